import { parse } from 'csv-parse/sync';
import type { LensbeamError } from '../../common/errors.js';
import { isMissing, parseNumber } from './cell-numbers.js';
import { type Column, columnFrom, unitOf } from './columns.js';
import { parseTime } from './dates.js';
import { unsupportedTextFormat } from './known-formats.js';
import { chosenColumn, isColumnNumber, type StatedColumns, withStatedNames } from './stated-columns.js';
import { badFile, linesIn, MAX_ROW_CHARS, NoHeaderError, quoted, type TextSource } from './text-source.js';

/** Describes the table that a reader expects, so that titles and notes above it can be skipped. */
export interface TableShape {
  isHeader(columns: readonly Column[]): boolean;
  /** This completes the sentence "It needs …" in an error message. */
  readonly needs: string;
  /** A table with no header gets these headings, if it has this many columns. */
  readonly headingsIfNone?: readonly string[];
  /** The names that `--columns` accepts. */
  readonly names?: readonly string[];
  /** The names that an error suggests for `--columns`, each with a pattern for its likely heading. */
  readonly suggestions?: Readonly<Record<string, RegExp>>;
  /** Unused columns whose headings match this are reported to the user. */
  readonly likely?: RegExp;
}

export interface Header {
  readonly columns: Column[];
  readonly delimiter: string;
  /** The lines from the start of the file up to and including the header. */
  readonly lines: string[];
  /** True if the file has no header. `lines` then holds only the lines above the values. */
  readonly isAssumed?: boolean;
}

/** The delimiter of a table whose columns are separated by any run of whitespace. */
export const WHITESPACE = ' ';
const DELIMITERS = [';', '\t', ',', '|'];
const MAX_PREAMBLE_LINES = 300;
const MAX_COLUMNS_LISTED = 30;
/** Headings can contain spaces themselves, as in `Abs(Phi  )[dBi   ]`, `Theta [deg.]` and `Theta / deg`. */
const HEADING_AMONG_BLANKS =
  /"[^"]{0,999}"|[^\s([]+(?:\s{0,9}\([^)]{0,99}\))?(?:\s{0,9}\[[^\]]{0,99}\])?(?: \/ \S+|\/\S+)?/g;

export function cellsOf(line: string, delimiter: string): string[] {
  if (delimiter === WHITESPACE)
    return (line.match(HEADING_AMONG_BLANKS) ?? []).map((cell) => cell.replaceAll('"', ''));
  if (!line.includes('"')) return line.split(delimiter);
  try {
    return parse(line, { delimiter, relax_quotes: true, ltrim: true })[0] ?? [];
  } catch {
    // A line with an unmatched quote is a title, not a header.
    return [];
  }
}

function splitsOf(line: string, delimiters: readonly string[]): Omit<Header, 'lines'>[] {
  // NumPy and MATLAB write the header as a comment.
  const text = line.length > MAX_ROW_CHARS ? '' : line.replace(/^\s*(#+|%|\/\/)(?![,;\t]) */, '');
  return delimiters
    .filter((delimiter) => delimiter === WHITESPACE || text.includes(delimiter))
    .map((delimiter) => ({ delimiter, columns: cellsOf(text, delimiter).map(columnFrom) }));
}

const isNumber = (text: string): boolean => !Number.isNaN(parseNumber(text));

const isNumbers = (columns: readonly Column[]): boolean =>
  columns.length > 1 && columns.every(({ title }) => title === '' || isNumber(title));

const isUnits = (columns: readonly Column[]): boolean =>
  columns.every(({ title }) => /^(|deg|rad|db[a-z]?|[kmg]?hz|m|s)$/.test(unitOf(title)));

const holdsValues = (columns: readonly Column[]): boolean =>
  columns.filter(({ title }) => /^[+-]?\d/.test(title)).length > 1;

function findHeaderLine(
  lines: string[],
  delimiters: string[],
  isHeader: TableShape['isHeader'],
): Header | undefined {
  let found: Header | undefined;
  for (const [index, line] of lines.entries()) {
    const splits = splitsOf(line, delimiters);
    const best = splits
      .filter(({ columns }) => isHeader(columns))
      .sort((a, b) => b.columns.length - a.columns.length)[0];
    // A note above the table can look like a header, so the last match before the values is used.
    if (best && !(found && isUnits(best.columns))) found = { ...best, lines: lines.slice(0, index + 1) };
    else if (found && splits.some(({ columns }) => holdsValues(columns))) break;
  }
  return found;
}

const isValue = ({ title }: Column): boolean => /^[+\-−]?\.?\d/.test(title);

/** Finds a table by its first row of values. The columns are numbered if no line above fits as their header. */
function findTableByShape(lines: string[]): { header: Header; firstValues: Column[] } | undefined {
  for (const [index, line] of lines.entries()) {
    const split = splitsOf(/^\s*(#|%|\/\/)/.test(line) ? '' : line, [';', '\t', '|', WHITESPACE, ',']).find(
      ({ columns, delimiter }) =>
        columns.filter(isValue).length > 1 &&
        // Spaces are not the delimiter if they only follow commas, or occur inside a comma-separated cell.
        (delimiter !== WHITESPACE || columns.every(({ title }) => !title.includes(',') || isNumber(title))),
    );
    if (!split) continue;
    const { delimiter, columns: firstValues } = split;
    const width = firstValues.findLastIndex(({ title }) => title) + 1;
    const fits = (columns: readonly Column[]): boolean =>
      columns.length >= width - Number(delimiter === WHITESPACE && /\s\d\d?:\d\d/.test(line)) &&
      (delimiter !== WHITESPACE || columns.length <= width) &&
      columns.some(({ title }) => !isMissing(title));
    const above = lines.slice(0, index);
    const numbered = firstValues.map((_, position) => columnFrom(`column ${position + 1}`, position));
    const header = findHeaderLine(above, [delimiter], fits) ?? {
      delimiter,
      columns: numbered,
      lines: above,
      isAssumed: true,
    };
    return { header, firstValues };
  }
  return undefined;
}

function assumedHeader(lines: string[], headings: readonly string[]): Header | undefined {
  for (const [index, line] of lines.entries()) {
    const split = splitsOf(line, [';', '\t', WHITESPACE, ',']).find(({ columns }) => isNumbers(columns));
    if (!split) continue;
    if (split.columns.filter(({ title }) => title).length !== headings.length) return undefined;
    const columns = headings.map(columnFrom);
    return { delimiter: split.delimiter, columns, lines: lines.slice(0, index), isAssumed: true };
  }
  return undefined;
}

/** Lists the columns by number, and suggests a `--columns` option with the known parts filled in. */
function columnsAdvice(lines: string[], shape: TableShape, stated: StatedColumns): string {
  const { header, firstValues = [] } = findTableByShape(lines) ?? {};
  if (!header || !shape.suggestions) return '';
  const choices = Object.entries(shape.suggestions).map(([name, headings]): [string, string | number] => {
    const column = header.columns.find(({ title }) => headings.test(title));
    return [name, column ? column.index + 1 : 'N'];
  });
  const time = firstValues.find(({ title }) => title.includes(':') && parseTime(title));
  if (time && shape.names?.includes('time')) choices.push(['time', time.index + 1]);
  const found = Object.entries(stated).filter(([, choice]) => chosenColumn(header.columns, choice));
  const option = [...new Map([...choices, ...found])].map((pair) => pair.join('=')).join(',');
  const shown = header.isAssumed ? firstValues : header.columns;
  const list = shown.slice(0, MAX_COLUMNS_LISTED).map(({ index, title }) => `${index + 1} ${quoted(title)}`);
  return `\nIts columns are ${list.join(', ')}${shown.length > list.length ? ', …' : '.'}\nName them by number or heading: --columns ${option}`;
}

function checkStated(
  path: string,
  columns: readonly Column[],
  stated: StatedColumns,
  help: () => string,
): void {
  const names = new Map<number, string>();
  for (const [name, choice] of Object.entries(stated)) {
    const index = chosenColumn(columns, choice)?.index;
    if (index === undefined)
      throw new NoHeaderError(
        'bad_file',
        `${path} has no column ${quoted(String(choice))} for \`${name}\`.${help()}`,
      );
    if (index >= 0 && names.has(index))
      throw badFile(path, `cannot have both \`${names.get(index)}\` and \`${name}\` in column ${index + 1}.`);
    names.set(index, name);
  }
}

function noHeaderError(path: string, lines: string[], needs: string, help: string): LensbeamError {
  if (lines.some((line) => line.includes('\0')) && !help) return badFile(path, 'is not a text file.');
  const first = lines.findIndex((line) => line.trim() !== '');
  const problem = `has no header that lensbeam knows: line ${first + 1} is ${quoted(lines[first] ?? '')}.`;
  return new NoHeaderError('bad_file', `${path} ${problem} It needs ${needs}.${help}`);
}

/** Finds the header. Its columns still have their own names, without those from `--columns`. */
export function findHeader(
  { path, head }: TextSource,
  shape: TableShape,
  stated: StatedColumns = {},
): Header {
  const format = unsupportedTextFormat(head);
  if (format)
    throw badFile(path, `is ${format}, which is not read. It needs to be a table with ${shape.needs}.`);
  const lines = linesIn(head).slice(0, MAX_PREAMBLE_LINES);
  // A column that is chosen by number matches any line, so it cannot help to identify the header.
  const byHeading = Object.fromEntries(
    Object.entries(stated).filter(([, choice]) => !isColumnNumber(choice)),
  );
  const isHeader = (columns: readonly Column[]): boolean =>
    shape.isHeader(withStatedNames(columns, byHeading));
  const hasStated = Object.keys(stated).length > 0;
  const named = findHeaderLine(lines, DELIMITERS, isHeader) ?? findHeaderLine(lines, [WHITESPACE], isHeader);
  const assumed = (): Header | undefined =>
    shape.headingsIfNone && assumedHeader(lines, shape.headingsIfNone);
  const header = named ?? (hasStated ? findTableByShape(lines)?.header : assumed());
  const help = (): string => columnsAdvice(lines, shape, stated);
  if (header) checkStated(path, header.columns, stated, help);
  if (header && (!hasStated || shape.isHeader(withStatedNames(header.columns, stated)))) return header;
  throw noHeaderError(path, lines, shape.needs, help());
}
