import { itemAt } from '../../common/lists.js';
import { sum } from '../../common/numbers.js';
import { type BeamTally, ROW } from './beam-tally.js';
import type { NearBin } from './map-bin.js';
import { Kernel, REPORT_KERNEL } from './map-kernel.js';

/** Their order is part of the format of map.bin. */
const KERNELS = [0.5, 1, 2, 4].flatMap((widthDeg) =>
  [0.25, 0.7, 2, 6].map((lengthSteps) => new Kernel(widthDeg, lengthSteps)),
);
export const KERNEL_COUNT = KERNELS.length;
export const TRIAL_REACH_DEG = Math.max(...KERNELS.map(({ reachDeg }) => reachDeg));
/** A trial chooses among only this many beams, so that its cost doesn't grow with the beam table. */
const CONTENDER_COUNT = 6;
/** Votes are raised to this power. A near tie then counts as a split choice, which makes the scores less noisy. */
const VOTE_POWER = 16;
/** The trials that count, roughly. Older ones were made on a sparser map, or in a cell that has changed since. */
const MEMORY_TRIALS = 2000;
/** A kernel whose score is this far behind the best one's has e times less say in the widths. */
const SCORE_SCALE = 2;

/**
 * Chooses the kernel's widths by leaving one out. Before a report joins the map, each of a fixed set of kernels picks a
 * beam for its position, and scores that beam's merit in the report. No report pays for more than one trial.
 */
export class KernelChoice {
  kernel = REPORT_KERNEL;
  scores: readonly number[] | undefined;

  /** `estimate` is the tally of `near` with the present kernel. */
  addTrial(near: readonly NearBin[], estimate: BeamTally, report: BeamTally): void {
    const contenders = [...Array(report.beamCount).keys()]
      .filter((index) => report.sum(ROW.weight, index) > 0)
      .sort((a, b) => estimate.sum(ROW.merit, b) - estimate.sum(ROW.merit, a))
      .slice(0, CONTENDER_COUNT);
    const gains = votesOf(near, contenders).map((votes) => {
      const shares = votes.map((vote) => (vote / Math.max(...votes)) ** VOTE_POWER);
      return weightedMean(shares, (rank) => report.mean(ROW.merit, itemAt(contenders, rank)));
    });
    // If a kernel reaches no data, geometry would decide for it, and the trial says nothing about widths.
    if (gains.some(Number.isNaN)) return;
    const { weight } = report;
    const kept = 1 - weight / MEMORY_TRIALS;
    this.setScores(gains.map((gain, index) => kept * (this.scores?.[index] ?? 0) + weight * gain));
  }

  setScores(scores: readonly number[]): void {
    const shares = scores.map((score) => Math.exp((score - Math.max(...scores)) / SCORE_SCALE));
    const meanOf = (key: 'widthDeg' | 'lengthSteps'): number =>
      Math.exp(weightedMean(shares, (index) => Math.log(itemAt(KERNELS, index)[key])));
    this.scores = scores;
    this.kernel = new Kernel(meanOf('widthDeg'), meanOf('lengthSteps'));
  }
}

const weightedMean = (weights: readonly number[], valueAt: (index: number) => number): number =>
  sum(weights.map((weight, index) => weight * valueAt(index))) / sum(weights);

/** For each kernel, the summed merit of each contender. */
function votesOf(near: readonly NearBin[], contenders: readonly number[]): number[][] {
  const { length } = contenders;
  const votes = new Float64Array(KERNEL_COUNT * length);
  const merits = new Float64Array(length);
  for (const nearBin of near) {
    for (let rank = 0; rank < length; rank++)
      merits[rank] = nearBin.bin.tally.sum(ROW.merit, contenders[rank] ?? 0);
    let start = -length;
    for (const kernel of KERNELS) {
      start += length;
      if (nearBin.acrossSquared > kernel.reachDeg * kernel.reachDeg) continue;
      const weight = kernel.weightOf(nearBin);
      for (let rank = 0; rank < length; rank++)
        votes[start + rank] = (votes[start + rank] ?? 0) + weight * (merits[rank] ?? 0);
    }
  }
  return KERNELS.map((_, index) => [...votes.subarray(index * length, (index + 1) * length)]);
}
