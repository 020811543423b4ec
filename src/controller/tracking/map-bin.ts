import { turnDeg } from '../../common/angles.js';
import type { LineOfSight } from './beam-ranking.js';

/** Up to about this range, one range step is a metre. Further out, a step grows in proportion to the range. */
const LINEAR_RANGE_M = 30;
const ELEVATION_STEP_DEG = 3;
/** Beyond this weight, new reports displace old ones. This keeps a stationary user from outweighing all others. */
const MAX_WEIGHT = 32;

/** A position in the map's units, over one of which the best beam changes little. An unknown coordinate is NaN. */
export interface MapPoint {
  readonly azimuthDeg: number;
  readonly rangeSteps: number;
  readonly elevationSteps: number;
}

export const mapPointOf = ({ direction, rangeM = NaN }: LineOfSight): MapPoint => ({
  azimuthDeg: direction.azimuthDeg,
  rangeSteps: LINEAR_RANGE_M * Math.asinh(rangeM / LINEAR_RANGE_M),
  elevationSteps: (direction.elevationDeg ?? NaN) / ELEVATION_STEP_DEG,
});

/** The running mean of the reports from one small part of the cell. The API calls this a spot. */
export class MapBin implements MapPoint {
  azimuthDeg: number;
  rangeSteps: number;
  elevationSteps: number;

  constructor(
    point: MapPoint,
    public weight: number,
    readonly scores: Float32Array,
  ) {
    this.azimuthDeg = point.azimuthDeg;
    this.rangeSteps = point.rangeSteps;
    this.elevationSteps = point.elevationSteps;
  }

  get rangeM(): number {
    return LINEAR_RANGE_M * Math.sinh(this.rangeSteps / LINEAR_RANGE_M);
  }

  get elevationDeg(): number {
    return this.elevationSteps * ELEVATION_STEP_DEG;
  }

  /** Compares only range and elevation, so the point must be in the same azimuth bucket. */
  contains({ rangeSteps, elevationSteps }: MapPoint): boolean {
    const isNear = (a: number, b: number): boolean => Object.is(a, b) || Math.abs(a - b) <= 0.5;
    return isNear(rangeSteps, this.rangeSteps) && isNear(elevationSteps, this.elevationSteps);
  }

  /** The kernel is 1 at the bin's centre. It falls off more slowly in range, because a beam is long and narrow. */
  kernelWeightAt(point: MapPoint): number {
    const acrossSquared =
      turnDeg(this.azimuthDeg, point.azimuthDeg) ** 2 +
      (this.elevationSteps - point.elevationSteps || 0) ** 2;
    const alongSquared = (this.rangeSteps - point.rangeSteps || 0) ** 2;
    return Math.exp(-acrossSquared / 2) / (1 + alongSquared / 4) ** 2;
  }

  add(point: MapPoint, scores: Float32Array): void {
    this.weight = Math.min(MAX_WEIGHT, this.weight + 1);
    const updatedMean = (from: number, to = 0): number => from + (to - from) / this.weight;
    this.azimuthDeg = updatedMean(this.azimuthDeg, point.azimuthDeg);
    this.rangeSteps = updatedMean(this.rangeSteps, point.rangeSteps);
    this.elevationSteps = updatedMean(this.elevationSteps, point.elevationSteps);
    this.scores.forEach((score, index) => (this.scores[index] = updatedMean(score, scores[index])));
  }
}
