/** Rounds to `decimals` digits. The result is never -0, which would confuse readers of the output. */
export function round(value: number, decimals: number): number {
  const scale = 10 ** decimals;
  return Math.round(value * scale) / scale + 0;
}

export function clamp(value: number, low: number, high: number): number {
  return Math.min(high, Math.max(low, value));
}

/** `first`, `first` + 1, … up to and including `last`. */
export function range(first: number, last: number): number[] {
  return Array.from({ length: Math.max(0, last - first + 1) }, (_, index) => first + index);
}

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

/** Gives NaN if there are no values. */
export function mean(values: readonly number[]): number {
  return sum(values) / values.length;
}

/** Interpolates linearly between ranks. A `fraction` of 0.5 gives the median. Gives NaN if there are no values. */
export function quantile(values: readonly number[], fraction: number): number {
  const sorted = Float64Array.from(values).sort();
  const rank = fraction * (sorted.length - 1);
  const below = sorted[Math.floor(rank)] ?? NaN;
  const above = sorted[Math.ceil(rank)] ?? NaN;
  return below === above ? below : below + (above - below) * (rank % 1);
}

export const powerToDb = (ratio: number): number => 10 * Math.log10(ratio);

export const dbToPower = (levelDb: number): number => 10 ** (levelDb / 10);
