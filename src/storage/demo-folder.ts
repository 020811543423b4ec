// The history doesn't mark simulated rows, so a data folder belongs either to the demo or to a real controller.
import { existsSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { LensbeamError } from '../common/errors.js';
import { DataFolder, LOCK_FILE } from './data-folder.js';
import { HISTORY_FILE } from './history/database-file.js';
import { ORDERS_FILE } from './orders/orders-file.js';

export const DEMO_DATA_DIR = 'lensbeam-demo-data';
const MARK_FILE = 'demo.txt';

/** Marks the folder as the demo's. Throws if a real controller has used it. */
export async function demoFolder(path: string): Promise<DataFolder> {
  const has = (name: string): boolean => existsSync(join(path, name));
  const isDemos = has(MARK_FILE) || basename(path) === DEMO_DATA_DIR;
  if (has(ORDERS_FILE) || (!isDemos && (has(HISTORY_FILE) || has(LOCK_FILE)))) {
    const message = `${path} holds a controller's data, and the demo's simulated history would be mixed with it. Give --data-dir an empty folder.`;
    throw new LensbeamError('bad_option', message);
  }
  // If the folder can't be written, the history raises an alarm that says why.
  await mkdir(path, { recursive: true })
    .then(() =>
      writeFile(join(path, MARK_FILE), 'This folder holds the simulated history of `lensbeam demo`.\n'),
    )
    .catch(() => undefined);
  return new DataFolder(path);
}

export function refuseDemoFolder({ path }: DataFolder): void {
  if (!existsSync(join(path, MARK_FILE))) return;
  const message = `${path} holds the demo's simulated history, which would pass for real. Delete that folder, or give --data-dir another.`;
  throw new LensbeamError('bad_option', message);
}
