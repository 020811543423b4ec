import { expect, it } from 'vitest';
import { ACTION } from '../../firmware-protocol/registers.js';
import { checksumOf } from '../../firmware-protocol/schedule.js';
import { BoardEmulator } from '../../simulator/board/board-emulator.js';
import { VirtualClock } from '../../src/common/virtual-clock.js';
import { failuresOf, onLink, runVirtually } from './support/virtual-run.js';

/** Replaces a method. The new one gets the old as its first argument. */
function patch(object: any, name: string, wrong: (right: any, ...args: any[]) => unknown) {
  const right = object[name].bind(object);
  object[name] = (...args: any[]) => wrong(right, ...args);
}

async function runOn(addBug: (board: any) => void, settings = {}) {
  const clock = new VirtualClock();
  const emulator = new BoardEmulator(clock, { chains: 2, ports: 8, ...settings });
  addBug(emulator.board);
  const report = await runVirtually(
    [{ do: 'conformance', only: ['schedule'] }],
    onLink(emulator, clock, 'rtu'),
  );
  return { report, emulator };
}

it.each([{}, { settleMs: 20 }, { chains: 1 }])(
  'a correct board %j passes, and is left off',
  async (settings) => {
    const { report, emulator } = await runOn(() => undefined, settings);
    expect(failuresOf(report)).toEqual([]);
    expect(
      report.checks.filter(({ id, verdict }) => id.startsWith('schedule/') && verdict === 'passed'),
    ).toHaveLength(7);
    expect([emulator.board.schedule.running, ...emulator.contacts.ports().filter(Boolean)]).toEqual([
      undefined,
    ]);
  },
);

it('a board that claims schedules without their magic number fails, and is sent no table', async () => {
  const { report, emulator } = await runOn((board) =>
    patch(board.schedule, 'limits', (right) => right().fill(7)),
  );
  expect(failuresOf(report)[0]).toMatch(/no magic number at 0x0500/);
  expect(emulator.board.schedule.spare.filter(Boolean)).toEqual([]);
});

it.each<[string, string, RegExp, (board: any) => void]>([
  [
    'shows a port while a table runs',
    'runs',
    /the ports read/,
    (board) => patch(board, 'status', (right) => [...right().slice(0, 3), ...board.contacts.ports()]),
  ],
  [
    'runs too fast',
    'runs',
    /rounds/,
    (board) => patch(board.schedule, 'enter', (right, position, atMs) => right(position, atMs - 5)),
  ],
  [
    'keeps its table after a plain command',
    'ends',
    /a table is running/,
    (board) => patch(board.schedule, 'stop', () => undefined),
  ],
  [
    'skips a plain command that repeats the last',
    'ends',
    /Chain/,
    (board) =>
      patch(board, 'handleCommand', (right, command) => {
        if (String(command.slice(1)) !== String(board.lastCommand.slice(1))) return right(command);
        const { moveTo } = board.drive;
        board.drive.moveTo = () => undefined;
        const outcome = right(command);
        board.drive.moveTo = moveTo;
        return outcome;
      }),
  ],
  [
    'does not check the checksum',
    'cut-short',
    /half a table was accepted/,
    ({ schedule }) =>
      patch(schedule, 'decodeSpare', (right, checksum) => {
        const table = right(checksumOf(schedule.spare.slice(0, 2 + 4 * schedule.spare[1])));
        return table && { ...table, checksum };
      }),
  ],
  [
    'starts a table on a keep-alive',
    'keep-alive',
    /only loaded, a table is running/,
    (board) =>
      patch(board, 'handleScheduleCommand', (right, values) =>
        right(board.schedule.running ? values : values.with(1, ACTION.start)),
      ),
  ],
  [
    'does not order a start',
    'ordered',
    /old number/,
    (board) =>
      patch(board, 'handleScheduleCommand', (right, values) => {
        board.lastCommand = board.lastCommand.with(0, 0);
        return right(values);
      }),
  ],
  [
    'runs on after the watchdog trips',
    'watchdog',
    /a table is running/,
    (board) => patch(board, 'trip', (right) => board.schedule.running ?? right()),
  ],
  [
    'takes a step that is too short',
    'refusals',
    /too short a step was accepted/,
    (board) => patch(board.schedule, 'limits', (right) => right().with(4, 100)),
  ],
])('names the bug of a board that %s', async (_, check, detail, addBug) => {
  const { report } = await runOn(addBug);
  const first = report.checks.find(({ verdict }) => verdict === 'failed');
  expect([first?.id, first?.detail]).toEqual([`schedule/${check}`, expect.stringMatching(detail)]);
});
