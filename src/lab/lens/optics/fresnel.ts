import { cross, dot, lengthOf, unit, vector, type Vector } from '../../../common/vector.js';
import { type Complex, complex, componentOf, type Field, fieldOf, multiply, polar } from '../math/complex.js';

/** An interface between air and the lens material. */
export interface Boundary {
  /** The magnitude of the refractive index. Its sign doesn't affect the impedance match to air. */
  readonly index: number;
  readonly layerIndex: number;
  /** The matching layer's thickness times the wavenumber in air. It is 0 for a face with no layer. */
  readonly layerRad: number;
}

/**
 * The transmission coefficients of a face and its matching layer, for s and p polarisation. They are the same in both
 * directions, and their squared magnitude is the transmitted fraction of power. The layer's phase is relative to the
 * air that it replaces.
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

/** Transmits a field through a face. `inAir` is whichever of the directions `before` and `after` is in air. */
export function transmitField(
  field: Field,
  boundary: Boundary,
  normal: Vector,
  [before, after]: readonly [Vector, Vector],
  inAir: Vector,
): Field {
  const { s, p } = transmission(boundary, dot(inAir, normal));
  const across = cross(before, normal);
  // At normal incidence s and p are equivalent, so any direction perpendicular to the ray will do.
  const sUnit = unit(lengthOf(across) > 1e-9 ? across : cross(before, vector(1, 0, 0)));
  return fieldOf(
    sUnit,
    multiply(s, componentOf(field, sUnit)),
    cross(sUnit, after),
    multiply(p, componentOf(field, cross(sUnit, before))),
  );
}
