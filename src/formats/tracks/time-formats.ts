import { DateTime } from 'luxon';
import { LensbeamError, messageOf } from '../../common/errors.js';
import { itemAt } from '../../common/lists.js';
import { quantile } from '../../common/numbers.js';
import { dateMs } from '../table/dates.js';

export type DateOrder = 'dmy' | 'mdy';

/** Receivers write the time of day without separators, as in 105959.00. */
export const HHMMSS = /^([01]\d|2[0-3])[0-5]\d[0-5]\d(\.|$)/;

/** A spreadsheet drops the zero from the front of 095959, and may group the digits. */
export const asSixDigits = (text: string): string =>
  text
    .replace(/^(\d{1,3})[,.\s'](\d{3})$/, '$1$2')
    .replace(/^\d{1,5}(?=[.,]|$)/, (digits) => digits.padStart(6, '0'))
    .replace(/[.,]0*$/, '')
    .replace(',', '.');

/** Tells hhmmss from a count of seconds: in hhmmss, 100059 is followed by 100100. */
export function jumpsAtEachMinute(texts: readonly string[]): boolean {
  // Numbers with fewer digits are much more likely to be seconds.
  if (!texts.every((text) => /^\d{5}/.test(text) && HHMMSS.test(asSixDigits(text)))) return false;
  const values = texts.map((text) => Number(asSixDigits(text)));
  const [within, across]: [number[], number[]] = [[], []];
  for (const [index, value] of values.slice(1).entries()) {
    const before = itemAt(values, index);
    if (value > before)
      (Math.floor(value / 100) === Math.floor(before / 100) ? within : across).push(value - before);
  }
  if (within.length === 0 || across.length === 0) return false;
  const usual = quantile(within, 0.5);
  // Across an hour, the count skips 4000 more.
  return usual <= 15 && across.some((step) => Math.abs((step % 4000) - 40 - usual) <= usual / 2);
}

const DAY_PATTERNS = { ymd: '$1-$2-$3', dmy: '$3-$2-$1', mdy: '$3-$1-$2' };

export type SixDigitOrder = keyof typeof DAY_PATTERNS;

/** Gives midnight of a date such as 240315, or NaN. */
export function sixDigitDayMs(text: string, order: SixDigitOrder): number {
  const parts = text.replace(/^(\d\d)(\d\d)(\d\d)$/, DAY_PATTERNS[order]).split('-');
  const [year = NaN, month = NaN, day = NaN] = parts.map(Number);
  return Number.isNaN(year + month + day) ? NaN : dateMs(year, month, day);
}

/** Gives the field orders that make valid dates with the shortest span. The most common order comes first. */
export function sixDigitOrders(texts: readonly string[]): SixDigitOrder[] {
  const spans = (['ymd', 'dmy', 'mdy'] as const).map((order) => {
    const daysMs = [...new Set(texts)].map((text) => sixDigitDayMs(text, order));
    return { order, spanMs: Math.max(...daysMs) - Math.min(...daysMs) };
  });
  const leastMs = Math.min(...spans.map(({ spanMs }) => spanMs).filter((spanMs) => spanMs >= 0));
  return spans.filter(({ spanMs }) => spanMs === leastMs).map(({ order }) => order);
}

/** Makes a converter from the user's Luxon format to ISO 8601. It gives undefined for text that doesn't match. */
export function timeRewriter(format: string, zone = 'utc'): (text: string) => string | undefined {
  const options = { zone, locale: 'en-US' };
  const hasDate = /[yMLdDo]/.test(format.replace(/'[^']*'/g, ''));
  const parser = DateTime.buildFormatParser(format, options);
  return (text) => {
    try {
      const time = DateTime.fromFormatParser(text, parser, options).toUTC();
      return (hasDate ? time.toISO() : time.toISOTime()) ?? undefined;
    } catch (cause) {
      throw new LensbeamError('bad_file', `The time format "${format}" cannot be used: ${messageOf(cause)}.`);
    }
  };
}
