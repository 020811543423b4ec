import { toDegrees, toRadians, turnDeg } from '../../../common/angles.js';
import { powerToDb } from '../../../common/numbers.js';
import { dot } from '../../../common/vector.js';
import { type Complex, componentOf, multiply, phaseRadOf, polar, powerOf } from '../math/complex.js';
import type { Beam } from './beam.js';
import { observationAt } from './far-field.js';
import type { Feed } from './horn.js';
import type { Lens } from './lens.js';
import { type RayTube, traceFromFeed, tubeThrough, wavenumberOf } from './ray-tubes.js';

export interface ApertureField {
  readonly amplitudeDb: number;
  /** The phase relative to a plane wave in the beam's direction, from −180° to 180°. */
  readonly phaseDeg: number;
}

/** Finds the ray tube that leaves the outer face at a point, by fixed-point iteration on its entry point. */
function tubeTo(lens: Lens, feed: Feed, xMm: number, yMm: number): RayTube | undefined {
  const radiusMm = lens.spec.diameterMm / 2;
  let [entryXMm, entryYMm] = [xMm / 2, yMm / 2];
  for (let iteration = 0; iteration < 30 && Math.hypot(entryXMm, entryYMm) < radiusMm; iteration++) {
    const exit = traceFromFeed(lens, feed, entryXMm, entryYMm)?.exit.position;
    if (!exit) return undefined;
    const [errorXMm, errorYMm] = [xMm - exit.x, yMm - exit.y];
    if (Math.hypot(errorXMm, errorYMm) < 1e-4 * radiusMm)
      return tubeThrough(lens, feed, { xMm: entryXMm, yMm: entryYMm, areaMm2: 1 });
    // The step is damped so that it doesn't overshoot the rim.
    entryXMm += 0.6 * errorXMm;
    entryYMm += 0.6 * errorYMm;
  }
  return undefined;
}

/**
 * Gives the co-polar field on the outer face, relative to that of the ray through the inner vertex. The result is
 * undefined where no ray arrives.
 */
export function apertureOf(
  lens: Lens,
  { feed, directionDeg }: Beam,
): (xMm: number, yMm: number) => ApertureField | undefined {
  const { direction, eUnit } = observationAt(toRadians(directionDeg), 0);
  const valueOf = (tube: RayTube | undefined): Complex | undefined =>
    tube &&
    multiply(
      componentOf(tube.field, eUnit),
      polar(1, wavenumberOf(feed) * dot(direction, tube.patch.position)),
    );
  const central = valueOf(tubeThrough(lens, feed, { xMm: 0, yMm: 0, areaMm2: 1 }));
  return (xMm, yMm) => {
    const value = valueOf(tubeTo(lens, feed, xMm, yMm));
    if (!value || !central) return undefined;
    return {
      amplitudeDb: powerToDb(powerOf(value) / powerOf(central)),
      phaseDeg: turnDeg(toDegrees(phaseRadOf(central)), toDegrees(phaseRadOf(value))),
    };
  };
}
