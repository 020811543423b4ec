import { inverse, Matrix } from 'ml-matrix';
import { itemAt } from '../../common/lists.js';

/** One reading, linearised about the current estimate. */
export interface Equation {
  readonly residualDb: number;
  /** How the expected reading changes with each unknown. */
  readonly gradient: readonly number[];
  /** Walked since the reading before. */
  readonly stepM: number;
  /** How far the reading moves if its place is a metre off. */
  readonly dbPerMetre: number;
}

export interface NoiseModel {
  /** Shadowing, which all horns share at one place, and its correlation distance. */
  readonly shadowDb: number;
  readonly shadowSpanM: number;
  /** Independent from one reading to the next. */
  readonly readingDb: number;
  /** The error of the logged position. */
  readonly placeM: number;
}

export interface Prior {
  readonly value: number;
  readonly sigma: number;
}

export const INITIAL_NOISE: NoiseModel = { shadowDb: 4, shadowSpanM: 10, readingDb: 2, placeM: 0.3 };

const NOISE_CHOICES: Readonly<Record<keyof NoiseModel, readonly number[]>> = {
  readingDb: [0.4, 0.6, 0.9, 1.3, 2, 3, 4, 6],
  shadowDb: [0.3, 1, 2, 3, 4, 6, 9],
  // Either uncorrelated or at least 10 m: the fitted horn offsets absorb long shadows, which then look short.
  shadowSpanM: [0.01, 10, 30, 100],
  placeM: [0, 0.3, 1, 2, 4, 8],
};
/** Errors follow Student's t. With so few degrees of freedom, an echo or a passing lorry counts for little. */
const DEGREES_OF_FREEDOM = 4;

/**
 * Shadowing makes neighbouring residuals correlated. A Kalman filter follows it along the walk, and what it
 * fails to predict, the innovation, is independent from row to row, as plain least squares requires.
 * `onRow` gets each equation so whitened: its residual, then its gradient. Returns the negative log-likelihood.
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
    const innovationVariance = stateVariance + noise.readingDb ** 2 + (noise.placeM * dbPerMetre) ** 2;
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

/** One round of coordinate descent: each parameter in turn takes its likeliest choice. */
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
  // A prior is one more reading, of its unknown alone. That also keeps the normal matrix from being singular.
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
