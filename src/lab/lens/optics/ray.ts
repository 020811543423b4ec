import { dot, type Vector, weightedSum } from '../../../common/vector.js';
import type { Lens } from './lens.js';
import { pointOn, type Surface, type SurfacePoint } from './surface.js';

/** A ray's way through the lens. Directions are those in which its power flows. */
export interface RayPath {
  readonly entry: SurfacePoint;
  readonly inside: Vector;
  readonly insideMm: number;
  readonly exit: SurfacePoint;
  readonly leaving: Vector;
}

/** Snell's law, with `ratio` the index before over the index after. Undefined if all is reflected. */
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

/** Newton's method, kept inside a bracket. Undefined if the ray reaches the side wall first. */
function distanceToFaceMm(
  face: Surface,
  from: Vector,
  direction: Vector,
  wallMm: number,
  sense: number,
): number | undefined {
  let [shortMm, longMm] = [0, wallMm];
  const atWall = weightedSum(from, 1, direction, wallMm);
  if (sense * (atWall.z - pointOn(face, atWall.x, atWall.y).place.z) < 0) return undefined;
  let distanceMm = 0;
  for (let step = 0; step < 60; step++) {
    const point = weightedSum(from, 1, direction, distanceMm);
    const { place, normal } = pointOn(face, point.x, point.y);
    const gapMm = place.z - point.z;
    if (Math.abs(gapMm) < 1e-10) break;
    if (sense * gapMm > 0) shortMm = distanceMm;
    else longMm = distanceMm;
    distanceMm += (gapMm * normal.z) / dot(direction, normal);
    if (!(distanceMm > shortMm && distanceMm < longMm)) distanceMm = (shortMm + longMm) / 2;
  }
  return distanceMm;
}

/**
 * Follows a ray that arrives at `entry`, to the other face, which `toward` names.
 * Undefined if that point lies in shadow, or the ray meets the side wall or is totally reflected.
 */
export function traceRay(
  lens: Lens,
  entry: SurfacePoint,
  arriving: Vector,
  toward: 'outer' | 'inner',
): RayPath | undefined {
  const { index, diameterMm } = lens.spec;
  // The sign of z along the ray.
  const sense = toward === 'outer' ? 1 : -1;
  const inside = sense * dot(arriving, entry.normal) > 0 && refract(arriving, entry.normal, 1 / index);
  if (!inside) return undefined;
  const wallMm = distanceToWallMm(entry.place, inside, diameterMm / 2);
  const insideMm = distanceToFaceMm(lens[toward], entry.place, inside, wallMm, sense);
  if (insideMm === undefined) return undefined;
  const { x, y } = weightedSum(entry.place, 1, inside, insideMm);
  const exit = pointOn(lens[toward], x, y);
  const leaving = refract(inside, exit.normal, index);
  return leaving && { entry, inside, insideMm, exit, leaving };
}
