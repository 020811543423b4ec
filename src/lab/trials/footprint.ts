import type { LocalPosition } from '../../antenna/position.js';
import type { Point } from '../../charts/report/plot.js';

const MIN_SQUARE_M = 0.125;

/** The positions that a mover has visited, as one dot for each grid square. The grid coarsens to fit `maxDots`. */
export class Footprint {
  last: Point | undefined;
  private squareM = MIN_SQUARE_M;
  private dots = new Map<string, Point>();

  constructor(private readonly maxDots: number) {}

  get points(): Point[] {
    return [...this.dots.values()];
  }

  add({ eastM, northM }: Omit<LocalPosition, 'heightM'>): void {
    this.last = [eastM, northM];
    this.dots.set(this.squareOf(this.last), this.last);
    while (this.dots.size > this.maxDots) {
      this.squareM *= 2;
      this.dots = new Map(this.points.map((point) => [this.squareOf(point), point]));
    }
  }

  private squareOf([eastM, northM]: Point): string {
    return `${Math.round(eastM / this.squareM)} ${Math.round(northM / this.squareM)}`;
  }
}
