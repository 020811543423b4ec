import type { LineOfSight } from './beam-ranking.js';
import type { BeamTally } from './beam-tally.js';

/** Up to about this range, one range step is a metre. Further out, a step grows in proportion to the range. */
const LINEAR_RANGE_M = 30;
const ELEVATION_STEP_DEG = 3;
/** A bin takes the reports that are this close to its centre. */
const REACH = { rangeSteps: 0.25, elevationSteps: 0.5 };
/** Beyond this weight, new reports displace old ones. This keeps a stationary user from outweighing all others. */
const MAX_WEIGHT = 32;

/** A position in the map's units, over one of which the best beam changes little. An unknown coordinate is NaN. */
export interface MapPoint {
  readonly azimuthDeg: number;
  readonly rangeSteps: number;
  readonly elevationSteps: number;
}

/** A bin, with its squared distances from some point: across the beams, and along them. */
export interface NearBin {
  readonly bin: MapBin;
  readonly acrossSquared: number;
  readonly alongSquared: number;
}

export const mapPointOf = ({ direction, rangeM = NaN }: LineOfSight): MapPoint => ({
  azimuthDeg: direction.azimuthDeg,
  rangeSteps: LINEAR_RANGE_M * Math.asinh(rangeM / LINEAR_RANGE_M),
  elevationSteps: (direction.elevationDeg ?? NaN) / ELEVATION_STEP_DEG,
});

/** The reports from one small part of the cell. The API calls this a spot. */
export class MapBin implements MapPoint {
  azimuthDeg: number;
  rangeSteps: number;
  elevationSteps: number;
  /** These two are the tally's. They are kept here because every report nearby needs them. */
  weight: number;
  bestIndex: number;

  constructor(
    point: MapPoint,
    readonly tally: BeamTally,
  ) {
    this.azimuthDeg = point.azimuthDeg;
    this.rangeSteps = point.rangeSteps;
    this.elevationSteps = point.elevationSteps;
    this.weight = tally.weight;
    this.bestIndex = tally.bestIndex;
  }

  get rangeM(): number {
    return LINEAR_RANGE_M * Math.sinh(this.rangeSteps / LINEAR_RANGE_M);
  }

  get elevationDeg(): number {
    return this.elevationSteps * ELEVATION_STEP_DEG;
  }

  /** Compares only range and elevation, so the point must be in the same azimuth bucket. */
  contains(point: MapPoint): boolean {
    const isNear = (axis: keyof typeof REACH): boolean =>
      Object.is(point[axis], this[axis]) || Math.abs(point[axis] - this[axis]) <= REACH[axis];
    return isNear('rangeSteps') && isNear('elevationSteps');
  }

  seenFrom(point: MapPoint): NearBin {
    // Both azimuths are in [0, 360), so this avoids the slow remainder of `turnDeg`.
    const apartDeg = Math.abs(this.azimuthDeg - point.azimuthDeg);
    return {
      bin: this,
      acrossSquared:
        Math.min(apartDeg, 360 - apartDeg) ** 2 + (this.elevationSteps - point.elevationSteps || 0) ** 2,
      alongSquared: (this.rangeSteps - point.rangeSteps || 0) ** 2,
    };
  }

  merge(other: MapBin): void {
    const share = other.weight / (this.weight + other.weight);
    for (const axis of ['azimuthDeg', 'rangeSteps', 'elevationSteps'] as const)
      this[axis] += share * (other[axis] - this[axis]);
    this.tally.add(other.tally);
    this.limitTo(MAX_WEIGHT);
  }

  limitTo(maxWeight: number): void {
    this.tally.limitTo(maxWeight);
    this.weight = this.tally.weight;
    this.bestIndex = this.tally.bestIndex;
  }
}
