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
 * The equivalent currents on a surface patch, multiplied by its area. The geometry is symmetric about the scan plane,
 * so each patch also represents its mirror image.
 */
export interface Patch {
  readonly position: Vector;
  readonly electric: Field;
  readonly magnetic: Field;
}

/** The patch for a wave that crosses the surface with the given field and direction. */
export function patchOf(
  { position, normal }: SurfacePoint,
  { re, im }: Field,
  direction: Vector,
  areaMm2: number,
): Patch {
  const area = scaled(normal, areaMm2);
  return {
    position,
    electric: { re: cross(area, cross(direction, re)), im: cross(area, cross(direction, im)) },
    magnetic: { re: cross(re, area), im: cross(im, area) },
  };
}

/** A far-field direction, with the unit vectors of its co-polar electric and magnetic fields. */
export interface Observation {
  readonly direction: Vector;
  readonly eUnit: Vector;
  readonly hUnit: Vector;
}

/** `scanRad` is measured from the axis toward x, and `crossRad` is measured out of the scan plane. */
export function observationAt(scanRad: number, crossRad: number): Observation {
  const [sine, cosine] = [Math.sin(scanRad), Math.cos(scanRad)];
  const direction = vector(sine * Math.cos(crossRad), Math.sin(crossRad), cosine * Math.cos(crossRad));
  const eUnit = vector(cosine, 0, -sine);
  return { direction, eUnit, hUnit: cross(direction, eUnit) };
}

/** The co-polar far field. This loop takes nearly all of the computing time, so it allocates nothing. */
export function radiate(
  patches: readonly Patch[],
  wavenumber: number,
  { direction, eUnit, hUnit }: Observation,
): Complex {
  const wave = scaled(direction, wavenumber);
  let re = 0;
  let im = 0;
  for (const { position, electric, magnetic } of patches) {
    let currentRe = electric.re.x * eUnit.x + electric.re.z * eUnit.z + magnetic.re.y * hUnit.y;
    let currentIm = electric.im.x * eUnit.x + electric.im.z * eUnit.z + magnetic.im.y * hUnit.y;
    if (wave.y !== 0) {
      // In the mirror image, the components above are the same, and the components added here change sign.
      const even = Math.cos(wave.y * position.y);
      const odd = Math.sin(wave.y * position.y);
      currentRe = even * currentRe - odd * (magnetic.im.x * hUnit.x + magnetic.im.z * hUnit.z);
      currentIm = even * currentIm + odd * (magnetic.re.x * hUnit.x + magnetic.re.z * hUnit.z);
    }
    const phaseRad = wave.x * position.x + wave.z * position.z;
    const cosine = Math.cos(phaseRad);
    const sine = Math.sin(phaseRad);
    re += currentRe * cosine - currentIm * sine;
    im += currentRe * sine + currentIm * cosine;
  }
  return multiply(complex(re, im), complex(0, -wavenumber / (2 * Math.PI)));
}

/** The field that spills past the lens: the feed's own far field, minus the part that the inner face intercepts. */
export function spillover(
  feed: Feed,
  intercepted: readonly Patch[],
  wavenumber: number,
  observation: Observation,
): Complex {
  const direct = multiply(
    componentOf(fieldToward(feed, observation.direction), observation.eUnit),
    polar(1, wavenumber * dot(observation.direction, feed.position)),
  );
  return superpose(direct, 1, radiate(intercepted, wavenumber, observation), -1);
}
