import { directionOf } from '../../antenna/direction.js';
import { localPositionOf } from '../../antenna/position.js';
import { toRadians, turnDeg } from '../../common/angles.js';
import { itemAt } from '../../common/lists.js';
import { clamp } from '../../common/numbers.js';
import type { Report } from '../../contract/report.js';
import type { Site } from '../../site/site.js';
import { type LineOfSight, lineOfSightTo } from './beam-ranking.js';

/** The coordinate frame in which one form of report is filtered. It has one or two axes, both in metres. */
export interface FilterFrame {
  readonly form: 'position' | 'azimuth' | 'direction';
  /** `near` is the filter's last estimate. An azimuth is unwrapped to lie within 180° of it. */
  toPoint(report: Report, near?: readonly number[]): { point: number[]; accuracyM: number };
  lineOfSightAt(point: readonly number[]): LineOfSight;
}

/** A direction has no range, so the motion models treat the user as if it were this far away. */
export const NOMINAL_RANGE_M = 50;
const METRES_PER_DEG = toRadians(NOMINAL_RANGE_M);
const HEIGHT_SMOOTHING_WEIGHT = 0.3;

export function formOf({ azimuthDeg, elevationDeg }: Report): FilterFrame['form'] {
  if (azimuthDeg === undefined) return 'position';
  return elevationDeg === undefined ? 'azimuth' : 'direction';
}

/** Metres east and north. Unlike the azimuth, these are continuous across north and beneath the mast. */
function groundFrame(site: Site): FilterFrame {
  let heightsM: number[] = [];
  let heightM = 0;
  return {
    form: 'position',
    toPoint(report) {
      const position = localPositionOf(site.mast, report) ?? { eastM: 0, northM: 0, heightM };
      // A median of three rejects a single outlier in height.
      heightsM = [...heightsM.slice(-2), position.heightM];
      const medianM = heightsM.length < 3 ? undefined : heightsM.toSorted((a, b) => a - b)[1];
      heightM =
        medianM === undefined ? position.heightM : heightM + HEIGHT_SMOOTHING_WEIGHT * (medianM - heightM);
      return { point: [position.eastM, position.northM], accuracyM: report.accuracyM ?? 0 };
    },
    lineOfSightAt: (point) =>
      lineOfSightTo(site, { eastM: itemAt(point, 0), northM: itemAt(point, 1), heightM }),
  };
}

/** Azimuth, and elevation if it is reported, as arc lengths at the nominal range. */
function angleFrame(form: FilterFrame['form']): FilterFrame {
  return {
    form,
    toPoint({ azimuthDeg = 0, elevationDeg, accuracyDeg = 0 }, near) {
      // The azimuth is unwrapped past 360°, so that crossing north is not a jump.
      const nearDeg = near ? itemAt(near, 0) / METRES_PER_DEG : 0;
      const unwrappedDeg = nearDeg + turnDeg(nearDeg, azimuthDeg % 360);
      const anglesDeg = elevationDeg === undefined ? [unwrappedDeg] : [unwrappedDeg, elevationDeg];
      return {
        point: anglesDeg.map((angleDeg) => angleDeg * METRES_PER_DEG),
        accuracyM: accuracyDeg * METRES_PER_DEG,
      };
    },
    lineOfSightAt: (point) => ({
      direction: directionOf(
        itemAt(point, 0) / METRES_PER_DEG,
        form === 'azimuth' ? undefined : clamp(itemAt(point, 1) / METRES_PER_DEG, -90, 90),
      ),
    }),
  };
}

export const frameFor = (site: Site, form: FilterFrame['form']): FilterFrame =>
  form === 'position' ? groundFrame(site) : angleFrame(form);
