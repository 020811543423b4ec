import { fixed } from '../common/format.js';

export const NO_VALUE = '–';

/** Formats a number with a typographic minus sign. A missing value becomes a dash. */
export const quantity = (value: number | null, decimals: number, unit = ''): string =>
  value === null ? NO_VALUE : `${fixed(value, decimals).replace('-', '−')}${unit}`;

export const milliseconds = (durationMs: number | null): string =>
  quantity(durationMs, durationMs !== null && durationMs < 10 ? 2 : 0, ' ms');

export const clockTime = (timeMs: number): string => new Date(timeMs).toLocaleTimeString('en-GB');

/** Local time to the millisecond, in the form that a datetime-local field takes. */
export const localDateTime = (timeMs: number): string =>
  new Date(timeMs - 60_000 * new Date(timeMs).getTimezoneOffset()).toISOString().slice(0, -1);

/** Turns `out_of_coverage` into "Out of coverage". It needs no list of codes, so it also works for unknown ones. */
export const sentenceCase = (code: string): string =>
  code.charAt(0).toUpperCase() + code.slice(1).replace(/[_-]/g, ' ');

export const truncated = (text: string, characters: number): string =>
  [...text].length > characters ? `${[...text].slice(0, characters - 1).join('')}…` : text;
