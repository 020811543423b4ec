import type { TrackingContext } from './tracking-context.js';

/** Reports without timestamps that arrive in a burst are spaced by this, since they were measured one after another. */
const MIN_INTERVAL_MS = 10;
/** A report that is further behind the newest one says nothing about the present. */
const MAX_OUT_OF_ORDER_MS = 1000;
/** If old timestamps keep coming for this long, they are not a backlog: the user's clock was set back. */
const SET_BACK_AFTER_MS = 250;
/** `minAgeMs` rises by this much each millisecond, so that it follows a drifting clock. */
const CLOCK_DRIFT_RATE = 0.01;

/**
 * Maps one user's timestamps to a time scale that never steps back, and estimates the measurement latency. The
 * intervals come from the user's clock, which measures them well even when it has an offset.
 */
export class TimeBase {
  private newest: { atMs: number; timestampMs: number | undefined; arrivedMs: number } | undefined;
  /** How old the newest report was when it arrived. */
  private ageMs = 0;
  /** The offset from the user's timestamps to this time scale. */
  private offsetMs = 0;
  /** The smallest apparent age of a report: the minimum latency plus the offset of the user's clock. */
  private minAgeMs = Infinity;
  private behindSinceMs: number | undefined;

  constructor(private readonly maxLatencyMs: number) {}

  /** Records a report, and returns when it was measured. Returns undefined if it is too old to use. */
  timeOf(timestampMs: number | undefined, { monotonicMs, timeMs }: TrackingContext): number | undefined {
    const { newest } = this;
    const sinceNewestMs = newest ? monotonicMs - newest.arrivedMs : 0;
    // A repeated timestamp comes from a stuck or coarse clock, so the time of arrival is used instead.
    const isNewTimestamp = timestampMs !== undefined && timestampMs !== newest?.timestampMs;
    let atMs = newest ? newest.atMs + Math.max(MIN_INTERVAL_MS, sinceNewestMs) : 0;
    if (isNewTimestamp && newest?.timestampMs !== undefined) {
      const stampedMs = timestampMs + this.offsetMs;
      const behindMs = newest.atMs - stampedMs;
      if (behindMs <= MAX_OUT_OF_ORDER_MS) atMs = stampedMs;
      else if (monotonicMs - (this.behindSinceMs ??= monotonicMs) < SET_BACK_AFTER_MS) return undefined;
    }
    this.behindSinceMs = undefined;
    if (newest && atMs < newest.atMs) return atMs;
    if (isNewTimestamp) {
      this.offsetMs = atMs - timestampMs;
      this.ageMs = this.latencyMs(timeMs - timestampMs, sinceNewestMs);
    }
    if (timestampMs === undefined) this.ageMs = 0;
    this.newest = { atMs, timestampMs, arrivedMs: monotonicMs };
    return atMs;
  }

  nowMs({ monotonicMs }: TrackingContext): number {
    const { newest } = this;
    return newest ? newest.atMs + this.ageMs + monotonicMs - newest.arrivedMs : 0;
  }

  /**
   * If the user's clock is ahead, or behind by more than `maxLatencyMs`, its fastest report is taken to have no
   * latency. A smaller lag cannot be told from latency, and makes the beam run ahead of a moving user.
   */
  private latencyMs(apparentAgeMs: number, sinceNewestMs: number): number {
    this.minAgeMs = Math.min(apparentAgeMs, this.minAgeMs + CLOCK_DRIFT_RATE * sinceNewestMs);
    const hasClockStepped = apparentAgeMs - this.minAgeMs > this.maxLatencyMs;
    if (hasClockStepped) this.minAgeMs = apparentAgeMs;
    const hasClockOffset = this.minAgeMs < 0 || this.minAgeMs > this.maxLatencyMs;
    return hasClockOffset ? apparentAgeMs - this.minAgeMs : apparentAgeMs;
  }
}
