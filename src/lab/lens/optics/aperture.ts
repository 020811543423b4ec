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
  /** Against a plane wave in the beam's direction, from −180° to 180°. */
  readonly phaseDeg: number;
}

/** The tube that leaves the outer face at this place, found by fixed-point iteration on where it enters. */
function tubeTo(lens: Lens, feed: Feed, xMm: number, yMm: number): RayTube | undefined {
  const radiusMm = lens.spec.diameterMm / 2;
  let [entryXMm, entryYMm] = [xMm / 2, yMm / 2];
  for (let tries = 0; tries < 30 && Math.hypot(entryXMm, entryYMm) < radiusMm; tries++) {
    const exit = traceFromFeed(lens, feed, entryXMm, entryYMm)?.exit.place;
    if (!exit) return undefined;
    const [missXMm, missYMm] = [xMm - exit.x, yMm - exit.y];
    if (Math.hypot(missXMm, missYMm) < 1e-4 * radiusMm)
      return tubeThrough(lens, feed, { xMm: entryXMm, yMm: entryYMm, areaMm2: 1 });
    // Only part of the way, so as not to overshoot the rim.
    entryXMm += 0.6 * missXMm;
    entryYMm += 0.6 * missYMm;
  }
  return undefined;
}

/**
 * The co-polar field on the outer face, against that of the ray through the inner vertex. Undefined where
 * no ray arrives.
 */
export function apertureOf(
  lens: Lens,
  { feed, directionDeg }: Beam,
): (xMm: number, yMm: number) => ApertureField | undefined {
  const { direction, eUnit } = observationAt(toRadians(directionDeg), 0);
  const valueOf = (tube: RayTube | undefined): Complex | undefined =>
    tube &&
    multiply(componentOf(tube.field, eUnit), polar(1, wavenumberOf(feed) * dot(direction, tube.patch.place)));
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
