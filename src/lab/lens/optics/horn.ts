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
/** How far the flare delays the mouth's rim, in wavelengths at the design frequency. */
const RIM_DELAY_WAVELENGTHS = 0.1;
const MAX_WAVELENGTHS_WIDE = 8;
const PATTERN_STEPS = 360;

interface PrincipalPlanes {
  readonly e: Complex;
  readonly h: Complex;
}

/** A conical horn at one frequency. */
export interface Horn {
  /** The inner diameter of its mouth. */
  readonly apertureMm: number;
  readonly frequencyGhz: number;
  /** How far the phase centre lies behind the mouth. */
  readonly phaseCentreMm: number;
  /** The far field in the E- and H-plane, about the phase centre. Its squared magnitude is the gain. */
  readonly patternAt: (angleRad: number) => PrincipalPlanes;
}

/** The far field of a TE11 mouth with a quadratic phase error, to no particular scale. */
function aperturePattern(radiusRad: number, rimDelayRad: number): (angleRad: number) => PrincipalPlanes {
  const rings = gaussLegendre(Math.ceil(radiusRad / 2) + 6).map(({ place, weight }) => ({
    place,
    modeJ0: besselJ(0, TE11_ROOT * place),
    modeJ2: besselJ(2, TE11_ROOT * place),
    share: polar(weight * place, -rimDelayRad * place ** 2),
  }));
  return (angleRad) => {
    const obliquity = (1 + Math.cos(angleRad)) / 2;
    let [e, h] = [complex(0, 0), complex(0, 0)];
    for (const { place, modeJ0, modeJ2, share } of rings) {
      const besselArgument = radiusRad * place * Math.sin(angleRad);
      const [j0Term, j2Term] = [modeJ0 * besselJ(0, besselArgument), modeJ2 * besselJ(2, besselArgument)];
      e = superpose(e, 1, share, obliquity * (j0Term - j2Term));
      h = superpose(h, 1, share, obliquity * (j0Term + j2Term));
    }
    return { e, h };
  };
}

/** The point about which the phase is flattest near the axis, taking both planes together. */
function phaseCentreMmOf(apertureMm: number, designGhz: number): number {
  const wavenumber = (2 * Math.PI) / wavelengthMmAt(designGhz);
  const pattern = aperturePattern((wavenumber * apertureMm) / 2, 2 * Math.PI * RIM_DELAY_WAVELENGTHS);
  const phaseRad = ({ e, h }: PrincipalPlanes): number => phaseRadOf(superpose(e, 1, h, 1));
  const nearRad = 0.01;
  return (phaseRad(pattern(nearRad)) - phaseRad(pattern(0))) / (wavenumber * (1 - Math.cos(nearRad)));
}

function checkSize(apertureMm: number, frequencyGhz: number): void {
  const wavelengthMm = wavelengthMmAt(frequencyGhz);
  const [leastMm, mostMm] = [(TE11_ROOT / Math.PI) * wavelengthMm, MAX_WAVELENGTHS_WIDE * wavelengthMm];
  if (apertureMm > leastMm && apertureMm <= mostMm) return;
  throw new LensbeamError(
    'impossible_horn',
    `At ${round(frequencyGhz, 2)} GHz a horn must be wider than its cut-off, ${round(leastMm, 2)} mm, and the model holds up to ${round(mostMm, 1)} mm. This one is ${round(apertureMm, 2)} mm wide.`,
  );
}

/** A horn that was built for `designGhz`, used at `frequencyGhz`. */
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
    const part = angleRad / stepRad - step;
    const from = itemAt(samples, step);
    const to = itemAt(samples, step + 1);
    return {
      e: superpose(from.e, scale * (1 - part), to.e, scale * part),
      h: superpose(from.h, scale * (1 - part), to.h, scale * part),
    };
  };
  return { apertureMm, frequencyGhz, phaseCentreMm, patternAt };
}

/** A horn in the scan plane, and polarised in it. */
export interface Feed {
  readonly horn: Horn;
  /** Of the phase centre. */
  readonly place: Vector;
  readonly axis: Vector;
}

const ACROSS_SCAN = vector(0, 1, 0);

/** The feed's far field in a direction, without the delay and the spreading on the way. */
export function fieldToward({ horn, axis }: Feed, direction: Vector): Field {
  const eUnit = cross(ACROSS_SCAN, axis);
  const [inE, inH, cosine] = [dot(direction, eUnit), direction.y, dot(direction, axis)];
  const sine = Math.sqrt(inE * inE + inH * inH);
  const [turnCosine, turnSine] = sine > 1e-12 ? [inE / sine, inH / sine] : [1, 0];
  const outward = weightedSum(eUnit, turnCosine, ACROSS_SCAN, turnSine);
  const { e, h } = horn.patternAt(Math.atan2(sine, cosine));
  return fieldOf(
    scaled(weightedSum(outward, cosine, axis, -sine), turnCosine),
    e,
    scaled(cross(axis, outward), -turnSine),
    h,
  );
}
