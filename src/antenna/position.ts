import geographiclib from 'geographiclib-geodesic';
import { toDegrees, toRadians } from '../common/angles.js';
import { LensbeamError } from '../common/errors.js';
import { type Direction, directionOf } from './direction.js';

const { Geodesic } = geographiclib;

export const DEFAULT_USER_HEIGHT_M = 1.5;

export interface Mast {
  readonly latitude?: number | undefined;
  readonly longitude?: number | undefined;
  /** The antenna's height above the foot of the mast. */
  readonly heightM: number;
  /** The altitude of the foot of the mast. Users' GNSS altitudes are used only if this is set. */
  readonly altitudeM?: number | undefined;
}

/** A position relative to the foot of the mast. */
export interface LocalPosition {
  readonly eastM: number;
  readonly northM: number;
  readonly heightM: number;
}

export interface Coordinates {
  readonly latitude: number;
  readonly longitude: number;
}

/** Throws if the site has no position. */
export function mastCoordinates({ latitude, longitude }: Mast): Coordinates {
  if (latitude !== undefined && longitude !== undefined) return { latitude, longitude };
  throw new LensbeamError(
    'no_site_position',
    'Latitude and longitude cannot be used, because the site file gives no `site.latitude` and `site.longitude`.',
  );
}

/** Projects from WGS 84, and preserves the true azimuth and distance from the mast. */
function toEastNorth(mast: Mast, { latitude, longitude }: Coordinates): Omit<LocalPosition, 'heightM'> {
  const foot = mastCoordinates(mast);
  const { azi1 = 0, s12 = 0 } = Geodesic.WGS84.Inverse(foot.latitude, foot.longitude, latitude, longitude);
  return { eastM: s12 * Math.sin(toRadians(azi1)), northM: s12 * Math.cos(toRadians(azi1)) };
}

type PositionInput = Partial<
  Record<keyof LocalPosition | keyof Coordinates | 'altitudeM', number | undefined>
>;

/** Gives the position in a report or a track point, from either form. Gives undefined if it has none. */
export function localPositionOf(mast: Mast, fields: PositionInput): LocalPosition | undefined {
  const { latitude, longitude, eastM, northM, altitudeM } = fields;
  const aboveFootM =
    altitudeM === undefined || mast.altitudeM === undefined ? undefined : altitudeM - mast.altitudeM;
  const heightM = fields.heightM ?? aboveFootM ?? DEFAULT_USER_HEIGHT_M;
  if (eastM !== undefined && northM !== undefined) return { eastM, northM, heightM };
  if (latitude === undefined || longitude === undefined) return undefined;
  return { ...toEastNorth(mast, { latitude, longitude }), heightM };
}

/** Gives the horizontal distance from the mast. */
export const rangeOfM = ({ eastM, northM }: Omit<LocalPosition, 'heightM'>): number =>
  Math.sqrt(eastM ** 2 + northM ** 2);

export function directionTo(mast: Mast, position: LocalPosition): Direction {
  const rangeM = rangeOfM(position);
  const riseM = position.heightM - mast.heightM;
  // A user at the antenna itself has no direction. Straight down is used, because no beam covers it.
  const elevationDeg = rangeM === 0 && riseM === 0 ? -90 : toDegrees(Math.atan2(riseM, rangeM));
  return directionOf(toDegrees(Math.atan2(position.eastM, position.northM)), elevationDeg);
}
