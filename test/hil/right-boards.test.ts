import { describe, expect, it } from 'vitest';
import { exceptionReply, registersOf, registersReply } from '../../firmware-protocol/frames.js';
import { BoardEmulator } from '../../simulator/board/board-emulator.js';
import { Random } from '../../src/common/random.js';
import { VirtualClock } from '../../src/common/virtual-clock.js';
import {
  FUNCTION_23,
  ORDERED,
  PLAIN_MEMORY,
  SENSORS,
  TestBoard,
  type TestBoardSettings,
  UNKNOWN,
} from './support/test-board.js';
import { checkOf, failuresOf, onLink, runVirtually } from './support/virtual-run.js';
import { right, type WrongBoard } from './support/wrong-board.js';

const FULL = FUNCTION_23 | SENSORS | ORDERED;
/** Every capability bit above 3, apart from `schedule`. */
const VENDOR_BITS = 0xff70;

const RIGHT_BOARDS: [string, TestBoardSettings, WrongBoard['methods']?][] = [
  ['that is minimal', {}],
  ['that moves at once', { breakMs: 0, makeMs: 0 }],
  ['with function 23, sensors and ordering', { capabilities: FULL }],
  ['that refuses with exception 03, and ignores a repeat', { badValueException: 3, ignoresRepeat: true }],
  ['with slow relays', { capabilities: SENSORS, breakMs: 300, makeMs: 400, replyMs: 10 }],
  ['on a slow line', { capabilities: FULL, replyMs: 40 }],
  ['of plain memory', { capabilities: PLAIN_MEMORY }],
  [
    'of plain memory, ordered, with a slow scan',
    { capabilities: PLAIN_MEMORY | SENSORS | ORDERED, scanMs: 200, replyMs: 5 },
  ],
  ['with one chain and one port', { chains: 1, ports: 1, capabilities: FULL }],
  ['with one chain', { chains: 1, capabilities: SENSORS }],
  ['with more chains than ports', { chains: 3, ports: 2, capabilities: FULL }],
  ['with as many chains as ports', { chains: 2, ports: 2, capabilities: FULL }],
  ['with many ports', { chains: 6, ports: 300, breakMs: 0, makeMs: 0 }],
  [
    'that was left routed, just short of both wraps',
    { capabilities: FULL, sequence: 65_270, counter: 65_500, routed: [3, 4] },
  ],
  ['that was left on the last number', { capabilities: ORDERED, sequence: 65_535, counter: 7 }],
  [
    'of plain memory that uses the upper capability bits for something else',
    { capabilities: VENDOR_BITS | PLAIN_MEMORY },
  ],
  [
    'with capabilities and registers of its own',
    { capabilities: VENDOR_BITS },
    {
      blocks() {
        return [...right.blocks.call(this), [5, [41, 42]], [0x300, [2500, 12, 7]]];
      },
    },
  ],
  [
    'that shows a moving chain as unknown',
    { capabilities: SENSORS },
    {
      portOf(index) {
        return this.opening.has(index) || this.closing.has(index) ? UNKNOWN : right.portOf.call(this, index);
      },
    },
  ],
  [
    'whose relays take from 15 to 30 ms',
    {},
    {
      moveTo(ports) {
        this.random ??= new Random(5);
        this.settings.breakMs = this.settings.makeMs = this.random.between(7.5, 15);
        right.moveTo.call(this, ports);
      },
    },
  ],
  [
    'that applies a command 30 ms after acknowledging it',
    { capabilities: SENSORS },
    {
      apply(values) {
        this.clock.after(30, () => right.apply.call(this, values));
      },
    },
  ],
  [
    'that answers other functions',
    {},
    {
      answer(pdu) {
        if (pdu[0] === 4) return registersReply(4, this.read(0, registersOf(pdu, 1)[1]!)!);
        return [1, 2, 6].includes(pdu[0]!) ? exceptionReply(pdu[0]!, 2) : right.answer.call(this, pdu);
      },
    },
  ],
  [
    'that misses the frame after one for another unit',
    {},
    {
      isAddressed(unit) {
        const wasWaiting = this.isWaiting;
        this.isWaiting = !wasWaiting && unit > 1;
        return !wasWaiting && unit <= 1;
      },
    },
  ],
];

describe.each(['mbap', 'rtu'] as const)('with %s framing', (framing) => {
  it.each(RIGHT_BOARDS)('passes a board %s, and leaves it off', async (_name, settings, methods = {}) => {
    const clock = new VirtualClock();
    const board = Object.assign(new TestBoard(clock, settings), methods);
    const report = await runVirtually('conformance', onLink(board, clock, framing));
    expect(failuresOf(report)).toEqual([]);
    expect(report.counts.passed).toBeGreaterThan(15);
    expect(board.contacts).toEqual(board.contacts.map(() => 0));
  });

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
