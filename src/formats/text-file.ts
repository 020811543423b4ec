import { isUtf8 } from 'node:buffer';
import { closeSync, fstatSync, openSync, readSync, writeFileSync } from 'node:fs';
import { LensbeamError, reasonOf } from '../common/errors.js';
import { cannotWrite, noteInput, refuseToOverwrite } from './same-file.js';

export const MEBIBYTE = 1 << 20;

/** Tells the encoding from a file's first bytes. UTF-16 shows by its mark, or by ASCII's zero bytes. */
export function encodingOf(start: Buffer): string {
  const [first, second] = start;
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf-16be';
  return isUtf8(start) ? 'utf-8' : 'windows-1252';
}

/** Reads in pieces, since a pipe or a device doesn't state its size. Undefined past `maxBytes`. */
function readBounded(path: string, maxBytes: number): Buffer | undefined {
  const descriptor = openSync(path, 'r');
  noteInput(path);
  try {
    if (fstatSync(descriptor).size > maxBytes) return undefined;
    const pieces: Buffer[] = [];
    for (let totalBytes = 0; totalBytes <= maxBytes;) {
      const piece = Buffer.allocUnsafe(1 << 16);
      const lengthBytes = readSync(descriptor, piece);
      if (lengthBytes === 0) return Buffer.concat(pieces);
      pieces.push(piece.subarray(0, lengthBytes));
      totalBytes += lengthBytes;
    }
    return undefined;
  } finally {
    closeSync(descriptor);
  }
}

export function cannotRead(path: string, cause: unknown): LensbeamError {
  return new LensbeamError('cannot_read', `Cannot read ${path}: ${reasonOf(cause)}.`, { cause });
}

export function tooLarge(path: string, maxBytes: number): LensbeamError {
  return new LensbeamError('too_large', `${path} is larger than the limit of ${maxBytes / MEBIBYTE} MiB.`);
}

/** A whole text file, however it was saved, with no byte-order mark and with `\n` line ends. */
export function readTextFile(path: string, maxBytes: number): string {
  let bytes: Buffer | undefined;
  try {
    bytes = readBounded(path, maxBytes);
  } catch (error) {
    throw cannotRead(path, error);
  }
  if (!bytes) throw tooLarge(path, maxBytes);
  const decoder = new TextDecoder(encodingOf(bytes));
  // As a stream, because Node 20 otherwise reads Windows-1252 as Latin-1.
  return (decoder.decode(bytes, { stream: true }) + decoder.decode()).replace(/\r\n?/g, '\n');
}

/** Writes a result for the user, but never over a file that was read. With `keepExisting`, over none at all. */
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

/** For a result too large to hold in memory. Each `write` adds to it. */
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
