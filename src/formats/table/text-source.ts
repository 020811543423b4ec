import { LensbeamError } from '../../common/errors.js';
import { decodeText } from '../decode-text.js';
import {
  CHUNK_BYTES,
  MEBIBYTE,
  readChunks,
  refusePastedMarkup,
  tooLarge,
  withUnixLineEnds,
} from '../text-file.js';
import { binaryFormatProblem } from './known-formats.js';
import { isZip, MAX_ZIP_BYTES, partsOfZip, type ZipPart } from './zip-file.js';

/** The limit is large because an XML file may be all on one line. */
const MAX_LINE_BYTES = 64 * MEBIBYTE;
export const MAX_ROW_CHARS = MEBIBYTE;

/** A text file that is read once, from start to end, so it may be a pipe and larger than memory. */
export interface TextSource {
  readonly path: string;
  /** The first lines, from which readers detect the format. They are also the first item of `pieces`. */
  readonly head: string;
  /** Runs of whole lines, each line ending in `\n`. */
  readonly pieces: Iterable<string>;
  readonly isWorkbook?: boolean;
  /** The sheet's name, if the workbook has several. */
  readonly sheet?: string | undefined;
}

/** The text has no table of the expected kind. In a workbook, the next sheet is then tried. */
export class NoHeaderError extends LensbeamError {}

export function badFile(path: string, problem: string): LensbeamError {
  return new LensbeamError('bad_file', `${path} ${problem}`);
}

export function badLine(path: string, line: number, problem: string): LensbeamError {
  return new LensbeamError('bad_file', `${path}, line ${line}: ${problem}`);
}

/** Quotes and shortens a user's text for a message. */
export const quoted = (text: string): string => `"${text.length > 60 ? `${text.slice(0, 60)}…` : text}"`;

/** Regroups chunks of text so that each piece ends at a line end. */
function* piecesOf(path: string, chunks: Iterable<string>): Generator<string, void> {
  let unfinished: string[] = [];
  for (const text of chunks) {
    // A carriage return at the end of a chunk may have its line feed in the next one.
    const end = Math.max(text.lastIndexOf('\n'), text.slice(0, -2).lastIndexOf('\r')) + 1;
    if (end > 0) {
      yield withUnixLineEnds(unfinished.join('') + text.slice(0, end));
      unfinished = [];
    }
    if (unfinished.push(text.slice(end)) * CHUNK_BYTES > MAX_LINE_BYTES) {
      throw badFile(path, `has a line longer than the limit of ${MAX_LINE_BYTES / MEBIBYTE} MiB.`);
    }
  }
  const rest = withUnixLineEnds(unfinished.join(''));
  if (rest) yield rest.endsWith('\n') ? rest : `${rest}\n`;
}

function* startingWith<T>(head: T, rest: Iterable<T>): Generator<T> {
  yield head;
  yield* rest;
}

function sourceOf(path: string, chunks: Iterable<string>): TextSource {
  const rest = piecesOf(path, chunks);
  const head = (rest.next().value ?? '') + (rest.next().value ?? '');
  if (head.trim() === '') throw badFile(path, 'is empty.');
  refusePastedMarkup(path, head);
  return { path, head, pieces: startingWith(head, rest) };
}

function* inChunks(text: string): Generator<string> {
  for (let start = 0; start < text.length; start += CHUNK_BYTES) yield text.slice(start, start + CHUNK_BYTES);
}

function readFirstTable<T>(path: string, parts: readonly ZipPart[], read: (source: TextSource) => T): T {
  let firstError: NoHeaderError | undefined;
  for (const { sheet, text } of parts) {
    try {
      const source = sourceOf(path, inChunks(text));
      return read({
        ...source,
        isWorkbook: sheet !== undefined,
        sheet: parts.length > 1 ? sheet : undefined,
      });
    } catch (error) {
      if (!(error instanceof NoHeaderError)) throw error;
      firstError ??= error;
    }
  }
  throw firstError ?? badFile(path, 'is empty.');
}

/** Opens a text file, a workbook or a KMZ file, and closes it when `read` returns. `sheet` is for a workbook. */
export function withTextSource<T>(
  path: string,
  maxBytes: number,
  read: (source: TextSource) => T,
  sheet?: string | number,
): T {
  const rest = readChunks(path, maxBytes);
  try {
    const start = rest.next().value ?? Buffer.alloc(0);
    const problem = binaryFormatProblem(start);
    if (problem) throw badFile(path, problem);
    if (!isZip(start)) return read(sourceOf(path, decodeText(startingWith(start, rest))));
    const chunks = [start];
    for (const chunk of rest)
      if (chunks.push(chunk) * CHUNK_BYTES > MAX_ZIP_BYTES) throw tooLarge(path, MAX_ZIP_BYTES);
    return readFirstTable(path, partsOfZip(path, Buffer.concat(chunks), sheet), read);
  } finally {
    rest.return();
  }
}

/** Reads all the text, for formats that cannot be streamed and so have a lower size limit. */
export function wholeText({ path, pieces }: TextSource, maxBytes: number): string {
  let text = '';
  for (const piece of pieces) {
    if ((text += piece).length > maxBytes) throw tooLarge(path, maxBytes);
  }
  return text;
}

export function linesIn(piece: string): string[] {
  return piece.split('\n').slice(0, -1);
}

export function* linesOf(source: TextSource): Generator<string> {
  for (const piece of source.pieces) yield* linesIn(piece);
}
