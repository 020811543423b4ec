import { dateMs, DAY_MS } from '../table/dates.js';
import { accuracyFromHdopM, type FixKind, ifPositive } from './accuracy.js';
import { isNullIsland } from './coordinates.js';

/** A field that the receiver did not report is NaN. */
export interface NmeaFix {
  readonly latitude: number;
  readonly longitude: number;
  readonly altitudeM: number;
  readonly accuracyM: number;
  readonly timeOfDayMs: number;
  /** Midnight of the fix's day, in Unix time. */
  readonly dayMs: number;
}

/** The fields of one sentence, or of all sentences of one epoch (one instant of measurement). */
interface FixFields {
  timeOfDayMs?: number;
  dayMs?: number;
  latitude?: number;
  longitude?: number;
  altitudeM?: number;
  hdop?: number;
  errorM?: number;
  kind?: FixKind;
  isVoid?: boolean;
}

/** Loggers add their own timestamps around a sentence, so it is matched anywhere in a line. */
const SENTENCE = /\$((?!P)[A-Z]{2}([A-Z]{3}),[^$*]*)(?:\*([0-9A-Fa-f]{2})?)?/g;
const KIND_BY_QUALITY: Readonly<Record<string, FixKind>> = {
  2: 'differential',
  4: 'rtkFixed',
  5: 'rtkFloat',
};
const KIND_BY_MODE: Readonly<Record<string, FixKind>> = { D: 'differential', R: 'rtkFixed', F: 'rtkFloat' };

/** Qualities 6 and 7, and modes E and M, are dead reckoning and manual input. Those positions are not measured. */
const isFixQuality = (field = ''): boolean => numberOf(field) > 0 && !/^0?[67]$/.test(field);
/** Old receivers give no mode. GNS has one letter for each satellite constellation. */
const isFixMode = (field = ''): boolean => !/^[NEM]+$/.test(field);

export const looksLikeNmea = (text: string): boolean => /\$[A-Z]{2}(GGA|RMC|GLL|GNS|GSV|GSA),/.test(text);

const numberOf = (field = ''): number => (/^-?\d*\.?\d+$/.test(field) ? Number(field) : NaN);

function timeOfDayMs(field = ''): number {
  const [, hours, minutes, seconds] = /^([01]\d|2[0-3])([0-5]\d)([0-6]\d(?:\.\d*)?)$/.exec(field) ?? [];
  return Math.round(((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000);
}

/** Converts NMEA's ddmm.mmmm, as in 4134.4979, and its hemisphere letter to degrees. */
function degreesOf(
  field: string | undefined,
  side: string | undefined,
  sides: string,
  limitDeg: number,
): number {
  const value = numberOf(field);
  const sizeDeg = Math.floor(value / 100) + (value % 100) / 60;
  if (!side || !sides.includes(side) || value % 100 > 60 || !(sizeDeg >= 0 && sizeDeg <= limitDeg))
    return NaN;
  return side === sides[0] ? sizeDeg : -sizeDeg;
}

function positionAt(fields: string[], first: number, isValid: boolean): FixFields {
  const latitude = degreesOf(fields[first], fields[first + 1], 'NS', 90);
  const longitude = degreesOf(fields[first + 2], fields[first + 3], 'EW', 180);
  const isVoid = !isValid || Number.isNaN(latitude + longitude) || isNullIsland(latitude, longitude);
  return isVoid ? { isVoid } : { latitude, longitude };
}

function rmcDayMs(field = ''): number {
  const [, day, month, year] = /^(\d\d)(\d\d)(\d\d)$/.exec(field) ?? [];
  return dateMs(Number(year), Number(month), Number(day));
}

const READERS: Readonly<Record<string, (fields: string[]) => FixFields>> = {
  GGA: (fields) => ({
    timeOfDayMs: timeOfDayMs(fields[1]),
    ...positionAt(fields, 2, isFixQuality(fields[6])),
    kind: KIND_BY_QUALITY[fields[6] ?? ''],
    hdop: numberOf(fields[8]),
    altitudeM: numberOf(fields[9]),
  }),
  GNS: (fields) => ({
    timeOfDayMs: timeOfDayMs(fields[1]),
    ...positionAt(fields, 2, isFixMode(fields[6] || 'N')),
    kind: KIND_BY_MODE[fields[6]?.[0] ?? ''],
    hdop: numberOf(fields[8]),
    altitudeM: numberOf(fields[9]),
  }),
  RMC: (fields) => ({
    timeOfDayMs: timeOfDayMs(fields[1]),
    ...positionAt(fields, 3, fields[2] === 'A' && isFixMode(fields[12])),
    // A receiver with no fix may not know the date either.
    dayMs: fields[2] === 'A' ? rmcDayMs(fields[9]) : NaN,
    kind: KIND_BY_MODE[fields[12] ?? ''],
  }),
  GLL: (fields) => ({
    timeOfDayMs: timeOfDayMs(fields[5]),
    ...positionAt(fields, 1, (fields[6] || 'A') === 'A' && isFixMode(fields[7])),
  }),
  GSA: (fields) => ({ hdop: numberOf(fields[16]) }),
  GST: (fields) => ({
    timeOfDayMs: timeOfDayMs(fields[1]),
    errorM: ifPositive(Math.hypot(numberOf(fields[6]), numberOf(fields[7])) / Math.SQRT2),
  }),
  ZDA: (fields) => ({
    timeOfDayMs: timeOfDayMs(fields[1]),
    dayMs: dateMs(numberOf(fields[4]), numberOf(fields[3]), numberOf(fields[2])),
  }),
};

function checksumOf(body: string): number {
  let checksum = 0;
  for (let index = 0; index < body.length; index++) checksum ^= body.charCodeAt(index);
  return checksum;
}

const withoutMissing = (parsed: FixFields): FixFields =>
  Object.fromEntries(
    Object.entries(parsed).filter(([, value]) => value !== undefined && !Number.isNaN(value)),
  );

const hasPositionFields = (parsed: FixFields): boolean => parsed.isVoid ?? parsed.latitude !== undefined;

/** The sentences of one epoch may round its time differently, or give whole seconds. */
function isSameEpoch(aMs: number | undefined, bMs: number | undefined): boolean {
  if (aMs === undefined || bMs === undefined || Math.abs(aMs - bMs) <= 50) return true;
  return Math.min(aMs, bMs) % 1000 === 0 && Math.abs(aMs - bMs) < 1000;
}

/** Joins the NMEA 0183 sentences of each epoch into one fix. Both files and live receivers use it. */
export class NmeaDecoder {
  voidFixCount = 0;
  badChecksumCount = 0;
  /** Old receivers put a checksum on only some types of sentence. */
  private readonly typesWithChecksum = new Set<string>();
  private epoch: FixFields = {};
  private readonly typesSeen = new Set<string>();
  private isReported = false;
  /** Many receivers state their error only every few fixes. */
  private lastGst: FixFields = {};
  private lastZda: FixFields = {};
  private lastAccuracyM = NaN;

  constructor(private readonly onFix: (fix: NmeaFix) => void) {}

  readLine(line: string): void {
    for (const [whole, body = '', type = '', checksum] of line.matchAll(SENTENCE)) {
      // If other sentences of this type have a checksum, one without it was truncated.
      const isIntact = checksum
        ? parseInt(checksum, 16) === checksumOf(body)
        : !this.typesWithChecksum.has(type) && !whole.endsWith('*');
      if (checksum) this.typesWithChecksum.add(type);
      const parsed = isIntact && READERS[type]?.(body.trimEnd().split(','));
      if (!isIntact) this.badChecksumCount++;
      if (parsed) this.addSentence(body.slice(0, 5), withoutMissing(parsed));
    }
  }

  /** Reports the current epoch without waiting for the next to begin. */
  flush(): void {
    const { epoch } = this;
    if (this.isReported || !hasPositionFields(epoch)) return;
    this.isReported = true;
    const {
      latitude = NaN,
      longitude = NaN,
      altitudeM = NaN,
      timeOfDayMs = NaN,
      dayMs = this.recentDayMs(),
    } = epoch;
    if (epoch.isVoid) this.voidFixCount++;
    else this.onFix({ latitude, longitude, altitudeM, accuracyM: this.accuracyM(), timeOfDayMs, dayMs });
  }

  /** Gives NaN if midnight lies between the last ZDA date and the current epoch. */
  private recentDayMs(): number {
    const apartMs = Math.abs((this.epoch.timeOfDayMs ?? NaN) - (this.lastZda.timeOfDayMs ?? NaN));
    return apartMs < DAY_MS / 2 ? (this.lastZda.dayMs ?? NaN) : NaN;
  }

  private accuracyM(): number {
    const { hdop = NaN, kind, timeOfDayMs = NaN } = this.epoch;
    const { errorM, timeOfDayMs: errorTimeMs = NaN } = this.lastGst;
    const statedM =
      errorM && Math.abs(timeOfDayMs - errorTimeMs) <= 5000 ? errorM : accuracyFromHdopM(hdop, kind);
    // A fix with no accuracy would count as exact, so the last known accuracy is used.
    return (this.lastAccuracyM = statedM || this.lastAccuracyM);
  }

  private addSentence(type: string, parsed: FixFields): void {
    const isNewEpoch = this.typesSeen.has(type) || !isSameEpoch(this.epoch.timeOfDayMs, parsed.timeOfDayMs);
    if (hasPositionFields(parsed) && isNewEpoch) {
      this.flush();
      this.epoch = {};
      this.typesSeen.clear();
      this.isReported = false;
    }
    this.typesSeen.add(type);
    // GST and ZDA have their own times, which need not match a fix's.
    if (type.endsWith('GST')) this.lastGst = parsed;
    else if (type.endsWith('ZDA')) this.lastZda = parsed;
    else this.epoch = { ...parsed, ...this.epoch };
  }
}
