import { round } from './numbers.js';

export const toRadians = (angleDeg: number): number => (angleDeg * Math.PI) / 180;

export const toDegrees = (angleRad: number): number => (angleRad * 180) / Math.PI;

/** The same azimuth in [0, 360). */
export function wrapAzimuthDeg(angleDeg: number): number {
  const remainderDeg = angleDeg % 360;
  // The second remainder catches a tiny negative angle, which rounds up to 360. Adding 0 clears -0.
  return remainderDeg < 0 ? (remainderDeg + 360) % 360 : remainderDeg + 0;
}

/** The shortest turn from one azimuth to another, clockwise positive, in [-180, 180). */
export function turnDeg(fromDeg: number, toDeg: number): number {
  return wrapAzimuthDeg(toDeg - fromDeg + 180) - 180;
}

/** Rounds an azimuth for output, and keeps it in [0, 360). */
export function roundAzimuthDeg(angleDeg: number, decimals = 2): number {
  return round(wrapAzimuthDeg(angleDeg), decimals) % 360;
}
