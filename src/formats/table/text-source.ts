import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { stripVTControlCharacters } from 'node:util';
import { LensbeamError } from '../../common/errors.js';
import { noteInput } from '../same-file.js';
import { cannotRead, encodingOf, MEBIBYTE, tooLarge } from '../text-file.js';
import { binaryFormatProblem } from './known-formats.js';
import { isZip, MAX_ZIP_BYTES, partsOfZip, type ZipPart } from './zip-file.js';

const PIECE_BYTES = 1 << 16;
/** XML may be all on one line. */
const MAX_LINE_BYTES = 64 * MEBIBYTE;
export const MAX_ROW_CHARS = MEBIBYTE;

/** A text file that is read once, from start to end, so it may be a pipe and larger than memory. */
export interface TextSource {
  readonly path: string;
  /** The first lines, to tell the format by. They are also the first of `pieces`. */
  readonly head: string;
  /** Runs of whole lines, each line ending in `\n`. */
  readonly pieces: Iterable<string>;
  readonly isWorkbook?: boolean;
  /** The sheet that this is, if a workbook has several. */
  readonly sheet?: string | undefined;
}

/** The text holds no table of the kind that is wanted. A workbook's next sheet may. */
export class NoHeaderError extends LensbeamError {}

export function badFile(path: string, problem: string): LensbeamError {
  return new LensbeamError('bad_file', `${path} ${problem}`);
}

export function badLine(path: string, line: number, problem: string): LensbeamError {
  return new LensbeamError('bad_file', `${path}, line ${line}: ${problem}`);
}

/** A user's text inside a message. */
export const quoted = (text: string): string => `"${text.length > 60 ? `${text.slice(0, 60)}…` : text}"`;

function readFull(descriptor: number): Buffer {
  const bytes = Buffer.allocUnsafe(PIECE_BYTES);
  let filled = 0;
  for (let count = 1; count > 0 && filled < PIECE_BYTES; filled += count) {
    count = readSync(descriptor, bytes, filled, PIECE_BYTES - filled, null);
  }
  return bytes.subarray(0, filled);
}

function* bytesOf(path: string, maxBytes: number): Generator<Buffer, void> {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    noteInput(path);
    if (fstatSync(descriptor).size > maxBytes) throw tooLarge(path, maxBytes);
    let totalBytes = 0;
    for (let bytes = readFull(descriptor); bytes.length > 0; bytes = readFull(descriptor)) {
      if ((totalBytes += bytes.length) > maxBytes) throw tooLarge(path, maxBytes);
      yield bytes;
    }
  } catch (error) {
    throw error instanceof LensbeamError ? error : cannotRead(path, error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

function decoderFor(path: string, start: Buffer): InstanceType<typeof TextDecoder> {
  const problem = binaryFormatProblem(start);
  if (problem) throw badFile(path, problem);
  // The piece may end inside a character, which would make good UTF-8 look bad.
  const lastAscii = start.findLastIndex((byte) => byte < 0x80);
  return new TextDecoder(encodingOf(start.subarray(0, Math.max(2, lastAscii + 1))));
}

/** With plain line ends, and without the colours that a log copied from a terminal has. */
function plain(text: string): string {
  return (text.includes('\x1b[') ? stripVTControlCharacters(text) : text).replace(/\r\r?\n|\r/g, '\n');
}

function* piecesOf(path: string, file: Iterable<Buffer>): Generator<string, void> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let unfinished: string[] = [];
  for (const bytes of file) {
    const text = (decoder ??= decoderFor(path, bytes)).decode(bytes, { stream: true });
    // A carriage return at the very end may yet be followed by its line feed.
    const end = Math.max(text.lastIndexOf('\n'), text.slice(0, -2).lastIndexOf('\r')) + 1;
    if (end > 0) {
      yield plain(unfinished.join('') + text.slice(0, end));
      unfinished = [];
    }
    if (unfinished.push(text.slice(end)) * PIECE_BYTES > MAX_LINE_BYTES) {
      throw badFile(path, `has a line longer than the limit of ${MAX_LINE_BYTES / MEBIBYTE} MiB.`);
    }
  }
  const rest = plain(unfinished.join(''));
  if (rest) yield rest.endsWith('\n') ? rest : `${rest}\n`;
}

function* startingWith<T>(head: T, rest: Iterable<T>): Generator<T> {
  yield head;
  yield* rest;
}

function sourceOf(path: string, file: Iterable<Buffer>): TextSource {
  const rest = piecesOf(path, file);
  const head = (rest.next().value ?? '') + (rest.next().value ?? '');
  if (head.trim() === '') throw badFile(path, 'is empty.');
  return { path, head, pieces: startingWith(head, rest) };
}

function* inPieces(bytes: Buffer): Generator<Buffer> {
  for (let start = 0; start < bytes.length; start += PIECE_BYTES)
    yield bytes.subarray(start, start + PIECE_BYTES);
}

function readFirstTable<T>(path: string, parts: readonly ZipPart[], read: (source: TextSource) => T): T {
  let firstError: NoHeaderError | undefined;
  for (const { sheet, text } of parts) {
    try {
      const source = sourceOf(path, inPieces(Buffer.from(`\uFEFF${text}`)));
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

/** Opens a file however it was saved, and closes it when `read` returns. `sheet` is for a workbook. */
export function withTextSource<T>(
  path: string,
  maxBytes: number,
  read: (source: TextSource) => T,
  sheet?: string | number,
): T {
  const rest = bytesOf(path, maxBytes);
  try {
    const start = rest.next().value ?? Buffer.alloc(0);
    if (!isZip(start)) return read(sourceOf(path, startingWith(start, rest)));
    const pieces = [start];
    for (const piece of rest)
      if (pieces.push(piece) * PIECE_BYTES > MAX_ZIP_BYTES) throw tooLarge(path, MAX_ZIP_BYTES);
    return readFirstTable(path, partsOfZip(path, Buffer.concat(pieces), sheet), read);
  } finally {
    rest.return();
  }
}

/** For formats that are parsed whole, and so have a lower limit than the file was opened with. */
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
