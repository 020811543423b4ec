import { itemAt } from '../../common/lists.js';
import { sum } from '../../common/numbers.js';
import { KalmanAxis } from './kalman-axis.js';
import { transitionProbability, MOTION_MODELS, type MotionModel } from './motion-models.js';

/** A measured position on one or two axes, in metres. */
export interface Fix {
  /** The time of the measurement, on the user's `TimeBase`. */
  readonly atMs: number;
  readonly point: readonly number[];
  readonly variance: number;
}

type Axes = readonly KalmanAxis[];

interface Hypothesis {
  readonly model: MotionModel;
  readonly axes: Axes;
  probability: number;
}

const INITIAL_SPEED_SIGMA_MPS = 12;
const RECENT_SPEED_TIME_CONSTANT_S = 4;
/** A manoeuvre often ends in a stop or a turn, so it is never extrapolated for longer than this. */
const MAX_MANOEUVRE_MS = 3000;
/** This floor lets a model recover after it has been ruled out. */
const MIN_PROBABILITY = 1e-9;

/**
 * An interacting multiple model (IMM) filter: one Kalman filter for each motion model, weighted by how well it has
 * predicted the fixes. It is immutable, so that the caller can try an update and discard the result.
 */
export class ImmFilter {
  /** The probability-weighted estimate of all the models. */
  private readonly combined: Axes;

  private constructor(
    private readonly hypotheses: readonly Hypothesis[],
    readonly atMs: number,
    /** The last fix's innovation in standard deviations (its Mahalanobis distance), under the best-fitting model. */
    readonly normalisedInnovation: number,
    /** The user's speed, averaged over the last few seconds. */
    private readonly recentSpeedMps: number,
  ) {
    this.combined = mixAxes(
      hypotheses.map(({ axes }) => axes),
      hypotheses.map(({ probability }) => probability),
    );
  }

  static startingAt({ atMs, point, variance }: Fix): ImmFilter {
    const hypotheses = MOTION_MODELS.map((model) => {
      const vv = model.name === 'standing' ? 0 : INITIAL_SPEED_SIGMA_MPS ** 2;
      const covariance = { pp: variance, vv, aa: model.onset?.variance ?? 0 };
      const axes = point.map((position) => Object.assign(new KalmanAxis(), covariance, { position }));
      return { model, axes, probability: model.prior };
    });
    return new ImmFilter(hypotheses, atMs, 0, 0);
  }

  get speedMps(): number {
    return Math.sqrt(sum(this.combined.map(({ velocity }) => velocity * velocity)));
  }

  /** An out-of-sequence fix is accepted too, as a measurement of the user's earlier position. */
  updatedWith({ atMs, point, variance }: Fix): ImmFilter {
    const durationS = Math.max(0, atMs - this.atMs) / 1000;
    const lateS = Math.max(0, this.atMs - atMs) / 1000;
    const { speedMps } = this;
    const hypotheses = MOTION_MODELS.map((model) => this.predict(model, durationS, speedMps));
    // Each model's squared Mahalanobis distance to the fix, and the determinant of its innovation covariance.
    const fits = hypotheses.map(({ axes, probability }) => {
      const fit = { prior: probability, distanceSquared: 0, determinant: 1 };
      axes.forEach((axis, index) => {
        const { innovationSquared, innovationVariance } = axis.update(itemAt(point, index), variance, lateS);
        fit.distanceSquared += innovationSquared / innovationVariance;
        fit.determinant *= innovationVariance;
      });
      return fit;
    });
    const minDistanceSquared = Math.min(...fits.map(({ distanceSquared }) => distanceSquared));
    // The likelihoods are relative to the best one. Otherwise an outlier would make them all underflow to 0.
    const weights = fits.map(
      ({ prior, distanceSquared, determinant }) =>
        (prior * Math.exp((minDistanceSquared - distanceSquared) / 2)) / Math.sqrt(determinant),
    );
    const total = sum(weights);
    hypotheses.forEach((hypothesis, index) => {
      hypothesis.probability = Math.max(MIN_PROBABILITY, itemAt(weights, index) / total);
    });
    const recentSpeedMps =
      speedMps + (this.recentSpeedMps - speedMps) * Math.exp(-durationS / RECENT_SPEED_TIME_CONSTANT_S);
    return new ImmFilter(
      hypotheses,
      Math.max(atMs, this.atMs),
      Math.sqrt(minDistanceSquared),
      recentSpeedMps,
    );
  }

  /** The predicted position, `aheadMs` after the newest fix. */
  pointAfter(aheadMs: number): number[] {
    const point = this.combined.map(() => 0);
    for (const { model, axes, probability } of this.hypotheses) {
      const horizonMs = model.name === 'steady' ? aheadMs : aheadMs / (1 + aheadMs / MAX_MANOEUVRE_MS);
      const transition = model.transition(horizonMs / 1000, 0);
      axes.forEach((axis, index) => {
        point[index] = itemAt(point, index) + probability * axis.positionAfter(transition);
      });
    }
    return point;
  }

  /**
   * The IMM's mixing and prediction steps. A model starts from all models' states, weighted by transition
   * probability.
   */
  private predict(model: MotionModel, durationS: number, speedMps: number): Hypothesis {
    const jointProbabilities = this.hypotheses.map(
      (from) => from.probability * transitionProbability(from.model, model, durationS, this.recentSpeedMps),
    );
    const probability = sum(jointProbabilities);
    const weights = jointProbabilities.map((joint) => joint / probability);
    const starts = this.hypotheses.map((from) =>
      from.model === model ? from.axes : this.atOnset(model, from.axes, speedMps),
    );
    const transition = model.transition(durationS, speedMps);
    const axes = mixAxes(starts, weights);
    for (const axis of axes) axis.predict(transition);
    return { model, axes, probability };
  }

  private atOnset({ onset }: MotionModel, axes: Axes, speedMps: number): Axes {
    if (!onset) return axes;
    const brakingPerS = onset.brakingPerS(speedMps);
    return axes.map((axis, index) =>
      axis.withAcceleration(-brakingPerS * itemAt(this.combined, index).velocity, onset.variance),
    );
  }
}

function mixAxes(parts: readonly Axes[], weights: readonly number[]): KalmanAxis[] {
  return itemAt(parts, 0).map((_, index) =>
    KalmanAxis.ofMixture(
      parts.map((axes) => itemAt(axes, index)),
      weights,
    ),
  );
}
