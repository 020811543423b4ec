import { directionOf } from '../../antenna/direction.js';
import { placeOf } from '../../antenna/place.js';
import { toRadians, turnDeg } from '../../common/angles.js';
import { itemAt } from '../../common/lists.js';
import { clamp } from '../../common/numbers.js';
import type { Report } from '../../contract/report.js';
import type { Site } from '../../site/site.js';
import { type LineOfSight, lineOfSightTo } from './aim.js';

/** The coordinates, in metres on one or two axes, in which one form of report is filtered. */
export interface FilterFrame {
  readonly form: 'place' | 'azimuth' | 'direction';
  /** `near` is the filter's last estimate, to which an azimuth is unwrapped. */
  toPoint(report: Report, near?: readonly number[]): { point: number[]; accuracyM: number };
  lineOfSightAt(point: readonly number[]): LineOfSight;
}

/** Directions give no range, so their motion is judged as if it took place this far away. */
export const NOMINAL_RANGE_M = 50;
const METRES_PER_DEG = toRadians(NOMINAL_RANGE_M);
const HEIGHT_SMOOTHING_WEIGHT = 0.3;

export function formOf({ azimuthDeg, elevationDeg }: Report): FilterFrame['form'] {
  if (azimuthDeg === undefined) return 'place';
  return elevationDeg === undefined ? 'azimuth' : 'direction';
}

/** East and north, which stay smooth across north and beneath the mast, where the azimuth leaps. */
function groundFrame(site: Site): FilterFrame {
  let heightsM: number[] = [];
  let heightM = 0;
  return {
    form: 'place',
    toPoint(report) {
      const place = placeOf(site.mast, report) ?? { eastM: 0, northM: 0, heightM };
      // The median of three drops a lone wild height.
      heightsM = [...heightsM.slice(-2), place.heightM];
      const medianM = heightsM.length < 3 ? undefined : heightsM.toSorted((a, b) => a - b)[1];
      heightM =
        medianM === undefined ? place.heightM : heightM + HEIGHT_SMOOTHING_WEIGHT * (medianM - heightM);
      return { point: [place.eastM, place.northM], accuracyM: report.accuracyM ?? 0 };
    },
    lineOfSightAt: (point) =>
      lineOfSightTo(site, { eastM: itemAt(point, 0), northM: itemAt(point, 1), heightM }),
  };
}

/** Azimuth and perhaps elevation, as lengths of arc at the nominal range. */
function angleFrame(form: FilterFrame['form']): FilterFrame {
  return {
    form,
    toPoint({ azimuthDeg = 0, elevationDeg, accuracyDeg = 0 }, near) {
      // The azimuth runs on past 360°, so that crossing north is a step like any other.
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
  form === 'place' ? groundFrame(site) : angleFrame(form);
