import { type Beam, type Choice, rankBeams } from '../../antenna/beam.js';
import type { CoveredSector } from '../../antenna/coverage.js';
import { directionOf } from '../../antenna/direction.js';
import { turnDeg, wrapAzimuthDeg } from '../../common/angles.js';
import { range } from '../../common/numbers.js';

/** An azimuth at which the best horn changes. `left` is the beam on the anticlockwise side. */
export interface Crossover {
  readonly left: Beam;
  readonly right: Beam;
  readonly azimuthDeg: number;
  readonly gainDbi: number;
  /** How far the crossover is below the lower of the two peaks. */
  readonly depthDb: number;
}

export type Hole = Pick<CoveredSector, 'fromDeg' | 'toDeg' | 'widthDeg'>;

const STEPS_PER_DEG = 50;
/** Main lobes that cross further than this below the highest peak are not counted as neighbours. */
const MAX_DEPTH_DB = 40;
/** A wider gap counts as outside the antenna's sector, and not as a coverage hole. */
const MAX_HOLE_DEG = 120;

/** Lists the crossovers clockwise, starting at `fromDeg`. */
export function crossoversOf(beams: readonly Beam[], fromDeg: number): Crossover[] {
  const floorDbi = Math.max(...beams.map(({ gainDbi }) => gainDbi)) - MAX_DEPTH_DB;
  let last: Choice | undefined;
  return range(0, 360 * STEPS_PER_DEG).flatMap((step) => {
    const azimuthDeg = wrapAzimuthDeg(fromDeg + step / STEPS_PER_DEG);
    const [before, best] = [last, rankBeams(beams, directionOf(azimuthDeg), floorDbi)[0]];
    last = best;
    if (!before || !best || before.beam === best.beam) return [];
    const [left, right, gainDbi] = [before.beam, best.beam, Math.min(before.gainDbi, best.gainDbi)];
    // The skirts of two beams can also cross outside their peaks, which is not a crossover.
    if (turnDeg(left.azimuthDeg, azimuthDeg) < 0 || turnDeg(azimuthDeg, right.azimuthDeg) < 0) return [];
    return { left, right, azimuthDeg, gainDbi, depthDb: Math.min(left.gainDbi, right.gainDbi) - gainDbi };
  });
}

export function holesBetween(sectors: readonly CoveredSector[]): Hole[] {
  return sectors.flatMap(({ toDeg: fromDeg, widthDeg: coveredDeg }, index) => {
    const toDeg = sectors[(index + 1) % sectors.length]?.fromDeg ?? fromDeg;
    const widthDeg = wrapAzimuthDeg(toDeg - fromDeg);
    return coveredDeg < 360 && widthDeg > 0 && widthDeg <= MAX_HOLE_DEG ? { fromDeg, toDeg, widthDeg } : [];
  });
}
