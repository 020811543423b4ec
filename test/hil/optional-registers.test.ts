import { expect, it } from 'vitest';
import { registersOf, registersReply, writeRequest } from '../../firmware-protocol/frames.js';
import { BoardEmulator } from '../../simulator/board/board-emulator.js';
import { VirtualClock } from '../../src/common/virtual-clock.js';
import { checkOf, failuresOf, onLink, runVirtually } from './support/virtual-run.js';

type Answer = (pdu: Buffer) => Buffer | undefined;

const STEPS = [{ do: 'conformance', thorough: true, only: ['watchdog', 'identity', 'cycles', 'strict'] }];

const isAt = (pdu: Buffer, code: number, address: number) =>
  pdu[0] === code && pdu.readUInt16BE(1) === address;

const alteringRead =
  (address: number, change: (values: number[]) => number[]) => (answer: Answer) => (pdu: Buffer) =>
    isAt(pdu, 3, address) ? registersReply(3, change(registersOf(answer(pdu)!))) : answer(pdu);

const alteringTimeout =
  (change: (timeoutMs: number) => number | undefined) => (answer: Answer) => (pdu: Buffer) => {
    if (!isAt(pdu, 16, 0x300)) return answer(pdu);
    const timeoutMs = change(pdu.readUInt16BE(6));
    return timeoutMs === undefined ? pdu.subarray(0, 5) : answer(writeRequest(0x300, [timeoutMs]));
  };

function run(wrap: (answer: Answer) => Answer, steps: object[] = STEPS, prepare?: (answer: Answer) => void) {
  const clock = new VirtualClock();
  const emulator = new BoardEmulator(clock, { chains: 2, ports: 8, settleMs: 2 });
  prepare?.((pdu) => emulator.device.answer(pdu));
  emulator.server.units.set(1, { answer: wrap((pdu) => emulator.device.answer(pdu)) });
  return runVirtually(steps, onLink(emulator, clock, 'mbap'));
}

it.each([
  ['a watchdog that never trips', alteringTimeout(() => undefined), /^watchdog\/trips: .*did not trip/],
  [
    'a watchdog that trips early',
    alteringTimeout((timeoutMs) => timeoutMs >> 2),
    /^watchdog\/trips: .*tripped in/,
  ],
  [
    'a watchdog that 0 does not disarm',
    alteringTimeout((timeoutMs) => timeoutMs || undefined),
    /^watchdog\/fed: .*after 0/,
  ],
  [
    'a trip that is not counted',
    alteringRead(0x300, (values) => values.with(1, 0)),
    /^watchdog\/trips: .*0x0301/,
  ],
  [
    'a trip with no flag',
    alteringRead(0x200, (values) => values.with(1, values[1]! & 3)),
    /^watchdog\/trips: .*bit 2/,
  ],
  [
    'a model that is not text',
    alteringRead(0x400, (values) => values.with(0, 0xff01)),
    /^identity\/text: .*not ASCII/,
  ],
  [
    'cycles counted low word first',
    alteringRead(0x1000, (values) => values.map((_, at) => values[at ^ 1]!)),
    /^cycles\/counted/,
  ],
  [
    'a spare flag',
    alteringRead(0x200, (values) => values.with(1, values[1]! | 0x80)),
    /^strict\/spare-bits: .*0x0080/,
  ],
  [
    'a read of nothing answered',
    (answer: Answer) => (pdu: Buffer) => (pdu[0] === 3 && pdu[4] === 0 ? registersReply(3, []) : answer(pdu)),
    /^strict\/counts: A read of 0/,
  ],
])('names the bug: %s', async (_bug, wrap, says) => {
  expect(failuresOf(await run(wrap))[0]).toMatch(says);
});

it('skips the feeding of the watchdog, and disarms it, when the computer stalls', async () => {
  const clock = new VirtualClock();
  const emulator = new BoardEmulator(clock, { chains: 2, ports: 8 });
  emulator.stage({ kind: 'late_reply', delayMs: 400, afterMs: 800, count: 1 });
  const steps = [{ do: 'conformance', only: ['watchdog/fed', 'link/hold'] }];
  const report = await runVirtually(steps, onLink(emulator, clock, 'mbap'));
  expect(checkOf(report, 'watchdog/fed').detail).toMatch(/too busy/);
  expect(failuresOf(report)).toEqual([]);
});

it('disarms a watchdog that a dead controller left armed', async () => {
  const steps = [{ do: 'conformance', only: ['link/hold'] }];
  const report = await run(
    (answer) => answer,
    steps,
    (answer) => void answer(writeRequest(0x300, [1500])),
  );
  expect(checkOf(report, 'link/hold').verdict).toBe('passed');
});
