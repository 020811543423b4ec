import { locusDistanceMm } from '../../antenna/feed.js';
import type { LocusName } from '../../antenna/lens-table.js';
import { round } from '../../common/numbers.js';
import { type Beam, placeFeed, predictBeam } from './optics/beam.js';
import type { Horn } from './optics/horn.js';
import type { Lens } from './optics/lens.js';

export function distanceOnLocusMm({ spec }: Lens, name: LocusName, feedAngleDeg: number): number {
  return locusDistanceMm({ name, frequencyGhz: spec.frequencyGhz }, spec.focalLengthMm, feedAngleDeg);
}

export function beamOnLocus(
  lens: Lens,
  horn: Horn,
  locus: LocusName,
  feedAngleDeg: number,
  gridScale = 1,
): Beam {
  return predictBeam(
    lens,
    placeFeed(lens, horn, feedAngleDeg, distanceOnLocusMm(lens, locus, feedAngleDeg)),
    gridScale,
  );
}

/** The figures that are reported for every beam. */
export interface BeamFigures {
  /** The beam's unsigned angle from the axis. */
  readonly beamDeg: number;
  readonly gainDbi: number;
  readonly beamwidthDeg: number;
  readonly crossBeamwidthDeg: number;
  readonly sidelobeDb: number;
}

export function mainLobeFiguresOf(beam: Beam): Omit<BeamFigures, 'sidelobeDb'> {
  return {
    beamDeg: round(Math.abs(beam.directionDeg), 2),
    gainDbi: round(beam.gainDbi, 2),
    beamwidthDeg: round(beam.beamwidthDeg, 2),
    crossBeamwidthDeg: round(beam.crossBeamwidthDeg, 2),
  };
}

export function beamFiguresOf(beam: Beam): BeamFigures {
  return { ...mainLobeFiguresOf(beam), sidelobeDb: round(beam.findSidelobeDb(), 2) };
}
