import { inspect } from 'node:util';
import { LensbeamError } from '../common/errors.js';
import type { Fact } from '../common/format.js';
import { itemAt } from '../common/lists.js';
import { printable } from '../common/text.js';

export const EXIT_CHECK_FAILED = 1;
export const EXIT_CANNOT_RUN = 2;

/** Any error but a LensbeamError is a bug, so its stack is shown. */
export const formatError = (error: unknown): string =>
  error instanceof LensbeamError ? error.message : inspect(error);

/** Prints a result on standard output. */
export function print(text: string): void {
  process.stdout.write(`${printable(text)}\n`);
}

/** Prints one line of JSON on standard output. */
export function printJson(value: unknown): void {
  process.stdout.write(`${JSON.stringify(value)}\n`);
}

/** Prints a warning or progress message on standard error, so that it doesn't get into a script's input. */
export function printNote(text: string): void {
  process.stderr.write(`${printable(text)}\n`);
}

/** A line for each fact, with the values aligned. */
export function formatFacts(facts: readonly Fact[]): string {
  const width = Math.max(0, ...facts.map(([name]) => name.length));
  return facts.map(([name, value]) => `${name.padEnd(width)}  ${value}`).join('\n');
}

type Cell = string | number | null | undefined;

/** Aligned columns under a heading. Columns of numbers are aligned to the right. */
export function formatTable(heading: readonly string[], rows: readonly (readonly Cell[])[]): string {
  const lines = [heading, ...rows].map((row) => heading.map((_, column) => String(row[column] ?? '-')));
  const columns = heading.map((_, column) => ({
    width: lines.reduce((widest, line) => Math.max(widest, itemAt(line, column).length), 0),
    isNumeric: lines.slice(1).every((line) => /^[-+]?[\d.]*( ±.*)?$/.test(itemAt(line, column))),
  }));
  const padded = (line: string[]): string[] =>
    columns.map(({ width, isNumeric }, column) =>
      itemAt(line, column)[isNumeric ? 'padStart' : 'padEnd'](width),
    );
  return lines.map((line) => padded(line).join('  ').trimEnd()).join('\n');
}
