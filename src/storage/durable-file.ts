import { open, rename } from 'node:fs/promises';
import { dirname } from 'node:path';
import { codeOf } from '../common/errors.js';

const READABLE_BY_ALL = 0o644;

/** Resolves to the result of `work`, or to undefined if the file or folder that it needs doesn't exist. */
export function unlessMissing<T>(work: Promise<T>): Promise<T | undefined> {
  return work.catch((error: unknown) => {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return undefined;
    throw error;
  });
}

async function syncToDisk(path: string, text?: string): Promise<void> {
  const file = await open(path, text === undefined ? 'r' : 'w');
  try {
    if (text !== undefined) {
      await file.writeFile(text);
      // This overrides the umask, because other accounts must read the orders. Some file systems have no modes.
      await file.chmod(READABLE_BY_ALL).catch(() => undefined);
    }
    await file.sync();
  } finally {
    await file.close();
  }
}

/** Writes JSON. A crash or a power cut at any moment leaves either the old file or the new one. */
export async function writeDurably(path: string, value: object): Promise<void> {
  await syncToDisk(`${path}.new`, `${JSON.stringify(value, null, 2)}\n`);
  await rename(`${path}.new`, path);
  // Windows cannot sync a folder.
  if (process.platform !== 'win32') await syncToDisk(dirname(path));
}
