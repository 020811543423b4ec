import { itemAt } from '../../common/lists.js';
import { clamp } from '../../common/numbers.js';
import type { Fix } from './imm-filter.js';

/** At the start, the stated accuracy has the weight of this many fixes. */
const PRIOR_WEIGHT_IN_FIXES = 8;
const WINDOW_FIXES = 60;
const TYPICAL_ACCELERATION_MPS2 = 3;
/** One outlier counts as at most this many times the variance estimated so far. */
const MAX_RATIO_GROWTH_PER_FIX = 9;
/** These limits on the variance let the stated accuracy be corrected by a factor of 0.3 to 5. */
const MIN_RATIO = 0.1;
const MAX_RATIO = 25;

/**
 * Estimates the real measurement noise of the fixes, relative to the accuracy that they state. A GNSS receiver's
 * error is mostly slow drift, and smoothing that only adds lag. Other sources are noisier than they claim.
 */
export class NoiseEstimator {
  private ratios: number[] = [];
  private fixCount = PRIOR_WEIGHT_IN_FIXES;
  private before: Fix | undefined;
  private middle: Fix | undefined;

  /** The ratio of the observed variance to the stated variance, on the worst axis. */
  get varianceRatio(): number {
    return this.ratios.length > 0 ? Math.max(...this.ratios) : 1;
  }

  /** Measures the residual of the previous fix from the straight line between the fixes before and after it. */
  add(after: Fix): void {
    const { before, middle } = this;
    if (middle && after.atMs <= middle.atMs) return;
    [this.before, this.middle] = [middle, after];
    if (!before || !middle) return;
    const firstS = (middle.atMs - before.atMs) / 1000;
    const secondS = (after.atMs - middle.atMs) / 1000;
    const fraction = firstS / (firstS + secondS);
    const statedVariance =
      middle.variance + (1 - fraction) ** 2 * before.variance + fraction ** 2 * after.variance;
    // With sparse fixes, a bend in the path looks like noise, so they get little weight.
    const bendVariance = ((TYPICAL_ACCELERATION_MPS2 * firstS * secondS) / 2) ** 2;
    const information = (statedVariance / (statedVariance + bendVariance)) ** 2;
    this.fixCount = Math.min(WINDOW_FIXES, this.fixCount + information);
    const weight = information / this.fixCount;
    this.ratios = middle.point.map((value, axis) => {
      const ratio = this.ratios[axis] ?? 1;
      const interpolated = (1 - fraction) * itemAt(before.point, axis) + fraction * itemAt(after.point, axis);
      const observedRatio = Math.min(
        (value - interpolated) ** 2 / statedVariance,
        MAX_RATIO_GROWTH_PER_FIX * ratio,
      );
      return clamp(ratio + weight * (observedRatio - ratio), MIN_RATIO, MAX_RATIO);
    });
  }
}
