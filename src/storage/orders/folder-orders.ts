import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { systemClock } from '../../common/clock.js';
import { unlessMissing } from '../durable-file.js';
import { HISTORY_FILE } from '../history/database-file.js';
import { FAILURES, type StoreFailure, StoreError } from '../history/failures.js';
import { StoreWorker } from '../history/store-worker.js';
import { mergeOrders, NO_ORDERS, type StoredOrders } from '../../controller/orders/stored-orders.js';
import { ORDERS_FILE, readOrdersFile } from './orders-file.js';

/** A fingerprint that changes whenever a folder's orders are written. It is undefined if there have never been any. */
export async function fingerprintOf(folder: string): Promise<string | undefined> {
  const file =
    (await unlessMissing(stat(join(folder, ORDERS_FILE)))) ??
    (await unlessMissing(stat(join(folder, HISTORY_FILE))));
  return file && `${file.ino} ${file.size} ${file.mtimeMs}`;
}

/** Version 0.1.0 stored horns out of service in the history. They are imported if the folder has no orders.json. */
async function ordersInHistory(folder: string): Promise<StoredOrders> {
  let failure: StoreFailure | undefined;
  const settings = { folder, keepDays: Infinity, maxSizeMb: Infinity };
  const worker = new StoreWorker(settings, (cause) => (failure = cause));
  try {
    const outOfService = (await worker.call('outOfService')).flatMap(({ horn, untilTimeMs }) => {
      const leftMs = untilTimeMs === null ? null : untilTimeMs - systemClock.timeMs();
      return leftMs === null || leftMs > 0 ? [{ horn, leftMs }] : [];
    });
    return { allOff: null, outOfService };
  } catch (error) {
    // Another program's file never held any orders.
    if (failure?.reason === FAILURES.foreign.reason) return NO_ORDERS;
    throw failure ? new StoreError(failure) : error;
  } finally {
    await worker.close();
  }
}

/** Reads a folder's orders and merges `copies` into them, if it has an orders.json. Throws if it can't be read. */
export async function ordersIn(folder: string, copies: readonly StoredOrders[]): Promise<StoredOrders> {
  const filed = await readOrdersFile(folder);
  return filed ? copies.reduce(mergeOrders, filed) : ordersInHistory(folder);
}
