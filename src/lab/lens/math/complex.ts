import { dot, type Vector, weightedSum } from '../../../common/vector.js';

/** The time convention is exp(jωt), so a delay is a negative phase. */
export interface Complex {
  readonly re: number;
  readonly im: number;
}

export const complex = (re: number, im: number): Complex => ({ re, im });

export const polar = (magnitude: number, phaseRad: number): Complex =>
  complex(magnitude * Math.cos(phaseRad), magnitude * Math.sin(phaseRad));

export const multiply = (a: Complex, b: Complex): Complex =>
  complex(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re);

/** `a` times `aFactor`, plus `b` times `bFactor`. */
export const superpose = (a: Complex, aFactor: number, b: Complex, bFactor: number): Complex =>
  complex(a.re * aFactor + b.re * bFactor, a.im * aFactor + b.im * bFactor);

export const powerOf = ({ re, im }: Complex): number => re * re + im * im;

export const phaseRadOf = ({ re, im }: Complex): number => Math.atan2(im, re);

/** A vector of complex amplitudes, such as an electric field. */
export interface Field {
  readonly re: Vector;
  readonly im: Vector;
}

/** The field with amplitude `a` along one direction and `b` along another. */
export const fieldOf = (aUnit: Vector, a: Complex, bUnit: Vector, b: Complex): Field => ({
  re: weightedSum(aUnit, a.re, bUnit, b.re),
  im: weightedSum(aUnit, a.im, bUnit, b.im),
});

export const componentOf = ({ re, im }: Field, direction: Vector): Complex =>
  complex(dot(re, direction), dot(im, direction));

export const fieldTimes = ({ re, im }: Field, factor: Complex): Field => ({
  re: weightedSum(re, factor.re, im, -factor.im),
  im: weightedSum(re, factor.im, im, factor.re),
});

export const intensityOf = ({ re, im }: Field): number => dot(re, re) + dot(im, im);
