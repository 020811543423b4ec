import { parseNumber } from '../table/cell-numbers.js';

const PART = String.raw`(\d+(?:[.,]\d+)?)`;
const SEXAGESIMAL = new RegExp(
  String.raw`^([NSEW+-])? ?${PART}(?:[°ºd: ] ?(?:${PART}(?:['′’m: ] ?(?:${PART}(?:["″”]|'')?)?)?)?)? ?([NSEW])?$`,
  'i',
);

/** Parses `45.2775N`, `W 13°43.05'` and `45°16'39"N`. Gives NaN for anything else. */
export function parseCoordinateDeg(text: string): number {
  const [, before = '', degrees, minutes = '0', seconds = '0', after = ''] = SEXAGESIMAL.exec(text) ?? [];
  if (degrees === undefined || parseNumber(minutes) >= 60 || parseNumber(seconds) > 60) return NaN;
  const sizeDeg = parseNumber(degrees) + parseNumber(minutes) / 60 + parseNumber(seconds) / 3600;
  return /[SW-]/i.test(before + after) ? -sizeDeg : sizeDeg;
}

/** A receiver with no fix reports latitude 0 and longitude 0. That is open sea, so it is not a real position. */
export const isNullIsland = (latitude: number, longitude: number): boolean =>
  latitude === 0 && longitude === 0;
