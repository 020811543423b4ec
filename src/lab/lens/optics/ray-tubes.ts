import { wavelengthMmAt } from '../../../antenna/feed.js';
import { range, sum } from '../../../common/numbers.js';
import { dot, lengthOf, minus, unit, type Vector } from '../../../common/vector.js';
import { type Field, fieldTimes, intensityOf, polar } from '../math/complex.js';
import { bisect, gaussLegendre } from '../math/numerics.js';
import { type Patch, patchOf } from './far-field.js';
import { type Boundary, transmitField } from './fresnel.js';
import { type Feed, fieldToward } from './horn.js';
import type { Lens } from './lens.js';
import { type RayPath, traceRay } from './ray.js';
import { pointOn, type SurfacePoint } from './surface.js';

const SPOKES_PER_RING = 1.5;

export interface GridCell {
  readonly xMm: number;
  readonly yMm: number;
  /** The cell's area, projected along the axis. */
  readonly areaMm2: number;
}

/** A polar grid on the half-plane y > 0. Its outer radius may differ from spoke to spoke. */
export function halfDisc(ringCount: number, edgeMmAt: (azimuthRad: number) => number): GridCell[] {
  const rings = gaussLegendre(ringCount);
  const spokeCount = Math.ceil(SPOKES_PER_RING * ringCount);
  return range(1, spokeCount).flatMap((spoke) => {
    const azimuthRad = (Math.PI * (spoke - 0.5)) / spokeCount;
    const edgeMm = edgeMmAt(azimuthRad);
    return rings.map(({ abscissa, weight }) => ({
      xMm: edgeMm * abscissa * Math.cos(azimuthRad),
      yMm: edgeMm * abscissa * Math.sin(azimuthRad),
      areaMm2: (edgeMm ** 2 * abscissa * weight * Math.PI) / spokeCount,
    }));
  });
}

export const wavenumberOf = ({ horn }: Feed): number => (2 * Math.PI) / wavelengthMmAt(horn.frequencyGhz);

/** The feed's wave at a point on the inner face. */
function arrivalAt(feed: Feed, { position }: SurfacePoint): { direction: Vector; field: Field } {
  const offset = minus(position, feed.position);
  const direction = unit(offset);
  return {
    direction,
    field: fieldTimes(
      fieldToward(feed, direction),
      polar(1 / lengthOf(offset), -wavenumberOf(feed) * lengthOf(offset)),
    ),
  };
}

export function traceFromFeed(lens: Lens, feed: Feed, xMm: number, yMm: number): RayPath | undefined {
  const entry = pointOn(lens.inner, xMm, yMm);
  return traceRay(lens, entry, unit(minus(entry.position, feed.position)), 'outer');
}

/** The ratio of a ray tube's cross-section to its footprint on the surface, projected along the axis. */
const crossSectionRatio = ({ normal }: SurfacePoint, direction: Vector): number =>
  dot(direction, normal) / normal.z;

/** The fraction of the feed's power in a cell and its mirror image. */
const powerFraction = (field: Field, sectionMm2: number): number =>
  (2 * intensityOf(field) * sectionMm2) / (4 * Math.PI);

/** The ratio of a tube's area at the outer face to its area at the inner face, both projected along the axis. */
function areaRatioOf(lens: Lens, feed: Feed, { entry, exit }: RayPath): number | undefined {
  const { x, y } = entry.position;
  // The finite differences step toward the axis, so that the neighbouring rays stay inside the lens.
  const stepMm = 1e-6 * lens.spec.diameterMm;
  const [xStepMm, yStepMm] = [x > 0 ? -stepMm : stepMm, y > 0 ? -stepMm : stepMm];
  const alongX = traceFromFeed(lens, feed, x + xStepMm, y);
  const alongY = traceFromFeed(lens, feed, x, y + yStepMm);
  if (!alongX || !alongY) return undefined;
  const [a, b] = [minus(alongX.exit.position, exit.position), minus(alongY.exit.position, exit.position)];
  return Math.abs((a.x * b.y - a.y * b.x) / (xStepMm * yStepMm));
}

/** A ray tube at its exit from the lens. Its powers are fractions of the feed's power. */
export interface RayTube {
  readonly patch: Patch;
  readonly field: Field;
  readonly leaving: Vector;
  readonly arrivingPower: number;
  readonly absorbedPower: number;
  readonly leavingPower: number;
}

export function tubeThrough(lens: Lens, feed: Feed, { xMm, yMm, areaMm2 }: GridCell): RayTube | undefined {
  const path = traceFromFeed(lens, feed, xMm, yMm);
  const areaRatio = path && areaRatioOf(lens, feed, path);
  if (!path || !areaRatio) return undefined;
  const { entry, inside, insideMm, exit, leaving } = path;
  const { index, lossTangent, matchingLayers } = lens.spec;
  const wavenumber = wavenumberOf(feed);
  const face = (layerNumber: number): Boundary => ({
    index: Math.abs(index),
    layerIndex: lens.layer.index,
    layerRad: matchingLayers >= layerNumber ? wavenumber * lens.layer.thicknessMm : 0,
  });
  const { direction, field: arriving } = arrivalAt(feed, entry);
  const entered = transmitField(arriving, face(1), entry.normal, [direction, inside], direction);
  const attenuation = Math.exp((-wavenumber * Math.abs(index) * lossTangent * insideMm) / 2);
  const crossed = fieldTimes(entered, polar(attenuation, -wavenumber * index * insideMm));
  const exited = transmitField(crossed, face(2), exit.normal, [inside, leaving], leaving);
  // Power is conserved along a tube, so the field varies inversely with the square root of its cross-section.
  const entryMm2 = areaMm2 * crossSectionRatio(entry, direction);
  const exitMm2 = areaMm2 * areaRatio * crossSectionRatio(exit, leaving);
  const field = fieldTimes(exited, polar(Math.sqrt(entryMm2 / exitMm2), 0));
  return {
    patch: patchOf(exit, field, leaving, (areaMm2 * areaRatio) / exit.normal.z),
    field,
    leaving,
    arrivingPower: powerFraction(arriving, entryMm2),
    absorbedPower: powerFraction(entered, entryMm2) * (1 - attenuation ** 2),
    leavingPower: powerFraction(field, exitMm2),
  };
}

/**
 * The tubes that pass through the lens. The grid ends exactly where rays stop passing, so the integral converges fast.
 */
export function tubesThrough(lens: Lens, feed: Feed, ringCount: number): RayTube[] {
  const edgeMmAt = (azimuthRad: number): number =>
    bisect(
      0,
      lens.spec.diameterMm / 2,
      (radiusMm) =>
        traceFromFeed(lens, feed, radiusMm * Math.cos(azimuthRad), radiusMm * Math.sin(azimuthRad)) !==
        undefined,
      14,
    );
  return halfDisc(ringCount, edgeMmAt).flatMap((cell) => tubeThrough(lens, feed, cell) ?? []);
}

/** The feed's wave on the illuminated part of the inner face, and the fraction of its power that arrives there. */
export function interceptedWave(
  lens: Lens,
  feed: Feed,
  ringCount: number,
): { patches: Patch[]; interceptedPower: number } {
  const illuminated = halfDisc(ringCount, () => lens.spec.diameterMm / 2).flatMap(({ xMm, yMm, areaMm2 }) => {
    const point = pointOn(lens.inner, xMm, yMm);
    const { direction, field } = arrivalAt(feed, point);
    const sectionMm2 = areaMm2 * crossSectionRatio(point, direction);
    return sectionMm2 > 0
      ? {
          patch: patchOf(point, field, direction, areaMm2 / point.normal.z),
          power: powerFraction(field, sectionMm2),
        }
      : [];
  });
  return {
    patches: illuminated.map(({ patch }) => patch),
    interceptedPower: sum(illuminated.map(({ power }) => power)),
  };
}
