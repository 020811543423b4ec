import type { LensbeamError } from '../../common/errors.js';
import { type DecimalMark, decimalMarksOf, isAmbiguous, isMissing, parseNumber } from './cell-numbers.js';
import { ColumnUses } from './column-uses.js';
import { type Column, unitOf } from './columns.js';
import { cellsOf, findHeader, type Header, type TableShape } from './header.js';
import { batchesOf, type Row } from './rows.js';
import { type TableOptions, withStatedNames } from './stated-columns.js';
import { badLine, quoted, type TextSource } from './text-source.js';

const NOT_DATA = /^(#(?![A-Z/0]+[!?]?$)|%|\/\/|!|[-=_]{4,}$|(grand )?(totals?|sum|average|mean):?$)/i;
const UNIT_CELL = /^(|[[(].*[\])]|[^\d]{1,24})$/;
const SAMPLE_ROWS = 200;

/** The shared reader for users' tables. It finds the header, the delimiter and the decimal mark, then streams. */
export class Table {
  readonly path: string;
  readonly columns: readonly Column[];
  /** The lines above the header, where exports note their settings. */
  readonly preamble: readonly string[];
  /** The first rows of `rows()`, which readers use to guess what a column holds. */
  readonly firstRows: Row[];
  readonly uses: ColumnUses;
  readonly header: Header;
  private readonly batches: Generator<Row[], void>;
  private readonly marks: DecimalMark[];
  /** True if most rows start with a name such as #1 or #2. Such a row is then not a comment. */
  private readonly hasNumberedNames: boolean;
  /** Android's GnssLogger mixes kinds of row, and starts each with the first word of its header. */
  private readonly rowTag: string | undefined;

  constructor(source: TextSource, shape: TableShape, options: TableOptions = {}) {
    const header = (this.header = findHeader(source, shape, options.columns));
    this.path = source.path;
    this.preamble = header.isAssumed ? header.lines : header.lines.slice(0, -1);
    this.batches = batchesOf(source, header);
    const firstBatch = this.batches.next().value ?? [];
    const firstCells = firstBatch.filter(({ cells }) => cells.length > 1).map(({ cells }) => cells[0] ?? '');
    this.hasNumberedNames = firstCells.filter((cell) => /^#\d/.test(cell)).length > firstCells.length / 2;
    const isHeaderAComment = header.lines.at(-1)?.startsWith('#');
    this.rowTag = firstBatch.find(
      (row) => isHeaderAComment && row.cells[0] === header.columns[0]?.title && !this.repeatsHeader(row),
    )?.cells[0];
    this.firstRows = firstBatch.filter((row) => this.holdsData(row));
    const units = this.takeUnitsRow();
    const columns = header.columns.map((column) => ({
      ...column,
      unit: column.unit || unitOf(units[column.index] ?? ''),
    }));
    this.columns = withStatedNames(columns, options.columns ?? {});
    this.uses = new ColumnUses(source, this.columns, shape, options.units);
    this.marks = this.decimalMarks(header.delimiter);
  }

  /** The cells of the line just above the header, where a matrix may have its second angle. */
  get cellsAbove(): string[] {
    return cellsOf(this.preamble.findLast((line) => /[\p{L}\d]/u.test(line)) ?? '', this.header.delimiter);
  }

  /** The data rows. They can be iterated only once. */
  *rows(): Generator<Row> {
    for (const row of this.firstRows) yield this.requireWidth(row);
    for (const batch of this.batches) {
      for (const row of batch) if (this.holdsData(row)) yield this.requireWidth(row);
    }
  }

  text(row: Row, column: Column | undefined): string {
    return (column && row.cells[column.index]?.trim()) ?? '';
  }

  /** Gives NaN if the value or the whole column is missing. Throws for text that is not a number. */
  number(row: Row, column: Column | undefined): number {
    if (!column) return NaN;
    const text = this.text(row, column);
    const value = this.numberOrNaN(row, column);
    if (!Number.isNaN(value) || isMissing(text)) return value;
    throw this.badCell(row, column, 'is not a number.');
  }

  /** Like `number`, but gives NaN for other text, such as a date. */
  numberOrNaN(row: Row, column: Column): number {
    const text = this.text(row, column);
    const mark = this.marks[column.index] ?? 'unknown';
    if (!isAmbiguous(text, mark)) return parseNumber(text, mark);
    throw this.badCell(
      row,
      column,
      'may have a decimal comma or a thousands comma. Write it without the comma.',
    );
  }

  badCell(row: Row, column: Column, problem: string): LensbeamError {
    return badLine(
      this.path,
      row.line,
      `${quoted(this.text(row, column))} in \`${column.title}\` ${problem}`,
    );
  }

  private holdsData(row: Row): boolean {
    const { cells } = row;
    if (this.rowTag !== undefined) return cells[0] === this.rowTag && !this.repeatsHeader(row);
    const first = cells.find((cell) => cell.trim() !== '')?.trim();
    if (first === undefined || (cells.length === 1 && /^\p{L}/u.test(first))) return false;
    if (NOT_DATA.test(first)) return this.hasNumberedNames && /^#\d/.test(first);
    return !this.repeatsHeader(row);
  }

  /** The header repeats where files were concatenated. */
  private repeatsHeader({ cells }: Row): boolean {
    const title = this.header.columns[1]?.title;
    return Boolean(title) && cells[1]?.trim() === title;
  }

  private takeUnitsRow(): readonly string[] {
    const cells = this.firstRows[0]?.cells ?? [];
    if (!cells.every((cell) => UNIT_CELL.test(cell.trim()))) return [];
    this.firstRows.shift();
    return cells;
  }

  private decimalMarks(delimiter: string): DecimalMark[] {
    const step = Math.ceil(this.firstRows.length / SAMPLE_ROWS);
    const sample = this.firstRows.filter((_, index) => index % step === 0);
    const cellsByColumn = this.columns.map((column) => sample.map((row) => this.text(row, column)));
    const { marks, guesses } = decimalMarksOf(cellsByColumn, delimiter);
    for (const [index, cell] of guesses)
      this.uses.warn(
        index,
        `${cell} is read as ${Number(cell)}. If it has a thousands point, save it without.`,
      );
    return marks;
  }

  /** More values than headings means that some values are in the wrong columns. */
  private requireWidth(row: Row): Row {
    const width = this.header.columns.length;
    if (row.cells.length <= width) return row;
    const count = row.cells.findLastIndex((cell) => cell.trim() !== '') + 1;
    const endsInFreeText = /^\p{L}/u.test(row.cells[width - 1]?.trim() ?? '');
    if (count <= width || endsInFreeText) return row;
    const line = row.cells.join();
    const splitCount = /\d\.\d/.test(line) ? 0 : (line.match(/(?<![^,])[+-]?\d+,\d+(?![^,])/g)?.length ?? 0);
    const advice =
      this.header.delimiter === ',' && splitCount >= count - width
        ? 'If the numbers have decimal commas, save the file with semicolons.'
        : 'Give each column a heading.';
    throw badLine(this.path, row.line, `there are ${count} values under ${width} headings. ${advice}`);
  }
}
