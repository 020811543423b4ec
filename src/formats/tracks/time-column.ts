import { duration } from '../../common/format.js';
import { itemAt } from '../../common/lists.js';
import { quantile } from '../../common/numbers.js';
import { isMissing, parseNumber } from '../table/cell-numbers.js';
import type { Column } from '../table/columns.js';
import { DAY_MS, type ParsedTime, parseTime } from '../table/dates.js';
import { NumberList } from '../table/number-list.js';
import type { Row } from '../table/rows.js';
import type { Table } from '../table/table.js';
import { badFile } from '../table/text-source.js';
import {
  type DateOrder,
  HHMMSS,
  jumpsAtEachMinute,
  sixDigitDayMs,
  type SixDigitOrder,
  sixDigitOrders,
  timeRewriter,
  asSixDigits,
} from './time-formats.js';
import { findTimeColumns, firstTexts, unitBySize, unitInHeading, UNITS_MS } from './time-headings.js';

export interface TimeOptions {
  /** Resolves ambiguous dates such as 03/05/2024. */
  readonly dateOrder?: DateOrder | undefined;
  /** A format in Luxon's tokens, such as `ddMMyy HHmmss`. A separate date column is joined in front, with a space. */
  readonly timeFormat?: string | undefined;
}

const ZONE_UNIT = /^(utc|gmt)[+-]\d/;
const COMPACT_DATE_TIME = /^(19|20)\d{12}(\.\d+)?$/;
/** Receivers give fixes far more often than this, so a guessed unit that implies such a step is probably wrong. */
const SUSPICIOUS_STEP_S = 50;
/** Spreadsheets count days from the end of 1899. */
const SERIAL_DAY_OF_1970 = 25_569;
const LAST_DATE_MS = 8.64e15;

const isoDay = (dayMs: number): string =>
  Number.isNaN(dayMs) ? '' : new Date(dayMs).toISOString().slice(0, 10);

/** Reads a table's times: dates, times of day or numbers, in one column or in two. */
export class TimeColumn {
  private readonly time: Column | undefined;
  private readonly date: Column | undefined;
  /** It is undefined if the unit must be inferred from each number's magnitude. */
  private readonly unit: string | undefined;
  /** The time zone from a heading such as `Time (UTC+7)`. */
  private readonly zone: string | undefined;
  private readonly mayHoldHhmmss: boolean;
  private readonly holdsHhmmss: boolean;
  private readonly sixDigitOrder: SixDigitOrder | undefined;
  private readonly format: { text: string; rewrite: (text: string) => string | undefined } | undefined;
  private dateOrder: DateOrder | undefined;
  /** Each point's time when its date is read as month-first. */
  private readonly monthFirstTimesMs = new NumberList();
  private firstAmbiguous: Row | undefined;
  private daysPassedMs = 0;
  private lastTimeOfDayMs = -Infinity;

  constructor(
    private readonly table: Table,
    { dateOrder, timeFormat }: TimeOptions,
    private readonly notes: string[],
  ) {
    const { time, date } = findTimeColumns(table);
    [this.time, this.date, this.dateOrder] = [time, date, dateOrder];
    const { key = '', unit = '' } = time ?? {};
    const texts = firstTexts(table, time);
    const given = time && table.uses.statedUnit(time, ['time'], Object.keys(UNITS_MS));
    const named = given ?? (time && unitInHeading(time));
    const isFormatUnknown = !named && unit !== 's' && !timeFormat;
    this.zone = ZONE_UNIT.test(unit) ? unit : undefined;
    this.format = timeFormat ? { text: timeFormat, rewrite: timeRewriter(timeFormat, this.zone) } : undefined;
    this.sixDigitOrder = timeFormat ? undefined : this.orderOfSixDigits();
    const isSixDigitsLikeDate =
      !!this.sixDigitOrder &&
      texts.every((text) => /^\d{5}|^\d+\D\d{3}$/.test(text) && HHMMSS.test(asSixDigits(text)));
    this.holdsHhmmss = isFormatUnknown && (isSixDigitsLikeDate || jumpsAtEachMinute(texts));
    this.mayHoldHhmmss = !given && (date !== undefined || (key.includes('utc') && isFormatUnknown));
    this.unit =
      named ?? (isFormatUnknown && !this.holdsHhmmss && this.looksLikeSerialDays() ? 'days' : undefined);
    const isNumeric = this.isNumeric(texts[0] ?? '');
    if (isNumeric && !given)
      this.warnOfGuessedUnit(
        texts.map((text) => parseNumber(text)),
        isFormatUnknown,
      );
    table.uses.add('time', time, timeFormat ?? this.describeFormat(texts[0] ?? ''));
    if (!isNumeric || date?.statedAs) table.uses.add('date', date, this.sixDigitOrder);
    if (timeFormat && !time)
      throw badFile(table.path, 'has no column of times. Name it with --columns time=N.');
  }

  /** Gives the same text for rows that have the same time. */
  textOf(row: Row): string {
    return `${this.table.text(row, this.date)} ${this.table.text(row, this.time)}`;
  }

  /** Gives the time of the track's point number `index`, or NaN. */
  read(row: Row, index: number): number {
    const { table, time } = this;
    const text = table.text(row, time);
    if (!time || isMissing(text)) return NaN;
    const value = this.isWrittenAsDate(text) ? NaN : table.numberOrNaN(row, time);
    if (!Number.isFinite(value)) return this.readDate(row, time, index);
    if (this.unit === 'days') return Math.round((value - SERIAL_DAY_OF_1970) * DAY_MS);
    const timeMs = value * (UNITS_MS[this.unit ?? unitBySize(value)] ?? NaN);
    if (Math.abs(timeMs) > LAST_DATE_MS) throw table.badCell(row, time, 'is too large for a time.');
    // Keeps 0.1 s from becoming 100.00000000000001 ms.
    return Number.isInteger(timeMs) ? timeMs : Math.round(timeMs * 1000) / 1000;
  }

  /** Reads one row by itself, for a reader that cannot use later rows to resolve a date such as 03/05/2024. */
  readIndependently(row: Row): number {
    this.monthFirstTimesMs.set(0, NaN);
    const timeMs = this.read(row, 0);
    if (!this.firstAmbiguous) return timeMs;
    const timesMs = Float64Array.of(timeMs);
    this.resolveDateOrder(timesMs);
    return itemAt(timesMs, 0);
  }

  /** Call this after the last row. It resolves ambiguous dates such as 03/05/2024, in place. */
  resolveDateOrder(timesMs: Float64Array): void {
    if (!this.firstAmbiguous || !this.time) return;
    const monthFirstMs = timesMs.map((timeMs, index) => this.monthFirstTimesMs.get(index) || timeMs);
    const spanMs = (times: Float64Array): number =>
      Math.abs(itemAt(times, times.length - 1) - itemAt(times, 0));
    // Across midnight, the wrong reading jumps by a month.
    const excessMs = spanMs(timesMs) - spanMs(monthFirstMs);
    const order = this.dateOrder ?? (excessMs > DAY_MS ? 'mdy' : excessMs < -DAY_MS ? 'dmy' : undefined);
    if (order === 'mdy') timesMs.set(monthFirstMs);
    if (order) return;
    throw this.table.badCell(
      this.firstAmbiguous,
      this.date ?? this.time,
      'may have the day or the month first. Write the year first, or give --date-order dmy or mdy.',
    );
  }

  private isWrittenAsDate(text: string): boolean {
    if (this.format || this.holdsHhmmss || text.includes(':')) return true;
    return COMPACT_DATE_TIME.test(text) || (this.mayHoldHhmmss && HHMMSS.test(text));
  }

  private isNumeric(text: string): boolean {
    return !this.isWrittenAsDate(text) && Number.isFinite(parseNumber(text));
  }

  /** Says how the first time is interpreted, for the list of columns. */
  private describeFormat(text: string): string {
    if (this.isNumeric(text)) return this.unit ?? unitBySize(parseNumber(text));
    if (this.time?.key === 'gpst') return 'GPS time, not corrected to UTC';
    return this.holdsHhmmss || HHMMSS.test(text) ? 'hhmmss' : (this.zone ?? 'UTC, unless it says otherwise');
  }

  private warnOfGuessedUnit(values: readonly number[], isGuessed: boolean): void {
    const [first = 0] = values;
    const heading = `\`${this.time?.title}\``;
    if (this.unit === 'ms' && first >= 1e9 && first < 3e9)
      this.notes.push(
        `${heading} is read as milliseconds, but looks like Unix seconds. If it is, give --units time=s.`,
      );
    const steps = values
      .slice(1)
      .map((value, index) => value - itemAt(values, index))
      .filter((step) => step > 0);
    const stepS = steps.length > 0 ? quantile(steps, 0.5) : 0;
    const isUnixTime = first > 1e11 || (first > 1e9 && stepS < 3600);
    if (!isGuessed || this.unit || isUnixTime || stepS < SUSPICIOUS_STEP_S) return;
    this.notes.push(
      `${heading} names no unit and is read as seconds, which puts the points ${duration(1000 * stepS)} apart. If that is wrong, give --units time=${stepS < 10_000 ? 'ms' : 'us'}.`,
    );
  }

  private orderOfSixDigits(): SixDigitOrder | undefined {
    const written = firstTexts(this.table, this.date);
    // Five digits are a spreadsheet's serial day number.
    if (written.length === 0 || !written.every((text) => /^\d{3}\D?\d{3}([.,]0+)?$/.test(text)))
      return undefined;
    const texts = written.map(asSixDigits);
    const [order, other] = this.dateOrder ? [this.dateOrder] : sixDigitOrders(texts);
    if (order && other) {
      const day = isoDay(sixDigitDayMs(itemAt(texts, 0), order));
      this.notes.push(
        `The date ${texts[0]} is read as ${day}. If that is wrong, give --date-order ${other}.`,
      );
    }
    return order;
  }

  private clockOf(row: Row, time: Column): string {
    const text = this.table.text(row, time);
    if (!this.format) return this.holdsHhmmss ? asSixDigits(text) : text;
    const { rewrite } = this.format;
    const rewritten = rewrite(text) ?? rewrite(`${this.table.text(row, this.date)} ${text}`);
    if (rewritten) return rewritten;
    throw this.table.badCell(row, time, `does not fit the time format "${this.format.text}".`);
  }

  private readDate(row: Row, time: Column, index: number): number {
    const text = this.clockOf(row, time);
    const day = this.format && text.includes('T') ? '' : this.dayOf(row);
    const joined = day ? this.parseInZone(`${day} ${text}`) : undefined;
    const parsed = joined ?? this.parseInZone(text);
    if (this.date && day && !joined && parsed?.hasDate === false)
      throw this.table.badCell(
        row,
        this.date,
        'is not a date. Write it like 2024-03-15, or give --time-format.',
      );
    if (!parsed)
      throw this.table.badCell(
        row,
        time,
        'is not a time. Write it like 2024-03-15T10:00:00Z or in seconds, or give --time-format.',
      );
    const { timeMs, monthFirstTimeMs, hasDate } = parsed;
    if (!hasDate) return this.withDaysPassed(timeMs);
    if (monthFirstTimeMs === undefined || monthFirstTimeMs === timeMs) return timeMs;
    if (Number.isNaN(timeMs + monthFirstTimeMs)) {
      this.dateOrder ??= Number.isNaN(timeMs) ? 'mdy' : 'dmy';
      return timeMs || monthFirstTimeMs;
    }
    this.firstAmbiguous ??= row;
    this.monthFirstTimesMs.set(index, monthFirstTimeMs);
    return timeMs;
  }

  private parseInZone(text: string): ParsedTime | undefined {
    return (this.zone ? parseTime(`${text} ${this.zone}`) : undefined) ?? parseTime(text);
  }

  private dayOf(row: Row): string {
    const text = this.table.text(row, this.date);
    if (isMissing(text)) return '';
    // A spreadsheet may write a date as its serial day number, or with a time of midnight.
    if (/^\d{5}$/.test(text)) return isoDay((Number(text) - SERIAL_DAY_OF_1970) * DAY_MS);
    if (this.sixDigitOrder) return isoDay(sixDigitDayMs(asSixDigits(text), this.sixDigitOrder)) || text;
    return text.replace(/[T ]0?0:00(:00)?$/, '');
  }

  private withDaysPassed(timeOfDayMs: number): number {
    if (timeOfDayMs < this.lastTimeOfDayMs - DAY_MS / 2) this.daysPassedMs += DAY_MS;
    this.lastTimeOfDayMs = timeOfDayMs;
    return this.daysPassedMs + timeOfDayMs;
  }

  /** 45366.41667 is a day in 2024. As seconds, such a column would have points under a millisecond apart. */
  private looksLikeSerialDays(): boolean {
    const { table, time } = this;
    if (!time) return false;
    const values = table.firstRows.map((row) => table.numberOrNaN(row, time)).filter(Number.isFinite);
    const [first = 0, last = 0] = [values[0], values.at(-1)];
    if (first < 30_000 || first > 70_000) return false;
    return (
      time.key.includes('date') || (first !== last && Math.abs(last - first) / (values.length - 1) < 0.0009)
    );
  }
}
