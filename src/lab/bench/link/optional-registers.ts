import { exceptionOf, readRequest, registersOf, writeRequest } from '../../../../firmware-protocol/frames.js';
import {
  type Block,
  type Capability,
  REGISTERS,
  WATCHDOG_BLOCK,
} from '../../../../firmware-protocol/registers.js';
import type { BoardClient } from './board-client.js';

/** Undefined unless the board claims the capability and has its registers. */
export async function readOptional(
  board: BoardClient,
  capability: Capability,
  block: Block,
): Promise<number[] | undefined> {
  if (!board.claims(capability)) return undefined;
  const reply = await board.ask(readRequest(block.address, block.length));
  return exceptionOf(reply) === undefined ? registersOf(reply) : undefined;
}

export const setWatchdog = (board: BoardClient, timeoutMs: number): Promise<Buffer> =>
  board.ask(writeRequest(REGISTERS.watchdogTimeoutMs.address, [timeoutMs]));

/** A controller that was killed leaves the watchdog armed, and it would turn the chains off during the run. */
export async function disarmWatchdog(board: BoardClient): Promise<void> {
  const [timeoutMs] = (await readOptional(board, 'watchdog', WATCHDOG_BLOCK)) ?? [];
  if (timeoutMs) await setWatchdog(board, 0);
}
