import { wavelengthMmAt } from '../../../antenna/feed.js';
import { toDegrees, toRadians } from '../../../common/angles.js';
import { LensbeamError } from '../../../common/errors.js';
import { powerToDb, round, sum } from '../../../common/numbers.js';
import { vector } from '../../../common/vector.js';
import { powerOf, superpose } from '../math/complex.js';
import { observationAt, radiate, spillover } from './far-field.js';
import type { Feed, Horn } from './horn.js';
import type { Lens } from './lens.js';
import { halfPowerEdgesRad, mainLobeOf, sidelobeRatio } from './lobes.js';
import { interceptedWave, type RayTube, tubesThrough, wavenumberOf } from './ray-tubes.js';

/** The computing time for a beam grows with the cube of the lens's diameter. */
const MAX_WAVELENGTHS_WIDE = 100;
const MIN_WAVELENGTHS_WIDE = 2;
const MIN_TRANSMITTED_FRACTION = 1e-4;

/** Fractions of the feed's power, which add up to 1. */
export interface PowerBudget {
  readonly spillover: number;
  /** The power in rays that hit the side wall or undergo total internal reflection. */
  readonly trapped: number;
  readonly reflection: number;
  readonly absorption: number;
  readonly transmitted: number;
}

export interface Beam {
  readonly feed: Feed;
  readonly gainDbi: number;
  /** The angle in the scan plane. It has the same sign convention as the feed angle, so the two have opposite signs. */
  readonly directionDeg: number;
  readonly beamwidthDeg: number;
  readonly crossBeamwidthDeg: number;
  /**
   * The highest side lobe in the scan plane, relative to the peak. It is computed on demand, because the search takes
   * longer than everything else.
   */
  readonly findSidelobeDb: () => number;
  readonly power: PowerBudget;
  /** The co-polar gain, at `scanDeg` in the scan plane and `crossDeg` out of it. */
  readonly gainDbiAt: (scanDeg: number, crossDeg: number) => number;
}

/** Positions a horn so that it points at the inner vertex, with its phase centre `distanceMm` away. */
export function placeFeed(lens: Lens, horn: Horn, feedAngleDeg: number, distanceMm: number): Feed {
  const { focalLengthMm, diameterMm } = lens.spec;
  const [sine, cosine] = [Math.sin(toRadians(feedAngleDeg)), Math.cos(toRadians(feedAngleDeg))];
  const apertureDistanceMm = distanceMm - horn.phaseCentreMm;
  const touches = [-1, 0, 1].some((side) => {
    const radiusMm = Math.abs(apertureDistanceMm * sine + (side * horn.apertureMm * cosine) / 2);
    const zMm = focalLengthMm - apertureDistanceMm * cosine + (side * horn.apertureMm * sine) / 2;
    return zMm >= lens.inner(Math.min(radiusMm, diameterMm / 2)).zMm;
  });
  if (touches) {
    throw new LensbeamError(
      'impossible_feed',
      `A horn at ${round(feedAngleDeg, 1)}°, ${round(distanceMm, 1)} mm from the inner vertex, would touch the lens or be in front of it. Move it back, or nearer to the axis.`,
    );
  }
  return {
    horn,
    position: vector(distanceMm * sine, 0, focalLengthMm - distanceMm * cosine),
    axis: vector(-sine, 0, cosine),
  };
}

export const wavelengthsWide = (lens: Lens, frequencyGhz: number): number =>
  lens.spec.diameterMm / wavelengthMmAt(frequencyGhz);

/** The gain of the same aperture with uniform amplitude and phase. */
export const apertureLimitDbi = (lens: Lens, frequencyGhz: number): number =>
  powerToDb((Math.PI * wavelengthsWide(lens, frequencyGhz)) ** 2);

function checkSize(diameterWavelengths: number, frequencyGhz: number): void {
  if (diameterWavelengths >= MIN_WAVELENGTHS_WIDE && diameterWavelengths <= MAX_WAVELENGTHS_WIDE) return;
  throw new LensbeamError(
    'beyond_model',
    `Beams are predicted for lenses ${MIN_WAVELENGTHS_WIDE} to ${MAX_WAVELENGTHS_WIDE} wavelengths wide, but at ${round(frequencyGhz, 2)} GHz this one is ${round(diameterWavelengths, 1)} wavelengths wide.`,
  );
}

function budgetOf(tubes: readonly RayTube[], interceptedPower: number): PowerBudget {
  const arriving = sum(tubes.map(({ arrivingPower }) => arrivingPower));
  const absorption = sum(tubes.map(({ absorbedPower }) => absorbedPower));
  const transmitted = sum(tubes.map(({ leavingPower }) => leavingPower));
  return {
    spillover: 1 - interceptedPower,
    trapped: Math.max(0, interceptedPower - arriving),
    reflection: arriving - absorption - transmitted,
    absorption,
    transmitted,
  };
}

/** The power-weighted mean and standard deviation of the rays' exit angles in the scan plane. */
function exitAnglesOf(tubes: readonly RayTube[]): { meanRad: number; deviationRad: number } {
  const meanOf = (value: (angleRad: number) => number): number =>
    sum(tubes.map(({ leaving, leavingPower }) => leavingPower * value(Math.atan2(leaving.x, leaving.z)))) /
    sum(tubes.map(({ leavingPower }) => leavingPower));
  const meanRad = meanOf((angleRad) => angleRad);
  return { meanRad, deviationRad: Math.sqrt(meanOf((angleRad) => (angleRad - meanRad) ** 2)) };
}

/** `gridScale` scales the number of rings and spokes in the grid. */
export function predictBeam(lens: Lens, feed: Feed, gridScale = 1): Beam {
  const diameterWavelengths = wavelengthsWide(lens, feed.horn.frequencyGhz);
  checkSize(diameterWavelengths, feed.horn.frequencyGhz);
  const ringCount = Math.ceil(gridScale * (1.5 * diameterWavelengths + 8));
  const tubes = tubesThrough(lens, feed, ringCount);
  const { patches: intercepted, interceptedPower } = interceptedWave(lens, feed, ringCount);
  const power = budgetOf(tubes, interceptedPower);
  if (!(power.transmitted > MIN_TRANSMITTED_FRACTION)) {
    throw new LensbeamError(
      'impossible_feed',
      "Almost none of this horn's power gets through the lens, so it makes no beam.",
    );
  }
  const patches = tubes.map(({ patch }) => patch);
  const wavenumber = wavenumberOf(feed);
  const gainAt = (scanRad: number, crossRad = 0): number => {
    const observation = observationAt(scanRad, crossRad);
    return powerOf(
      superpose(
        radiate(patches, wavenumber, observation),
        1,
        spillover(feed, intercepted, wavenumber, observation),
        1,
      ),
    );
  };
  // A side lobe is about λ/D wide, so this step puts four samples on each.
  const stepRad = 1 / (4 * diameterWavelengths);
  const { meanRad, deviationRad } = exitAnglesOf(tubes);
  const lobe = mainLobeOf(gainAt, meanRad, 2 * deviationRad + 1 / diameterWavelengths, stepRad);
  const [lowRad, highRad] = halfPowerEdgesRad((crossRad) => gainAt(lobe.peakRad, crossRad), 0, stepRad);
  return {
    feed,
    gainDbi: powerToDb(lobe.gain),
    directionDeg: toDegrees(lobe.peakRad),
    beamwidthDeg: toDegrees(lobe.highRad - lobe.lowRad),
    crossBeamwidthDeg: toDegrees(highRad - lowRad),
    findSidelobeDb: () => powerToDb(sidelobeRatio(gainAt, lobe, stepRad)),
    power,
    gainDbiAt: (scanDeg, crossDeg) => powerToDb(gainAt(toRadians(scanDeg), toRadians(crossDeg))),
  };
}
