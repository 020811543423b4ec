import { hintFor } from '../../common/hints.js';
import { type Column, findColumn, keyOf } from '../table/columns.js';
import type { Row } from '../table/rows.js';
import type { TableOptions } from '../table/stated-columns.js';
import { Table } from '../table/table.js';
import { badFile, withTextSource } from '../table/text-source.js';
import { MEBIBYTE } from '../text-file.js';
import { positionReader } from './position-columns.js';
import { POSITION_TABLE, userReader } from './position-table.js';
import type { PositionFields } from './track.js';

const MAX_BYTES = 128 * MEBIBYTE;
const HORN_HEADING = /^(horn|beam|antenna)(id|name)?$/;
const RSRP_HEADINGS = [/^(ss|l1)?rsrp(dbm)?$/, /^(rssi|level|power|signal)(dbm)?$/];
const AROUND_HORN_ID = /^(ss)?(rsrp|rssi)(dbm)?|(rsrp|rssi)?(dbm)?$/g;
const LIKELY = /(?<![a-z])(lat|lon|lng|alt|east|north|az|ele|user)|height|rsrp|rssi|dbm|horn|beam/i;
const NO_SIGNAL = /^([<≤]|no.?(signal|service)$)/i;
/** Modems write 0, −999 or the largest integer when they have no measurement. */
const isReading = (rsrpDbm: number): boolean => rsrpDbm > -200 && rsrpDbm < 50 && rsrpDbm !== 0;

export interface WalkRow {
  readonly position: PositionFields;
  readonly user: string;
  /** RSRP by horn id. A horn with no reading is left out. */
  readonly rsrpDbm: ReadonlyMap<string, number>;
}

export interface WalkLog {
  /** The horns that the log covers. That is all of them, unless it has a column for each horn and some are absent. */
  readonly horns: readonly string[];
  /** Which columns were used, in which units. */
  readonly columns: string;
  readonly notes: string[];
}

type RsrpReader = (row: Row) => Map<string, number>;

const levelDbm = (table: Table, row: Row, column: Column): number =>
  NO_SIGNAL.test(table.text(row, column)) ? NaN : table.number(row, column);

function hornNamed(text: string, horns: readonly string[]): string | undefined {
  return horns.includes(text) ? text : horns.find((horn) => keyOf(horn) === keyOf(text));
}

function hornColumns(columns: readonly Column[], horns: readonly string[]): [string, Column][] {
  const matches = columns.flatMap((column): [string, Column][] => {
    const { key, statedAs } = column;
    const title = statedAs ?? column.title;
    const names = [title, key, ...[key, keyOf(title)].map((name) => name.replace(AROUND_HORN_ID, ''))];
    const horn = names.map((name) => name && hornNamed(name, horns)).find(Boolean);
    return horn ? [[horn, column]] : [];
  });
  const stated = new Set(matches.filter(([, { statedAs }]) => statedAs).map(([horn]) => horn));
  return matches.filter(([horn, { statedAs, index }]) => index >= 0 && (statedAs ?? !stated.has(horn)));
}

function wideFormatReader(table: Table, columns: readonly [string, Column][]): RsrpReader {
  const duplicate = columns.find(([horn], index) => columns.findIndex(([other]) => other === horn) < index);
  if (duplicate)
    throw badFile(
      table.path,
      `has two columns for horn ${duplicate[0]}. Choose one with --columns ${duplicate[0]}=${duplicate[1].index + 1}.`,
    );
  for (const [, column] of columns) table.uses.add('rsrpDbm', column, 'dBm');
  return (row) =>
    new Map(
      columns
        .map(([horn, column]) => [horn, levelDbm(table, row, column)] as const)
        .filter(([, value]) => isReading(value)),
    );
}

function longFormatReader(
  table: Table,
  hornColumn: Column,
  rsrpColumn: Column,
  horns: readonly string[],
): RsrpReader {
  table.uses.add('horn', hornColumn);
  table.uses.add('rsrpDbm', rsrpColumn, 'dBm');
  return (row) => {
    const rsrpDbm = levelDbm(table, row, rsrpColumn);
    const name = table.text(row, hornColumn);
    if (!isReading(rsrpDbm) || keyOf(name) === '') return new Map();
    // A CSV writer may have guarded an id such as +15 against being run as a formula.
    const horn = hornNamed(name.replace(/^'/, ''), horns);
    if (!horn) throw table.badCell(row, hornColumn, `is no horn of this site. ${hintFor(name, horns)}`);
    return new Map([[horn, rsrpDbm]]);
  };
}

export function hasLevelColumns(columns: readonly Column[], horns: readonly string[]): boolean {
  const hasRowForEachHorn = findColumn(columns, HORN_HEADING) && findColumn(columns, ...RSRP_HEADINGS);
  return hornColumns(columns, horns).length > 1 || Boolean(hasRowForEachHorn);
}

export function rsrpReader(
  table: Table,
  horns: readonly string[],
): Omit<WalkLog, 'columns'> & { readonly rsrpOf: RsrpReader; readonly hasRowForEachHorn?: true } {
  const columns = hornColumns(table.columns, horns);
  if (columns.length > 0 && !findColumn(table.columns, ...RSRP_HEADINGS)?.statedAs) {
    const unmatched = table.columns.filter(
      (column) => /^h\d+$/.test(column.key) && !columns.some(([, used]) => used === column),
    );
    const notes =
      unmatched.length > 0
        ? [`The site has no horn for the columns ${unmatched.map(({ title }) => title).join(', ')}.`]
        : [];
    return { horns: columns.map(([horn]) => horn), notes, rsrpOf: wideFormatReader(table, columns) };
  }
  const [hornColumn, rsrpColumn] = [
    findColumn(table.columns, HORN_HEADING),
    findColumn(table.columns, ...RSRP_HEADINGS),
  ];
  if (hornColumn && rsrpColumn)
    return {
      horns,
      notes: [],
      hasRowForEachHorn: true,
      rsrpOf: longFormatReader(table, hornColumn, rsrpColumn, horns),
    };
  const numberOf = (column: Column | undefined): string => (column ? String(column.index + 1) : 'N');
  throw badFile(
    table.path,
    `has no signal levels. It needs a column for each horn (${horns.slice(0, 7).join(', ')}${horns.length > 7 ? ', …' : ''}), or the columns \`horn\` and \`rsrpDbm\`. Name them by number or heading: --columns ${horns[0]}=N,… or --columns horn=${numberOf(hornColumn)},rsrpDbm=${numberOf(rsrpColumn)}`,
  );
}

/** Streams the rows of a walk test that have a position. The log's times are not read. */
export function readWalkLog(
  path: string,
  horns: readonly string[],
  onRow: (row: WalkRow) => void,
  options: TableOptions = {},
): WalkLog {
  return withTextSource(
    path,
    MAX_BYTES,
    (source) => {
      const names = [
        ...POSITION_TABLE.names.filter((name) => !/time|date/.test(name)),
        'horn',
        'rsrpDbm',
        ...horns,
      ];
      const table = new Table(source, { ...POSITION_TABLE, names, likely: LIKELY }, options);
      const { rsrpOf, ...log } = rsrpReader(table, horns);
      const readPosition = positionReader(table, log.notes);
      const userOf = userReader(table);
      const columns = table.uses.describe();
      let noPositionCount = 0;
      for (const row of table.rows()) {
        const position = readPosition(row);
        if (position) onRow({ position, user: userOf(row), rsrpDbm: rsrpOf(row) });
        else noPositionCount++;
      }
      if (noPositionCount > 0) log.notes.push(`Rows skipped for having no position: ${noPositionCount}.`);
      return { ...log, columns };
    },
    options.sheet,
  );
}
