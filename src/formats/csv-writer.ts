import { stringify } from 'csv-stringify/sync';

export type CsvCell = string | number | null | undefined;

/** Guards against formula injection: a spreadsheet would run text that starts like a formula. */
export const asPlainText = (text: string): string =>
  /^\s*[=+\-@＝＋－＠]|^[\t\r]/.test(text) ? `'${text}` : text;

/** Formats rows as CSV, with a line break after each. Numbers are not guarded, so negative ones stay numbers. */
export function toCsv(rows: readonly (readonly CsvCell[])[]): string {
  // Some spreadsheets split on semicolons or tabs, which would start a new cell inside bare text.
  return stringify([...rows], { cast: { string: asPlainText }, quoted_match: /[;\t\r]/ });
}
