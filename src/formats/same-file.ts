import { accessSync, constants, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { LensbeamError, reasonOf } from '../common/errors.js';

/** Every user's file that this process has read, including those that another file named. */
const readPaths = new Set<string>();

/** The readers call this, so that no command has to list its inputs. */
export function noteInput(path: string): void {
  readPaths.add(resolve(path));
}

/** For a process that runs one command after another. */
export function forgetInputs(): void {
  readPaths.clear();
}

/** The same for every name of a file, links included. Undefined for a terminal or a pipe, which holds nothing. */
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

/** Call once the inputs are read and before any long work, so that a slip in a result's name shows at once. */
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
