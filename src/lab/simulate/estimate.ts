import { mean, round, sum } from '../../common/numbers.js';

/** A figure's mean over the seeds that have it, and the 95% confidence interval of that mean. */
export interface Estimate {
  /** Null if no seed has the figure. */
  readonly mean: number | null;
  /** These two are null unless two seeds or more have it. */
  readonly low: number | null;
  readonly high: number | null;
  readonly count: number;
}

/** Rounding to this many decimals is far finer than any interval. */
export const FINE_DECIMALS = 6;

/** The probability that Student's |t| is below √`degrees` · tan `angleRad`. It is a finite series in the cosine. */
function probabilityWithin(angleRad: number, degrees: number): number {
  const cosine = Math.cos(angleRad);
  let total = 0;
  for (let power = degrees % 2, term = cosine ** power; power <= degrees - 2; power += 2) {
    total += term;
    term *= (cosine * cosine * (power + 1)) / (power + 2);
  }
  const series = Math.sin(angleRad) * total;
  return degrees % 2 === 0 ? series : (2 / Math.PI) * (angleRad + series);
}

/** The 97.5% quantile of Student's t for a whole number of degrees of freedom, by bisection. */
export function studentT975(degrees: number): number {
  let angleRad = 0;
  for (let stepRad = Math.PI / 4; stepRad > 1e-12; stepRad /= 2)
    if (probabilityWithin(angleRad + stepRad, degrees) < 0.95) angleRad += stepRad;
  return Math.sqrt(degrees) * Math.tan(angleRad);
}

/** A null stands for a seed that lacks the figure, and is left out. */
export function estimateOf(samples: readonly (number | null)[]): Estimate {
  const values = samples.filter((value) => value !== null);
  const count = values.length;
  const average = mean(values);
  const variance = sum(values.map((value) => (value - average) ** 2)) / (count - 1);
  const margin = count > 1 ? studentT975(count - 1) * Math.sqrt(variance / count) : NaN;
  const shown = (value: number): number | null => (Number.isNaN(value) ? null : round(value, FINE_DECIMALS));
  return { mean: shown(average), low: shown(average - margin), high: shown(average + margin), count };
}
