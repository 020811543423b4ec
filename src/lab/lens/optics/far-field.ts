import { cross, dot, scaled, vector, type Vector } from '../../../common/vector.js';
import {
  type Complex,
  complex,
  componentOf,
  type Field,
  multiply,
  polar,
  superpose,
} from '../math/complex.js';
import { type Feed, fieldToward } from './horn.js';
import type { SurfacePoint } from './surface.js';

/**
 * The equivalent currents on a patch of surface, times its area. Everything is symmetric about the scan
 * plane, so a patch also stands for its mirror image there.
 */
export interface Patch {
  readonly place: Vector;
  readonly electric: Field;
  readonly magnetic: Field;
}

/** For a wave with this field that crosses a surface in this direction. */
export function patchOf(
  { place, normal }: SurfacePoint,
  { re, im }: Field,
  direction: Vector,
  areaMm2: number,
): Patch {
  const area = scaled(normal, areaMm2);
  return {
    place,
    electric: { re: cross(area, cross(direction, re)), im: cross(area, cross(direction, im)) },
    magnetic: { re: cross(re, area), im: cross(im, area) },
  };
}

/** A direction, with the co-polar direction of the electric field there and the magnetic one that goes with it. */
export interface Observation {
  readonly direction: Vector;
  readonly eUnit: Vector;
  readonly hUnit: Vector;
}

/** `scanRad` turns from the axis toward x, and `crossRad` then leaves the scan plane. */
export function observationAt(scanRad: number, crossRad: number): Observation {
  const [sine, cosine] = [Math.sin(scanRad), Math.cos(scanRad)];
  const direction = vector(sine * Math.cos(crossRad), Math.sin(crossRad), cosine * Math.cos(crossRad));
  const eUnit = vector(cosine, 0, -sine);
  return { direction, eUnit, hUnit: cross(direction, eUnit) };
}

/** The co-polar far field. Nearly all of a beam's time is spent in this loop, so it allocates nothing. */
export function radiate(
  patches: readonly Patch[],
  wavenumber: number,
  { direction, eUnit, hUnit }: Observation,
): Complex {
  const wave = scaled(direction, wavenumber);
  let re = 0;
  let im = 0;
  for (const { place, electric, magnetic } of patches) {
    let currentRe = electric.re.x * eUnit.x + electric.re.z * eUnit.z + magnetic.re.y * hUnit.y;
    let currentIm = electric.im.x * eUnit.x + electric.im.z * eUnit.z + magnetic.im.y * hUnit.y;
    if (wave.y !== 0) {
      // The mirror image has the same currents as above, and the opposite of these.
      const even = Math.cos(wave.y * place.y);
      const odd = Math.sin(wave.y * place.y);
      currentRe = even * currentRe - odd * (magnetic.im.x * hUnit.x + magnetic.im.z * hUnit.z);
      currentIm = even * currentIm + odd * (magnetic.re.x * hUnit.x + magnetic.re.z * hUnit.z);
    }
    const phaseRad = wave.x * place.x + wave.z * place.z;
    const cosine = Math.cos(phaseRad);
    const sine = Math.sin(phaseRad);
    re += currentRe * cosine - currentIm * sine;
    im += currentRe * sine + currentIm * cosine;
  }
  return multiply(complex(re, im), complex(0, -wavenumber / (2 * Math.PI)));
}

/** What goes past the lens: the feed's own far field, less the part that falls on the inner face. */
export function spillover(
  feed: Feed,
  intercepted: readonly Patch[],
  wavenumber: number,
  observation: Observation,
): Complex {
  const direct = multiply(
    componentOf(fieldToward(feed, observation.direction), observation.eUnit),
    polar(1, wavenumber * dot(observation.direction, feed.place)),
  );
  return superpose(direct, 1, radiate(intercepted, wavenumber, observation), -1);
}
