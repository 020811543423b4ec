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
