import { range } from '../../../common/numbers.js';

/** `intervals` + 1 evenly spaced values, both ends included. */
export const subdivide = (from: number, to: number, intervals: number): number[] =>
  range(0, intervals).map((step) => from + ((to - from) * step) / intervals);

/** The last value on the way from `inside` to `outside` for which `holds` is true, by bisection. */
export function bisect(
  inside: number,
  outside: number,
  holds: (value: number) => boolean,
  halvings: number,
): number {
  for (let step = 0; step < halvings; step++) {
    const middle = (inside + outside) / 2;
    if (holds(middle)) inside = middle;
    else outside = middle;
  }
  return inside;
}

/**
 * Where a smooth function peaks, by parabolic interpolation from a sample that is higher than those a step
 * to each side.
 */
export function refinePeak(place: number, step: number, heightAt: (place: number) => number): number {
  for (const reach of [step, step / 8]) {
    const [before, here, after] = [heightAt(place - reach), heightAt(place), heightAt(place + reach)];
    const shift = (after - before) / (2 * (2 * here - before - after));
    if (Math.abs(shift) < 2) place += reach * shift;
  }
  return place;
}

/** Gauss-Legendre nodes and weights for an integral from 0 to 1. */
export function gaussLegendre(count: number): { place: number; weight: number }[] {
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
    return { place: (1 - root) / 2, weight: 1 / ((1 - root * root) * slope * slope) };
  });
}

/** Bessel's function of the first kind, by Bessel's integral, on which the midpoint rule converges very fast. */
export function besselJ(order: number, x: number): number {
  const count = Math.ceil(0.7 * Math.abs(x)) + 8;
  let total = 0;
  for (let step = 0; step < count; step++) {
    const angleRad = (Math.PI * (step + 0.5)) / count;
    total += Math.cos(order * angleRad - x * Math.sin(angleRad));
  }
  return total / count;
}
