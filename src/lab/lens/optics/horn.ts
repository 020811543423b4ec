import { wavelengthMmAt } from '../../../antenna/feed.js';
import { LensbeamError } from '../../../common/errors.js';
import { itemAt } from '../../../common/lists.js';
import { round, sum } from '../../../common/numbers.js';
import { cross, dot, scaled, vector, type Vector, weightedSum } from '../../../common/vector.js';
import {
  type Complex,
  complex,
  type Field,
  fieldOf,
  multiply,
  phaseRadOf,
  polar,
  powerOf,
  superpose,
} from '../math/complex.js';
import { besselJ, gaussLegendre, subdivide } from '../math/numerics.js';

/** The first zero of J1′, which shapes the TE11 mode and sets its cut-off. */
const TE11_ROOT = 1.8411838;
/** The horn's phase error: the delay at the aperture's rim, in wavelengths at the design frequency. */
const RIM_DELAY_WAVELENGTHS = 0.1;
const MAX_WAVELENGTHS_WIDE = 8;
const PATTERN_STEPS = 360;

interface PrincipalPlanes {
  readonly e: Complex;
  readonly h: Complex;
}

/** A conical horn at one frequency. */
export interface Horn {
  /** The inner diameter of the horn's aperture. */
  readonly apertureMm: number;
  readonly frequencyGhz: number;
  /** The distance from the aperture back to the phase centre. */
  readonly phaseCentreMm: number;
  /** The far field in the E- and H-plane, about the phase centre. Its squared magnitude is the gain. */
  readonly patternAt: (angleRad: number) => PrincipalPlanes;
}

/** The unnormalised far field of a TE11 aperture with a quadratic phase error. */
function aperturePattern(radiusRad: number, rimDelayRad: number): (angleRad: number) => PrincipalPlanes {
  const rings = gaussLegendre(Math.ceil(radiusRad / 2) + 6).map(({ abscissa: rho, weight }) => ({
    rho,
    modeJ0: besselJ(0, TE11_ROOT * rho),
    modeJ2: besselJ(2, TE11_ROOT * rho),
    excitation: polar(weight * rho, -rimDelayRad * rho ** 2),
  }));
  return (angleRad) => {
    const obliquity = (1 + Math.cos(angleRad)) / 2;
    let [e, h] = [complex(0, 0), complex(0, 0)];
    for (const { rho, modeJ0, modeJ2, excitation } of rings) {
      const besselArgument = radiusRad * rho * Math.sin(angleRad);
      const [j0Term, j2Term] = [modeJ0 * besselJ(0, besselArgument), modeJ2 * besselJ(2, besselArgument)];
      e = superpose(e, 1, excitation, obliquity * (j0Term - j2Term));
      h = superpose(h, 1, excitation, obliquity * (j0Term + j2Term));
    }
    return { e, h };
  };
}

/** The phase centre is the point about which the phase is flattest near the axis, averaged over both planes. */
function phaseCentreMmOf(apertureMm: number, designGhz: number): number {
  const wavenumber = (2 * Math.PI) / wavelengthMmAt(designGhz);
  const pattern = aperturePattern((wavenumber * apertureMm) / 2, 2 * Math.PI * RIM_DELAY_WAVELENGTHS);
  const phaseRad = ({ e, h }: PrincipalPlanes): number => phaseRadOf(superpose(e, 1, h, 1));
  const nearRad = 0.01;
  return (phaseRad(pattern(nearRad)) - phaseRad(pattern(0))) / (wavenumber * (1 - Math.cos(nearRad)));
}

function checkSize(apertureMm: number, frequencyGhz: number): void {
  const wavelengthMm = wavelengthMmAt(frequencyGhz);
  const [minMm, maxMm] = [(TE11_ROOT / Math.PI) * wavelengthMm, MAX_WAVELENGTHS_WIDE * wavelengthMm];
  if (apertureMm > minMm && apertureMm <= maxMm) return;
  throw new LensbeamError(
    'impossible_horn',
    `At ${round(frequencyGhz, 2)} GHz a horn must be wider than its cut-off, ${round(minMm, 2)} mm, and the model is valid up to ${round(maxMm, 1)} mm. This one is ${round(apertureMm, 2)} mm wide.`,
  );
}

/** A horn that is designed for `designGhz` and operated at `frequencyGhz`. */
export function conicalHorn(
  designGhz: number,
  apertureMm = 2 * wavelengthMmAt(designGhz),
  frequencyGhz = designGhz,
): Horn {
  checkSize(apertureMm, frequencyGhz);
  const wavenumber = (2 * Math.PI) / wavelengthMmAt(frequencyGhz);
  const phaseCentreMm = phaseCentreMmOf(apertureMm, designGhz);
  const pattern = aperturePattern(
    (wavenumber * apertureMm) / 2,
    (2 * Math.PI * RIM_DELAY_WAVELENGTHS * frequencyGhz) / designGhz,
  );
  const stepRad = Math.PI / PATTERN_STEPS;
  const samples = subdivide(0, Math.PI, PATTERN_STEPS).map((angleRad) => {
    const { e, h } = pattern(angleRad);
    const shift = polar(1, wavenumber * phaseCentreMm * Math.cos(angleRad));
    return { e: multiply(e, shift), h: multiply(h, shift) };
  });
  const meanPower =
    sum(samples.map(({ e, h }, step) => (powerOf(e) + powerOf(h)) * Math.sin(step * stepRad) * stepRad)) / 4;
  const scale = 1 / Math.sqrt(meanPower);
  const patternAt = (angleRad: number): PrincipalPlanes => {
    const step = Math.min(Math.floor(angleRad / stepRad), PATTERN_STEPS - 1);
    const fraction = angleRad / stepRad - step;
    const from = itemAt(samples, step);
    const to = itemAt(samples, step + 1);
    return {
      e: superpose(from.e, scale * (1 - fraction), to.e, scale * fraction),
      h: superpose(from.h, scale * (1 - fraction), to.h, scale * fraction),
    };
  };
  return { apertureMm, frequencyGhz, phaseCentreMm, patternAt };
}

/** A horn that lies in the scan plane and is polarised in that plane. */
export interface Feed {
  readonly horn: Horn;
  /** The position of the phase centre. */
  readonly position: Vector;
  readonly axis: Vector;
}

const CROSS_PLANE_AXIS = vector(0, 1, 0);

/** The feed's far field in a direction, without the propagation delay or the 1/r spreading. */
export function fieldToward({ horn, axis }: Feed, direction: Vector): Field {
  const eUnit = cross(CROSS_PLANE_AXIS, axis);
  const [inE, inH, cosine] = [dot(direction, eUnit), direction.y, dot(direction, axis)];
  const sine = Math.sqrt(inE * inE + inH * inH);
  const [azimuthCosine, azimuthSine] = sine > 1e-12 ? [inE / sine, inH / sine] : [1, 0];
  const outward = weightedSum(eUnit, azimuthCosine, CROSS_PLANE_AXIS, azimuthSine);
  const { e, h } = horn.patternAt(Math.atan2(sine, cosine));
  return fieldOf(
    scaled(weightedSum(outward, cosine, axis, -sine), azimuthCosine),
    e,
    scaled(cross(axis, outward), -azimuthSine),
    h,
  );
}
