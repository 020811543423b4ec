import { CsvError, parse } from 'csv-parse/sync';
import { WHITESPACE, type Header } from './header.js';
import { badLine, linesIn, MAX_ROW_CHARS, type TextSource } from './text-source.js';

export interface Row {
  readonly line: number;
  readonly cells: readonly string[];
}

/** A date and its time of day are joined into one cell if they share a heading. */
function splitOnWhitespace(line: string, headingCount: number): string[] {
  const cells = line.trim().split(/\s+/);
  const clock = cells.length > headingCount ? cells.findIndex((cell) => /^\d\d?:\d\d/.test(cell)) : -1;
  return clock > 0 ? cells.toSpliced(clock - 1, 2, `${cells[clock - 1]} ${cells[clock]}`) : cells;
}

/** RTKLIB writes a GPS week and its seconds under a single heading. */
const GPS_WEEK = /^ *(\d{3,4})[ ,\t]+(\d{1,6}\.\d+)(?=[ ,\t])/gm;

function recordsIn(written: string, { delimiter, columns }: Header): string[][] {
  // Some loggers pad their cells with NUL.
  let text = written.replaceAll('\0', ' ');
  if (/^(GPST|UTC)$/.test(columns[0]?.title ?? '') && columns[1]?.title === 'latitude(deg)')
    text = text.replace(GPS_WEEK, '$1w$2');
  if (delimiter === WHITESPACE) return linesIn(text).map((line) => splitOnWhitespace(line, columns.length));
  // Only quoted cells need a parser, and csv-parse is slow on empty rows and rows of unequal length.
  if (!text.includes('"')) return linesIn(text).map((line) => line.split(delimiter));
  const ltrim = text.includes(' "');
  return parse(text, {
    delimiter,
    record_delimiter: '\n',
    relax_column_count: true,
    relax_quotes: true,
    ltrim,
  });
}

/** Gives undefined if the text ends inside quotes, which happens when a cell contains a line break. */
function wholeRecordsIn(text: string, header: Header): string[][] | undefined {
  try {
    return recordsIn(text, header);
  } catch (error) {
    if (error instanceof CsvError) return undefined;
    throw error;
  }
}

/** Every invalid byte decodes to U+FFFD, so two different names such as Müller and Möller would become one. */
function refuseUndecodedText(path: string, text: string, firstLine: number): void {
  const index = text.indexOf('\uFFFD');
  if (index < 0) return;
  throw badLine(
    path,
    firstLine + linesIn(text.slice(0, index)).length,
    'this line has a character that cannot be decoded (\uFFFD). Correct it, or save the file as UTF-8.',
  );
}

/** Splits the lines under the header into cells, one piece of the file at a time. */
export function* batchesOf({ path, pieces }: TextSource, header: Header): Generator<Row[], void> {
  let line = header.lines.length + 1;
  let skipChars = header.lines.reduce((total, text) => total + text.length + 1, 0);
  let text = '';
  for (const piece of pieces) {
    text += piece.slice(skipChars);
    skipChars = 0;
    refuseUndecodedText(path, text, line);
    const records = wholeRecordsIn(text, header);
    if (!records && text.length > MAX_ROW_CHARS) break;
    if (!records) continue;
    const hasQuotes = text.includes('"');
    yield records.map((cells) => {
      const row = { line, cells };
      line += hasQuotes ? cells.join('').split('\n').length : 1;
      return row;
    });
    text = '';
  }
  if (text === '') return;
  const oddLine = linesIn(text).findIndex((candidate) => candidate.split('"').length % 2 === 0);
  throw badLine(path, line + Math.max(0, oddLine), 'a quote opens here and never closes.');
}
