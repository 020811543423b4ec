import { counted } from '../../common/format.js';
import { itemAt } from '../../common/lists.js';

/** A clock was reset if it steps back and runs on for this many points. Fewer points are just out of order. */
const RESTART_POINTS = 5;

interface Repair {
  /** If the points had to be sorted, this holds each one's index in the file. */
  readonly order?: Uint32Array;
  readonly notes: string[];
}

const points = (count: number): string => counted(count, 'point');

function spanMs(timesMs: Float64Array): number {
  let [lowMs, highMs] = [Infinity, -Infinity];
  for (const timeMs of timesMs) {
    if (timeMs < lowMs) lowMs = timeMs;
    if (timeMs > highMs) highMs = timeMs;
  }
  return highMs - lowMs;
}

/** Interpolates missing times between the known ones. At either end, it extrapolates by `stepMs`. */
function fillMissing(timesMs: Float64Array, stepMs: number): number {
  let count = 0;
  for (let start = 0; start < timesMs.length; start++) {
    let end = start;
    while (Number.isNaN(timesMs[end])) end++;
    if (end === start) continue;
    const afterMs = timesMs[end];
    const beforeMs = timesMs[start - 1] ?? itemAt(timesMs, end) - (end + 1) * stepMs;
    const gapMs =
      afterMs === undefined || afterMs < beforeMs ? stepMs : (afterMs - beforeMs) / (end - start + 1);
    for (let index = start; index < end; index++) timesMs[index] = beforeMs + (index - start + 1) * gapMs;
    count += end - start;
    start = end;
  }
  return count;
}

function countStepsBack(timesMs: Float64Array): number {
  return timesMs.reduce(
    (count, timeMs, index) => count + Number(index > 0 && timeMs < itemAt(timesMs, index - 1)),
    0,
  );
}

/** Shifts the times after a clock reset, so that they continue. Sorting would interleave the two parts. */
function continueAfterRestarts(timesMs: Float64Array, stepMs: number): number {
  let [count, shiftMs] = [0, 0];
  let runStartMs = itemAt(timesMs, 0);
  let previousMs = runStartMs;
  for (const [index, timeMs] of timesMs.entries()) {
    if (timeMs < previousMs) {
      const laterMs = timesMs[index + RESTART_POINTS - 1] ?? Infinity;
      let last = index;
      while ((timesMs[last + 1] ?? -Infinity) >= itemAt(timesMs, last)) last++;
      if (laterMs <= previousMs && itemAt(timesMs, last) > runStartMs) {
        shiftMs += previousMs + stepMs - timeMs;
        count++;
      }
      runStartMs = timeMs;
    }
    previousMs = timeMs;
    timesMs[index] = timeMs + shiftMs;
  }
  return count;
}

function sortByTime(timesMs: Float64Array): Uint32Array {
  const order = new Uint32Array(timesMs.length).map((_, index) => index);
  order.sort((a, b) => itemAt(timesMs, a) - itemAt(timesMs, b) || a - b);
  timesMs.sort();
  return order;
}

function spreadRepeats(timesMs: Float64Array, stepMs: number): number {
  let count = 0;
  let gapMs = stepMs;
  for (let start = 0, end = 1; start < timesMs.length; start = end++) {
    const timeMs = itemAt(timesMs, start);
    while (timesMs[end] === timeMs) end++;
    // The last run has no following time, so it keeps the previous run's interval.
    if (end < timesMs.length) gapMs = Math.min(stepMs, (itemAt(timesMs, end) - timeMs) / (end - start));
    for (let index = start + 1; index < end; index++) timesMs[index] = timeMs + (index - start) * gapMs;
    count += end - start - 1;
  }
  return count;
}

/** Makes the times increase, in place, and returns notes on the repairs. A missing time is NaN. */
export function repairTimes(timesMs: Float64Array, rateHz: number, hasSeveralUsers: boolean): Repair {
  const stepMs = 1000 / rateHz;
  const rate = `${points(rateHz)} a second`;
  const firstMs = timesMs.find((timeMs) => !Number.isNaN(timeMs));
  if (firstMs === undefined || (timesMs.length > 1 && !hasSeveralUsers && spanMs(timesMs) < 1)) {
    const startMs = Math.max(0, firstMs ?? 0);
    timesMs.forEach((_, index) => (timesMs[index] = startMs + index * stepMs));
    const problem = firstMs === undefined ? 'The track has no times' : 'The times do not advance';
    return { notes: [`${problem}, so it is played at ${rate}.`] };
  }
  const missing = fillMissing(timesMs, stepMs);
  const stepsBack = countStepsBack(timesMs);
  const mayRestart = !hasSeveralUsers && stepsBack > 0 && stepsBack * RESTART_POINTS < timesMs.length;
  const restarts = mayRestart ? continueAfterRestarts(timesMs, stepMs) : 0;
  const order = stepsBack > restarts ? sortByTime(timesMs) : undefined;
  const repeats = hasSeveralUsers ? 0 : spreadRepeats(timesMs, stepMs);
  const notes = [
    missing > 0 &&
      `${points(missing)} had no time. Times were interpolated, or extended at the ends at ${rate}.`,
    restarts > 0 &&
      `The clock starts over at ${points(restarts)}; later times are shifted to continue from there.`,
    order && !hasSeveralUsers && 'The points were not in order of time, and have been sorted.',
    repeats > 0 &&
      `${points(repeats)} repeated a time. They were spread out up to the next time, at ${rate} or faster.`,
  ];
  return { order, notes: notes.filter((note) => typeof note === 'string') };
}
