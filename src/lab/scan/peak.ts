import { Matrix, solve } from 'ml-matrix';
import { itemAt } from '../../common/lists.js';
import { quantile } from '../../common/numbers.js';
import type { CurvePoint } from '../../formats/patterns/curve.js';

const HALF_POWER_DB = 3;
/** A neighbouring sample this far below the peak may lie on a side lobe, so it can't be used to fit the main lobe. */
const MAX_NEIGHBOUR_DROP_DB = 15;
/** Noise alone does not rise this far above the noise floor. */
const MIN_PEAK_OVER_FLOOR_DB = 8;
/** A parabola that misses the highest reading by more than this does not fit the beam. */
const MAX_FIT_ERROR_DB = 0.5;

/** Fits a parabola, which the top of a main lobe resembles in dB. Undefined if the fit has no valid maximum. */
function fitParabola(points: readonly CurvePoint[], [topDeg, topDb]: CurvePoint): CurvePoint | undefined {
  const [level = NaN, slope = NaN, curvature = NaN] = solve(
    new Matrix(points.map(([angleDeg]) => [1, angleDeg - topDeg, (angleDeg - topDeg) ** 2])),
    Matrix.columnVector(points.map(([, levelDb]) => levelDb)),
    true,
  ).getColumn(0);
  const offsetDeg = -slope / (2 * curvature);
  const isInside =
    topDeg + offsetDeg > itemAt(points, 0)[0] && topDeg + offsetDeg < itemAt(points, points.length - 1)[0];
  const fits = curvature < 0 && isInside && Math.abs(level - topDb) <= MAX_FIT_ERROR_DB;
  return fits ? [topDeg + offsetDeg, level + (slope * offsetDeg) / 2] : undefined;
}

/** Interpolates the peak of a cut, whose points are sorted by angle. If there is none, it returns the reason. */
export function findPeak(cut: readonly CurvePoint[], stepDeg: number): CurvePoint | string {
  if (cut.length === 0) return 'it has no readings';
  const top = cut.reduce((best, point) => (point[1] > best[1] ? point : best));
  const [index, [, topDb]] = [cut.indexOf(top), top];
  const isUnder = ([, levelDb]: CurvePoint): boolean => levelDb < topDb - HALF_POWER_DB;
  const before = cut.findLastIndex((point, pointIndex) => pointIndex < index && isUnder(point));
  const after = cut.findIndex((point, pointIndex) => pointIndex > index && isUnder(point));
  const floorDb = quantile(
    cut.map(([, levelDb]) => levelDb),
    0.1,
  );
  if (topDb - floorDb < MIN_PEAK_OVER_FLOOR_DB)
    return 'no beam stands out from the noise. Check the source and the cables';
  if (before < 0 || after < 0) return 'its beam runs past the end of the readings. Widen the scan';
  const lobe = cut.slice(before, after + 1);
  if (lobe.slice(1).some(([angleDeg], pointIndex) => angleDeg - itemAt(lobe, pointIndex)[0] > 2.5 * stepDeg))
    return 'readings are missing from the top of its beam';
  const nearest = cut.slice(index - 1, index + 2);
  if (nearest.some(([, levelDb]) => levelDb < topDb - MAX_NEIGHBOUR_DROP_DB))
    return 'the steps are too wide for its beam. Lower --step-deg';
  const upper = cut.slice(Math.min(before + 1, index - 1), Math.max(after, index + 2));
  return fitParabola(upper, top) ?? fitParabola(nearest, top) ?? top;
}
