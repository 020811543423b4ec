import { isMissing, parseNumber } from '../table/cell-numbers.js';
import { type Column, findColumn, unitOf } from '../table/columns.js';
import { DAY_MS, parseTime } from '../table/dates.js';
import type { Table } from '../table/table.js';

/** A unit at the end of a heading, as in `time_ms`. */
const UNIT_IN_KEY =
  /(?<=time|stamp|elapsed|epoch|unix|utc|in|^t|^ts)([mun]s(ecs?)?|(milli|micro|nano)(s|sec(ond)?s?)|min(ute)?s?)$|^millis$/;
const TIME_HEADINGS = [
  /^timems$/,
  /^time$/,
  /^(gps|utc|unix|epoch|local|location|fix)?(time|timestamp|datetime)(utc|gmt|since1970|iso(8601)?)?(in)?(s|secs?|seconds|[mun]s(ecs?)?|(milli|micro|nano)[a-z]*|min(ute)?s?)?$/,
  /^(t|ts|utc|epoch|unix|zeit|uhrzeit|heure|hora|thoigian|(seconds)?elapsed(time)?|seconds|millis)(s|ms)?$/,
  /^(logging|record(ed)?|device|system|sample|created)(time|at)$|^dateandtime$|^timestamp|^gpst$/,
];
const DATE_HEADING = /^(gps|utc|local)?(date|datum|fecha|ngay)(utc)?$/;

export const hasTimeHeading = (columns: readonly Column[]): boolean =>
  findColumn(columns, ...TIME_HEADINGS, DATE_HEADING) !== undefined;

export const UNITS_MS: Readonly<Record<string, number>> = {
  ...{ ns: 1e-6, us: 1e-3, ms: 1, s: 1000 },
  ...{ min: 60_000, h: 3_600_000, days: DAY_MS },
};

/** Infers ns, µs, ms or s from the magnitude that a Unix time of this century has in each. */
export function unitBySize(value: number): string {
  if (value > 1e17) return 'ns';
  if (value > 1e14) return 'us';
  return value > 1e11 ? 'ms' : 's';
}

/** A heading that says seconds is not trusted, because loggers put it on Unix times in any unit. */
export function unitInHeading({ key, unit }: Column): string | undefined {
  const named = unitOf(UNIT_IN_KEY.exec(key)?.[0] ?? unit);
  return Object.hasOwn(UNITS_MS, named) && named !== 's' && named !== 'days' ? named : undefined;
}

/** Gives the first values of a column, without the missing ones. */
export function firstTexts(table: Table, column: Column | undefined, count = Infinity): string[] {
  return table.firstRows
    .slice(0, count)
    .map((row) => table.text(row, column))
    .filter((text) => !isMissing(text));
}

/** Finds a column by its values, for a heading that lensbeam doesn't know, such as `measured_at`. */
function columnHolding(
  table: Table,
  fits: (text: string) => boolean,
  minDistinctValues = 1,
): Column | undefined {
  return table.columns.find((column) => {
    const texts = column.statedAs ? [] : firstTexts(table, column, 10);
    return (
      texts.length > 0 && texts.every(fits) && new Set(firstTexts(table, column)).size >= minDistinctValues
    );
  });
}

export const isDateTime = (text: string): boolean => text.includes(':') && parseTime(text)?.hasDate === true;
const isClock = (text: string): boolean =>
  /^\d\d?:\d\d:\d\d/.test(text) && parseTime(text)?.hasDate === false;
const isDay = (text: string): boolean =>
  /^[^:]+[-/.][^:]+[-/.][^:]+$/.test(text) && !!parseTime(text)?.hasDate;

function firstSpanMs(table: Table, column: Column): number {
  const values = firstTexts(table, column)
    .map((text) => parseNumber(text))
    .filter(Boolean);
  const [first = NaN, last = NaN] = [values[0], values.at(-1)];
  return (last - first) * (UNITS_MS[unitInHeading(column) ?? unitBySize(first)] ?? NaN);
}

/**
 * PX4's `timestamp` is in microseconds, but doesn't say so. Another time column is preferred if it states its unit and
 * shows that the guessed unit is far too large.
 */
function betterTimeColumn(table: Table, time: Column): Column | undefined {
  if (time.statedAs || unitInHeading(time) || time.unit === 's') return undefined;
  return table.columns.find((other) => {
    if (!unitInHeading(other) || !findColumn([other], ...TIME_HEADINGS)) return false;
    const spanMs = firstSpanMs(table, other);
    return spanMs > 0 && firstSpanMs(table, time) > 500 * spanMs;
  });
}

/** Finds the time column, and the date column if there is a separate one. */
export function findTimeColumns(table: Table): { time?: Column | undefined; date?: Column | undefined } {
  const date = findColumn(table.columns, DATE_HEADING);
  const byHeading = findColumn(table.columns, ...TIME_HEADINGS);
  if (byHeading && !byHeading.statedAs)
    return { time: betterTimeColumn(table, byHeading) ?? byHeading, date };
  const whole = byHeading ?? (date && firstTexts(table, date, 10).some(isDateTime) ? date : undefined);
  if (whole) return { time: whole, date: whole === date ? undefined : date };
  const dateTime = date ? undefined : columnHolding(table, isDateTime);
  const clock = dateTime ? undefined : columnHolding(table, isClock, 2);
  return clock ? { time: clock, date: date ?? columnHolding(table, isDay) } : { time: dateTime ?? date };
}
