import { parseNumber } from '../../formats/table/cell-numbers.js';
import { CheckFailure } from './check-failure.js';

/** SCPI writes an overload as ±9.9E37, and "no value" as 9.91E37. */
const SCPI_INFINITY = 9e37;
/** An entry of SCPI's error queue, such as -113,"Undefined header". */
const SCPI_ERROR = /^[+-]?\d+\s*,\s*["a-z]/i;
const NUMBER = String.raw`[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?`;
const FIRST_OF_LIST = new RegExp(String.raw`^(${NUMBER})\s*[,;]\s*${NUMBER}\s*(?:[,;]|$)`, 'i');

export const lastLineOf = (output: string): string => output.trim().split('\n').at(-1)?.trim() ?? '';

/**
 * Parses the number in an instrument's reply, or the first number of a list. With `isScpi`, a comma always separates
 * numbers and is never a decimal comma. `units` lists the suffixes that are allowed.
 */
export function parseReading(line: string, source: string, units: readonly string[], isScpi = false): number {
  const unit = units.find((each) => line.endsWith(each)) ?? '';
  const text = line.slice(0, line.length - unit.length).trim();
  const first = Number(FIRST_OF_LIST.exec(text)?.[1]);
  // `parseNumber` strips the units that it knows, so a reading in the wrong unit has to be rejected here.
  const whole = /[\d.]$/.test(text) ? parseNumber(text) : NaN;
  const value = (isScpi ? [first, whole] : [whole, first]).find(Number.isFinite);
  if (value !== undefined && Math.abs(value) < SCPI_INFINITY) return value;
  const problem = SCPI_ERROR.test(line) ? 'an error' : `not a number of ${units[0]}`;
  throw new CheckFailure(
    `${source} printed ${JSON.stringify(line.slice(0, 80))}, ${value === undefined ? problem : 'an overload'}.`,
  );
}
