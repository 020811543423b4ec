export interface Timer {
  cancel(): void;
}

/** All time is read through this, so that the same code runs live and in virtual time. */
export interface Clock {
  /** A clock that never jumps, for deadlines and durations. Its origin is arbitrary. */
  monotonicMs(): number;
  /** Unix time, for timestamps. It jumps when the machine's clock is set. */
  timeMs(): number;
  /** The action never runs early, and never in the current event loop turn. Resolved promises run first. */
  after(delayMs: number, action: () => void): Timer;
  /** Like `after`, but busy-waits through the last millisecond. Use it only for the short gaps of a serial line. */
  preciselyAfter(delayMs: number, action: () => void): Timer;
}

const MAX_TIMEOUT_MS = 2 ** 31 - 1;
const CLOCK_STEP_MS = 2;

function schedule(delayMs: number, spinMs: number, action: () => void): Timer {
  const dueMs = performance.now() + delayMs;
  let timeout: NodeJS.Timeout | undefined;
  let immediate: NodeJS.Immediate | undefined;
  const wait = (leftMs: number): void => {
    if (leftMs > spinMs) timeout = setTimeout(check, Math.min(leftMs - spinMs, MAX_TIMEOUT_MS));
    else immediate = setImmediate(check);
  };
  // Node counts from the start of its loop turn, in whole milliseconds, so its timers can fire early.
  const check = (): void => {
    const leftMs = dueMs - performance.now();
    if (leftMs > 0) wait(leftMs);
    else action();
  };
  wait(delayMs);
  return {
    cancel: () => {
      clearTimeout(timeout);
      clearImmediate(immediate);
    },
  };
}

let originTimeMs = performance.timeOrigin;

export const systemClock: Clock = {
  monotonicMs: () => performance.now(),
  timeMs: () => {
    // Date.now() has no fraction, so it only corrects the finer clock when the two disagree.
    const wallTimeMs = Date.now() + 0.5;
    const elapsedMs = performance.now();
    if (Math.abs(originTimeMs + elapsedMs - wallTimeMs) > CLOCK_STEP_MS)
      originTimeMs = wallTimeMs - elapsedMs;
    return originTimeMs + elapsedMs;
  },
  after: (delayMs, action) => schedule(delayMs, 0, action),
  preciselyAfter: (delayMs, action) => schedule(delayMs, 1.5, action),
};

export function sleep(clock: Clock, delayMs: number): Promise<void> {
  return new Promise((resolve) => clock.after(delayMs, resolve));
}

/** Runs `action` again `periodMs` after each run, until cancelled. */
export function every(clock: Clock, periodMs: number, action: () => void): Timer {
  const tick = (): void => {
    timer = clock.after(periodMs, tick);
    action();
  };
  let timer = clock.after(periodMs, tick);
  return { cancel: () => timer.cancel() };
}

/** Resolves to the result of `work`, or to undefined if it takes longer than `timeoutMs`. */
export function within<T>(clock: Clock, timeoutMs: number, work: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const timer = clock.after(timeoutMs, () => resolve(undefined));
    work.then(resolve, reject).finally(() => timer.cancel());
  });
}
