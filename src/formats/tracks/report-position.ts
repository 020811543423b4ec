import type { PositionFields, TrackPoint } from './track.js';

const MAX_ACCURACY_DEG = 360;

/** Gives the fields of a point that a report accepts. A given `accuracyM` replaces the track's own. */
export function toReportPosition(
  point: TrackPoint,
  accuracyM = point.accuracyM,
): Omit<PositionFields, 'rangeM'> {
  const { latitude, longitude, eastM, northM, heightM, altitudeM, azimuthDeg, elevationDeg } = point;
  if (latitude !== undefined) return { latitude, longitude, heightM, altitudeM, accuracyM };
  if (eastM !== undefined) return { eastM, northM, heightM, accuracyM };
  return {
    azimuthDeg,
    elevationDeg,
    accuracyDeg: point.accuracyDeg && Math.min(point.accuracyDeg, MAX_ACCURACY_DEG),
  };
}
