import type { Clock, Timer } from './clock.js';

/**
 * A timer for a deadline that usually moves later. Letting the timer fire costs less than resetting it each time, so
 * `onDue` may be called early. It must check the time, and set the deadline again if needed.
 */
export class Deadline {
  private dueMs = Infinity;
  private timer: Timer | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly onDue: () => void,
  ) {}

  /** `dueMs` is on the monotonic clock. */
  noLaterThan(dueMs: number): void {
    if (dueMs >= this.dueMs) return;
    this.timer?.cancel();
    this.dueMs = dueMs;
    this.timer = this.clock.after(dueMs - this.clock.monotonicMs(), () => {
      this.dueMs = Infinity;
      this.onDue();
    });
  }

  cancel(): void {
    this.timer?.cancel();
    this.dueMs = Infinity;
  }
}
