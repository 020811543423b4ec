import geographiclib from 'geographiclib-geodesic';
import { mastCoordinates, type Mast } from '../../src/antenna/position.js';
import { toDegrees } from '../../src/common/angles.js';

/** The latitude and longitude of a place that is given from the foot of the mast. */
export function toCoordinates(mast: Mast, { eastM, northM }: { eastM: number; northM: number }) {
  const { latitude, longitude } = mastCoordinates(mast);
  const azimuthDeg = toDegrees(Math.atan2(eastM, northM));
  const end = geographiclib.Geodesic.WGS84.Direct(latitude, longitude, azimuthDeg, Math.hypot(eastM, northM));
  return { latitude: end.lat2!, longitude: end.lon2! };
}
