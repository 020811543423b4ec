import { counted, duration } from '../../common/format.js';
import { itemAt } from '../../common/lists.js';
import { DAY_MS } from '../table/dates.js';
import { NumberList } from '../table/number-list.js';
import { badFile } from '../table/text-source.js';
import { repairTimes } from './repair-times.js';

const MAX_POINTS = 5_000_000;
const SUSPICIOUS_SPAN_MS = 2 * DAY_MS;

/** A position is latitude and longitude, or east and north, or an azimuth. The field names match a report's. */
export interface PositionFields {
  readonly latitude?: number;
  readonly longitude?: number;
  readonly eastM?: number;
  readonly northM?: number;
  readonly azimuthDeg?: number;
  readonly elevationDeg?: number;
  readonly rangeM?: number;
  readonly heightM?: number;
  /** Above sea level, as the receiver gave it. */
  readonly altitudeM?: number;
  readonly accuracyM?: number;
  readonly accuracyDeg?: number;
}

export interface TrackPoint extends PositionFields {
  /** This never decreases from one point to the next. */
  readonly timeMs: number;
  /** This is set only if the file has a user column. */
  readonly user?: string;
  /** Signal levels by horn id. They are set only if the file has them and the reader was given the horns. */
  readonly rsrpDbm?: Record<string, number>;
}

export interface Track extends Iterable<TrackPoint> {
  /** A display name, such as "GPX track" or "NMEA 0183". */
  readonly format: string;
  /** For a table, this says which columns were used and in which units. */
  readonly columns?: string | undefined;
  /** A track has at least one point. */
  readonly length: number;
  /** The number of skipped entries for each reason, such as "void fixes". */
  readonly skipped: Readonly<Record<string, number>>;
  /** Notes for the user on what was assumed or repaired. */
  readonly notes: readonly string[];
  at(index: number): TrackPoint;
}

const FIELDS = [
  ...(['latitude', 'longitude', 'eastM', 'northM', 'azimuthDeg', 'elevationDeg', 'rangeM'] as const),
  ...(['heightM', 'altitudeM', 'accuracyM', 'accuracyDeg'] as const),
];

/** Warns of an implausibly long track, which points to a wrong date or unit. The times must be sorted. */
function spanWarnings(timesMs: Float64Array): string[] {
  const spanMs = itemAt(timesMs, timesMs.length - 1) - itemAt(timesMs, 0);
  if (spanMs <= SUSPICIOUS_SPAN_MS) return [];
  const gapMs = (index: number): number => itemAt(timesMs, index) - itemAt(timesMs, Math.max(0, index - 1));
  const widest = timesMs.reduce((best, _, index) => (gapMs(index) > gapMs(best) ? index : best), 0);
  const cause =
    gapMs(widest) > spanMs / 2
      ? `with a gap of ${duration(gapMs(widest))} after ${counted(widest, 'point')}. Check the dates there`
      : 'which is long for one recording. Check the unit of its times';
  return [`The track lasts ${duration(spanMs)}, ${cause}.`];
}

/** Stores points by column, which takes a fraction of the memory that objects would. */
export class TrackBuilder {
  readonly timesMs = new NumberList();
  readonly notes: string[] = [];
  columns: string | undefined;
  length = 0;
  /** Signal levels by horn id. */
  readonly levelsDbm = new Map<string, NumberList>();
  private readonly skipped: Record<string, number> = {};
  private readonly fields = FIELDS.map((field) => ({ field, values: new NumberList() }));
  private readonly users = new Map<string, number>();
  private readonly userNumbers = new NumberList();

  constructor(private readonly path: string) {}

  /** A missing value is NaN, both in the position and in the time. */
  add(position: PositionFields, timeMs: number, user = ''): void {
    if (this.length === MAX_POINTS)
      throw badFile(this.path, `has more than the limit of ${MAX_POINTS} points.`);
    for (const { field, values } of this.fields) values.set(this.length, position[field] ?? NaN);
    if (user && !this.users.has(user)) this.users.set(user, this.users.size);
    if (user) this.userNumbers.set(this.length, this.users.get(user) ?? NaN);
    this.timesMs.set(this.length++, timeMs);
  }

  /** Adds signal levels to the last point. */
  addLevels(levelsDbm: ReadonlyMap<string, number>): void {
    for (const [horn, levelDbm] of levelsDbm) {
      const values = this.levelsDbm.get(horn) ?? new NumberList();
      this.levelsDbm.set(horn, values);
      values.set(this.length - 1, levelDbm);
    }
  }

  /** True if the last point has a level for this horn. */
  hasLevel(horn: string): boolean {
    return !Number.isNaN(this.levelsDbm.get(horn)?.get(this.length - 1) ?? NaN);
  }

  skip(what: string, count = 1): void {
    if (count > 0) this.skipped[what] = (this.skipped[what] ?? 0) + count;
  }

  finish(format: string, rateHz: number): Track {
    const { length, skipped, fields, userNumbers } = this;
    if (length === 0) {
      const left = describeSkipped(skipped);
      throw badFile(this.path, `has no points${left && ` that can be used (${left})`}.`);
    }
    const timesMs = this.timesMs.view(length);
    const { order, notes } = repairTimes(timesMs, rateHz, this.users.size > 1);
    const names = [...this.users.keys()];
    const levelsDbm = [...this.levelsDbm];
    const at = (rank: number): TrackPoint => {
      const index = order ? itemAt(order, rank) : rank;
      const point: { -readonly [Key in keyof TrackPoint]: TrackPoint[Key] } = {
        timeMs: itemAt(timesMs, rank),
      };
      for (const { field, values } of fields) {
        const value = values.get(index);
        if (!Number.isNaN(value)) point[field] = value;
      }
      if (names.length > 0) point.user = names[userNumbers.get(index)];
      const measured = levelsDbm
        .map(([horn, values]) => [horn, values.get(index)] as const)
        .filter(([, levelDbm]) => !Number.isNaN(levelDbm));
      if (measured.length > 0) point.rsrpDbm = Object.fromEntries(measured);
      return point;
    };
    return {
      format,
      columns: this.columns,
      length,
      skipped,
      notes: [...this.notes, ...notes, ...spanWarnings(timesMs)],
      at,
      *[Symbol.iterator]() {
        for (let rank = 0; rank < length; rank++) yield at(rank);
      },
    };
  }
}

/** For example "void fixes: 5, bad checksums: 1". Empty if nothing was skipped. */
export function describeSkipped(skipped: Track['skipped']): string {
  return Object.entries(skipped)
    .map(([what, count]) => `${what}: ${count}`)
    .join(', ');
}
