// z runs along the axis, from the focus toward the lens. x lies in the scan plane, toward a positive feed angle.
import { LensbeamError } from '../../../common/errors.js';
import { itemAt } from '../../../common/lists.js';
import { round } from '../../../common/numbers.js';
import type { Surface } from './surface.js';

export const SHAPES = ['straight-line', 'abbe-sine', 'hyperbolic'] as const;

export type Shape = (typeof SHAPES)[number];

export interface LensSpec {
  readonly shape: Shape;
  /** The signed refractive index. The relative permeability is taken as 1, or as −1 for a negative index. */
  readonly index: number;
  readonly diameterMm: number;
  /** The distance from the focus to the inner vertex, which is the centre of the face toward the horns. */
  readonly focalLengthMm: number;
  readonly frequencyGhz: number;
  /** The first layer goes on the inner face, and the second on the outer face. */
  readonly matchingLayers: number;
  /**
   * The body's minimum thickness, which must be positive. It is at the rim if the index is above 1, and otherwise at
   * the centre.
   */
  readonly thinnestMm: number;
  readonly lossTangent: number;
}

/** The faces of the lens's body. Matching layers lie on top of them. */
export interface Faces {
  readonly inner: Surface;
  readonly outer: Surface;
  /** fc of the sine condition, or fT of the straight-line condition. */
  readonly conditionMm?: number;
}

export interface Lens extends Faces {
  readonly spec: LensSpec;
  readonly layer: { readonly index: number; readonly thicknessMm: number };
}

export function impossibleLens({ shape }: LensSpec, reason: string): LensbeamError {
  return new LensbeamError('impossible_lens', `This ${shape} lens cannot exist: ${reason}`);
}

/** Whether one face can deflect a ray by this angle, as the ray enters or leaves the material. */
export function canRefractBy(index: number, deflectionRad: number): boolean {
  const magnitude = Math.abs(index);
  // The margin excludes grazing rays, for which rounding errors swamp the slope of the face.
  return Math.cos(deflectionRad) > Math.sign(index) * Math.min(magnitude, 1 / magnitude) + 1e-6;
}

export function describeLens(spec: LensSpec): string {
  const { shape, index, diameterMm, focalLengthMm, frequencyGhz, matchingLayers } = spec;
  const layers = itemAt(['', ', one matching layer', ', two matching layers'], matchingLayers);
  return `${shape} lens, index ${round(index, 3)}, ${diameterMm} mm wide, focal length ${focalLengthMm} mm, ${frequencyGhz} GHz${layers}`;
}
