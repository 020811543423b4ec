import type { Clock } from '../../common/clock.js';

/** Long enough for a time daemon to have corrected a wrong clock, and short enough to pass in a day's work. */
export const STEADY_FOR_MS = 6 * 3_600_000;
/** A smaller step changes nothing that is measured in days. */
const LARGE_STEP_MS = 60_000;

/** Tells the time only when it can be believed, for deletions by age, which cannot be undone. */
export class SteadyClock {
  private offsetMs = Infinity;
  private steadySinceMs = 0;

  constructor(private readonly clock: Clock) {}

  /** Undefined for a long while after the first call, and after each large step. */
  timeMs(): number | undefined {
    const [timeMs, nowMs] = [this.clock.timeMs(), this.clock.monotonicMs()];
    if (Math.abs(timeMs - nowMs - this.offsetMs) > LARGE_STEP_MS) this.steadySinceMs = nowMs;
    this.offsetMs = timeMs - nowMs;
    return nowMs - this.steadySinceMs >= STEADY_FOR_MS ? timeMs : undefined;
  }
}
