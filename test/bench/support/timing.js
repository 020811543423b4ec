import { setTimeout as sleep } from 'node:timers/promises';
import { quantile } from '../../../dist/src/common/numbers.js';

export const median = (values) => quantile(values, 0.5);

/**
 * Runs the works in turn, round after round, so that a drift of the machine's speed falls on all alike.
 * Each gives a list of figures; the first round only warms up. The pause lets one's aftermath pass before the next.
 */
export async function interleave(works, roundCount) {
  const figures = Object.fromEntries(Object.keys(works).map((name) => [name, []]));
  for (let round = 0; round <= roundCount; round++) {
    for (const [name, work] of Object.entries(works)) {
      const measured = await work(round === 0);
      if (round > 0) figures[name].push(...measured);
      await sleep(250);
    }
  }
  return figures;
}

/** Returns a function that times each of `count` steps, in µs. */
export const timed =
  (step, count, warmUpCount = 5 * count) =>
  async (isWarmUp) => {
    const timesUs = [];
    while (timesUs.length < (isWarmUp ? warmUpCount : count)) {
      const startMs = performance.now();
      await step();
      timesUs.push(1000 * (performance.now() - startMs));
    }
    return timesUs;
  };
