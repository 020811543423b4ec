import { toDegrees } from '../../common/angles.js';
import { itemAt } from '../../common/lists.js';
import { quantile } from '../../common/numbers.js';
import { isMissing } from '../table/cell-numbers.js';
import { type Column, findColumn, unitOf } from '../table/columns.js';
import type { Row } from '../table/rows.js';
import type { Table } from '../table/table.js';
import { badFile } from '../table/text-source.js';
import { accuracyFromHdopM, ifPositive } from './accuracy.js';
import { isVoidPlace, parseCoordinateDeg } from './coordinates.js';
import type { TrackPlace } from './track.js';

const SOURCE = '(gps|gnss|location|position|pos|ue|user|rx|current|device|phone|mobile|field)?';
const ANGLE_UNIT = '(deg|degrees|dd|rad|radians|e7|wgs84)?';
const LENGTH_UNIT = '(m|meters|metres|km|ft|feet|cm|mm)?';
const angle = (names: string): RegExp => new RegExp(`^${SOURCE}(${names})${ANGLE_UNIT}$`);
const length = (names: string): RegExp => new RegExp(`^${SOURCE}(${names})${LENGTH_UNIT}$`);

/** For each quantity, its headings from the surest to the loosest. */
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
type PlaceColumns = Partial<Record<Name, Column>>;
/** The first is taken where a heading names none. */
type Scales = Readonly<Record<string, number>>;

const METRES: Scales = { m: 1, km: 1000, ft: 0.3048, cm: 0.01, mm: 0.001 };
const DEGREES: Scales = { deg: 1, rad: toDegrees(1), e7: 1e-7, e6: 1e-6, semicircles: 180 / 2 ** 31 };
/** The unit at the end of a key. That of `hacc_m` is not centimetres. */
const UNIT_IN_KEY = /(km|ft|feet|(?<!ac)cm|mm|rad|radians|e7)$/;

function findPlaceColumns(columns: readonly Column[]): PlaceColumns {
  const found: PlaceColumns = Object.fromEntries(
    Object.entries(HEADINGS).map(([name, keys]) => [name, findColumn(columns, ...keys)]),
  );
  const forms: Name[][] = [['latitude', 'longitude'], ['east', 'north'], ['azimuth']];
  const stated = forms.filter((form) => form.some((name) => found[name]?.title && found[name].statedAs));
  for (const form of forms) {
    const isDisowned = stated.length > 0 && !stated.includes(form);
    for (const name of form) if (isDisowned || found[name]?.index === -1) delete found[name];
  }
  if (stated.length > 0) return found;
  // Beside coordinates, a phone's x, y, azimuth and bearing tell how it is held and where it is heading.
  if ((found.latitude ?? found.longitude) && found.east?.key !== 'eastm') delete found.east;
  if ((found.latitude ?? found.longitude ?? found.east) && found.azimuth?.key !== 'azimuthdeg')
    delete found.azimuth;
  return found;
}

export const PLACE_COLUMNS_NEEDED = '`latitude` and `longitude`, or `eastM` and `northM`, or `azimuthDeg`';

export function hasPlaceColumns(columns: readonly Column[]): boolean {
  const { latitude, longitude, east, north, azimuth } = findPlaceColumns(columns);
  return Boolean((latitude && longitude) || (east && north) || azimuth);
}

const HIGHEST_CARRIED_M = 5;
/** Leaves room for the largest float, which loggers write for an unknown accuracy, and none for a square to overflow. */
const LARGEST_VALUE = 1e100;
/** A logger that has lost its fix says so, and goes on writing the last place. */
const NO_FIX = /^(0|v|void|no|none|no.?fix|invalid|false)$/i;

/** Past this, a whole number can't be millionths of a degree. */
const MOST_MICRODEGREES = 180e6;

type Reader = (row: Row) => number;

const ABSENT: Reader = () => NaN;

/** Makes a reader for each quantity that is asked for, and keeps account of its column and unit. */
class PlaceCells {
  readonly found: PlaceColumns;
  /** For columns that name no unit, where the rest of the file tells it. */
  readonly likelyUnits: Partial<Record<Name, string>> = {};

  constructor(private readonly table: Table) {
    this.found = findPlaceColumns(table.columns);
  }

  /** `label` is the name that users know it by. */
  number(name: Name, label: string, scales = METRES): Reader {
    const { table } = this;
    const column = this.found[name];
    if (!column) return ABSENT;
    const scale = this.scaleOf(name, label, column, scales);
    return (row) => {
      const value = table.number(row, column) * scale;
      if (!(Math.abs(value) > LARGEST_VALUE)) return value;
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

  /** NaN if the column has no numbers at its top. */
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
function noteMavlinkUnits(cells: PlaceCells, notes: string[]): void {
  const { latitude, longitude, altitude } = cells.found;
  if (latitude?.key !== 'lat' || longitude?.key !== 'lon') return;
  const size = Math.max(
    2 * Math.abs(cells.typicalValue('latitude')),
    Math.abs(cells.typicalValue('longitude')),
  );
  if (!(size > MOST_MICRODEGREES)) return;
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

/** Loggers head their altitude "height" too. No one carries a receiver this high above the ground. */
function noteHeightAboveSea(cells: PlaceCells, notes: string[]): void {
  const { found } = cells;
  const { height } = found;
  if (!found.latitude || height?.key !== 'height' || height.statedAs || found.altitude) return;
  const scale = METRES[cells.unitOf('height', 'heightM', height, METRES)] ?? NaN;
  if (!(Math.abs(cells.typicalValue('height') * scale) > HIGHEST_CARRIED_M)) return;
  [found.altitude, found.height] = [height, undefined];
  notes.push(
    `\`${height.title}\` is read as above sea level. If it is above the ground, give --columns heightM=${height.index + 1}.`,
  );
}

function accuracyReader(cells: PlaceCells): Reader {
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

/** Reads a row's place, in whichever of the three forms it has. NaN marks what is missing. */
export function placeReader(table: Table, notes: string[]): (row: Row) => TrackPlace | undefined {
  const cells = new PlaceCells(table);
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
  noteMavlinkUnits(cells, notes);
  noteHeightAboveSea(cells, notes);
  if (found.east?.key === 'x' && !found.latitude)
    notes.push('`x` and `y` are read as metres east and north of the mast.');
  const isPlace = found.latitude ?? (found.east && found.north);
  const read = {
    latitude: cells.coordinate('latitude', found.northSouth, 90),
    longitude: cells.coordinate('longitude', found.eastWest, 360),
    east: found.north ? cells.number('east', 'eastM') : ABSENT,
    north: found.east ? cells.number('north', 'northM') : ABSENT,
    azimuth: cells.number('azimuth', 'azimuthDeg', DEGREES),
    elevation: found.azimuth ? cells.number('elevation', 'elevationDeg', DEGREES) : ABSENT,
    range: found.azimuth ? cells.number('range', 'rangeM') : ABSENT,
    accuracyAngle: found.azimuth ? cells.number('accuracyAngle', 'accuracyDeg', DEGREES) : ABSENT,
    height: isPlace ? cells.number('height', 'heightM') : ABSENT,
    altitude: found.latitude ? cells.number('altitude', 'altitudeM') : ABSENT,
  };
  const accuracyM = isPlace ? accuracyReader(cells) : ABSENT;
  if (found.latitude) table.uses.add('fix', found.validity);
  return (row) => {
    const [latitude, longitude] = [read.latitude(row), read.longitude(row)];
    if (!Number.isNaN(latitude + longitude)) {
      if (isVoidPlace(latitude, longitude) || NO_FIX.test(table.text(row, found.validity))) return undefined;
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
