import { cross, dot, lengthOf, unit, vector, type Vector } from '../../../common/vector.js';
import { type Complex, complex, componentOf, type Field, fieldOf, multiply, polar } from '../math/complex.js';

/** A face between air and the lens's material. */
export interface Boundary {
  /** Without its sign: a negative index matches air as well or as badly as the positive one. */
  readonly index: number;
  readonly layerIndex: number;
  /** The matching layer's thickness times the wavenumber in air. 0 on a bare face. */
  readonly layerRad: number;
}

/**
 * Transmission through a face and its layer, for s and p polarisation, the same in either direction.
 * Scaled so that the squared magnitude is the share of power. The layer's phase counts against the air it replaces.
 */
export function transmission(
  { index, layerIndex, layerRad }: Boundary,
  airCosine: number,
): { s: Complex; p: Complex } {
  const cosineIn = (medium: number): number =>
    Math.sqrt(Math.max(1e-12, 1 - (1 - airCosine ** 2) / medium ** 2));
  const [layerCosine, lensCosine] = [cosineIn(layerIndex), cosineIn(index)];
  const delayRad = layerRad * layerIndex * layerCosine;
  const byAdmittances = (air: number, layer: number, lens: number): Complex => {
    const re = (air + lens) * Math.cos(delayRad);
    const im = ((air * lens) / layer + layer) * Math.sin(delayRad);
    return multiply(
      polar((2 * Math.sqrt(air * lens)) / (re * re + im * im), layerRad * airCosine),
      complex(re, -im),
    );
  };
  return {
    s: byAdmittances(airCosine, layerIndex * layerCosine, index * lensCosine),
    p: byAdmittances(1 / airCosine, layerIndex / layerCosine, index / lensCosine),
  };
}

/** Carries a field across a face. `inAir` is whichever of `before` and `after` runs in air. */
export function transmitField(
  field: Field,
  boundary: Boundary,
  normal: Vector,
  [before, after]: readonly [Vector, Vector],
  inAir: Vector,
): Field {
  const { s, p } = transmission(boundary, dot(inAir, normal));
  const across = cross(before, normal);
  // Head on, s and p are alike, and any direction across the ray will do.
  const sUnit = unit(lengthOf(across) > 1e-9 ? across : cross(before, vector(1, 0, 0)));
  return fieldOf(
    sUnit,
    multiply(s, componentOf(field, sUnit)),
    cross(sUnit, after),
    multiply(p, componentOf(field, cross(sUnit, before))),
  );
}
