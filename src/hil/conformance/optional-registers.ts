import { hexWord } from '../../../firmware-protocol/describe-frame.js';
import { EXCEPTION, exceptionOf, writeRequest } from '../../../firmware-protocol/frames.js';
import {
  type Block,
  CAPABILITY,
  type Capability,
  cyclesBlock,
  FLAG,
  IDENTITY_BLOCK,
  isSettling,
  PORT_OFF,
  WATCHDOG_BLOCK,
} from '../../../firmware-protocol/registers.js';
import { CheckFailure } from '../../lab/bench/check-failure.js';
import { formatList } from '../../lab/bench/describe-ports.js';
import type { StatusRead } from '../../lab/bench/link/board-client.js';
import { readOptional, setWatchdog } from '../../lab/bench/link/optional-registers.js';
import { CheckSkipped } from '../results.js';
import { type BoardContext, type Check, expectException, requireClaim } from './check.js';
import type { CheckedBoard } from './checked-board.js';

const WATCHDOG_MS = 250;
const MAX_PORTS_COUNTED = 60;

/** Bits 4 to 6 without their registers are treated as vendor-specific, so their checks are skipped. */
const skipAsVendorBit = (capability: Capability, { address }: Block): CheckSkipped =>
  new CheckSkipped(
    `The board sets bit ${Math.log2(CAPABILITY[capability])}, but does not have these registers at ` +
      `${hexWord(address)}. lensbeam takes that bit to mean this capability.`,
  );

async function requireOptional(board: CheckedBoard, capability: Capability, block: Block): Promise<number[]> {
  requireClaim(board, capability);
  const registers = await readOptional(board, capability, block);
  if (!registers) throw skipAsVendorBit(capability, block);
  return registers;
}

const hasTripped = ({ flags }: StatusRead): boolean => (flags & FLAG.watchdogTripped) !== 0;

/** Runs `test` with the chains routed and the watchdog armed. `armedMs` is the time at which it was armed. */
async function withWatchdog(
  { board, crosspoints }: BoardContext,
  test: (routed: StatusRead, timeoutMs: number, armedMs: number) => Promise<void>,
): Promise<void> {
  await requireOptional(board, 'watchdog', WATCHDOG_BLOCK);
  const { end } = await board.route(crosspoints.distinctPorts());
  const timeoutMs = Math.ceil(WATCHDOG_MS + 4 * board.reactionMs() + 20 * board.modbus.exchangeMs);
  const armedMs = board.clock.nowMs();
  if (exceptionOf(await setWatchdog(board, timeoutMs)) !== undefined)
    throw skipAsVendorBit('watchdog', WATCHDOG_BLOCK);
  await test(end, timeoutMs, armedMs).catch(async (error: unknown) => {
    // After a failure the suite itself disarms it.
    if (error instanceof CheckSkipped) await setWatchdog(board, 0);
    throw error;
  });
  await setWatchdog(board, 0);
}

async function expectTrip(
  board: CheckedBoard,
  routed: StatusRead,
  timeoutMs: number,
  armedMs: number,
): Promise<void> {
  const hasChanged = (status: StatusRead): boolean =>
    hasTripped(status) || formatList(status.ports) !== formatList(routed.ports);
  const first = await board.poll(hasChanged, 2 * timeoutMs + 1000);
  if (!hasChanged(first)) {
    // A plain memory board accepts a write at any address, so only a trip proves that it has a watchdog.
    if (board.claims('plainMemory')) throw skipAsVendorBit('watchdog', WATCHDOG_BLOCK);
    throw new CheckFailure(`Armed with ${timeoutMs} ms, the watchdog did not trip. Reads must not feed it.`);
  }
  const afterMs = Math.round(first.seenMs - armedMs);
  if (afterMs < 0.8 * timeoutMs)
    throw new CheckFailure(`Armed with ${timeoutMs} ms, it tripped in ${afterMs} ms.`);
  const last = await board.poll((status) => !isSettling(status));
  if (!hasTripped(last)) throw new CheckFailure('The watchdog moved the chains without setting flag bit 2.');
  if (last.ports.some((port) => port !== PORT_OFF)) {
    throw new CheckFailure(`The watchdog tripped, but the ports read ${formatList(last.ports)}.`);
  }
  await board.expectUnchanged({ ...routed, ports: last.ports }, 'Apart from the ports and its flag, a trip');
}

async function readCycles(board: CheckedBoard, ports: number): Promise<number[]> {
  const words = await requireOptional(board, 'cycleCounters', cyclesBlock(ports));
  return Array.from(
    { length: ports },
    (_, index) => 0x10000 * (words[2 * index] ?? 0) + (words[2 * index + 1] ?? 0),
  );
}

export const OPTIONAL_REGISTER_CHECKS: Check[] = [
  {
    id: 'watchdog/trips',
    title: 'An armed watchdog turns every chain off when commands stop',
    run: (context) =>
      withWatchdog(context, async (routed, timeoutMs, armedMs) => {
        const { board } = context;
        const [, countBefore = 0] = await board.read(WATCHDOG_BLOCK);
        await expectTrip(board, routed, timeoutMs, armedMs);
        const [armedWithMs, tripCount = 0] = await board.read(WATCHDOG_BLOCK);
        if (armedWithMs !== timeoutMs)
          throw new CheckFailure(`After a trip 0x0300 reads ${armedWithMs}, not ${timeoutMs}.`);
        // On a busy computer the trip may have come before the first count was read.
        if (tripCount === 0 || tripCount > countBefore + 1) {
          throw new CheckFailure(`One trip took the count at 0x0301 from ${countBefore} to ${tripCount}.`);
        }
        await setWatchdog(board, 0);
        const { end } = await board.route(routed.ports);
        if (hasTripped(end)) throw new CheckFailure('Flag bit 2 is still set after the next command.');
      }),
  },
  {
    id: 'watchdog/fed',
    title: 'Commands keep the watchdog from tripping, and writing 0 disarms it',
    run: (context) =>
      withWatchdog(context, async ({ ports }, timeoutMs, armedMs) => {
        const { board } = context;
        const isHeld = (status: StatusRead): boolean =>
          !hasTripped(status) && formatList(status.ports) === formatList(ports);
        let fedMs = armedMs;
        const expectHeld = async (what: string, waitMs: number, deadlineMs?: number): Promise<void> => {
          await board.clock.pause(waitMs);
          const status = await board.readStatus();
          if ((deadlineMs ?? status.seenMs) - fedMs > 0.8 * timeoutMs) {
            throw new CheckSkipped('This computer was too busy to feed the watchdog in time.');
          }
          if (!isHeld(status)) throw new CheckFailure(`The watchdog tripped ${what}.`);
        };
        while (fedMs < armedMs + 1.5 * timeoutMs) {
          const { sentMs } = await board.send(ports);
          await expectHeld('though commands kept coming', timeoutMs / 8);
          fedMs = sentMs;
        }
        await setWatchdog(board, 0);
        await expectHeld('after 0 was written to 0x0300', 1.5 * timeoutMs, board.clock.nowMs());
      }),
  },
  {
    id: 'identity/text',
    title: 'Model, firmware and serial number are ASCII text',
    async run({ board }) {
      await requireOptional(board, 'identity', IDENTITY_BLOCK);
      const identity = await board.readIdentity();
      if (!identity) throw skipAsVendorBit('identity', IDENTITY_BLOCK);
      for (const [name, text] of Object.entries(identity) as [string, string][]) {
        if (/[^ -~]/.test(text))
          throw new CheckFailure(`The ${name} is not ASCII text: ${JSON.stringify(text)}.`);
      }
      if (board.claims('plainMemory')) return;
      const write = writeRequest(IDENTITY_BLOCK.address, await board.read({ ...IDENTITY_BLOCK, length: 1 }));
      await expectException(board, write, [EXCEPTION.illegalAddress], 'A write to the model');
    },
  },
  {
    id: 'cycles/counted',
    title: "A port's cycle counter rises by one when a chain is switched onto it",
    async run({ board, crosspoints }) {
      const ports = Math.min(board.ports, MAX_PORTS_COUNTED);
      await readCycles(board, ports);
      let held: readonly number[] = (await board.route(board.allOff())).ports;
      const initial = crosspoints.distinctPorts();
      for (const next of [initial, initial, crosspoints.distinctPorts(initial), board.allOff()]) {
        const before = await readCycles(board, ports);
        await board.route(next);
        const after = await readCycles(board, ports);
        if (board.claims('plainMemory') && after.every((count) => count === 0)) {
          throw skipAsVendorBit('cycleCounters', cyclesBlock(ports));
        }
        const closed = next.filter((port, index) => port !== held[index]);
        const index = after.findIndex(
          (count, at) => count - (before[at] ?? 0) !== Number(closed.includes(at + 1)),
        );
        if (index >= 0) {
          const counts = `port ${index + 1}'s counter went from ${before[index]} to ${after[index]}`;
          throw new CheckFailure(
            `When the ports went from ${formatList(held)} to ${formatList(next)}, ${counts}.`,
          );
        }
        held = next;
      }
    },
  },
];
