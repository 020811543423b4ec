// A file doesn't state its date format, so these patterns find the fields. Luxon then interprets them.
import { DateTime, FixedOffsetZone, IANAZone, Info, type Zone } from 'luxon';

export const DAY_MS = 86_400_000;

export interface ParsedTime {
  /** Unix time, or the time since midnight if there is no date. It is NaN if the date is invalid as day-first. */
  readonly timeMs: number;
  /** For a date such as 03/05/2024, the time when it is read as month-first. It is NaN if that is invalid. */
  readonly monthFirstTimeMs?: number;
  readonly hasDate: boolean;
}

/** `Date.parse` is the fastest parser for these. It accepts 30 February, so days after the 28th are excluded. */
const ISO_UTC = /^\d{4}-\d\d-(?:[01]\d|2[0-8])T\d\d:\d\d:\d\d(?:\.\d{3})?Z$/;
const DATE_SPELLINGS = [
  /^(?<year>\d{4})[-/.:_年] ?(?<month>\d\d?|[a-z]{3})[-/.:_月] ?(?<day>\d\d?)日?/,
  /^(?<year>(?:19|20)\d\d)(?<month>\d\d)(?<day>\d\d)(?=$|[t _-]|\d{6})/,
  /^(?<day>\d\d?)(?:st|nd|rd|th)?[-/. ]*(?<month>[a-z]{3})[a-z]*[-/., ]*(?<year>\d{4}|\d\d)(?!\d)/,
  /^(?<month>[a-z]{3})[a-z]*[-/. ]*(?<day>\d\d?)(?:st|nd|rd|th)?[-/, ]+(?<year>\d{4})/,
  // 10.15.30 on its own is a time of day.
  /^(?!\d\d?[-.]\d\d?[-.]\d\d$)(?<day>\d\d?)(?<separator>[-/.])(?<month>\d\d?)\k<separator>(?<year>\d{4}|\d\d)(?!\d)/,
];
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+/;
/** The Unix `date` command prints the year after the time. */
const YEAR_AFTER_CLOCK = /^([a-z]{3} +\d\d?) (\d\d:.*) (\d{4})$/;
const DATE_AFTER_CLOCK = /^(\d\d?:\d\d[\d:.,]*(?: ?[ap]m)?),? (\d+[-/.]\w+[-/.]\d+)$/;
/** A GPS week and the seconds into it, in the form that rows.ts gives to RTKLIB's times. */
const GPS_WEEK = /^(\d+)w(\d+\.\d+)$/;
const GPS_EPOCH_MS = Date.UTC(1980, 0, 6);
const CLOCK =
  /^(?:(\d\d?)[:._-](\d\d)(?:[:._-](\d\d))?|(\d\d)(\d\d)(\d\d))(?:[.,:_](\d+))? ?(?:([ap])\.?m\.?(?!erica\/))?/;
const MINUTES_AND_SECONDS = /^(\d\d?):(\d\d[.,]\d+)$/;
const UTC_OFFSET = /^[ :]?(?:z|utc|gmt)? ?(?:([+-]\d\d?):?(\d\d)?)?(?: ?(?:utc|\(.*\)|\[.*\]))?$/;
const ZONE_NAME = /^ ?[[(]?([a-z]+\/[\w/+-]+)[\])]?$/;
/** Luxon has no time zone abbreviations. Ambiguous ones, such as CST and IST, are left out. */
const ZONE_HOURS = new Map(
  Object.entries({
    ...{ cet: 1, cest: 2, eet: 2, eest: 3, ict: 7, jst: 9, kst: 9 },
    ...{ est: -5, edt: -4, cdt: -5, mst: -7, mdt: -6, pst: -8, pdt: -7 },
  }),
);

/** Consecutive rows have the same date and zone, and Luxon is too slow to call for each of a million rows. */
function memoiseLast<T>(read: (text: string) => T): (text: string) => T {
  let last: { text: string; value: T } | undefined;
  return (text) => (last?.text === text ? last : (last = { text, value: read(text) })).value;
}

/** Gives midnight in UTC, or NaN for an invalid date. Two-digit years run from 1980, when GPS began. */
export function dateMs(year: number, month: number, day: number): number {
  return DateTime.utc(year >= 100 ? year : year + (year < 80 ? 2000 : 1900), month, day).toMillis();
}

function monthOf(text: string): number {
  if (/^\d/.test(text)) return Number(text);
  return Info.months('short', { locale: 'en-US' }).findIndex((name) => name.toLowerCase() === text) + 1;
}

const midnightOf = memoiseLast((date): { dayFirstMs: number; monthFirstMs?: number } => {
  // Some patterns look ahead for the time of day, and the space satisfies them.
  const { year, month = '', day, separator = '.' } = matchDate(`${date} `)?.groups ?? {};
  const dayFirstMs = dateMs(Number(year), monthOf(month), Number(day));
  // Dates that are written with points always have the day first.
  if (separator === '.') return { dayFirstMs };
  return { dayFirstMs, monthFirstMs: dateMs(Number(year), Number(day), Number(month)) };
});

function matchDate(text: string): RegExpExecArray | undefined {
  for (const spelling of DATE_SPELLINGS) {
    const match = spelling.exec(text);
    if (match) return match;
  }
  return undefined;
}

const zoneOf = memoiseLast((text): Zone | undefined => {
  const name = ZONE_NAME.exec(text)?.[1];
  if (name && IANAZone.isValidZone(name)) return IANAZone.create(name);
  const [offset, hours = '+0', minutes = '00'] = UTC_OFFSET.exec(text) ?? [];
  if (offset !== undefined) return FixedOffsetZone.parseSpecifier(`utc${hours}:${minutes}`);
  const zoneHours = ZONE_HOURS.get(text.trim());
  return zoneHours === undefined ? undefined : FixedOffsetZone.instance(60 * zoneHours);
});

/** Gives the Unix time of a time of day with its zone, on the day that starts at `midnightMs` in UTC, or NaN. */
function timeOnDayMs(midnightMs: number, text: string): number {
  const match = CLOCK.exec(text);
  const zone = match && zoneOf(text.slice(match[0].length));
  if (!zone) return NaN;
  const writtenHours = Number(match[1] ?? match[4]);
  const hours = match[8] ? (writtenHours % 12) + (match[8] === 'p' ? 12 : 0) : writtenHours;
  const minutes = Number(match[2] ?? match[5]);
  const seconds = Number(match[3] ?? match[6] ?? 0);
  // The time is computed here, because Luxon refuses leap seconds and drops fractions of a millisecond.
  if (writtenHours > 24 || minutes > 59 || seconds > 60) return NaN;
  const fractionMs = match[7] ? Number(`0.${match[7]}e3`) : 0;
  const clockMs = ((hours * 60 + minutes) * 60 + seconds) * 1000;
  if (zone.isUniversal) return midnightMs + (clockMs + fractionMs - 60_000 * zone.offset(0));
  const local = DateTime.fromMillis(midnightMs + clockMs, { zone: 'utc' });
  return local.setZone(zone, { keepLocalTime: true }).toMillis() + fractionMs;
}

function parseTimeOfDay(text: string): ParsedTime | undefined {
  const short = MINUTES_AND_SECONDS.exec(text);
  const timeMs = short
    ? Number(short[1]) * 60_000 + Number(`${short[2]?.replace(',', '.')}e3`)
    : timeOnDayMs(0, text);
  return Number.isNaN(timeMs) ? undefined : { timeMs, hasDate: false };
}

/** Parses the common formats of a date and time. A time with no zone is UTC, whatever this machine's zone is. */
export function parseTime(written: string): ParsedTime | undefined {
  const isoTimeMs = ISO_UTC.test(written) ? Date.parse(written) : NaN;
  if (!Number.isNaN(isoTimeMs)) return { timeMs: isoTimeMs, hasDate: true };
  const text = written
    .slice(0, 100)
    .toLowerCase()
    .replace(/\s+/g, ' ')
    .replace(WEEKDAY, '')
    .replace(YEAR_AFTER_CLOCK, '$1 $3 $2')
    .replace(DATE_AFTER_CLOCK, '$2 $1');
  const [, week, seconds] = GPS_WEEK.exec(text) ?? [];
  if (week)
    return { timeMs: GPS_EPOCH_MS + Number(week) * 7 * DAY_MS + Number(`${seconds}e3`), hasDate: true };
  const date = matchDate(text)?.[0];
  if (date === undefined) return parseTimeOfDay(text);
  const clock = text.slice(date.length).replace(/^[t ,_:.@-]*(at )?/, '') || '0:00';
  const { dayFirstMs, monthFirstMs } = midnightOf(date);
  const timeMs = timeOnDayMs(dayFirstMs, clock);
  const monthFirstTimeMs = monthFirstMs === undefined ? undefined : timeOnDayMs(monthFirstMs, clock);
  if (Number.isNaN(timeMs) && Number.isNaN(monthFirstTimeMs ?? NaN)) return undefined;
  return { timeMs, monthFirstTimeMs, hasDate: true };
}
