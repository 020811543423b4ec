import { type Column, columnFrom, keyOf, unitOf } from './columns.js';

/** The options with which a user describes a table whose headings are missing or unclear. */
export interface TableOptions {
  /** Maps a name to a heading, a column number from 1, or `none`. The column is read as if it had that heading. */
  readonly columns?: Readonly<Record<string, string | number>> | undefined;
  /** Maps a name or a heading to its unit. */
  readonly units?: Readonly<Record<string, string>> | undefined;
  /** A workbook's sheet, by name or by number from 1. */
  readonly sheet?: string | number | undefined;
}

export type StatedColumns = NonNullable<TableOptions['columns']>;

const LAST_WORD = /(?:[_ ]|(?<=[a-z])(?=[A-Z]))([A-Za-z]+\d?)$/;
const KNOWN_UNIT = /^(deg|rad|e[67]|semicircles|[kcm]?m|ft|[mun]?s|min|db[imd]?|[kmg]?hz)$/;

/** Finds a unit at the end of a heading, as in `lon_e7` and `timeMs`. */
function unitEnding(title: string): string {
  const unit = unitOf(LAST_WORD.exec(title)?.[1] ?? '');
  return KNOWN_UNIT.test(unit) ? unit : '';
}

export const isColumnNumber = (choice: string | number): boolean => /^[1-9]\d*$/.test(String(choice));

/** The column for `none`. It has no cells, and it stops any other column from being used for that name. */
const NO_COLUMN: Column = { index: -1, title: '', key: '', unit: '' };

export function chosenColumn(columns: readonly Column[], choice: string | number): Column | undefined {
  const { title, key } = columnFrom(String(choice), 0);
  return (
    (isColumnNumber(choice) ? columns[Number(choice) - 1] : undefined) ??
    columns.find((column) => column.title === title) ??
    columns.find((column) => keyOf(column.title) === keyOf(title)) ??
    columns.find((column) => column.key === key) ??
    (key === 'none' ? NO_COLUMN : undefined)
  );
}

/** Renames the columns that `--columns` names. */
export function withStatedNames(columns: readonly Column[], stated: StatedColumns): Column[] {
  const renamed = [...columns];
  for (const [statedAs, choice] of Object.entries(stated)) {
    const column = chosenColumn(columns, choice);
    if (!column) continue;
    const { key, unit } = columnFrom(statedAs, 0);
    const position = column === NO_COLUMN ? renamed.length : column.index;
    renamed[position] = { ...column, statedAs, key, unit: unit || column.unit || unitEnding(column.title) };
  }
  return renamed;
}
