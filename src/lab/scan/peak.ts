import { Matrix, solve } from 'ml-matrix';
import { itemAt } from '../../common/lists.js';
import { quantile } from '../../common/numbers.js';
import type { CurvePoint } from '../../formats/patterns/curve.js';

const HALF_POWER_DB = 3;
/** A neighbour this far under the top may lie on a side lobe, and says nothing of the main one. */
const STEEPEST_DB = 15;
/** Noise alone doesn't rise this far over its own lower readings. */
const STANDS_OUT_DB = 8;
/** A parabola that misses the highest reading by more is not this beam's shape. */
const WORST_MISFIT_DB = 0.5;

/** In decibels, the top of a main lobe is close to a parabola. Undefined if these points have no top. */
function vertexOf(points: readonly CurvePoint[], [topDeg, topDb]: CurvePoint): CurvePoint | undefined {
  const [level = NaN, slope = NaN, curvature = NaN] = solve(
    new Matrix(points.map(([angleDeg]) => [1, angleDeg - topDeg, (angleDeg - topDeg) ** 2])),
    Matrix.columnVector(points.map(([, levelDb]) => levelDb)),
    true,
  ).getColumn(0);
  const offsetDeg = -slope / (2 * curvature);
  const isInside =
    topDeg + offsetDeg > itemAt(points, 0)[0] && topDeg + offsetDeg < itemAt(points, points.length - 1)[0];
  const fits = curvature < 0 && isInside && Math.abs(level - topDb) <= WORST_MISFIT_DB;
  return fits ? [topDeg + offsetDeg, level + (slope * offsetDeg) / 2] : undefined;
}

/** The peak of a cut, between its points, which rise in angle. Or why the cut shows none, to end a sentence. */
export function peakOf(cut: readonly CurvePoint[], stepDeg: number): CurvePoint | string {
  if (cut.length === 0) return 'it has no readings';
  const top = cut.reduce((best, point) => (point[1] > best[1] ? point : best));
  const [index, [, topDb]] = [cut.indexOf(top), top];
  const isUnder = ([, levelDb]: CurvePoint): boolean => levelDb < topDb - HALF_POWER_DB;
  const before = cut.findLastIndex((point, place) => place < index && isUnder(point));
  const after = cut.findIndex((point, place) => place > index && isUnder(point));
  const lowDb = quantile(
    cut.map(([, levelDb]) => levelDb),
    0.1,
  );
  if (topDb - lowDb < STANDS_OUT_DB)
    return 'no beam stands out of its readings. Check the source and the cables';
  if (before < 0 || after < 0) return 'its beam runs past the end of the readings. Scan further';
  const lobe = cut.slice(before, after + 1);
  if (lobe.slice(1).some(([angleDeg], place) => angleDeg - itemAt(lobe, place)[0] > 2.5 * stepDeg))
    return 'readings are missing from the top of its beam';
  const nearest = cut.slice(index - 1, index + 2);
  if (nearest.some(([, levelDb]) => levelDb < topDb - STEEPEST_DB))
    return 'the steps are too wide for its beam. Lower --step-deg';
  const upper = cut.slice(Math.min(before + 1, index - 1), Math.max(after, index + 2));
  return vertexOf(upper, top) ?? vertexOf(nearest, top) ?? top;
}
