import { z } from 'zod';
import type { Beam } from '../../antenna/beam.js';

/** Null means no time limit. Time left is stored, and not an end time, because a mast's clock may be wrong at boot. */
const leftMs = z.number().positive().nullable();

/** The safety orders in the form that survives a restart. */
export const storedOrdersSchema = z.strictObject({
  allOff: z.strictObject({ leftMs }).nullable(),
  /** Why earlier orders could not be read. It is kept for as long as the resulting all-off is in force. */
  unreadReason: z.string().optional(),
  /** An order that was imported from the history database has no switch or port. */
  outOfService: z.array(
    z.strictObject({ horn: z.string(), switch: z.string().optional(), port: z.int().optional(), leftMs }),
  ),
});

export type StoredOrders = z.output<typeof storedOrdersSchema>;
export type HornOrder = StoredOrders['outOfService'][number];
type TimeLimited = Pick<HornOrder, 'leftMs'>;

export const NO_ORDERS: StoredOrders = { allOff: null, outOfService: [] };

/** An order applies to the horn with its id and to the horn on its port. These differ if the site file has changed. */
export const appliesTo = (order: HornOrder, beam: Beam): boolean =>
  beam.horn === order.horn || (beam.switch === order.switch && beam.port === order.port);

/** Orders that can't be read may have said anything, so an all-off replaces them. */
export const failSafeAllOff = (unreadReason: string): StoredOrders => ({
  allOff: { leftMs: null },
  unreadReason,
  outOfService: [],
});

export const hasOrders = ({ allOff, outOfService }: StoredOrders): boolean =>
  allOff !== null || outOfService.length > 0;

export const isSameHorn = (a: HornOrder, b: HornOrder): boolean =>
  a.horn === b.horn && a.switch === b.switch && a.port === b.port;

const outlasts = (order: TimeLimited, other: TimeLimited | null | undefined): boolean =>
  !other || (order.leftMs ?? Infinity) > (other.leftMs ?? Infinity);

/** The orders in `later` that are new since `earlier`, or that have been extended. */
export function ordersSince(earlier: StoredOrders, later: StoredOrders): StoredOrders {
  const { allOff, unreadReason, outOfService } = later;
  const isNew = (order: HornOrder): boolean =>
    earlier.outOfService.every((other) => !isSameHorn(order, other) || outlasts(order, other));
  return {
    ...(allOff && outlasts(allOff, earlier.allOff) ? { allOff, unreadReason } : { allOff: null }),
    outOfService: outOfService.filter(isNew),
  };
}

/** Combines two sets of orders. Where both have an order for the same thing, the one that ends later is kept. */
export function mergeOrders(first: StoredOrders, second: StoredOrders): StoredOrders {
  const { allOff, outOfService } = ordersSince(first, second);
  const kept = first.outOfService.filter((order) => !outOfService.some((other) => isSameHorn(order, other)));
  return {
    allOff: allOff ?? first.allOff,
    unreadReason: first.unreadReason ?? second.unreadReason,
    outOfService: [...kept, ...outOfService],
  };
}
