import { closeSync, fstatSync, openSync, readSync, writeFileSync } from 'node:fs';
import { LensbeamError, reasonOf } from '../common/errors.js';
import { decodeText } from './decode-text.js';
import { cannotWrite, noteInput, refuseToOverwrite } from './same-file.js';

export const MEBIBYTE = 1 << 20;
export const CHUNK_BYTES = 1 << 16;

export function cannotRead(path: string, cause: unknown): LensbeamError {
  return new LensbeamError('cannot_read', `Cannot read ${path}: ${reasonOf(cause)}.`, { cause });
}

export function tooLarge(path: string, maxBytes: number): LensbeamError {
  return new LensbeamError('too_large', `${path} is larger than the limit of ${maxBytes / MEBIBYTE} MiB.`);
}

/** A pipe may return less than was asked for, so this reads until the chunk is full or the file ends. */
function readChunk(descriptor: number): Buffer {
  const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
  let filledBytes = 0;
  for (let count = 1; count > 0 && filledBytes < CHUNK_BYTES; filledBytes += count) {
    count = readSync(descriptor, chunk, filledBytes, CHUNK_BYTES - filledBytes, null);
  }
  return chunk.subarray(0, filledBytes);
}

/** Streams a file of at most `maxBytes`. The bytes are also counted, because a pipe or a device has no size. */
export function* readChunks(path: string, maxBytes: number): Generator<Buffer, void> {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    noteInput(path);
    if (fstatSync(descriptor).size > maxBytes) throw tooLarge(path, maxBytes);
    let totalBytes = 0;
    for (let chunk = readChunk(descriptor); chunk.length > 0; chunk = readChunk(descriptor)) {
      if ((totalBytes += chunk.length) > maxBytes) throw tooLarge(path, maxBytes);
      yield chunk;
    }
  } catch (error) {
    throw error instanceof LensbeamError ? error : cannotRead(path, error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** CR CR LF comes from a Windows program that writes CR LF to a file that is open in text mode. */
export const withUnixLineEnds = (text: string): string => text.replace(/\r\r?\n|\r/g, '\n');

/** Reads a whole text file in any of the documented encodings, and gives it with `\n` line ends. */
export function readTextFile(path: string, maxBytes: number): string {
  return withUnixLineEnds([...decodeText(readChunks(path, maxBytes))].join(''));
}

/** Refuses text that was pasted with a Markdown fence or terminal colours. A parser's error would hide the cause. */
export function refusePastedMarkup(path: string, text: string): void {
  // eslint-disable-next-line no-control-regex
  const match = /^```\w* *$|\x1b\[[\d;]+m/m.exec(text);
  if (!match) return;
  const line = text.slice(0, match.index).split('\n').length;
  const problem = match[0].startsWith('`')
    ? 'this is a Markdown code fence. Remove the lines with ```.'
    : "this line has a terminal's colour codes. Save the text without colours.";
  throw new LensbeamError('bad_file', `${path}, line ${line}: ${problem}`);
}

/** Writes an output file, but never over an input. With `keepExisting`, it overwrites no file at all. */
export function writeOutputFile(
  path: string,
  content: string | Uint8Array,
  { keepExisting = false } = {},
): void {
  refuseToOverwrite(path);
  try {
    writeFileSync(path, content, { flag: keepExisting ? 'wx' : 'w' });
  } catch (cause) {
    throw cannotWrite(path, cause);
  }
}

/** Opens an output that is too large to hold in memory. Each `write` appends to it. */
export function openOutputFile(path: string): { write(text: string): void; close(): void } {
  refuseToOverwrite(path);
  const attempt = <Result>(action: () => Result): Result => {
    try {
      return action();
    } catch (cause) {
      throw cannotWrite(path, cause);
    }
  };
  const descriptor = attempt(() => openSync(path, 'w'));
  return {
    write: (text) => attempt(() => writeFileSync(descriptor, text)),
    close: () => attempt(() => closeSync(descriptor)),
  };
}
