import { clamp } from '../../common/numbers.js';

const FIRST_WIDENING_MS = 5;
const MAX_GAP_MS = 100;
const MISSES_TO_WIDEN = 3;
const ANSWERS_TO_NARROW = 250;

/**
 * An adaptive inter-frame gap. A slow device misses a request that closely follows its reply, but answers the retry.
 * That pattern widens the gap. Noise can cause the same pattern, so a run of answers narrows the gap again.
 */
export class FrameGap {
  private extraMs = 0;
  private missCount = 0;
  private answerCount = 0;
  private hasMissedClose = false;

  constructor(private readonly minGapMs: number) {}

  get gapMs(): number {
    return this.minGapMs + this.extraMs;
  }

  /** `silenceMs` is how long the line had been silent when the request went out. */
  learn(silenceMs: number, wasAnswered: boolean): void {
    const wasClose = silenceMs < this.gapMs + FIRST_WIDENING_MS;
    if (wasAnswered && wasClose) this.countAnswer();
    else if (wasAnswered && this.hasMissedClose) this.countMiss();
    this.hasMissedClose = wasClose && !wasAnswered;
  }

  private countAnswer(): void {
    this.missCount = 0;
    if (++this.answerCount < ANSWERS_TO_NARROW) return;
    this.answerCount = 0;
    this.extraMs = this.extraMs > FIRST_WIDENING_MS ? this.extraMs / 2 : 0;
  }

  private countMiss(): void {
    if (++this.missCount < MISSES_TO_WIDEN) return;
    // Each widening needs fresh misses. Otherwise a few lost frames in a row would slow the line for a minute.
    this.missCount = this.answerCount = 0;
    this.extraMs = clamp(2 * this.extraMs, FIRST_WIDENING_MS, MAX_GAP_MS);
  }
}
