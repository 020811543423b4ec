import { toDegrees, toRadians } from '../common/angles.js';
import { cross } from '../common/vector.js';
import type { Antenna, FeedPosition } from './beam.js';
import type { PanelFrame } from './direction.js';
import { type FeedAngles, lensRowAt, type LensTable, type Locus } from './lens-table.js';
import { modelledAntenna } from './modelled-antenna.js';

/** Gives the unit vector from the lens's inner vertex toward the horn. */
function towardHorn({ feedAngleDeg, feedTiltDeg }: FeedAngles): { right: number; up: number; back: number } {
  const angleRad = toRadians(feedAngleDeg);
  const tiltRad = toRadians(feedTiltDeg);
  return {
    right: Math.sin(angleRad) * Math.cos(tiltRad),
    up: Math.sin(tiltRad),
    back: Math.cos(angleRad) * Math.cos(tiltRad),
  };
}

export function offAxisDeg(feed: FeedAngles): number {
  const { right, up, back } = towardHorn(feed);
  return toDegrees(Math.atan2(Math.hypot(right, up), back));
}

export const wavelengthMmAt = (frequencyGhz: number): number => 299.792458 / frequencyGhz;

/** Gives the distance from the inner vertex of a horn that is `angleDeg` off the axis on this feed locus. */
export function locusDistanceMm(
  { name, frequencyGhz }: Locus,
  focalLengthMm: number,
  angleDeg: number,
): number {
  const nearMm = focalLengthMm * Math.cos(toRadians(angleDeg)) ** 2;
  const halfWaveMm = wavelengthMmAt(frequencyGhz) / 2;
  return {
    R1: nearMm - halfWaveMm,
    R2: nearMm,
    R3: (nearMm + focalLengthMm) / 2,
    R4: focalLengthMm,
    R5: focalLengthMm + halfWaveMm,
  }[name];
}

export function feedPositionMm(
  { focalLengthMm, locus }: Pick<LensTable, 'focalLengthMm' | 'locus'>,
  feed: FeedAngles,
): FeedPosition {
  const { right, up, back } = towardHorn(feed);
  const distanceMm = locus ? locusDistanceMm(locus, focalLengthMm, offAxisDeg(feed)) : focalLengthMm;
  return { right: distanceMm * right, up: distanceMm * up, forward: focalLengthMm - distanceMm * back };
}

/** Gives the beam that a horn makes through a lens, or undefined if its angle is outside the lens table. */
export function lensAntenna(lens: LensTable, feed: FeedAngles, frame: PanelFrame): Antenna | undefined {
  const row = lensRowAt(lens, offAxisDeg(feed));
  if (!row) return undefined;
  // The beam leaves on the side of the axis opposite the horn.
  const { right, up } = towardHorn(feed);
  const sideRad = Math.atan2(-up, -right);
  const beamRad = toRadians(row.beamDeg);
  const axis = frame.toWorld(
    Math.sin(beamRad) * Math.cos(sideRad),
    Math.sin(beamRad) * Math.sin(sideRad),
    Math.cos(beamRad),
  );
  const acrossScan = frame.toWorld(-Math.sin(sideRad), Math.cos(sideRad), 0);
  return modelledAntenna({
    axis,
    alongScan: cross(axis, acrossScan),
    gainDbi: row.gainDbi,
    sidelobeDb: row.sidelobeDb,
    beamwidthDeg: row.beamwidthDeg,
    crossBeamwidthDeg: row.crossBeamwidthDeg,
  });
}
