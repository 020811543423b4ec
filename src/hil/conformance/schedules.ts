import { exceptionOf, writeRequest } from '../../../firmware-protocol/frames.js';
import { ACTION, FLAG, PORT_UNKNOWN, REGISTERS } from '../../../firmware-protocol/registers.js';
import {
  checksumOf,
  decodeScheduleLimits,
  decodeScheduleStatus,
  encodeTable,
  REGISTERS_PER_TABLE_WRITE,
  SCHEDULE_LIMITS_BLOCK,
  SCHEDULE_STATUS_BLOCK,
  type ScheduleLimits,
  type ScheduleStatus,
  type Step,
  stepLength,
  wordsOf,
} from '../../../firmware-protocol/schedule.js';
import { CheckFailure } from '../../lab/bench/check-failure.js';
import { formatList } from '../../lab/bench/describe-ports.js';
import { setWatchdog } from '../../lab/bench/link/optional-registers.js';
import { CheckSkipped } from '../results.js';
import {
  BAD_VALUE_EXCEPTIONS,
  type BoardContext,
  type Check,
  expectException,
  requireClaim,
} from './check.js';
import type { CheckedBoard } from './checked-board.js';
import { commandsBetween } from './invariants.js';

const MIN_STEP_US = 10_000;
const WATCHDOG_MS = 200;

/** A board, and a `timer` table for it that has one step with fixed ports and one steered step. */
class TableRun {
  readonly steps: readonly Step[];
  readonly roundMs: number;

  constructor(
    readonly board: CheckedBoard,
    readonly limits: ScheduleLimits,
    readonly ports: readonly number[],
  ) {
    const durationUs = Math.max(MIN_STEP_US, limits.shortestStepUs, 2 * limits.relayUs);
    this.steps = [ports, undefined].map((stepPorts) => ({ durationUs, ports: stepPorts }));
    this.roundMs = (2 * durationUs) / 1000;
  }

  /** Writes the table without its last `missingCount` registers. Returns the checksum of the complete table. */
  async load(steps = this.steps, missingCount = 0): Promise<number> {
    const registers = encodeTable({ advance: 'timer', steps }, this.board.chains);
    const written = registers.slice(0, registers.length - missingCount);
    for (let offset = 0; offset < written.length; offset += REGISTERS_PER_TABLE_WRITE) {
      const part = written.slice(offset, offset + REGISTERS_PER_TABLE_WRITE);
      await this.board.askOrFail(
        writeRequest(REGISTERS.tableAdvance.address + offset, part),
        'A write to the table',
      );
    }
    return checksumOf(registers);
  }

  pdu(action: number, checksum: number, sequence = this.board.takeSequence()): Buffer {
    const values = [sequence, action, ...wordsOf(checksum), ...this.board.allOff()];
    return writeRequest(REGISTERS.scheduleSequence.address, values);
  }

  async send(action: number, checksum: number, sequence?: number): Promise<void> {
    await this.board.askOrFail(this.pdu(action, checksum, sequence), 'A valid schedule command');
  }

  async start(): Promise<number> {
    const checksum = await this.load();
    await this.send(ACTION.start, checksum);
    await this.expect(checksum, 'After a start');
    return checksum;
  }

  /** Checks that the table with this checksum is running, or that none is if `checksum` is undefined. */
  async expect(checksum: number | undefined, when: string): Promise<ScheduleStatus> {
    const status = decodeScheduleStatus(await this.board.read(SCHEDULE_STATUS_BLOCK));
    const isRunning = (status.flags & FLAG.scheduled) !== 0;
    if (isRunning !== (checksum !== undefined))
      throw new CheckFailure(`${when}, ${isRunning ? 'a' : 'no'} table is running, by flag bit 3.`);
    if (status.checksum !== (checksum ?? 0))
      throw new CheckFailure(`${when}, the running checksum reads ${status.checksum}, not ${checksum ?? 0}.`);
    return status;
  }

  async expectOff(when: string): Promise<void> {
    await this.expect(undefined, when);
    const { ports } = await this.board.poll((status) => status.ports.every((port) => port === 0));
    if (ports.some((port) => port !== 0))
      throw new CheckFailure(`${when}, the ports read ${formatList(ports)}, not off.`);
  }
}

function scheduleCheck(name: string, title: string, test: (run: TableRun) => Promise<void>): Check {
  const run = async ({ board, crosspoints }: BoardContext): Promise<void> => {
    requireClaim(board, 'schedule');
    const limits = decodeScheduleLimits(await board.read(SCHEDULE_LIMITS_BLOCK));
    if (!limits)
      throw new CheckFailure('The board claims `schedule` (bit 7), but has no magic number at 0x0500.');
    if (!board.claims('ordered') || !board.claims('watchdog'))
      throw new CheckFailure('A board that claims `schedule` must claim `ordered` and `watchdog` too.');
    if (!limits.advances.includes('timer'))
      throw new CheckSkipped('Only `timer` tables can be tried without a radio.');
    await test(new TableRun(board, limits, crosspoints.distinctPorts()));
    await board.route(board.allOff());
  };
  return { id: `schedule/${name}`, title, run };
}

export const SCHEDULE_CHECKS: Check[] = [
  scheduleCheck('ends', 'A plain command ends a table, even one that repeats the last ports', async (run) => {
    for (const ports of [run.ports, run.board.allOff()]) {
      await run.board.route(ports);
      await run.start();
      const sent = await run.board.send(ports);
      await run.expect(undefined, 'After a plain command');
      await run.board.expectArrival(sent);
    }
  }),
  scheduleCheck(
    'runs',
    'A table runs at the right rate, and every chain reads unknown meanwhile',
    async (run) => {
      const { board, roundMs } = run;
      const before = await board.readStatus();
      const beforeMs = board.clock.nowMs();
      const checksum = await run.start();
      const during = await board.readStatus();
      if (during.sequence !== board.sequence || commandsBetween(before, during) !== 1)
        throw new CheckFailure('A start must take its sequence number, and count as one command.');
      if (during.ports.some((port) => port !== PORT_UNKNOWN))
        throw new CheckFailure(`While a table runs, the ports read ${formatList(during.ports)}.`);
      await board.clock.pause(4 * roundMs);
      await run.send(ACTION.keepAlive, checksum);
      const { roundCount } = (await run.expect(checksum, 'After a keep-alive')).counters;
      const maxRounds = 1 + (1.1 * (board.clock.nowMs() - beforeMs)) / roundMs;
      // A simulated chip may run slower than real time, so only a count of zero is too low.
      if (roundCount < 1 || roundCount > maxRounds)
        throw new CheckFailure(
          `The board counts ${roundCount} rounds, but 1 to ${Math.floor(maxRounds)} were expected.`,
        );
    },
  ),
  scheduleCheck(
    'cut-short',
    'A load leaves the running table alone, and one that is cut short never runs',
    async (run) => {
      const running = await run.start();
      const longerBy = (us: number): Step[] =>
        run.steps.map((step) => ({ ...step, durationUs: step.durationUs + us }));
      // The remains of the first load complete the second into a valid table, so only the checksum is wrong.
      await run.load(longerBy(1));
      const checksum = await run.load(longerBy(2), stepLength(run.board.chains));
      await run.expect(running, 'After a load');
      await expectException(
        run.board,
        run.pdu(ACTION.start, checksum),
        BAD_VALUE_EXCEPTIONS,
        'The start of half a table',
      );
      await run.expect(running, 'After a refused start');
    },
  ),
  scheduleCheck(
    'keep-alive',
    'A keep-alive never starts a table, and turns the chains off if its table is not running',
    async (run) => {
      await run.board.route(run.ports);
      await run.send(ACTION.keepAlive, await run.load());
      await run.expectOff('After a keep-alive for a table that was only loaded');
      await run.send(ACTION.keepAlive, ((await run.start()) ^ 1) >>> 0);
      await run.expectOff('After a keep-alive for another table');
    },
  ),
  scheduleCheck('ordered', 'A delayed start cannot undo a later command to turn off', async (run) => {
    const checksum = await run.load();
    const lateSequence = run.board.takeSequence();
    await run.board.route(run.board.allOff());
    await run.board.ask(run.pdu(ACTION.start, checksum, lateSequence));
    await run.expectOff('After a start with an old number');
  }),
  scheduleCheck('watchdog', 'The watchdog ends a table', async (run) => {
    const { board } = run;
    await run.start();
    await setWatchdog(board, WATCHDOG_MS);
    await board.poll(({ flags }) => (flags & FLAG.watchdogTripped) !== 0, 2 * WATCHDOG_MS + 1000);
    await run.expectOff("After the watchdog's time");
    await setWatchdog(board, 0);
  }),
  scheduleCheck(
    'refusals',
    'A table with a bad port, a port on two chains or too short a step is refused',
    async (run) => {
      const { board, limits, ports } = run;
      const durationUs = 500 * run.roundMs;
      const bad: [string, Step][] = [
        ['a port that the board lacks', { durationUs, ports: ports.with(0, board.ports + 1) }],
        ['too short a step', { durationUs: Math.max(limits.shortestStepUs, limits.relayUs, 1) - 1, ports }],
      ];
      if (board.chains > 1)
        bad.push(['one port on two chains', { durationUs, ports: ports.with(1, ports[0] ?? 1) }]);
      for (const [what, step] of bad) {
        const registers = encodeTable({ advance: 'timer', steps: [step] }, board.chains);
        if (
          exceptionOf(await board.ask(writeRequest(REGISTERS.tableAdvance.address, registers))) !== undefined
        )
          continue;
        await expectException(
          board,
          run.pdu(ACTION.start, checksumOf(registers)),
          BAD_VALUE_EXCEPTIONS,
          `A table with ${what}`,
        );
      }
    },
  ),
];
