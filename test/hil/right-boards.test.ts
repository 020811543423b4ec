import { describe, expect, it } from 'vitest';
import { BoardEmulator } from '../../simulator/board/board-emulator.js';
import { VirtualClock } from '../../src/common/virtual-clock.js';
import { expectConformance, FULL, RIGHT_BOARDS } from './support/right-boards.js';
import { TestBoard } from './support/test-board.js';
import { checkOf, failuresOf, onLink, runVirtually } from './support/virtual-run.js';

it.each(RIGHT_BOARDS)('passes a board %s on Modbus TCP, and leaves it off', (_name, settings, methods = {}) =>
  expectConformance('mbap', settings, methods),
);

describe.each(['mbap', 'rtu'] as const)('with %s framing', (framing) => {
  it.each(['full', 'minimal', 'plain-memory'] as const)(
    'passes the %s emulator, strict rules included',
    async (kind) => {
      const clock = new VirtualClock();
      const emulator = new BoardEmulator(clock, { chains: 2, ports: 4, settleMs: 8, kind, baud: 115_200 });
      const steps = [{ do: 'conformance', thorough: true, except: ['counter/wrap'] }];
      expect(failuresOf(await runVirtually(steps, onLink(emulator, clock, framing)))).toEqual([]);
    },
  );
});

it.each(['echo', 'stray_zero', 'split_reply'] as const)(
  'does not blame the board for an adapter with %s',
  async (kind) => {
    const clock = new VirtualClock();
    const emulator = new BoardEmulator(clock, { chains: 2, ports: 3 });
    emulator.stage({ kind, rate: 1 });
    expect(failuresOf(await runVirtually('conformance', onLink(emulator, clock, 'rtu')))).toEqual([]);
  },
);

it('skips, with the reason, what a board does not claim and what its link cannot show', async () => {
  const clock = new VirtualClock();
  const board = new TestBoard(clock, { breakMs: 0, makeMs: 0, sequence: 4, counter: 4 });
  const report = await runVirtually('conformance', onLink(board, clock, 'mbap'));
  const reasons = {
    'function-23/command': /does not claim/,
    'watchdog/trips': /does not claim/,
    'power-up/state': /since power-up/,
    'settling/flag': /faster than this link/,
    'settling/break-before-make': /sensors/,
    'rtu/bad-crc': /RTU only/,
  };
  for (const [id, reason] of Object.entries(reasons)) {
    expect(checkOf(report, id)).toMatchObject({ verdict: 'skipped', detail: expect.stringMatching(reason) });
  }
});

it('passes the settling checks, and does not skip them, where sensors show the moves', async () => {
  const clock = new VirtualClock();
  const report = await runVirtually(
    'conformance',
    onLink(new TestBoard(clock, { capabilities: FULL }), clock, 'mbap'),
  );
  const notPassed = report.checks.filter(
    ({ id, verdict }) => id.startsWith('settling/') && verdict !== 'passed',
  );
  expect(notPassed.map(({ id }) => id)).toEqual(['settling/failed-chain']);
});

it('neither passes nor fails a chain that never shows the settling flag, while another does', async () => {
  const clock = new VirtualClock();
  const board: TestBoard = Object.assign(new TestBoard(clock, {}), {
    isSettling: () => board.opening.has(0) || board.closing.has(0),
  });
  const steps = [{ do: 'conformance', only: ['settling/each-chain'] }];
  expect(
    checkOf(await runVirtually(steps, onLink(board, clock, 'mbap')), 'settling/each-chain'),
  ).toMatchObject({
    verdict: 'skipped',
    detail: expect.stringContaining('not seen for chain 2'),
  });
});
