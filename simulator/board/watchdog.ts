import type { Clock, Timer } from '../../src/common/clock.js';

export class Watchdog {
  timeoutMs = 0;
  tripCount = 0;
  private dueMs = 0;
  private timer: Timer | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly onTrip: () => void,
  ) {}

  /** A timeout of 0 disarms the watchdog. */
  arm(timeoutMs: number): void {
    this.timer?.cancel();
    this.timer = undefined;
    this.timeoutMs = timeoutMs;
    this.feed();
  }

  /** This only moves the deadline, because a new timer for each command would cost more than the command itself. */
  feed(): void {
    if (this.timeoutMs === 0) return;
    this.dueMs = this.clock.monotonicMs() + this.timeoutMs;
    if (!this.timer) this.wait(this.timeoutMs);
  }

  reset(): void {
    this.arm(0);
    this.tripCount = 0;
  }

  private wait(delayMs: number): void {
    const awaitedMs = this.dueMs;
    this.timer = this.clock.after(delayMs, () => {
      if (this.dueMs > awaitedMs) return this.wait(this.dueMs - this.clock.monotonicMs());
      this.timer = undefined;
      this.tripCount++;
      this.onTrip();
    });
  }
}
