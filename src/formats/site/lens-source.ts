import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { BUILT_IN_LENSES } from '../../antenna/built-in-lenses.js';
import type { LensTable } from '../../antenna/lens-table.js';
import { LensbeamError } from '../../common/errors.js';
import { hintFor } from '../../common/hints.js';
import { readLensTableFile, toLensTable } from './lens-table-file.js';

/**
 * Loads the table that a panel's `lens` names: a built-in one, or a file relative to the site file's folder. An error's
 * message is worded to follow the key's name.
 */
export function loadLens(name: string, folder: string): LensTable {
  const builtIn = Object.values(BUILT_IN_LENSES).find((lens) => lens.name === name.toLowerCase());
  if (builtIn) return builtIn;
  const path = resolve(folder, name);
  if (!/[./\\]/.test(name) && (name === '' || !existsSync(path))) {
    const hint = hintFor(name, Object.keys(BUILT_IN_LENSES));
    throw new LensbeamError(
      'bad_file',
      `cannot be "${name}". ${hint} It may also be the path of a lens table.`,
    );
  }
  try {
    return toLensTable(name, readLensTableFile(path));
  } catch (cause) {
    if (!(cause instanceof LensbeamError)) throw cause;
    const message = `names a table that cannot be used. ${cause.message.replaceAll('\n', '\n  ')}`;
    throw new LensbeamError('bad_file', message, { cause });
  }
}
