import { link, readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { parseJson } from '../../common/json.js';
import { type StoredOrders, storedOrdersSchema } from '../../controller/orders/stored-orders.js';
import { unlessMissing, writeDurably } from '../durable-file.js';

export const ORDERS_FILE = 'orders.json';

const fileSchema = storedOrdersSchema.extend({ version: z.literal(1) });

/** Resolves to undefined if there is no file. Throws if any part of the file is not understood. */
export async function readOrdersFile(folder: string): Promise<StoredOrders | undefined> {
  const bytes = await unlessMissing(readFile(join(folder, ORDERS_FILE)));
  if (!bytes) return undefined;
  const { data } = fileSchema.safeParse(parseJson(new TextDecoder().decode(bytes)));
  if (data) return data;
  throw new Error(`${ORDERS_FILE} is damaged, or was written by a newer lensbeam`);
}

export function writeOrdersFile(folder: string, orders: StoredOrders): Promise<void> {
  return writeDurably(join(folder, ORDERS_FILE), { version: 1, ...orders });
}

/**
 * Keeps an unreadable file for inspection. It makes a hard link, because a crash after a move would leave no orders.
 */
export async function keepUnreadableOrdersFile(folder: string): Promise<void> {
  const path = join(folder, ORDERS_FILE);
  await rm(`${path}.unreadable`, { force: true })
    .then(() => link(path, `${path}.unreadable`))
    .catch(() => undefined);
}
