import { type Point, polarPoint } from '../../charts/paths.js';
import { extentOf } from '../../charts/scales.js';
import { toRadians, turnDeg } from '../../common/angles.js';
import type { SiteView } from '../../contract/site-view.js';
import type { UserState } from '../../contract/state.js';
import type { Mast } from './masts.js';

const METRES_PER_DEGREE = 111_195;
/** The space around each mast, about one cell. The frame grows in steps of this size, so that the map doesn't creep. */
export const CELL_M = 150;
/** Room at the edge for a mast's name and lobes. */
const MARGIN_PX = 50;

export interface ProjectedMast {
  readonly mast: Mast;
  readonly site: SiteView;
  readonly atM: Point;
}

export interface Frame {
  readonly centreM: Point;
  readonly pxPerM: number;
}

/** Projects the masts to metres from the first one. A flat Earth is accurate enough for a map of a region. */
export function projectMasts(masts: readonly Mast[]): ProjectedMast[] {
  let origin: { latitude: number; longitude: number } | undefined;
  return masts.flatMap((mast) => {
    const { site } = mast;
    if (!site || site.latitude === null || site.longitude === null) return [];
    origin ??= { latitude: site.latitude, longitude: site.longitude };
    const x =
      turnDeg(origin.longitude, site.longitude) * METRES_PER_DEGREE * Math.cos(toRadians(origin.latitude));
    return [{ mast, site, atM: { x, y: (origin.latitude - site.latitude) * METRES_PER_DEGREE } }];
  });
}

/** A user's offset from its mast. Undefined unless both its azimuth and its range are known. */
const offsetMOf = ({ azimuthDeg, rangeM }: UserState): Point | undefined =>
  azimuthDeg === null || rangeM === null ? undefined : polarPoint(azimuthDeg, rangeM);

/** Returns a frame that contains these masts and every user that they serve. */
export function frameAround(projected: readonly ProjectedMast[], widthPx: number, heightPx: number): Frame {
  const along = (axis: keyof Point, sizePx: number): { centreM: number; pxPerM: number } => {
    const [minM, maxM] = extentOf(
      projected.flatMap(({ mast, atM }) => {
        const served = mast.scene.users?.filter(({ state }) => state === 'served') ?? [];
        const [low, high] = extentOf([
          -1,
          1,
          ...served.map((user) => (offsetMOf(user)?.[axis] ?? 0) / CELL_M),
        ]);
        return [atM[axis] + CELL_M * Math.floor(low), atM[axis] + CELL_M * Math.ceil(high)];
      }),
    );
    const spanM = maxM - minM;
    const pxPerM = Math.min(
      (sizePx - 24) / spanM,
      (sizePx - 2 * MARGIN_PX) / Math.max(1, spanM - 2 * CELL_M),
    );
    return { centreM: (minM + maxM) / 2, pxPerM };
  };
  const [across, down] = [along('x', widthPx), along('y', heightPx)];
  return { centreM: { x: across.centreM, y: down.centreM }, pxPerM: Math.min(across.pxPerM, down.pxPerM) };
}
