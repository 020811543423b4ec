import { itemAt } from '../../common/lists.js';
import { round } from '../../common/numbers.js';
import { subdivide } from './math/numerics.js';
import type { Lens } from './optics/lens.js';
import type { Surface } from './optics/surface.js';

const PROFILE_STEPS = 100;

/** The parts in order, from the feed side to the front. */
export const PART_NAMES = ['inner-layer', 'body', 'outer-layer'] as const;

export type PartName = (typeof PART_NAMES)[number];

export interface ProfilePoint {
  readonly radiusMm: number;
  readonly zMm: number;
}

/** A solid of one material. Both faces are sampled at the same radii, from the axis to the rim. */
export interface Part {
  readonly name: PartName;
  readonly inner: readonly ProfilePoint[];
  readonly outer: readonly ProfilePoint[];
}

/** Samples a face, offset forward by `offsetMm` along its normal. */
function profileOf(lens: Lens, face: Surface, offsetMm = 0): ProfilePoint[] {
  return subdivide(0, lens.spec.diameterMm / 2, PROFILE_STEPS).map((radiusMm) => {
    const { zMm, slope } = face(radiusMm);
    return { radiusMm: round(radiusMm, 4), zMm: round(zMm + offsetMm * Math.hypot(1, slope), 4) };
  });
}

export function bodyOf(lens: Lens): Part {
  return { name: 'body', inner: profileOf(lens, lens.inner), outer: profileOf(lens, lens.outer) };
}

/** The body, and then its matching layers. */
export function partsOf(lens: Lens): Part[] {
  const body = bodyOf(lens);
  const { thicknessMm } = lens.layer;
  const layers: Part[] = [
    { name: 'inner-layer', inner: profileOf(lens, lens.inner, -thicknessMm), outer: body.inner },
    { name: 'outer-layer', inner: body.outer, outer: profileOf(lens, lens.outer, thicknessMm) },
  ];
  return [body, ...layers.slice(0, lens.spec.matchingLayers)];
}

/** Thicknesses are measured parallel to the axis, and include the matching layers. */
export function thicknessOf(lens: Lens): {
  thicknessMm: number;
  centreThicknessMm: number;
  rimThicknessMm: number;
} {
  const parts = partsOf(lens);
  const thicknessMmAt = (step: number): number =>
    round(
      parts.reduce(
        (totalMm, { inner, outer }) => totalMm + itemAt(outer, step).zMm - itemAt(inner, step).zMm,
        0,
      ),
      3,
    );
  const [centreThicknessMm, rimThicknessMm] = [thicknessMmAt(0), thicknessMmAt(PROFILE_STEPS)];
  return { thicknessMm: Math.max(centreThicknessMm, rimThicknessMm), centreThicknessMm, rimThicknessMm };
}

/** Half of a part's cross-section: out along the inner face and back along the outer face. */
export const halfOutlineOf = ({ inner, outer }: Part): ProfilePoint[] => [...inner, ...outer.toReversed()];

/** The whole cross-section, as [z, x] points. */
export function outlineOf(part: Part): [zMm: number, xMm: number][] {
  const half = halfOutlineOf(part);
  return [
    ...half.map(({ radiusMm, zMm }): [number, number] => [zMm, radiusMm]),
    ...half.toReversed().map(({ radiusMm, zMm }): [number, number] => [zMm, -radiusMm]),
  ];
}
