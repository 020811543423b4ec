import { toDegrees } from '../../common/angles.js';
import { itemAt } from '../../common/lists.js';
import { quantile } from '../../common/numbers.js';
import { isMissing } from '../table/cell-numbers.js';
import { type Column, findColumn, unitOf } from '../table/columns.js';
import type { Row } from '../table/rows.js';
import type { Table } from '../table/table.js';
import { badFile } from '../table/text-source.js';
import { accuracyFromHdopM, ifPositive } from './accuracy.js';
import { isNullIsland, parseCoordinateDeg } from './coordinates.js';
import type { PositionFields } from './track.js';

const SOURCE = '(gps|gnss|location|position|pos|ue|user|rx|current|device|phone|mobile|field)?';
const ANGLE_UNIT = '(deg|degrees|dd|rad|radians|e7|wgs84)?';
const LENGTH_UNIT = '(m|meters|metres|km|ft|feet|cm|mm)?';
const angle = (names: string): RegExp => new RegExp(`^${SOURCE}(${names})${ANGLE_UNIT}$`);
const length = (names: string): RegExp => new RegExp(`^${SOURCE}(${names})${LENGTH_UNIT}$`);

/** The heading patterns for each quantity, from the most specific to the least. */
const HEADINGS = {
  latitude: [/^latitude$/, angle('lat|latitude?|breite|breitengrad|viđo'), /^latitudens?$/],
  longitude: [
    /^longitude$/,
    angle('lon|lng|long|longitude?|lange|laenge|langengrad|kinhđo'),
    /^longitudeew$/,
  ],
  northSouth: [/^ns$/],
  eastWest: [/^ew$/],
  east: [length('east'), length('easting'), length('x')],
  north: [length('north'), length('northing'), length('y')],
  azimuth: [angle('azimuth|az'), angle('bearing')],
  elevation: [angle('elevation|el|elev')],
  range: [length('range|distance')],
  height: [/^heightm$/, length('(height|altitude|alt)(above(ground|takeoff)|agl)|agl'), length('height')],
  altitude: [
    length('altitude|alt|ele|elevation|elev|altitudemsl|altitudewgs84'),
    length('(height|altitude|alt)(a?msl|abovesealevel)'),
  ],
  accuracy: [length('accuracy|horizontalaccuracy|hacc|haccuracy|eph'), length('acc|pacch')],
  northError: [/^sdn$/],
  eastError: [/^sde$/],
  accuracyAngle: [/^accuracydeg$/, /^accuracy$/],
  hdop: [/^(gps)?hdop$/],
  validity: [/^(gps|gnss)?(fix(type|quality|status)?|valid)$/],
};

type Name = keyof typeof HEADINGS;
type PositionColumns = Partial<Record<Name, Column>>;
/** Scale factors by unit. The first unit is the default. */
type Scales = Readonly<Record<string, number>>;

const METRES: Scales = { m: 1, km: 1000, ft: 0.3048, cm: 0.01, mm: 0.001 };
const DEGREES: Scales = { deg: 1, rad: toDegrees(1), e7: 1e-7, e6: 1e-6, semicircles: 180 / 2 ** 31 };
/** Matches a unit at the end of a key. It excludes the "cm" in `hacc_m`. */
const UNIT_IN_KEY = /(km|ft|feet|(?<!ac)cm|mm|rad|radians|e7)$/;

function findPositionColumns(columns: readonly Column[]): PositionColumns {
  const found: PositionColumns = Object.fromEntries(
    Object.entries(HEADINGS).map(([name, keys]) => [name, findColumn(columns, ...keys)]),
  );
  const forms: Name[][] = [['latitude', 'longitude'], ['east', 'north'], ['azimuth']];
  const stated = forms.filter((form) => form.some((name) => found[name]?.title && found[name].statedAs));
  for (const form of forms) {
    const isOverridden = stated.length > 0 && !stated.includes(form);
    for (const name of form) if (isOverridden || found[name]?.index === -1) delete found[name];
  }
  if (stated.length > 0) return found;
  // If there are coordinates, a phone's x, y, azimuth and bearing are its orientation and heading, not its position.
  if ((found.latitude ?? found.longitude) && found.east?.key !== 'eastm') delete found.east;
  if ((found.latitude ?? found.longitude ?? found.east) && found.azimuth?.key !== 'azimuthdeg')
    delete found.azimuth;
  return found;
}

export const POSITION_COLUMNS_NEEDED = '`latitude` and `longitude`, or `eastM` and `northM`, or `azimuthDeg`';

export function hasPositionColumns(columns: readonly Column[]): boolean {
  const { latitude, longitude, east, north, azimuth } = findPositionColumns(columns);
  return Boolean((latitude && longitude) || (east && north) || azimuth);
}

const MAX_HANDHELD_HEIGHT_M = 5;
/** This allows the largest 32-bit float, which loggers write for an unknown accuracy. Its square cannot overflow. */
const MAX_VALUE = 1e100;
/** A logger that has lost its fix sets such a flag, and keeps writing the last position. */
const NO_FIX = /^(0|v|void|no|none|no.?fix|invalid|false)$/i;

/** A larger value cannot be in millionths of a degree. */
const MAX_MICRODEGREES = 180e6;

type Reader = (row: Row) => number;

const ABSENT: Reader = () => NaN;

/** Makes a reader for each quantity, and records which column and unit it uses. */
class PositionCells {
  readonly found: PositionColumns;
  /** The units that the rest of the file implies, for columns that state none. */
  readonly likelyUnits: Partial<Record<Name, string>> = {};

  constructor(private readonly table: Table) {
    this.found = findPositionColumns(table.columns);
  }

  /** `label` is the quantity's documented name. */
  number(name: Name, label: string, scales = METRES): Reader {
    const { table } = this;
    const column = this.found[name];
    if (!column) return ABSENT;
    const scale = this.scaleOf(name, label, column, scales);
    return (row) => {
      const value = table.number(row, column) * scale;
      if (!(Math.abs(value) > MAX_VALUE)) return value;
      throw table.badCell(row, column, Number.isFinite(value) ? 'is too large.' : 'is not a finite number.');
    };
  }

  coordinate(name: 'latitude' | 'longitude', side: Column | undefined, limitDeg: number): Reader {
    const { table } = this;
    const column = this.found[name];
    if (!column) return ABSENT;
    const scale = this.scaleOf(name, name, column, DEGREES);
    // RTKLIB's `ns` counts satellites.
    if (table.firstRows.some((row) => /^[NSEW]/i.test(table.text(row, side))))
      table.uses.add('hemisphere', side);
    return (row) => {
      let valueDeg = table.numberOrNaN(row, column) * scale;
      if (Number.isNaN(valueDeg)) {
        const text = table.text(row, column);
        if (isMissing(text)) return NaN;
        valueDeg = parseCoordinateDeg(text);
        if (Number.isNaN(valueDeg)) throw table.badCell(row, column, 'is not a number of degrees.');
      }
      if (Math.abs(valueDeg) > limitDeg) {
        const advice =
          Math.abs(valueDeg) > 1e5 && Number.isFinite(valueDeg)
            ? 'If these are not degrees, give --units latitude=e7,longitude=e7, or e6 or semicircles.'
            : 'Are these degrees, and under the right heading?';
        throw table.badCell(row, column, `is past ${limitDeg}°. ${advice}`);
      }
      if (side && /^[SW]/i.test(table.text(row, side))) return -Math.abs(valueDeg);
      return valueDeg > 180 ? valueDeg - 360 : valueDeg;
    };
  }

  /** Gives the median of the first rows, or NaN if they have no numbers. */
  typicalValue(name: Name): number {
    const column = this.found[name];
    const values = column ? this.table.firstRows.map((row) => this.table.numberOrNaN(row, column)) : [];
    const known = values.filter((value) => Number.isFinite(value) && (value !== 0 || name === 'height'));
    return known.length > 0 ? quantile(known, 0.5) : NaN;
  }

  unitOf(name: Name, label: string, column: Column, scales: Scales): string {
    const known = Object.keys(scales);
    const inHeading = [column.unit, unitOf(UNIT_IN_KEY.exec(column.key)?.[0] ?? '')];
    return (
      this.table.uses.statedUnit(column, [name, label], known) ??
      inHeading.find((unit) => known.includes(unit)) ??
      this.likelyUnits[name] ??
      itemAt(known, 0)
    );
  }

  private scaleOf(name: Name, label: string, column: Column, scales: Scales): number {
    const unit = this.unitOf(name, label, column, scales);
    const scope = name === 'altitude' ? ', used only if the site has altitudeM' : '';
    this.table.uses.add(label, column, unit + scope);
    return scales[unit] ?? NaN;
  }
}

/** MAVLink and PX4 write `lat` and `lon` in units of 1e-7°, and `alt` in millimetres. */
function detectMavlinkUnits(cells: PositionCells, notes: string[]): void {
  const { latitude, longitude, altitude } = cells.found;
  if (latitude?.key !== 'lat' || longitude?.key !== 'lon') return;
  const size = Math.max(
    2 * Math.abs(cells.typicalValue('latitude')),
    Math.abs(cells.typicalValue('longitude')),
  );
  if (!(size > MAX_MICRODEGREES)) return;
  Object.assign(
    cells.likelyUnits,
    { latitude: 'e7', longitude: 'e7' },
    altitude?.key === 'alt' && { altitude: 'mm' },
  );
  if (cells.unitOf('latitude', 'latitude', latitude, DEGREES) === 'e7')
    notes.push(
      '`lat` and `lon` are too large for degrees, so they are read as MAVLink writes them. --units changes that.',
    );
}

/** Some loggers call their altitude "height". A value too large for a handheld receiver is taken as altitude. */
function detectHeightAboveSea(cells: PositionCells, notes: string[]): void {
  const { found } = cells;
  const { height } = found;
  if (!found.latitude || height?.key !== 'height' || height.statedAs || found.altitude) return;
  const scale = METRES[cells.unitOf('height', 'heightM', height, METRES)] ?? NaN;
  if (!(Math.abs(cells.typicalValue('height') * scale) > MAX_HANDHELD_HEIGHT_M)) return;
  [found.altitude, found.height] = [height, undefined];
  notes.push(
    `\`${height.title}\` is read as above sea level. If it is above the ground, give --columns heightM=${height.index + 1}.`,
  );
}

function accuracyReader(cells: PositionCells): Reader {
  const stated = cells.number('accuracy', 'accuracyM');
  const isWanted = cells.found.accuracy?.index !== -1;
  const [north, east, hdop] = isWanted
    ? [
        cells.number('northError', 'accuracyM'),
        cells.number('eastError', 'accuracyM'),
        cells.number('hdop', 'hdop', { '': 1 }),
      ]
    : [ABSENT, ABSENT, ABSENT];
  return (row) =>
    ifPositive(stated(row)) ||
    ifPositive(Math.sqrt((north(row) ** 2 + east(row) ** 2) / 2)) ||
    accuracyFromHdopM(hdop(row));
}

/** Makes a reader for a row's position, in any of the three forms. A missing field is NaN. */
export function positionReader(table: Table, notes: string[]): (row: Row) => PositionFields | undefined {
  const cells = new PositionCells(table);
  const { found } = cells;
  const duplicate = table.columns.find((column) =>
    [found.latitude, found.longitude].some(
      (used) => used && !used.statedAs && used !== column && used.title === column.title,
    ),
  );
  if (duplicate)
    throw badFile(
      table.path,
      `has two columns headed \`${duplicate.title}\`. Choose one by its number, with --columns.`,
    );
  detectMavlinkUnits(cells, notes);
  detectHeightAboveSea(cells, notes);
  if (found.east?.key === 'x' && !found.latitude)
    notes.push('`x` and `y` are read as metres east and north of the mast.');
  const hasCoordinates = found.latitude ?? (found.east && found.north);
  const read = {
    latitude: cells.coordinate('latitude', found.northSouth, 90),
    longitude: cells.coordinate('longitude', found.eastWest, 360),
    east: found.north ? cells.number('east', 'eastM') : ABSENT,
    north: found.east ? cells.number('north', 'northM') : ABSENT,
    azimuth: cells.number('azimuth', 'azimuthDeg', DEGREES),
    elevation: found.azimuth ? cells.number('elevation', 'elevationDeg', DEGREES) : ABSENT,
    range: found.azimuth ? cells.number('range', 'rangeM') : ABSENT,
    accuracyAngle: found.azimuth ? cells.number('accuracyAngle', 'accuracyDeg', DEGREES) : ABSENT,
    height: hasCoordinates ? cells.number('height', 'heightM') : ABSENT,
    altitude: found.latitude ? cells.number('altitude', 'altitudeM') : ABSENT,
  };
  const accuracyM = hasCoordinates ? accuracyReader(cells) : ABSENT;
  if (found.latitude) table.uses.add('fix', found.validity);
  return (row) => {
    const [latitude, longitude] = [read.latitude(row), read.longitude(row)];
    if (!Number.isNaN(latitude + longitude)) {
      if (isNullIsland(latitude, longitude) || NO_FIX.test(table.text(row, found.validity))) return undefined;
      return {
        latitude,
        longitude,
        heightM: read.height(row),
        altitudeM: read.altitude(row),
        accuracyM: accuracyM(row),
      };
    }
    const [eastM, northM] = [read.east(row), read.north(row)];
    if (!Number.isNaN(eastM + northM))
      return { eastM, northM, heightM: read.height(row), accuracyM: accuracyM(row) };
    const azimuthDeg = read.azimuth(row);
    if (Number.isNaN(azimuthDeg)) return undefined;
    const accuracyDeg = ifPositive(read.accuracyAngle(row));
    return { azimuthDeg, elevationDeg: read.elevation(row), rangeM: read.range(row), accuracyDeg };
  };
}
