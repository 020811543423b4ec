import { inverse, Matrix } from 'ml-matrix';
import { itemAt } from '../../common/lists.js';

/** One reading, linearised about the current estimate. */
export interface Equation {
  readonly residualDb: number;
  /** How the expected reading changes with each unknown. */
  readonly gradient: readonly number[];
  /** The distance walked since the previous reading. */
  readonly stepM: number;
  /** How much the reading changes for each metre of position error. */
  readonly dbPerMetre: number;
}

export interface NoiseModel {
  /** The shadowing, which all horns share at one position, and its correlation distance. */
  readonly shadowDb: number;
  readonly shadowSpanM: number;
  /** The noise that is independent from one reading to the next. */
  readonly readingDb: number;
  /** The error of the logged position. */
  readonly positionErrorM: number;
}

export interface Prior {
  readonly value: number;
  readonly sigma: number;
}

export const INITIAL_NOISE: NoiseModel = { shadowDb: 4, shadowSpanM: 10, readingDb: 2, positionErrorM: 0.3 };

const NOISE_CHOICES: Readonly<Record<keyof NoiseModel, readonly number[]>> = {
  readingDb: [0.4, 0.6, 0.9, 1.3, 2, 3, 4, 6],
  shadowDb: [0.3, 1, 2, 3, 4, 6, 9],
  // There is no choice between uncorrelated and 10 m. The fitted horn offsets absorb long shadows, so the likelihood
  // would favour too short a distance.
  shadowSpanM: [0.01, 10, 30, 100],
  positionErrorM: [0, 0.3, 1, 2, 4, 8],
};
/** Errors follow Student's t distribution. Its heavy tails give little weight to a reflection or a passing lorry. */
const DEGREES_OF_FREEDOM = 4;

/**
 * Shadowing correlates neighbouring residuals, but least squares needs independent ones. A Kalman filter therefore
 * tracks the shadowing along the walk, and its innovations (prediction errors) replace the residuals. `onRow` receives
 * each whitened equation: the residual, then the gradient. Returns the negative log-likelihood.
 */
function whiten(equations: readonly Equation[], noise: NoiseModel, onRow?: (row: number[]) => void): number {
  const shadowVariance = noise.shadowDb ** 2;
  let [stateVariance, cost] = [shadowVariance, 0];
  let state: number[] | undefined;
  for (const { residualDb, gradient, stepM, dbPerMetre } of equations) {
    const correlation = Math.exp(-stepM / noise.shadowSpanM);
    stateVariance = correlation ** 2 * stateVariance + (1 - correlation ** 2) * shadowVariance;
    const row = onRow ? [residualDb, ...gradient] : [residualDb];
    const innovations = row.map((term, column) =>
      state ? term - correlation * itemAt(state, column) : term,
    );
    const innovationVariance =
      stateVariance + noise.readingDb ** 2 + (noise.positionErrorM * dbPerMetre) ** 2;
    const normalisedSquare = itemAt(innovations, 0) ** 2 / innovationVariance;
    // An outlier is given a larger variance, and so a smaller weight.
    const variance =
      innovationVariance * Math.max(1, (DEGREES_OF_FREEDOM + normalisedSquare) / (DEGREES_OF_FREEDOM + 1));
    cost +=
      (Math.log(innovationVariance) +
        (DEGREES_OF_FREEDOM + 1) * Math.log1p(normalisedSquare / DEGREES_OF_FREEDOM)) /
      2;
    const kalmanGain = stateVariance / variance;
    state = innovations.map((innovation, column) => itemAt(row, column) - (1 - kalmanGain) * innovation);
    stateVariance *= 1 - kalmanGain;
    onRow?.(innovations.map((innovation) => innovation / Math.sqrt(variance)));
  }
  return cost;
}

/** Runs one round of coordinate descent, in which each parameter takes its most likely value from `NOISE_CHOICES`. */
export function refineNoiseModel(equations: readonly Equation[], start: NoiseModel): NoiseModel {
  return Object.entries(NOISE_CHOICES).reduce(
    (noise, [key, choices]) =>
      choices
        .map((choice) => ({ ...noise, [key]: choice }))
        .map((trial) => ({ trial, cost: whiten(equations, trial) }))
        .reduce((a, b) => (b.cost < a.cost ? b : a)).trial,
    start,
  );
}

export interface Solution {
  readonly estimates: number[];
  readonly covariance: number[][];
  /** For each equation: its residual without the shadowing, in standard deviations. */
  readonly normalisedInnovations: number[];
}

export function gaussNewtonStep(
  equations: readonly Equation[],
  noise: NoiseModel,
  estimates: readonly number[],
  priors: readonly Prior[],
): Solution {
  // Each prior is added as a direct measurement of its unknown. That also keeps the normal matrix invertible.
  const rows = priors.map(({ value, sigma }, unknown) => [
    (value - itemAt(estimates, unknown)) / sigma,
    ...priors.map((_, column) => Number(column === unknown) / sigma),
  ]);
  whiten(equations, noise, (row) => rows.push(row));
  const jacobian = new Matrix(rows.map((row) => row.slice(1)));
  const residuals = rows.map((row) => itemAt(row, 0));
  const transposed = jacobian.transpose();
  const covariance = inverse(transposed.mmul(jacobian));
  const step = covariance.mmul(transposed.mmul(Matrix.columnVector(residuals)));
  return {
    estimates: step.add(Matrix.columnVector(estimates)).to1DArray(),
    covariance: covariance.to2DArray(),
    normalisedInnovations: residuals.slice(priors.length),
  };
}
