import { expect } from 'vitest';
import {
  exceptionReply,
  type Framing,
  registersOf,
  registersReply,
} from '../../../firmware-protocol/frames.js';
import { Random } from '../../../src/common/random.js';
import { VirtualClock } from '../../../src/common/virtual-clock.js';
import {
  FUNCTION_23,
  ORDERED,
  PLAIN_MEMORY,
  SENSORS,
  TestBoard,
  type TestBoardSettings,
  UNKNOWN,
} from './test-board.js';
import { failuresOf, onLink, runVirtually } from './virtual-run.js';
import { right, type WrongBoard } from './wrong-board.js';

export const FULL = FUNCTION_23 | SENSORS | ORDERED;
/** Every capability bit above 3, apart from `schedule`. */
const VENDOR_BITS = 0xff70;

export const RIGHT_BOARDS: [string, TestBoardSettings, WrongBoard['methods']?][] = [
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

export async function expectConformance(
  framing: Framing,
  settings: TestBoardSettings,
  methods: WrongBoard['methods'] = {},
) {
  const clock = new VirtualClock();
  const board = Object.assign(new TestBoard(clock, settings), methods);
  const report = await runVirtually('conformance', onLink(board, clock, framing));
  expect(failuresOf(report)).toEqual([]);
  expect(report.counts.passed).toBeGreaterThan(15);
  expect(board.contacts).toEqual(board.contacts.map(() => 0));
}
