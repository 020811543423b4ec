import TinyQueue from 'tinyqueue';
import type { Clock, Timer } from './clock.js';
import { LensbeamError } from './errors.js';

interface ScheduledAction {
  readonly dueMs: number;
  readonly order: number;
  /** Undefined once it is cancelled. */
  action: (() => void) | undefined;
}

/** Resolves once every promise that can make progress has done so. */
const promisesSettled = (): Promise<void> => new Promise((resolve) => setImmediate(resolve));

/** A clock for simulations, which advances only when told to. Timers fire in order, and promises settle in between. */
export class VirtualClock implements Clock {
  private elapsedMs = 0;
  private scheduledCount = 0;
  private outsideWork: Promise<unknown> | undefined;
  private readonly queue = new TinyQueue<ScheduledAction>(
    [],
    (a, b) => a.dueMs - b.dueMs || a.order - b.order,
  );

  constructor(private startTimeMs: number = Date.UTC(2026, 0, 1)) {}

  monotonicMs(): number {
    return this.elapsedMs;
  }

  timeMs(): number {
    return this.startTimeMs + this.elapsedMs;
  }

  /** Steps Unix time, as setting the machine's clock would. Timers are not affected. */
  setTime(timeMs: number): void {
    this.startTimeMs = timeMs - this.elapsedMs;
  }

  after(delayMs: number, action: () => void): Timer {
    const entry: ScheduledAction = {
      dueMs: this.elapsedMs + Math.max(0, delayMs),
      order: this.scheduledCount++,
      action,
    };
    this.queue.push(entry);
    return { cancel: () => (entry.action = undefined) };
  }

  preciselyAfter(delayMs: number, action: () => void): Timer {
    return this.after(delayMs, action);
  }

  /** Makes `advance` wait for real work that a timer has started, such as a request to another program. */
  pauseFor(work: Promise<unknown>): void {
    this.outsideWork = Promise.all([this.outsideWork, work]);
  }

  pendingTimerCount(): number {
    return this.queue.data.filter((entry) => entry.action).length;
  }

  async advance(durationMs: number): Promise<void> {
    const endMs = this.elapsedMs + Math.max(0, durationMs);
    await promisesSettled();
    while (this.fireNext(endMs)) {
      const work = this.outsideWork;
      this.outsideWork = undefined;
      if (work) await work;
      await promisesSettled();
    }
    this.elapsedMs = endMs;
  }

  /** Advances time until `work` is done. */
  async run<T>(work: Promise<T>, timeoutMs = 3_600_000): Promise<T> {
    const endMs = this.elapsedMs + timeoutMs;
    let isDone = false;
    const finish = (): boolean => (isDone = true);
    work.then(finish, finish);
    await promisesSettled();
    while (!isDone) {
      if (!this.fireNext(endMs)) {
        throw new LensbeamError('stalled', `The work did not end within ${timeoutMs} ms of virtual time.`);
      }
      await promisesSettled();
    }
    return work;
  }

  private fireNext(endMs: number): boolean {
    for (let next = this.queue.peek(); next && next.dueMs <= endMs; next = this.queue.peek()) {
      this.queue.pop();
      if (!next.action) continue;
      this.elapsedMs = next.dueMs;
      next.action();
      return true;
    }
    return false;
  }
}
