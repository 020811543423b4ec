import { type Timer, within } from '../../common/clock.js';
import {
  hasOrders,
  NO_ORDERS,
  ordersSince,
  type StoredOrders,
} from '../../controller/orders/stored-orders.js';
import type { Station } from '../../controller/station.js';
import { coalesced } from '../coalesced.js';
import { failureOf, FAILURES, type StoreFailure } from '../history/failures.js';
import type { FoundOrders, OrderStorage } from './order-storage.js';

/** How long an answer and the shutdown wait for a disk that has stalled. */
const DISK_TIMEOUT_MS = { answer: 5000, shutdown: 1000 };
const RETRY_MS = 1000;
/** The time left on an order is written this often, so a crash extends the order by no more than this. */
const TIME_LEFT_PERIOD_MS = 10_000;

/** Does the disk work for `SafetyOrders`: it queues writes, retries them, and raises an alarm when they fail. */
export class OrderKeeper {
  /** The stored orders that the station already has. Any others on disk are merged in before the file is replaced. */
  private stored: StoredOrders = NO_ORDERS;
  /** We hold the folder's lock, and no other process has stored an order since we read it. */
  private isUpToDate = false;
  private isStopped = false;
  private timer: Timer | undefined;

  constructor(
    private readonly station: Station,
    private readonly storage: OrderStorage,
    private readonly found: FoundOrders,
  ) {}

  /** Call this before the station starts, so that the orders apply to its first command. */
  async start(): Promise<void> {
    const { safetyOrders } = this.station;
    safetyOrders.merge(this.found.orders, this.storage.folder.path);
    this.stored = this.found.orders;
    safetyOrders.storeWith(() => this.save(DISK_TIMEOUT_MS.answer));
    await this.save(DISK_TIMEOUT_MS.answer);
  }

  /** Another process may have stored an order while this one was too slow to answer it. */
  reread(): void {
    this.isUpToDate = false;
    void this.sync();
  }

  async stop(): Promise<void> {
    await this.save(DISK_TIMEOUT_MS.shutdown);
    this.isStopped = true;
    this.timer?.cancel();
  }

  /** Resolves to true once the current orders are on disk. Otherwise an alarm says why they are not. */
  private async save(timeoutMs: number): Promise<boolean> {
    const isStored = await within(this.station.clock, timeoutMs, this.sync());
    if (isStored === undefined) this.raiseNotStored(FAILURES.stalled);
    return isStored ?? false;
  }

  private readonly sync: () => Promise<boolean> = coalesced(async () => {
    const failure = await this.readAndWrite().then(() => undefined, failureOf);
    if (failure) this.raiseNotStored(failure);
    else this.station.alarms.end('orders_not_stored');
    const hasTimeLimit = [this.stored.allOff, ...this.stored.outOfService].some((order) => order?.leftMs);
    this.timer?.cancel();
    if ((failure || hasTimeLimit) && !this.isStopped)
      this.timer = this.station.clock.after(failure ? RETRY_MS : TIME_LEFT_PERIOD_MS, () => void this.sync());
    return !failure;
  });

  private async readAndWrite(): Promise<void> {
    const { site, safetyOrders } = this.station;
    // A site with no history and no real switch gets no data folder until it has an order to store.
    const needsFolder = site.history.enabled || site.switches.some(({ link }) => link.type !== 'emulator');
    if (!needsFolder && ![this.stored, safetyOrders.toStored()].some(hasOrders)) return;
    try {
      await this.storage.folder.lock();
    } catch (error) {
      this.isUpToDate = false;
      await this.mergeNewOrders();
      throw error;
    }
    // Another process may have written its last orders just before it released the folder.
    const mustRead = !this.isUpToDate;
    this.isUpToDate = true;
    if (mustRead) await this.mergeNewOrders();
    const orders = safetyOrders.toStored();
    await this.storage.write(orders);
    this.stored = orders;
  }

  private async mergeNewOrders(): Promise<void> {
    const { orders } = await this.storage.read();
    this.station.safetyOrders.merge(ordersSince(this.stored, orders), this.storage.folder.path);
    this.stored = orders;
  }

  private raiseNotStored({ reason, advice }: StoreFailure): void {
    this.station.alarms.raise({
      code: 'orders_not_stored',
      switch: null,
      detail: `Orders cannot be stored in ${this.storage.folder.path}: ${reason}. An all-off, a horn out of service or a release takes effect, but won't survive a restart.`,
      advice: `${advice} lensbeam keeps trying.`,
    });
  }
}
