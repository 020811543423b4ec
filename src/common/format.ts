import { round } from './numbers.js';

/** Formats with trailing zeros, so that columns line up, and never as -0.00. A missing value gives undefined. */
export function fixed(value: number, decimals?: number): string;
export function fixed(value: number | null | undefined, decimals?: number): string | undefined;
export function fixed(value: number | null | undefined, decimals = 2): string | undefined {
  return value === null || value === undefined ? undefined : round(value, decimals).toFixed(decimals);
}

/** "1 chain", "2 chains". */
export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

/** "12 min", or with `exact` "11 min 40 s". */
export function duration(durationMs: number, { exact = false } = {}): string {
  const seconds = Math.max(0, Math.round(durationMs / 1000));
  if (seconds < 60) return `${exact ? round(durationMs / 1000, 1) : seconds} s`;
  if (exact) {
    const minutes = Math.floor(seconds / 60);
    return minutes < 60
      ? `${minutes} min ${seconds % 60} s`
      : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  }
  const [minutes, hours] = [Math.round(seconds / 60), Math.round(seconds / 3600)];
  if (minutes < 60) return `${minutes} min`;
  return seconds < 2 * 86_400 ? `${hours} h` : `${Math.round(seconds / 86_400)} days`;
}

/** Uses whole metres from 10 m to 10 km. `decimals` applies to shorter distances and to kilometres. */
export function distance(lengthM: number, decimals = 1): string {
  if (lengthM >= 10_000) return `${round(lengthM / 1000, decimals)} km`;
  return `${round(lengthM, lengthM < 10 ? decimals : 0)} m`;
}

/** A named figure in a summary, in the terminal or on a page. */
export type Fact = readonly [name: string, value: string];

export interface Table {
  readonly heading: readonly string[];
  readonly rows: readonly (readonly (string | number | undefined)[])[];
}
