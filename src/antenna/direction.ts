import { toDegrees, toRadians, wrapAzimuthDeg } from '../common/angles.js';
import { clamp } from '../common/numbers.js';
import { cross, type Vector } from '../common/vector.js';

/** A direction from the antenna. Its vector is computed once, because every horn's pattern needs it. */
export interface Direction {
  readonly azimuthDeg: number;
  /** It is undefined if only the azimuth is known. Each beam is then evaluated at its own elevation. */
  readonly elevationDeg: number | undefined;
  /** A unit vector in east, north and up. It is horizontal if there is no elevation. */
  readonly vector: Vector;
}

export function directionOf(azimuthDeg: number, elevationDeg?: number): Direction {
  const wrappedDeg = wrapAzimuthDeg(azimuthDeg);
  const azimuthRad = toRadians(wrappedDeg);
  const elevationRad = toRadians(elevationDeg ?? 0);
  const level = Math.cos(elevationRad);
  return {
    azimuthDeg: wrappedDeg,
    elevationDeg,
    vector: {
      x: level * Math.sin(azimuthRad),
      y: level * Math.cos(azimuthRad),
      z: Math.sin(elevationRad),
    },
  };
}

export const azimuthOfDeg = ({ x, y }: Vector): number => wrapAzimuthDeg(toDegrees(Math.atan2(x, y)));

/** The argument must be a unit vector. */
export const elevationOfDeg = ({ z }: Vector): number => toDegrees(Math.asin(clamp(z, -1, 1)));

/** A panel's own axes in the world, seen from behind its lens. */
export class PanelFrame {
  readonly forward: Vector;
  readonly right: Vector;
  readonly up: Vector;

  constructor(bearingDeg: number, downtiltDeg: number) {
    this.forward = directionOf(bearingDeg, -downtiltDeg).vector;
    this.right = directionOf(bearingDeg + 90).vector;
    this.up = cross(this.right, this.forward);
  }

  toWorld(right: number, up: number, forward: number): Vector {
    const along = (axis: keyof Vector): number =>
      right * this.right[axis] + up * this.up[axis] + forward * this.forward[axis];
    return { x: along('x'), y: along('y'), z: along('z') };
  }
}
