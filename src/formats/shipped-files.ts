import { existsSync, readdirSync, statSync } from 'node:fs';
import { basename, extname } from 'node:path';
import { LensbeamError } from '../common/errors.js';
import { hintFor } from '../common/hints.js';
import { packageFile } from '../common/package-files.js';

/** The YAML files in `config/plans` and `config/scenarios` can be asked for by name. */
type ShippedKind = 'plan' | 'scenario';

export const stemOf = (path: string): string => basename(path, extname(path));

export const shippedNames = (kind: ShippedKind): string[] =>
  readdirSync(packageFile(`config/${kind}s`))
    .map(stemOf)
    .sort();

/** Gives the user's own file if it exists, and otherwise the file of that name that ships with lensbeam. */
export function resolveShipped(kind: ShippedKind, nameOrPath: string): string {
  const isPath = basename(nameOrPath) !== nameOrPath;
  if (isPath || (existsSync(nameOrPath) && !statSync(nameOrPath).isDirectory())) return nameOrPath;
  const name = nameOrPath.replace(/\.ya?ml$/, '');
  const names = shippedNames(kind);
  if (names.includes(name)) return packageFile(`config/${kind}s`, `${name}.yaml`);
  throw new LensbeamError(
    'cannot_read',
    `${nameOrPath} is neither a file nor a ${kind} that comes with lensbeam. ${hintFor(name, names)}`,
  );
}
