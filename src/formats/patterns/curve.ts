import { turnDeg, wrapAzimuthDeg } from '../../common/angles.js';
import { groupBy, itemAt } from '../../common/lists.js';
import { mean, quantile, round } from '../../common/numbers.js';

export type CurvePoint = readonly [angleDeg: number, gainDb: number];

const ROUNDING_DEG = 1e-6;

/** Solvers write 90° as 90.0000000000002°. */
export const tidyAngleDeg = (angleDeg: number): number => turnDeg(0, round(angleDeg, 4));

/**
 * Interpolates between items at angles around a circle. If the widest gap is far wider than the others, it counts as
 * unmeasured.
 */
export class CircularTable<T> {
  private readonly anglesDeg: number[];
  private readonly items: T[];
  private readonly unmeasuredGapIndex: number;

  constructor(entries: Iterable<readonly [angleDeg: number, item: T]>) {
    const sorted = [...entries].sort(([a], [b]) => a - b);
    this.anglesDeg = sorted.map(([angleDeg]) => angleDeg);
    this.items = sorted.map(([, item]) => item);
    const gapsDeg = this.anglesDeg.map((_, index) => this.gapAfterDeg(index));
    const widestDeg = gapsDeg.reduce((widest, gapDeg) => Math.max(widest, gapDeg), 0);
    const isUnmeasured = widestDeg > 150 || widestDeg > Math.max(30, 3 * quantile(gapsDeg, 0.9));
    this.unmeasuredGapIndex = isUnmeasured ? gapsDeg.indexOf(widestDeg) : -1;
  }

  /** Interpolates between the two neighbours of an angle. Gives NaN in the unmeasured gap. */
  at(angleDeg: number, valueOf: (item: T) => number): number {
    const index = this.indexAtOrBefore(turnDeg(0, angleDeg + ROUNDING_DEG));
    const [before, after] = [this.items[index], this.items[(index + 1) % this.items.length]];
    if (before === undefined || after === undefined) return NaN;
    const pastDeg = wrapAzimuthDeg(angleDeg + ROUNDING_DEG - itemAt(this.anglesDeg, index)) - ROUNDING_DEG;
    if (pastDeg < ROUNDING_DEG) return valueOf(before);
    if (index === this.unmeasuredGapIndex) return NaN;
    const fraction = pastDeg / this.gapAfterDeg(index);
    return valueOf(before) * (1 - fraction) + valueOf(after) * fraction;
  }

  private gapAfterDeg(index: number): number {
    return (this.anglesDeg[index + 1] ?? itemAt(this.anglesDeg, 0) + 360) - itemAt(this.anglesDeg, index);
  }

  private indexAtOrBefore(angleDeg: number): number {
    let [low, high] = [0, this.anglesDeg.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (itemAt(this.anglesDeg, middle) <= angleDeg) low = middle + 1;
      else high = middle;
    }
    return (low || this.anglesDeg.length) - 1;
  }
}

/** Gain against one angle. Points in the same direction are averaged. */
export class Curve {
  readonly points: readonly CurvePoint[];
  private readonly table: CircularTable<number>;

  constructor(points: readonly CurvePoint[]) {
    this.points = [...groupBy(points, ([angleDeg]) => tidyAngleDeg(angleDeg))]
      .map(([angleDeg, same]): CurvePoint => [angleDeg, mean(same.map(([, gainDb]) => gainDb))])
      .sort(([a], [b]) => a - b);
    this.table = new CircularTable(this.points);
  }

  gainDb(angleDeg: number): number {
    return this.table.at(angleDeg, (gainDb) => gainDb);
  }

  /** Rounded values give a flat top, so its middle is the peak. Among equal peaks, the one nearest 0° is chosen. */
  peak(withinDeg = 180): { angleDeg: number; gainDb: number } {
    const points = this.points.filter(([angleDeg]) => Math.abs(angleDeg) <= withinDeg);
    const gainDb = points.reduce((highest, [, each]) => Math.max(highest, each), -Infinity);
    const offDeg = (index: number): number =>
      points[index]?.[1] === gainDb ? Math.abs(points[index][0]) : Infinity;
    let first = points.reduce((best, _, index) => (offDeg(index) < offDeg(best) ? index : best), 0);
    let last = first;
    while (points[first - 1]?.[1] === gainDb) first--;
    while (points[last + 1]?.[1] === gainDb) last++;
    const hasNoPeak = first === 0 && last >= points.length - 1;
    return { angleDeg: hasNoPeak ? 0 : (itemAt(points, first)[0] + itemAt(points, last)[0]) / 2, gainDb };
  }
}
