import type { Clock } from '../../common/clock.js';

/** This is long enough for NTP to correct a wrong clock, and short enough to pass within a working day. */
export const STEADY_FOR_MS = 6 * 3_600_000;
/** A smaller step doesn't matter to an age that is measured in days. */
const LARGE_STEP_MS = 60_000;

/**
 * Gives the time only after the clock has been steady for hours. A wrong clock must not cause old rows to be deleted.
 */
export class SteadyClock {
  private offsetMs = Infinity;
  private steadySinceMs = 0;

  constructor(private readonly clock: Clock) {}

  /** Returns undefined for `STEADY_FOR_MS` after the first call, and after each large step. */
  timeMs(): number | undefined {
    const [timeMs, nowMs] = [this.clock.timeMs(), this.clock.monotonicMs()];
    if (Math.abs(timeMs - nowMs - this.offsetMs) > LARGE_STEP_MS) this.steadySinceMs = nowMs;
    this.offsetMs = timeMs - nowMs;
    return nowMs - this.steadySinceMs >= STEADY_FOR_MS ? timeMs : undefined;
  }
}
