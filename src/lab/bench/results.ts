import type { Identity } from '../../../firmware-protocol/registers.js';

export type Verdict = 'passed' | 'failed' | 'skipped';

export interface WrongBytes {
  /** From the frame's first byte, which is 0. */
  readonly offset: number;
  readonly length: number;
  /** What they stand for, and what they should be. */
  readonly meaning: string;
}

/** Bytes that crossed the link. */
export interface TracedFrame {
  /** Since the run began. */
  readonly elapsedMs: number;
  readonly direction: 'request' | 'reply';
  readonly hex: string;
  readonly meaning: string;
  /** Above 1 where the same exchange was repeated, as in polling. */
  readonly count: number;
  /** Left out if no byte can be blamed. */
  readonly wrongBytes?: readonly WrongBytes[];
}

/** One thing that a check found wrong, with the traffic that led up to it. */
export interface CheckFinding {
  readonly detail: string;
  readonly frames: readonly TracedFrame[];
}

/** What the latest replies should have held, by which their wrong bytes are found. */
export interface Expectation {
  /** A port for each chain. */
  readonly ports?: readonly number[];
  readonly register?: { readonly address: number; readonly value: number; readonly name: string };
  /** Bytes that are known to be wrong. Their offset counts from the start of `part`, a part of the last reply. */
  readonly bytes?: WrongBytes & { readonly part: Buffer };
}

export interface Limits {
  readonly atLeast?: number | undefined;
  readonly atMost?: number | undefined;
}

export interface Measurement extends Limits {
  readonly quantity: string;
  /** Null if it could not be taken, which fails. */
  readonly value: number | null;
  readonly unit: string;
  readonly chain?: number | undefined;
  readonly port?: number | undefined;
  readonly horn?: string | undefined;
  readonly frequencyGhz?: number;
  /** Unix time. */
  readonly timeMs?: number;
  /** Of the outermost `repeat`, from 1. */
  readonly round?: number | undefined;
  /** Why it could not be taken. */
  readonly whyNot?: string;
}

export const isWithinLimits = ({ value, atLeast = -Infinity, atMost = Infinity }: Measurement): boolean =>
  value !== null && value >= atLeast && value <= atMost;

export interface CheckResult {
  readonly id: string;
  /** What must hold. */
  readonly title: string;
  readonly verdict: Verdict;
  /** What was wrong, why it was skipped, or what was covered. */
  readonly detail: string;
  readonly durationMs: number;
  /** Those of the first finding. */
  readonly frames: readonly TracedFrame[];
  /** Empty unless it failed. Their details make up `detail`. */
  readonly findings: readonly CheckFinding[];
  readonly measurements: readonly Measurement[];
}

export interface CrosspointResult {
  readonly chain: number;
  readonly port: number;
  readonly verdict: 'passed' | 'failed';
  /** What went wrong there first. */
  readonly detail: string;
  /** The median, from sending the command to reading it back. */
  readonly switchingMs: number | null;
}

export interface BoardFacts extends Partial<Identity> {
  readonly switch: string;
  readonly driver: string;
  readonly link: string;
  readonly isSimulated: boolean;
  readonly chains: number;
  readonly ports: number;
  readonly capabilities: readonly string[];
}

export interface HilReport {
  /** `stopped` means that the plan did not reach its end, and `stopReason` says why. */
  readonly verdict: 'passed' | 'failed' | 'stopped';
  readonly stopReason: string | null;
  readonly plan: string;
  readonly seed: number;
  readonly board: BoardFacts;
  readonly startTimeMs: number;
  readonly durationMs: number;
  readonly counts: Readonly<Record<Verdict, number>>;
  readonly checks: readonly CheckResult[];
  readonly crosspoints: readonly CrosspointResult[];
}

/** Ends a check as failed. Without `frames`, the latest traffic is the evidence. */
export class CheckFailure extends Error {
  constructor(
    message: string,
    readonly frames?: readonly TracedFrame[],
    readonly more: { readonly expected?: Expectation; readonly findings?: readonly CheckFinding[] } = {},
  ) {
    super(message);
  }

  /** The same failure and evidence, with its message in other words. */
  reworded(reword: (message: string) => string): CheckFailure {
    const findings = this.more.findings?.map((finding, index) =>
      index === 0 ? { ...finding, detail: reword(finding.detail) } : finding,
    );
    return new CheckFailure(reword(this.message), this.frames, { ...this.more, findings });
  }
}

/** A failure whose wrong bytes can be marked in the latest traffic. */
export const mismatch = (message: string, expected: Expectation): CheckFailure =>
  new CheckFailure(message, undefined, { expected });

/** Ends a check that does not apply, or whose subject can't be seen. */
export class CheckSkipped extends Error {}

/** Gives the failure of `work`, if there is one, in place of throwing it. */
export async function failureOf(work: Promise<unknown>): Promise<CheckFailure | undefined> {
  try {
    await work;
    return undefined;
  } catch (error) {
    if (error instanceof CheckFailure) return error;
    throw error;
  }
}

const MAX_LINES_SHOWN = 8;

export function firstLinesOf(messages: readonly string[]): string {
  const lines = [...new Set(messages)];
  const hiddenCount = lines.splice(MAX_LINES_SHOWN).length;
  return [...lines, ...(hiddenCount > 0 ? [`There are ${hiddenCount} more.`] : [])].join('\n');
}

/** One failure that lists them all, each with its evidence. */
export function failIfAny(all: readonly CheckFinding[]): void {
  if (all.length === 0) return;
  const detail = firstLinesOf(all.map((finding) => finding.detail));
  const findings = detail.split('\n').map((line) => ({
    detail: line,
    frames: all.find((finding) => finding.detail.split('\n')[0] === line)?.frames ?? [],
  }));
  throw new CheckFailure(detail, findings[0]?.frames, { findings });
}
