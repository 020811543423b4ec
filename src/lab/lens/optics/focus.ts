import { toDegrees, toRadians } from '../../../common/angles.js';
import { sum } from '../../../common/numbers.js';
import { cross, dot, lengthOf, minus, vector, type Vector } from '../../../common/vector.js';
import { subdivide } from '../math/numerics.js';
import type { Lens } from './lens.js';
import { type GridCell, halfDisc } from './ray-tubes.js';
import { type RayPath, traceRay } from './ray.js';
import { pointOn } from './surface.js';

const FAN_RAYS = 40;
const DISC_RINGS = 12;

export interface Focus {
  readonly position: Vector;
  readonly feedAngleDeg: number;
  /** The distance from the inner vertex. */
  readonly distanceMm: number;
  /** The rms distance between the rays and the focus. */
  readonly blurMm: number;
}

/** Traces one ray of an incoming plane wave. A positive `beamDeg` focuses at a positive feed angle. */
export function tracePlaneWave(lens: Lens, beamDeg: number, xMm: number, yMm: number): RayPath | undefined {
  const arriving = vector(Math.sin(toRadians(beamDeg)), 0, -Math.cos(toRadians(beamDeg)));
  return traceRay(lens, pointOn(lens.outer, xMm, yMm), arriving, 'inner');
}

/**
 * Finds by least squares the point in the scan plane that is closest to all rays. Returns undefined unless that point
 * is behind the lens.
 */
function leastSquaresFocus(lens: Lens, beamDeg: number, cells: readonly GridCell[]): Focus | undefined {
  const rays = cells.flatMap(({ xMm, yMm, areaMm2 }) => {
    const path = tracePlaneWave(lens, beamDeg, xMm, yMm);
    return path ? { from: path.exit.position, direction: path.leaving, weight: areaMm2 } : [];
  });
  const total = (term: (direction: Vector, from: Vector) => number): number =>
    sum(rays.map(({ direction, from, weight }) => weight * term(direction, from)));
  // The 2 × 2 normal equations, solved by Cramer's rule.
  const [xx, xz, zz] = [
    total(({ x }) => 1 - x * x),
    total(({ x, z }) => -x * z),
    total(({ z }) => 1 - z * z),
  ];
  const rightHandX = total((direction, from) => from.x - direction.x * dot(direction, from));
  const rightHandZ = total((direction, from) => from.z - direction.z * dot(direction, from));
  const determinant = xx * zz - xz * xz;
  const position = vector(
    (zz * rightHandX - xz * rightHandZ) / determinant,
    0,
    (xx * rightHandZ - xz * rightHandX) / determinant,
  );
  const behindMm = lens.spec.focalLengthMm - position.z;
  if (rays.length < 3 || !(behindMm > 0 && behindMm < Infinity)) return undefined;
  return {
    position,
    feedAngleDeg: toDegrees(Math.atan2(position.x, behindMm)),
    distanceMm: Math.hypot(position.x, behindMm),
    blurMm: Math.sqrt(
      total((direction, from) => lengthOf(cross(direction, minus(position, from))) ** 2) / total(() => 1),
    ),
  };
}

/** Off the axis a lens is astigmatic: rays in the scan plane focus nearer to it than rays in the cross plane. */
export interface FocalRegion {
  readonly beamDeg: number;
  readonly scanPlane: Focus | undefined;
  readonly crossPlane: Focus | undefined;
  readonly allRays: Focus | undefined;
}

export function focalRegionOf(lens: Lens, beamDeg: number): FocalRegion {
  const radiusMm = lens.spec.diameterMm / 2;
  const offsetsMm = subdivide(-0.99 * radiusMm, 0.99 * radiusMm, FAN_RAYS);
  return {
    beamDeg,
    scanPlane: leastSquaresFocus(
      lens,
      beamDeg,
      offsetsMm.map((xMm) => ({ xMm, yMm: 0, areaMm2: 1 })),
    ),
    crossPlane: leastSquaresFocus(
      lens,
      beamDeg,
      offsetsMm.map((yMm) => ({ xMm: 0, yMm, areaMm2: 1 })),
    ),
    allRays: leastSquaresFocus(
      lens,
      beamDeg,
      halfDisc(DISC_RINGS, () => radiusMm),
    ),
  };
}
