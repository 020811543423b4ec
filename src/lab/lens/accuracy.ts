import { wavelengthMmAt } from '../../antenna/feed.js';
import { round } from '../../common/numbers.js';
import { lengthOf, minus, vector } from '../../common/vector.js';
import { type Beam, wavelengthsWide } from './optics/beam.js';
import type { Lens } from './optics/lens.js';
import { TOLERANCES } from './thesis.js';

/** The accuracy of each output, in words. `lensbeam lens compare` checks these tolerances. */
export const ACCURACY = {
  basis:
    'Computed, not measured. The tolerances come from a comparison with full-wave simulations of 100 mm lenses at 28 GHz, up to 45° off the axis.',
  gain: `Within ${TOLERANCES.gainOnR4Db} dB on R4 and ${TOLERANCES.gainOnLociDb} dB on other loci; within ${TOLERANCES.dielectricGainDb} dB for a dielectric lens. That is too coarse to rank the three shapes, or to tune a thickness.`,
  direction: `Within ${TOLERANCES.directionDeg}°; within ${TOLERANCES.hyperbolicDirectionDeg}° for a hyperbolic lens.`,
  beamwidth: `Within ${TOLERANCES.beamwidthDeg}° in the scan plane, and usually too narrow. The cross plane has no reference results.`,
  sidelobes: `A rough guide only: within ${TOLERANCES.sidelobeDb} dB, and usually too high. Do not use them for interference planning.`,
  apertureAndLosses:
    'From ray optics, and not compared with a reference. Diffraction at the rim and multiple reflections inside the lens are not modelled.',
} as const;

const MIN_TRUSTED_WAVELENGTHS = 6;
const MAX_COMPARED_DEG = 45;
const MAX_TRAPPED_FRACTION = 0.1;
const BROKEN_BEAM_SIDELOBE_DB = -5;

/** Returns a warning for each way in which a beam is outside the range where the model is valid or was checked. */
export function modelWarnings(lens: Lens, { feed, power, directionDeg }: Beam, sidelobeDb: number): string[] {
  const { apertureMm, frequencyGhz } = feed.horn;
  const size = wavelengthsWide(lens, frequencyGhz);
  const distanceMm = lengthOf(minus(feed.position, vector(0, 0, lens.spec.focalLengthMm)));
  return [
    size < MIN_TRUSTED_WAVELENGTHS &&
      `The lens is only ${round(size, 1)} wavelengths wide, and ray optics is inaccurate for such a small lens.`,
    Math.round(Math.abs(directionDeg)) > MAX_COMPARED_DEG &&
      `A beam points ${round(Math.abs(directionDeg), 1)}° off the axis, and the method was compared only up to ${MAX_COMPARED_DEG}°.`,
    distanceMm < apertureMm ** 2 / wavelengthMmAt(frequencyGhz) &&
      "The lens is in the horn's near field, but the model treats the horn as a point source.",
    power.trapped > MAX_TRAPPED_FRACTION &&
      `${round(100 * power.trapped, 0)}% of the power is trapped in the lens. The model ignores this power, but a real lens radiates it as side lobes.`,
    sidelobeDb > BROKEN_BEAM_SIDELOBE_DB &&
      `A side lobe reaches ${round(sidelobeDb, 1)} dB: the beam is breaking up, and its width and direction are unreliable.`,
  ].filter((warning) => warning !== false);
}
