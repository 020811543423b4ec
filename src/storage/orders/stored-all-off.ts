// These functions serve `off` and `on` when no controller holds the switches.
import { sleep, systemClock, within } from '../../common/clock.js';
import { LensbeamError } from '../../common/errors.js';
import type { Site } from '../../site/site.js';
import { failureOf, FAILURES } from '../history/failures.js';
import { type FoundOrders, OrderStorage } from './order-storage.js';
import type { StoredOrders } from '../../controller/orders/stored-orders.js';
import { isServiceFolder, SwitchNotes } from './switch-notes.js';

/** Another `off` or `on` holds the folder for only a moment. */
const LOCK_TRIES = 40;
const LOCK_RETRY_MS = 50;
const DISK_TIMEOUT_MS = 10_000;

export interface StoredChange {
  readonly folder: string;
  /** The orders as they were before the change. */
  readonly orders: StoredOrders;
}

async function lock({ folder }: OrderStorage): Promise<void> {
  for (let tries = 1; ; tries++) {
    try {
      return await folder.lock();
    } catch (error) {
      if (failureOf(error) !== FAILURES.taken || tries >= LOCK_TRIES) throw error;
      await sleep(systemClock, LOCK_RETRY_MS);
    }
  }
}

async function change(
  site: Site,
  dataDir: string | undefined,
  edit: (found: FoundOrders) => StoredOrders,
  onFailure?: (notes: SwitchNotes) => Promise<void>,
): Promise<StoredChange> {
  const notes = new SwitchNotes(site);
  await notes.read();
  const storage = new OrderStorage(site, dataDir ?? (await notes.usualDataDir()));
  const folder = storage.folder.path;
  try {
    await lock(storage);
    const found = await storage.read();
    await storage.write(edit(found));
    return { folder, orders: found.orders };
  } catch (error) {
    if (error instanceof LensbeamError) throw error;
    await onFailure?.(notes).catch(() => undefined);
    const { reason, advice } = failureOf(error);
    const remedy = (await isServiceFolder(folder))
      ? 'That folder belongs to the service, so use sudo.'
      : advice;
    throw new LensbeamError(
      'orders_not_stored',
      `Orders cannot be stored in ${folder}: ${reason}. ${remedy}`,
    );
  } finally {
    storage.folder.unlock();
  }
}

/** Throws unless the order is fully stored. If that fails, it still tries to leave the order in the switch notes. */
export async function storeAllOff(site: Site, dataDir: string | undefined): Promise<StoredChange> {
  const withAllOff = ({ orders }: FoundOrders): StoredOrders => ({ ...orders, allOff: { leftMs: null } });
  const storing = change(site, dataDir, withAllOff, (notes) => notes.addAllOff());
  const stored = await within(systemClock, DISK_TIMEOUT_MS, storing);
  if (stored) return stored;
  throw new LensbeamError('orders_not_stored', `The order cannot be stored: ${FAILURES.stalled.reason}.`);
}

export function releaseStoredAllOff(site: Site, dataDir: string | undefined): Promise<StoredChange> {
  return change(site, dataDir, ({ orders: { outOfService }, refusal }) => {
    if (refusal) throw new LensbeamError('orders_unreadable', refusal);
    return { allOff: null, outOfService };
  });
}
