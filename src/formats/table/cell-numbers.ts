import { itemAt } from '../../common/lists.js';

/** A column's decimal mark. It is `either` if the column uses both, and `unknown` if no cell shows which. */
export type DecimalMark = '.' | ',' | 'either' | 'unknown';

const MISSING =
  /^(-*|[–—?]|n\/?a|n\.a\.|[+-]?nan(\(ind\))?|null|none|nil|undefined|missing|#[a-z/0]+[!?]?)$/i;
const UNIT_SUFFIX = /(?<=[\d.])\s?(°|deg|m|dB[mi]?|s)$/i;
const PLAIN = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
/** In 1,234 and 1.234 the mark may be a decimal one, or may group thousands. */
const DECIMAL_OR_THOUSANDS = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;
const GROUPED_BY_COMMAS = /^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/;
const GROUPED_BY_POINTS = /^[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$/;
const MAX_NUMBER_CHARS = 64;

/** Recognises the ways in which loggers and spreadsheets write a missing value. */
export const isMissing = (text: string): boolean => MISSING.test(text);

function normaliseNumberText(text: string): string {
  return text
    .normalize('NFKC')
    .replace(/^('|± ?)/, '')
    .replace(/[−–]/g, '-')
    .replace(UNIT_SUFFIX, '')
    .replace(/(?<=\d)[ '’](?=\d{3}(\D|$))/g, '');
}

function decimalMarkOfCell(cell: string): '.' | ',' | undefined {
  const text = cell.length > MAX_NUMBER_CHARS ? '' : normaliseNumberText(cell.trim());
  if (DECIMAL_OR_THOUSANDS.test(text)) return undefined;
  if (GROUPED_BY_COMMAS.test(text) || (text.includes('.') && PLAIN.test(text))) return '.';
  if (GROUPED_BY_POINTS.test(text) || (text.includes(',') && PLAIN.test(text.replace(',', '.')))) return ',';
  return undefined;
}

function decimalMarkOf(cells: readonly string[]): DecimalMark {
  const marks = new Set(cells.map(decimalMarkOfCell));
  if (marks.has('.')) return marks.has(',') ? 'either' : '.';
  return marks.has(',') ? ',' : 'unknown';
}

/** True for 1.234.567 and 1.234,5, where a point can only group thousands. */
const groupsByPoints = (cell: string): boolean =>
  GROUPED_BY_POINTS.test(cell) && decimalMarkOfCell(cell) === ',';

/**
 * Finds each column's decimal mark. A column whose cells don't show one follows the other columns. `guesses` holds, by
 * column index, a cell such as 1.234 that is still ambiguous.
 */
export function decimalMarksOf(
  cellsByColumn: readonly (readonly string[])[],
  delimiter: string,
): { marks: DecimalMark[]; guesses: Map<number, string> } {
  const shown = cellsByColumn.map(decimalMarkOf);
  const all = cellsByColumn.flat();
  const hasNoPoints = shown.every((mark) => mark === ',' || mark === 'unknown');
  // An IP address also looks like a number with thousands points, so a real decimal comma is required.
  const hasOnlyCommas = hasNoPoints && shown.includes(',') && all.some((cell) => /\d,\d/.test(cell));
  const pointsGroup = hasOnlyCommas && all.some(groupsByPoints);
  const guesses = new Map<number, string>();
  const marks = cellsByColumn.map((cells, index): DecimalMark => {
    const mark = itemAt(shown, index);
    if (mark !== 'unknown') return mark;
    // A program that writes one as 1.000 does not write zero as 0, so here the point groups thousands.
    if (pointsGroup || (hasOnlyCommas && cells.some((cell) => /^[+-]?\d{1,3}$/.test(cell)))) return ',';
    if (!shown.includes(',') && shown.includes('.')) return '.';
    if (!shown.includes(',') && delimiter !== ';') return 'unknown';
    const guess = hasNoPoints && cells.find((cell) => cell.includes('.') && DECIMAL_OR_THOUSANDS.test(cell));
    if (guess) guesses.set(index, guess);
    return 'either';
  });
  return { marks, guesses };
}

/** True for a number such as 1,234 that `mark` leaves ambiguous. */
export function isAmbiguous(text: string, mark: DecimalMark): boolean {
  return mark === 'unknown' && text.includes(',') && DECIMAL_OR_THOUSANDS.test(normaliseNumberText(text));
}

function withDecimalPoint(text: string, mark: DecimalMark): string {
  if (DECIMAL_OR_THOUSANDS.test(text)) {
    const isThousands = (mark === '.' || mark === ',') && !text.includes(mark);
    return isThousands ? text.replace(/[.,]/, '') : text.replace(',', '.');
  }
  if (GROUPED_BY_COMMAS.test(text)) return text.replaceAll(',', '');
  return (GROUPED_BY_POINTS.test(text) ? text.replaceAll('.', '') : text).replace(',', '.');
}

/** Parses a cell in any supported number format. Gives NaN if it is not a number. */
export function parseNumber(cell: string, mark: DecimalMark = 'either'): number {
  if (cell.length > MAX_NUMBER_CHARS) return NaN;
  if (mark !== ',' && PLAIN.test(cell)) return Number(cell);
  const text = withDecimalPoint(normaliseNumberText(cell), mark);
  if (/^[+-]?(inf(inity)?|∞)$/i.test(text)) return text.startsWith('-') ? -Infinity : Infinity;
  return PLAIN.test(text) ? Number(text) : NaN;
}
