import { wavelengthMmAt } from '../../antenna/feed.js';
import { round } from '../../common/numbers.js';
import { lengthOf, minus, vector } from '../../common/vector.js';
import { type Beam, wavelengthsWide } from './optics/beam.js';
import type { Lens } from './optics/lens.js';
import { LIMITS } from './thesis.js';

/** How far each output can be trusted. `lensbeam lens compare` holds the method to these limits. */
export const ACCURACY = {
  basis:
    'Computed, not measured. The limits are against full-wave simulations of 100 mm lenses at 28 GHz, up to 45° off the axis.',
  gain: `Within ${LIMITS.gainOnR4Db} dB on R4 and ${LIMITS.gainOnLociDb} dB on other loci; within ${LIMITS.dielectricGainDb} dB for a dielectric lens. That is too coarse to rank the three shapes, or to tune a thickness.`,
  direction: `Within ${LIMITS.directionDeg}°; within ${LIMITS.hyperbolicDirectionDeg}° for a hyperbolic lens.`,
  beamwidth: `Within ${LIMITS.beamwidthDeg}° in the scan plane, and mostly too narrow. Across it there was nothing to compare with.`,
  sidelobes: `A rough guide only: within ${LIMITS.sidelobeDb} dB, and mostly too high. Do not plan interference on them.`,
  apertureAndLosses:
    'Exact for rays, and not compared. Diffraction at the rim and echoes inside the lens are left out.',
} as const;

const MIN_TRUSTED_WAVELENGTHS = 6;
const MAX_COMPARED_DEG = 45;
const MAX_TRAPPED_SHARE = 0.1;
const BROKEN_BEAM_SIDELOBE_DB = -5;

/** The ways in which a beam lies outside what the method was checked on, or made for. */
export function modelWarnings(lens: Lens, { feed, power, directionDeg }: Beam, sidelobeDb: number): string[] {
  const { apertureMm, frequencyGhz } = feed.horn;
  const size = wavelengthsWide(lens, frequencyGhz);
  const distanceMm = lengthOf(minus(feed.place, vector(0, 0, lens.spec.focalLengthMm)));
  return [
    size < MIN_TRUSTED_WAVELENGTHS &&
      `The lens is only ${round(size, 1)} wavelengths wide, and rays describe so small a lens poorly.`,
    Math.round(Math.abs(directionDeg)) > MAX_COMPARED_DEG &&
      `A beam points ${round(Math.abs(directionDeg), 1)}° off the axis, and the method was compared only up to ${MAX_COMPARED_DEG}°.`,
    distanceMm < apertureMm ** 2 / wavelengthMmAt(frequencyGhz) &&
      "The lens lies in the horn's near field, where the horn is not the point source that is assumed.",
    power.trapped > MAX_TRAPPED_SHARE &&
      `${round(100 * power.trapped, 0)}% of the power is trapped in the lens. It is dropped here, but in a real lens it comes out as side lobes.`,
    sidelobeDb > BROKEN_BEAM_SIDELOBE_DB &&
      `A side lobe reaches ${round(sidelobeDb, 1)} dB: the beam is breaking up, and its width and direction mean little.`,
  ].filter((warning) => warning !== false);
}
