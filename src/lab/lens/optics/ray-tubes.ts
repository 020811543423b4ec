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
  /** Seen along the axis. */
  readonly areaMm2: number;
}

/** A polar grid on the half y > 0, out to an edge that may differ from spoke to spoke. */
export function halfDisc(ringCount: number, edgeMmAt: (turnRad: number) => number): GridCell[] {
  const rings = gaussLegendre(ringCount);
  const spokeCount = Math.ceil(SPOKES_PER_RING * ringCount);
  return range(1, spokeCount).flatMap((spoke) => {
    const turnRad = (Math.PI * (spoke - 0.5)) / spokeCount;
    const edgeMm = edgeMmAt(turnRad);
    return rings.map(({ place, weight }) => ({
      xMm: edgeMm * place * Math.cos(turnRad),
      yMm: edgeMm * place * Math.sin(turnRad),
      areaMm2: (edgeMm ** 2 * place * weight * Math.PI) / spokeCount,
    }));
  });
}

export const wavenumberOf = ({ horn }: Feed): number => (2 * Math.PI) / wavelengthMmAt(horn.frequencyGhz);

/** The feed's wave at a point on the inner face. */
function arrivalAt(feed: Feed, { place }: SurfacePoint): { direction: Vector; field: Field } {
  const offset = minus(place, feed.place);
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
  return traceRay(lens, entry, unit(minus(entry.place, feed.place)), 'outer');
}

/** The section of a tube that crosses a surface in this direction, for each unit of area seen along the axis. */
const crossSectionRatio = ({ normal }: SurfacePoint, direction: Vector): number =>
  dot(direction, normal) / normal.z;

/** The share of the feed's power in a cell and in its mirror image. */
const powerShare = (field: Field, sectionMm2: number): number =>
  (2 * intensityOf(field) * sectionMm2) / (4 * Math.PI);

/** How much larger a tube is at the outer face than at the inner, both seen along the axis. */
function areaRatioOf(lens: Lens, feed: Feed, { entry, exit }: RayPath): number | undefined {
  const { x, y } = entry.place;
  // Its neighbours are taken toward the axis, where they stay inside the lens.
  const stepMm = 1e-6 * lens.spec.diameterMm;
  const [xStepMm, yStepMm] = [x > 0 ? -stepMm : stepMm, y > 0 ? -stepMm : stepMm];
  const alongX = traceFromFeed(lens, feed, x + xStepMm, y);
  const alongY = traceFromFeed(lens, feed, x, y + yStepMm);
  if (!alongX || !alongY) return undefined;
  const [a, b] = [minus(alongX.exit.place, exit.place), minus(alongY.exit.place, exit.place)];
  return Math.abs((a.x * b.y - a.y * b.x) / (xStepMm * yStepMm));
}

/** A ray tube where it leaves the lens. Its powers are shares of the feed's. */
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
  const left = transmitField(crossed, face(2), exit.normal, [inside, leaving], leaving);
  // Power is conserved along a tube, so the field falls as the root of its cross-section.
  const entryMm2 = areaMm2 * crossSectionRatio(entry, direction);
  const exitMm2 = areaMm2 * areaRatio * crossSectionRatio(exit, leaving);
  const field = fieldTimes(left, polar(Math.sqrt(entryMm2 / exitMm2), 0));
  return {
    patch: patchOf(exit, field, leaving, (areaMm2 * areaRatio) / exit.normal.z),
    field,
    leaving,
    arrivingPower: powerShare(arriving, entryMm2),
    absorbedPower: powerShare(entered, entryMm2) * (1 - attenuation ** 2),
    leavingPower: powerShare(field, exitMm2),
  };
}

/** The tubes that get through. Their grid ends where the rays stop doing so, which makes it converge fast. */
export function tubesThrough(lens: Lens, feed: Feed, ringCount: number): RayTube[] {
  const edgeMmAt = (turnRad: number): number =>
    bisect(
      0,
      lens.spec.diameterMm / 2,
      (radiusMm) =>
        traceFromFeed(lens, feed, radiusMm * Math.cos(turnRad), radiusMm * Math.sin(turnRad)) !== undefined,
      14,
    );
  return halfDisc(ringCount, edgeMmAt).flatMap((cell) => tubeThrough(lens, feed, cell) ?? []);
}

/** The feed's wave on the lit part of the inner face, and the share of its power that lands there. */
export function interceptedWave(
  lens: Lens,
  feed: Feed,
  ringCount: number,
): { patches: Patch[]; interceptedPower: number } {
  const lit = halfDisc(ringCount, () => lens.spec.diameterMm / 2).flatMap(({ xMm, yMm, areaMm2 }) => {
    const point = pointOn(lens.inner, xMm, yMm);
    const { direction, field } = arrivalAt(feed, point);
    const sectionMm2 = areaMm2 * crossSectionRatio(point, direction);
    return sectionMm2 > 0
      ? {
          patch: patchOf(point, field, direction, areaMm2 / point.normal.z),
          power: powerShare(field, sectionMm2),
        }
      : [];
  });
  return { patches: lit.map(({ patch }) => patch), interceptedPower: sum(lit.map(({ power }) => power)) };
}
