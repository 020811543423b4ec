export interface WrongBytes {
  /** Counted from 0 at the frame's first byte. */
  readonly offset: number;
  readonly length: number;
  /** What the bytes mean, and what they should have been. */
  readonly meaning: string;
}

/** Bytes that crossed the link. */
export interface TracedFrame {
  /** The time since the run began. */
  readonly elapsedMs: number;
  readonly direction: 'request' | 'reply';
  readonly hex: string;
  readonly meaning: string;
  /** How many times in a row the same exchange occurred, as it does in polling. */
  readonly count: number;
  /** Absent if no particular byte is at fault. */
  readonly wrongBytes?: readonly WrongBytes[];
}

/** One thing that a check found wrong, with the traffic that led up to it. */
export interface CheckFinding {
  readonly detail: string;
  readonly frames: readonly TracedFrame[];
}

/** What the latest replies should have contained. The trace uses this to mark the wrong bytes. */
export interface Expectation {
  /** A port for each chain. */
  readonly ports?: readonly number[];
  readonly register?: { readonly address: number; readonly value: number; readonly name: string };
  /** Bytes that are known to be wrong. Their offset is relative to `part`, which is a slice of the last reply. */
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

  /** A copy with the same evidence and a rewritten message. */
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

/** Returns the CheckFailure that `work` throws, if any. Other errors are rethrown. */
export async function failureOf(work: Promise<unknown>): Promise<CheckFailure | undefined> {
  try {
    await work;
    return undefined;
  } catch (error) {
    if (error instanceof CheckFailure) return error;
    throw error;
  }
}
