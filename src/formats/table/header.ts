import { parse } from 'csv-parse/sync';
import type { LensbeamError } from '../../common/errors.js';
import { isMissing, parseNumber } from './cell-numbers.js';
import { type Column, columnFrom, unitOf } from './columns.js';
import { parseTime } from './dates.js';
import { unreadTextFormat } from './known-formats.js';
import { chosenColumn, isColumnNumber, type StatedColumns, withStatedNames } from './stated-columns.js';
import { badFile, linesIn, MAX_ROW_CHARS, NoHeaderError, quoted, type TextSource } from './text-source.js';

/** What a reader looks for, so that titles and notes above the table can be passed over. */
export interface TableShape {
  isHeader(columns: readonly Column[]): boolean;
  /** Ends the sentence "It needs …". */
  readonly needs: string;
  /** The headings that a table with none is taken to have, if it has this many columns. */
  readonly headingsIfNone?: readonly string[];
  /** What `--columns` may name. */
  readonly names?: readonly string[];
  /** The names that a refusal puts into `--columns`, each with the headings that may be meant. */
  readonly suggestions?: Readonly<Record<string, RegExp>>;
  /** Headings that are worth a mention if they are not used. */
  readonly likely?: RegExp;
}

export interface Header {
  readonly columns: Column[];
  readonly delimiter: string;
  /** The lines down to the header, itself included. */
  readonly lines: string[];
  /** The file has no header, so `lines` holds only what stands above its values. */
  readonly isAssumed?: boolean;
}

/** Stands for any run of blanks. */
export const BLANKS = ' ';
const DELIMITERS = [';', '\t', ',', '|'];
const MOST_LINES_ABOVE = 300;
const MOST_COLUMNS_LISTED = 30;
/** A heading between blanks may hold blanks itself, as in `Abs(Phi  )[dBi   ]`, `Theta [deg.]` and `Theta / deg`. */
const HEADING_AMONG_BLANKS =
  /"[^"]{0,999}"|[^\s([]+(?:\s{0,9}\([^)]{0,99}\))?(?:\s{0,9}\[[^\]]{0,99}\])?(?: \/ \S+|\/\S+)?/g;

export function cellsOf(line: string, delimiter: string): string[] {
  if (delimiter === BLANKS)
    return (line.match(HEADING_AMONG_BLANKS) ?? []).map((cell) => cell.replaceAll('"', ''));
  if (!line.includes('"')) return line.split(delimiter);
  try {
    return parse(line, { delimiter, relax_quotes: true, ltrim: true })[0] ?? [];
  } catch {
    // A title with a stray quote is no header.
    return [];
  }
}

function splitsOf(line: string, delimiters: readonly string[]): Omit<Header, 'lines'>[] {
  // NumPy and MATLAB write the header as a comment.
  const text = line.length > MAX_ROW_CHARS ? '' : line.replace(/^\s*(#+|%|\/\/)(?![,;\t]) */, '');
  return delimiters
    .filter((delimiter) => delimiter === BLANKS || text.includes(delimiter))
    .map((delimiter) => ({ delimiter, columns: cellsOf(text, delimiter).map(columnFrom) }));
}

const isNumber = (text: string): boolean => !Number.isNaN(parseNumber(text));

const isNumbers = (columns: readonly Column[]): boolean =>
  columns.length > 1 && columns.every(({ title }) => title === '' || isNumber(title));

const isUnits = (columns: readonly Column[]): boolean =>
  columns.every(({ title }) => /^(|deg|rad|db[a-z]?|[kmg]?hz|m|s)$/.test(unitOf(title)));

const holdsValues = (columns: readonly Column[]): boolean =>
  columns.filter(({ title }) => /^[+-]?\d/.test(title)).length > 1;

function namedHeader(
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
    // A note above the table may read like a header, so the last one before the values counts.
    if (best && !(found && isUnits(best.columns))) found = { ...best, lines: lines.slice(0, index + 1) };
    else if (found && splits.some(({ columns }) => holdsValues(columns))) break;
  }
  return found;
}

const isValue = ({ title }: Column): boolean => /^[+\-−]?\.?\d/.test(title);

/** A table known by its shape alone. Its columns are numbered if no line above its values fits them. */
function plainTable(lines: string[]): { header: Header; firstValues: Column[] } | undefined {
  for (const [index, line] of lines.entries()) {
    const split = splitsOf(/^\s*(#|%|\/\/)/.test(line) ? '' : line, [';', '\t', '|', BLANKS, ',']).find(
      ({ columns, delimiter }) =>
        columns.filter(isValue).length > 1 &&
        // Blanks part no columns where they follow commas, or stand in a cell among them.
        (delimiter !== BLANKS || columns.every(({ title }) => !title.includes(',') || isNumber(title))),
    );
    if (!split) continue;
    const { delimiter, columns: firstValues } = split;
    const width = firstValues.findLastIndex(({ title }) => title) + 1;
    const fits = (columns: readonly Column[]): boolean =>
      columns.length >= width - Number(delimiter === BLANKS && /\s\d\d?:\d\d/.test(line)) &&
      (delimiter !== BLANKS || columns.length <= width) &&
      columns.some(({ title }) => !isMissing(title));
    const above = lines.slice(0, index);
    const numbered = firstValues.map((_, place) => columnFrom(`column ${place + 1}`, place));
    const header = namedHeader(above, [delimiter], fits) ?? {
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
    const split = splitsOf(line, [';', '\t', BLANKS, ',']).find(({ columns }) => isNumbers(columns));
    if (!split) continue;
    if (split.columns.filter(({ title }) => title).length !== headings.length) return undefined;
    const columns = headings.map(columnFrom);
    return { delimiter: split.delimiter, columns, lines: lines.slice(0, index), isAssumed: true };
  }
  return undefined;
}

/** Lists the columns by number, and shows `--columns` with what is known filled in. */
function advice(lines: string[], shape: TableShape, stated: StatedColumns): string {
  const { header, firstValues = [] } = plainTable(lines) ?? {};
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
  const list = shown.slice(0, MOST_COLUMNS_LISTED).map(({ index, title }) => `${index + 1} ${quoted(title)}`);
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

function noHeader(path: string, lines: string[], needs: string, help: string): LensbeamError {
  if (lines.some((line) => line.includes('\0')) && !help) return badFile(path, 'is not a text file.');
  const first = lines.findIndex((line) => line.trim() !== '');
  const problem = `has no header that lensbeam knows: line ${first + 1} is ${quoted(lines[first] ?? '')}.`;
  return new NoHeaderError('bad_file', `${path} ${problem} It needs ${needs}.${help}`);
}

/** The columns have their own names still. */
export function findHeader(
  { path, head }: TextSource,
  shape: TableShape,
  stated: StatedColumns = {},
): Header {
  const format = unreadTextFormat(head);
  if (format)
    throw badFile(path, `is ${format}, which is not read. It needs to be a table with ${shape.needs}.`);
  const lines = linesIn(head).slice(0, MOST_LINES_ABOVE);
  // Any line has a third cell, so a column's number is no sign of a header.
  const byHeading = Object.fromEntries(
    Object.entries(stated).filter(([, choice]) => !isColumnNumber(choice)),
  );
  const isHeader = (columns: readonly Column[]): boolean =>
    shape.isHeader(withStatedNames(columns, byHeading));
  const hasStated = Object.keys(stated).length > 0;
  const named = namedHeader(lines, DELIMITERS, isHeader) ?? namedHeader(lines, [BLANKS], isHeader);
  const assumed = (): Header | undefined =>
    shape.headingsIfNone && assumedHeader(lines, shape.headingsIfNone);
  const header = named ?? (hasStated ? plainTable(lines)?.header : assumed());
  const help = (): string => advice(lines, shape, stated);
  if (header) checkStated(path, header.columns, stated, help);
  if (header && (!hasStated || shape.isHeader(withStatedNames(header.columns, stated)))) return header;
  throw noHeader(path, lines, shape.needs, help());
}
