/** A vector in right-handed axes. In the world frame, x is east, y is north and z is up. */
export interface Vector {
  readonly x: number;
  readonly y: number;
  readonly z: number;
}

export const vector = (x: number, y: number, z: number): Vector => ({ x, y, z });

export const dot = (a: Vector, b: Vector): number => a.x * b.x + a.y * b.y + a.z * b.z;

export const cross = (a: Vector, b: Vector): Vector =>
  vector(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x);

export const scaled = (a: Vector, factor: number): Vector => vector(a.x * factor, a.y * factor, a.z * factor);

/** `a` times `aFactor`, plus `b` times `bFactor`. */
export const weightedSum = (a: Vector, aFactor: number, b: Vector, bFactor: number): Vector =>
  vector(a.x * aFactor + b.x * bFactor, a.y * aFactor + b.y * bFactor, a.z * aFactor + b.z * bFactor);

export const minus = (a: Vector, b: Vector): Vector => weightedSum(a, 1, b, -1);

export const lengthOf = (a: Vector): number => Math.sqrt(dot(a, a));

export const unit = (a: Vector): Vector => scaled(a, 1 / lengthOf(a));
