// z runs along the axis, from the focus toward the lens. x lies in the scan plane, toward a positive feed angle.
import { LensbeamError } from '../../../common/errors.js';
import { itemAt } from '../../../common/lists.js';
import { round } from '../../../common/numbers.js';
import type { Surface } from './surface.js';

export const SHAPES = ['straight-line', 'abbe-sine', 'hyperbolic'] as const;

export type Shape = (typeof SHAPES)[number];

export interface LensSpec {
  readonly shape: Shape;
  /** With its sign. The relative permeability is taken as 1, or as −1 for a negative index. */
  readonly index: number;
  readonly diameterMm: number;
  /** From the focus to the inner vertex. */
  readonly focalLengthMm: number;
  readonly frequencyGhz: number;
  /** The first goes on the inner face, the second on the outer. */
  readonly matchingLayers: number;
  /** Above 0, and without layers: at the rim if the index is above 1, or else at the centre. */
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

/** Whether one face can turn a ray by this angle, on its way into or out of the material. */
export function canRefractBy(index: number, turnRad: number): boolean {
  const size = Math.abs(index);
  // At the very limit the ray grazes the face, whose slope is then lost in rounding.
  return Math.cos(turnRad) > Math.sign(index) * Math.min(size, 1 / size) + 1e-6;
}

export function describeLens(spec: LensSpec): string {
  const { shape, index, diameterMm, focalLengthMm, frequencyGhz, matchingLayers } = spec;
  const layers = itemAt(['', ', one matching layer', ', two matching layers'], matchingLayers);
  return `${shape} lens, index ${round(index, 3)}, ${diameterMm} mm wide, focal length ${focalLengthMm} mm, ${frequencyGhz} GHz${layers}`;
}
