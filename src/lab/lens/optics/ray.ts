import { dot, type Vector, weightedSum } from '../../../common/vector.js';
import type { Lens } from './lens.js';
import { pointOn, type Surface, type SurfacePoint } from './surface.js';

/** A ray's path through the lens. The directions are those of power flow. */
export interface RayPath {
  readonly entry: SurfacePoint;
  readonly inside: Vector;
  readonly insideMm: number;
  readonly exit: SurfacePoint;
  readonly leaving: Vector;
}

/** Applies Snell's law with `ratio` = n₁/n₂. Returns undefined on total internal reflection. */
function refract(direction: Vector, normal: Vector, ratio: number): Vector | undefined {
  const cosine = dot(direction, normal);
  const squaredCosineAfter = 1 - ratio * ratio * (1 - cosine * cosine);
  if (squaredCosineAfter <= 0) return undefined;
  return weightedSum(
    direction,
    ratio,
    normal,
    Math.sign(cosine) * Math.sqrt(squaredCosineAfter) - ratio * cosine,
  );
}

function distanceToWallMm(from: Vector, { x, y }: Vector, radiusMm: number): number {
  const squaredSpeed = x * x + y * y;
  if (squaredSpeed < 1e-18) return 1e9;
  const outward = from.x * x + from.y * y;
  const room = Math.max(0, radiusMm * radiusMm - from.x * from.x - from.y * from.y);
  return (Math.sqrt(outward * outward + squaredSpeed * room) - outward) / squaredSpeed;
}

/** Uses Newton's method, safeguarded by bisection. Returns undefined if the ray reaches the side wall first. */
function distanceToFaceMm(
  face: Surface,
  from: Vector,
  direction: Vector,
  wallMm: number,
  zSign: number,
): number | undefined {
  let [lowMm, highMm] = [0, wallMm];
  const atWall = weightedSum(from, 1, direction, wallMm);
  if (zSign * (atWall.z - pointOn(face, atWall.x, atWall.y).position.z) < 0) return undefined;
  let distanceMm = 0;
  for (let step = 0; step < 60; step++) {
    const point = weightedSum(from, 1, direction, distanceMm);
    const { position, normal } = pointOn(face, point.x, point.y);
    const gapMm = position.z - point.z;
    if (Math.abs(gapMm) < 1e-10) break;
    if (zSign * gapMm > 0) lowMm = distanceMm;
    else highMm = distanceMm;
    distanceMm += (gapMm * normal.z) / dot(direction, normal);
    if (!(distanceMm > lowMm && distanceMm < highMm)) distanceMm = (lowMm + highMm) / 2;
  }
  return distanceMm;
}

/**
 * Traces a ray from `entry` to the opposite face, which `toward` names. Returns undefined if `entry` is in shadow, or
 * if the ray hits the side wall or is totally reflected.
 */
export function traceRay(
  lens: Lens,
  entry: SurfacePoint,
  arriving: Vector,
  toward: 'outer' | 'inner',
): RayPath | undefined {
  const { index, diameterMm } = lens.spec;
  // The sign of z along the ray.
  const zSign = toward === 'outer' ? 1 : -1;
  const inside = zSign * dot(arriving, entry.normal) > 0 && refract(arriving, entry.normal, 1 / index);
  if (!inside) return undefined;
  const wallMm = distanceToWallMm(entry.position, inside, diameterMm / 2);
  const insideMm = distanceToFaceMm(lens[toward], entry.position, inside, wallMm, zSign);
  if (insideMm === undefined) return undefined;
  const { x, y } = weightedSum(entry.position, 1, inside, insideMm);
  const exit = pointOn(lens[toward], x, y);
  const leaving = refract(inside, exit.normal, index);
  return leaving && { entry, inside, insideMm, exit, leaving };
}
