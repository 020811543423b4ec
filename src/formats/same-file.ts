import { accessSync, constants, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { LensbeamError, reasonOf } from '../common/errors.js';

/** The user's files that this process has read, including those that another file named. */
const readPaths = new Set<string>();

/** Records an input, so that no output overwrites it. The readers call this, so commands need not list theirs. */
export function noteInput(path: string): void {
  readPaths.add(resolve(path));
}

/** A process that runs several commands calls this between them. */
export function forgetInputs(): void {
  readPaths.clear();
}

/** Gives the same value for every name of a file, including links. It is undefined for a terminal or a pipe. */
function identityOf(path: string): string | undefined {
  try {
    const stats = statSync(path, { bigint: true });
    return stats.isFile() ? `${stats.dev}:${stats.ino}` : undefined;
  } catch {
    return resolve(path);
  }
}

/** Throws if `output` is a file that has been read, or one of `others`. */
export function refuseToOverwrite(
  output: string | undefined,
  others: readonly (string | undefined)[] = [],
): void {
  const identity = output && identityOf(output);
  const input = identity && [...others, ...readPaths].find((path) => path && identityOf(path) === identity);
  if (input)
    throw new LensbeamError('cannot_write', `Will not overwrite ${input}. Give the result another name.`);
}

export function cannotWrite(path: string, cause: unknown): LensbeamError {
  return new LensbeamError('cannot_write', `Cannot write ${path}: ${reasonOf(cause)}.`, { cause });
}

/** Call this after reading the inputs and before any long work, so that a wrong output path is reported early. */
export function checkOutputs(...paths: (string | undefined)[]): void {
  for (const [index, path] of paths.entries()) {
    if (!path) continue;
    refuseToOverwrite(path, paths.slice(0, index));
    try {
      const existing = statSync(path, { throwIfNoEntry: false });
      if (existing?.isDirectory()) throw new Error('it is a folder');
      accessSync(existing ? path : dirname(path), constants.W_OK);
    } catch (cause) {
      throw cannotWrite(path, cause);
    }
  }
}
