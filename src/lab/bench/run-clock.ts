import type { Clock } from '../../common/clock.js';
import { LensbeamError } from '../../common/errors.js';

/** A clock whose waits throw as soon as the run is interrupted. */
export class RunClock {
  constructor(
    readonly base: Clock,
    readonly signal?: AbortSignal,
  ) {}

  nowMs(): number {
    return this.base.monotonicMs();
  }

  throwIfInterrupted(): void {
    if (!this.signal?.aborted) return;
    const reason: unknown = this.signal.reason;
    throw reason instanceof LensbeamError
      ? reason
      : new LensbeamError('interrupted', 'The run was interrupted.');
  }

  /** Waits for `work` with no timeout, unless the run is interrupted first. */
  async waitFor<T>(work: Promise<T>): Promise<T> {
    const ignore = (): void => undefined;
    await this.pause(Infinity, work.then(ignore, ignore));
    return work;
  }

  /** Ends early when `wake` resolves. Throws if the run is interrupted. */
  async pause(delayMs: number, wake?: Promise<void>): Promise<void> {
    this.throwIfInterrupted();
    await new Promise<void>((resolve) => {
      const end = (): void => {
        timer.cancel();
        this.signal?.removeEventListener('abort', end);
        resolve();
      };
      const timer = this.base.after(delayMs, end);
      this.signal?.addEventListener('abort', end);
      void wake?.then(end);
    });
    this.throwIfInterrupted();
  }
}
