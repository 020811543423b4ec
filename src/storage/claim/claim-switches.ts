import { sleep, systemClock, within } from '../../common/clock.js';
import type { Site } from '../../site/site.js';
import type { OnProgramLog } from '../../matrix/link/open-link.js';
import { FAILURES } from '../history/failures.js';
import { type FoundOrders, OrderStorage } from '../orders/order-storage.js';
import { failSafeAllOff, hasOrders, ordersSince } from '../../controller/orders/stored-orders.js';
import { type LockedLinks, lockLinks } from './locked-links.js';
import type { Holder } from './switch-locks.js';

const DISK_TIMEOUT_MS = 15_000;
const WATCH_PERIOD_MS = 250;

export interface ClaimOptions {
  /** By default, the folder beside the site file. */
  readonly dataDir?: string | undefined;
  readonly onProgramLog?: OnProgramLog | undefined;
}

export interface Claim extends LockedLinks {
  /** The orders in force when the switches were claimed. The holder must obey them from its first command. */
  readonly found: FoundOrders;
  readonly storage: OrderStorage;
  readonly holder: Holder;
  /** Reports each order that is stored from now on. It is for a holder that doesn't store orders itself. */
  watchOrders(onNewOrders: (found: FoundOrders) => void): void;
}

/**
 * The one gate to a real switch: the import rules give no other way to a link that can connect a horn.
 * Throws `switch_taken`, with nothing sent, if another process holds one of the site's switches.
 */
export async function claimSwitches(site: Site, holder: Holder, options: ClaimOptions = {}): Promise<Claim> {
  const links = await lockLinks(site, holder, options.onProgramLog);
  const storage = new OrderStorage(site, options.dataDir);
  const read = async (): Promise<FoundOrders> =>
    (await within(systemClock, DISK_TIMEOUT_MS, storage.read())) ?? {
      orders: failSafeAllOff(FAILURES.stalled.reason),
      folders: [storage.folder.path],
    };
  // The orders are read after locking, when the previous holder can no longer add to them.
  const found = await read();
  let isReleased = false;
  const watch = async (onNewOrders: (found: FoundOrders) => void): Promise<void> => {
    for (let earlier = found.orders; ;) {
      await sleep(systemClock, WATCH_PERIOD_MS);
      if (isReleased) return;
      const latest = await read();
      const orders = ordersSince(earlier, latest.orders);
      if (hasOrders(orders) && !isReleased) onNewOrders({ ...latest, orders });
      earlier = latest.orders;
    }
  };
  return {
    found,
    storage,
    holder,
    openLink: links.openLink,
    watchOrders: (onNewOrders) => void watch(onNewOrders),
    release: () => {
      isReleased = true;
      storage.folder.unlock();
      links.release();
    },
  };
}
