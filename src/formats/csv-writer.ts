import { stringify } from 'csv-stringify/sync';

export type CsvCell = string | number | null | undefined;

/** A spreadsheet would run text that starts like a formula. Numbers are left alone, negative ones too. */
export const asPlainText = (text: string): string =>
  /^\s*[=+\-@＝＋－＠]|^[\t\r]/.test(text) ? `'${text}` : text;

/** Rows as CSV text, each ending in a line break. */
export function toCsv(rows: readonly (readonly CsvCell[])[]): string {
  // Some spreadsheets split on semicolons or tabs, which would start a new cell inside bare text.
  return stringify([...rows], { cast: { string: asPlainText }, quoted_match: /[;\t\r]/ });
}
