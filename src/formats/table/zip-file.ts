import { spawnSync } from 'node:child_process';
import { LensbeamError } from '../../common/errors.js';
import { packageFile } from '../../common/package-files.js';
import { MEBIBYTE } from '../text-file.js';

export const MAX_ZIP_BYTES = 64 * MEBIBYTE;
const MAX_HEAP_MIB = 1024;
const TIMEOUT_MS = 120_000;

/** A workbook's sheet, with tabs between its cells, or the KML in a KMZ file. */
export interface ZipPart {
  readonly sheet?: string;
  readonly text: string;
}

export type Unzipped = { readonly parts: ZipPart[] } | { readonly problem: string };

export const isZip = (start: Buffer): boolean => start.toString('hex', 0, 4) === '504b0304';

function unzipped(bytes: Buffer): Unzipped {
  const script = packageFile('dist/src/formats/table/unzip-process.js');
  const { status, stdout } = spawnSync(process.execPath, [`--max-old-space-size=${MAX_HEAP_MIB}`, script], {
    input: bytes,
    env: { ...process.env, TZ: 'UTC' },
    encoding: 'utf8',
    maxBuffer: 256 * MEBIBYTE,
    timeout: TIMEOUT_MS,
  });
  if (status === 0) return JSON.parse(stdout) as Unzipped;
  return {
    problem: `could not be unpacked in ${MAX_HEAP_MIB} MiB and ${TIMEOUT_MS / 1000} s. Save the sheet as CSV.`,
  };
}

/** Gives the parts that are not empty, or only the sheet that is asked for. */
export function partsOfZip(path: string, bytes: Buffer, wanted: string | number | undefined): ZipPart[] {
  const result = unzipped(bytes);
  if ('problem' in result) throw new LensbeamError('bad_file', `${path} ${result.problem}`);
  const { parts } = result;
  if (wanted === undefined) return parts.filter(({ text }) => text.trim() !== '');
  const part =
    parts.find(({ sheet }) => sheet?.toLowerCase() === String(wanted).toLowerCase()) ??
    parts[Number(wanted) - 1];
  if (part) return [part];
  const names = parts.flatMap(({ sheet }) => sheet ?? []).join(', ');
  throw new LensbeamError('bad_file', `${path} has no sheet "${wanted}". Use one of: ${names}.`);
}
