import { link, readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import type { Beam } from '../../antenna/beam.js';
import { parseJson } from '../../common/json.js';
import { unlessMissing, writeDurably } from '../durable-file.js';

const leftMs = z.number().positive().nullable();

export const ordersSchema = z.strictObject({
  allOff: z.strictObject({ leftMs }).nullable(),
  /** Why earlier orders could not be read, for as long as the all-off that this caused stands. */
  unreadReason: z.string().optional(),
  /** A horn that came from the history's table has no switch or port until a site file names it. */
  outOfService: z.array(
    z.strictObject({ horn: z.string(), switch: z.string().optional(), port: z.int().optional(), leftMs }),
  ),
});

const fileSchema = ordersSchema.extend({ version: z.literal(1) });

export type Orders = z.output<typeof ordersSchema>;
export type HornOrder = Orders['outOfService'][number];
type Limited = Pick<HornOrder, 'leftMs'>;

/** An order is for the horn of that id, and the horn on that port. They differ if the site file has changed. */
export const concerns = (order: HornOrder, beam: Beam): boolean =>
  beam.horn === order.horn || (beam.switch === order.switch && beam.port === order.port);

export const ORDERS_FILE = 'orders.json';
export const NO_ORDERS: Orders = { allOff: null, outOfService: [] };

/** Orders that can't be read may have held anything, so an all-off stands in for them. */
export const failSafeAllOff = (unreadReason: string): Orders => ({
  allOff: { leftMs: null },
  unreadReason,
  outOfService: [],
});

export const hasOrders = ({ allOff, outOfService }: Orders): boolean =>
  allOff !== null || outOfService.length > 0;

export const isSameHorn = (a: HornOrder, b: HornOrder): boolean =>
  a.horn === b.horn && a.switch === b.switch && a.port === b.port;

const outlasts = (order: Limited, other: Limited | null | undefined): boolean =>
  !other || (order.leftMs ?? Infinity) > (other.leftMs ?? Infinity);

/** The orders that `earlier` lacks, or holds with an earlier end. */
export function ordersSince(earlier: Orders, { allOff, unreadReason, outOfService }: Orders): Orders {
  const isNew = (order: HornOrder): boolean =>
    earlier.outOfService.every((other) => !isSameHorn(order, other) || outlasts(order, other));
  return {
    ...(allOff && outlasts(allOff, earlier.allOff) ? { allOff, unreadReason } : { allOff: null }),
    outOfService: outOfService.filter(isNew),
  };
}

/** Every order of either. Of two for the same thing, the one that ends later. */
export function mergeOrders(first: Orders, second: Orders): Orders {
  const { allOff, outOfService } = ordersSince(first, second);
  const kept = first.outOfService.filter((order) => !outOfService.some((other) => isSameHorn(order, other)));
  return {
    allOff: allOff ?? first.allOff,
    unreadReason: first.unreadReason ?? second.unreadReason,
    outOfService: [...kept, ...outOfService],
  };
}

/** Undefined if there is no file. Throws if there is one that is not wholly understood. */
export async function readOrdersFile(folder: string): Promise<Orders | undefined> {
  const bytes = await unlessMissing(readFile(join(folder, ORDERS_FILE)));
  if (!bytes) return undefined;
  const { data } = fileSchema.safeParse(parseJson(new TextDecoder().decode(bytes)));
  if (data) return data;
  throw new Error(`${ORDERS_FILE} is damaged, or was written by a newer lensbeam`);
}

export function writeOrdersFile(folder: string, orders: Orders): Promise<void> {
  return writeDurably(join(folder, ORDERS_FILE), { version: 1, ...orders });
}

/** Keeps an unreadable file for people to look at. It is linked: moved, a crash could leave no file at all. */
export async function keepUnreadableOrdersFile(folder: string): Promise<void> {
  const path = join(folder, ORDERS_FILE);
  await rm(`${path}.unreadable`, { force: true })
    .then(() => link(path, `${path}.unreadable`))
    .catch(() => undefined);
}
