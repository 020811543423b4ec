import { itemAt } from '../../../common/lists.js';
import { unit, vector, type Vector } from '../../../common/vector.js';

export interface SurfaceSample {
  readonly radiusMm: number;
  /** The distance from the focus, along the axis. */
  readonly zMm: number;
  readonly slope: number;
}

/** One face of a round lens, as a function of the distance from the axis. */
export type Surface = (radiusMm: number) => SurfaceSample;

/** A cubic Hermite spline through points in rising order of radius. */
export function surfaceThrough(points: readonly SurfaceSample[]): Surface {
  return (radiusMm) => {
    let low = 0;
    for (let high = points.length - 1; high - low > 1;) {
      const middle = (low + high) >> 1;
      if (itemAt(points, middle).radiusMm > radiusMm) high = middle;
      else low = middle;
    }
    const from = itemAt(points, low);
    const to = itemAt(points, low + 1);
    const widthMm = to.radiusMm - from.radiusMm;
    const fraction = (radiusMm - from.radiusMm) / widthMm;
    const chordSlope = (to.zMm - from.zMm) / widthMm;
    const square = 3 * chordSlope - 2 * from.slope - to.slope;
    const cube = from.slope + to.slope - 2 * chordSlope;
    return {
      radiusMm,
      zMm: from.zMm + widthMm * fraction * (from.slope + fraction * (square + fraction * cube)),
      slope: from.slope + fraction * (2 * square + 3 * fraction * cube),
    };
  };
}

/** A point on a surface. Its normal points away from the feed. */
export interface SurfacePoint {
  readonly position: Vector;
  readonly normal: Vector;
}

export function pointOn(surface: Surface, xMm: number, yMm: number): SurfacePoint {
  const { radiusMm, zMm, slope } = surface(Math.sqrt(xMm * xMm + yMm * yMm));
  const tilt = radiusMm > 0 ? -slope / radiusMm : 0;
  return { position: vector(xMm, yMm, zMm), normal: unit(vector(tilt * xMm, tilt * yMm, 1)) };
}
