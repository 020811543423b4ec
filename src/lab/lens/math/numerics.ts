import { range } from '../../../common/numbers.js';

/** `intervals` + 1 evenly spaced values, both ends included. */
export const subdivide = (from: number, to: number, intervals: number): number[] =>
  range(0, intervals).map((step) => from + ((to - from) * step) / intervals);

/** Finds by bisection the last value between `inside` and `outside` for which `predicate` is true. */
export function bisect(
  inside: number,
  outside: number,
  predicate: (value: number) => boolean,
  iterations: number,
): number {
  for (let step = 0; step < iterations; step++) {
    const middle = (inside + outside) / 2;
    if (predicate(middle)) inside = middle;
    else outside = middle;
  }
  return inside;
}

/**
 * Refines the position of a smooth function's peak by parabolic interpolation. The function must be higher at `x` than
 * one `step` to either side.
 */
export function refinePeak(position: number, step: number, valueAt: (position: number) => number): number {
  for (const span of [step, step / 8]) {
    const [before, here, after] = [valueAt(position - span), valueAt(position), valueAt(position + span)];
    const shift = (after - before) / (2 * (2 * here - before - after));
    if (Math.abs(shift) < 2) position += span * shift;
  }
  return position;
}

/** Gauss-Legendre nodes and weights for an integral from 0 to 1. */
export function gaussLegendre(count: number): { abscissa: number; weight: number }[] {
  return range(1, count).map((node) => {
    let root = Math.cos((Math.PI * (node - 0.25)) / (count + 0.5));
    let slope = 1;
    for (let newtonStep = 0; newtonStep < 5; newtonStep++) {
      let [value, previous] = [root, 1];
      for (let degree = 2; degree <= count; degree++) {
        const next = ((2 * degree - 1) * root * value - (degree - 1) * previous) / degree;
        previous = value;
        value = next;
      }
      slope = (count * (root * value - previous)) / (root * root - 1);
      root -= value / slope;
    }
    return { abscissa: (1 - root) / 2, weight: 1 / ((1 - root * root) * slope * slope) };
  });
}

/** The Bessel function of the first kind. It uses Bessel's integral, for which the midpoint rule converges fast. */
export function besselJ(order: number, x: number): number {
  const count = Math.ceil(0.7 * Math.abs(x)) + 8;
  let total = 0;
  for (let step = 0; step < count; step++) {
    const angleRad = (Math.PI * (step + 0.5)) / count;
    total += Math.cos(order * angleRad - x * Math.sin(angleRad));
  }
  return total / count;
}
