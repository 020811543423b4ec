import { describeException } from '../../../firmware-protocol/describe-frame.js';
import { EXCEPTION, exceptionOf } from '../../../firmware-protocol/frames.js';
import { type Capability, commandBlock } from '../../../firmware-protocol/registers.js';
import type { Random } from '../../common/random.js';
import { CheckFailure, mismatch } from '../../lab/bench/check-failure.js';
import { formatList } from '../../lab/bench/describe-ports.js';
import type { MoveResult } from '../../lab/bench/link/driven-switch.js';
import type { SiteSwitch } from '../../site/site.js';
import type { Crosspoints } from '../crosspoints.js';
import { CheckSkipped, type Measurement } from '../results.js';
import type { Trace } from '../trace.js';
import type { CheckedBoard } from './checked-board.js';

/** The context of the checks that work with any driver. */
export interface SwitchContext {
  /** Sends every chain to its port, and waits until the switch has come to rest. */
  move(this: void, ports: readonly number[]): Promise<MoveResult>;
  record(this: void, measurement: Measurement): void;
  readonly crosspoints: Crosspoints;
  readonly random: Random;
  readonly trace: Trace;
  /** Try every case, however long that takes. */
  readonly isThorough: boolean;
}

export interface BoardContext extends SwitchContext {
  readonly board: CheckedBoard;
  /** Undefined if only a link was given. */
  readonly siteSwitch: SiteSwitch | undefined;
  /** The units of the site's other switches on the same line. */
  readonly neighbourUnits: readonly number[];
  /** True if the plan's `only` names this check itself, and not just its group. */
  readonly isNamedByPlan: boolean;
  readonly cyclePower: (() => Promise<void>) | undefined;
}

export interface Check<Context = BoardContext> {
  readonly id: string;
  readonly title: string;
  /** Throws a CheckFailure or a CheckSkipped, or passes. It may return a few words on what it covered. */
  run(context: Context): Promise<string | void>;
}

/** A check whose cases would take longer than this samples them or is skipped, unless the run is thorough. */
export const BUDGET_MS = 4000;

export const SETTLES_TOO_FAST = 'The board settles faster than this link can show.';

export const BAD_VALUE_EXCEPTIONS = [EXCEPTION.deviceFailure, EXCEPTION.illegalValue];

export function requireClaim(board: CheckedBoard, capability: Capability): void {
  if (!board.claims(capability)) throw new CheckSkipped('The board does not claim this capability.');
}

export function requireExceptions(board: CheckedBoard): void {
  if (board.claims('plainMemory')) throw new CheckSkipped('A plain memory board need not send exceptions.');
}

export function requireChains(chains: number): void {
  if (chains < 2) throw new CheckSkipped('The switch has one chain.');
}

/** Sends a request that must get one of the exceptions in `codes`. `what` is the subject of the failure's message. */
export async function expectException(
  board: CheckedBoard,
  pdu: Buffer,
  codes: readonly number[],
  what: string,
): Promise<void> {
  const reply = await withPrefix(what, board.ask(pdu));
  const exception = exceptionOf(reply);
  if (exception !== undefined && codes.includes(exception)) return;
  const outcome = exception === undefined ? 'was accepted' : `got ${describeException(exception)}`;
  const wanted = codes.map(describeException).join(' or ');
  const bytes = {
    part: reply,
    offset: Number(exception !== undefined),
    length: 1,
    meaning: `This should be ${wanted}.`,
  };
  throw mismatch(`${what} ${outcome}. It must get ${wanted}.`, { bytes });
}

/** Prefixes the message of any failure in `work` with `what`. */
export async function withPrefix<T>(what: string, work: Promise<T>): Promise<T> {
  try {
    return await work;
  } catch (error) {
    if (!(error instanceof CheckFailure)) throw error;
    throw error.reworded((message) => `${what}: ${message.replace(/^\w/, (letter) => letter.toLowerCase())}`);
  }
}

/** Returns a function that fails if the command block at 0x0100 has changed since this call. */
export async function watchCommandBlock(board: CheckedBoard): Promise<(what: string) => Promise<void>> {
  const read = async (): Promise<string> => formatList(await board.read(commandBlock(board.chains)));
  const before = await read();
  return async (what) => {
    const now = await read();
    if (now !== before) throw new CheckFailure(`${what}, but 0x0100 now reads ${now}.`);
  };
}
