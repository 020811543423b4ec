import { range } from '../../common/numbers.js';
import { WHITESPACE } from '../../formats/table/header.js';
import type { Row } from '../../formats/table/rows.js';
import type { Table } from '../../formats/table/table.js';
import { linesOf, type TextSource } from '../../formats/table/text-source.js';

const WRITE_CHARS = 1 << 16;
const BYTE_ORDER_MARK = '\ufeff';

/** Copies a table's lines as they are, and adds cells to some. */
export class TableCopy {
  private readonly lines: Iterator<string, void>;
  private readonly delimiter: string;
  private lineCount = 0;
  private pending = '';

  constructor(
    source: TextSource,
    private readonly table: Table,
    private readonly write: (text: string) => void,
  ) {
    this.lines = linesOf(source);
    this.delimiter = table.header.columns.length > 1 ? table.header.delimiter : ',';
    // The copy is UTF-8, which spreadsheets don't assume.
    if (/\P{ASCII}/u.test(source.head)) this.pending = BYTE_ORDER_MARK;
  }

  extendHeader(headings: readonly string[]): void {
    const { lines, isAssumed } = this.table.header;
    if (isAssumed) return;
    this.copyUpTo(lines.length);
    this.emit(this.take(1) + this.joined(headings));
  }

  extendRow({ line, cells }: Row, added: readonly string[]): void {
    this.copyUpTo(line);
    const width = this.table.header.columns.length;
    const text = this.take(cells.some((cell) => cell.includes('\n')) ? cells.join('').split('\n').length : 1);
    const padding = range(cells.length + 1, width).map(() => '');
    // Cells beyond the last heading are merged into the last column, so that the added cells stay in their columns.
    const spill = (): string =>
      cells
        .slice(width - 1)
        .filter((cell) => cell.trim() !== '')
        .join(this.delimiter);
    const whole = cells.length > width ? this.joined([...cells.slice(0, width - 1), spill()]).slice(1) : text;
    this.emit(whole + this.joined([...padding, ...added]));
  }

  finish(): void {
    this.copyUpTo(Infinity);
    this.write(this.pending);
  }

  /** Each cell has a delimiter before it. */
  private joined(cells: readonly string[]): string {
    const { delimiter } = this;
    const written = (cell: string): string => {
      if (cell === '' && delimiter === WHITESPACE) return '-';
      return cell.includes(delimiter) || /["\n;\t]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
    };
    return cells.map((cell) => delimiter + written(cell)).join('');
  }

  private take(count: number): string {
    this.lineCount += count;
    return range(1, count)
      .map(() => this.lines.next().value ?? '')
      .join('\n');
  }

  private copyUpTo(line: number): void {
    for (; this.lineCount + 1 < line; this.lineCount++) {
      const { done, value } = this.lines.next();
      if (done) return;
      this.emit(value);
    }
  }

  private emit(line: string): void {
    this.pending += `${line}\n`;
    if (this.pending.length < WRITE_CHARS) return;
    this.write(this.pending);
    this.pending = '';
  }
}
