import { type Timer, within } from '../../common/clock.js';
import type { Station } from '../../controller/station.js';
import { failureOf, FAILURES, type StoreFailure } from '../history/failures.js';
import type { FoundOrders, OrderStorage } from './order-storage.js';
import { hasOrders, type Orders, ordersSince } from './orders-file.js';
import { StandingOrders } from './standing-orders.js';

/** How long an answer and the shutdown wait for a disk that has stalled. */
const DISK_LIMIT_MS = { answer: 5000, shutdown: 1000 };
const RETRY_MS = 1000;
/** A time limit is written again this often, so a crash lengthens it by no more than this. */
const TIME_LEFT_GAP_MS = 10_000;

/** Keeps a station's safety orders and the stored ones in step. Whatever fails, nothing is turned on by it. */
export class OrderKeeper {
  readonly standing: StandingOrders;
  /** As they were last read or written. */
  private stored: Orders;
  /** The folder is ours, and no other process has stored an order since it was read. */
  private isUpToDate = false;
  private isStopped = false;
  private lastSync: Promise<unknown> = Promise.resolve();
  private nextSync: Promise<boolean> | undefined;
  private timer: Timer | undefined;

  constructor(
    private readonly station: Station,
    private readonly storage: OrderStorage,
    found: FoundOrders,
  ) {
    this.standing = new StandingOrders(station, storage.folder.path);
    this.stored = found.orders;
  }

  /** Before the station starts, so that the orders hold from its first command. */
  async start(): Promise<void> {
    this.standing.obey(this.stored);
    await this.save();
    // An order that runs out has nobody else to save it.
    this.station.events$.subscribe((event) => {
      if (event.kind === 'operator' && ['all_off', 'out_of_service'].includes(event.control))
        void this.sync();
    });
  }

  /** True once the orders that stand are on disk. Otherwise an alarm says why they are not. */
  async save(limitMs = DISK_LIMIT_MS.answer): Promise<boolean> {
    const isStored = await within(this.station.clock, limitMs, this.sync());
    if (isStored === undefined) this.warnOfUnstored(FAILURES.stalled);
    return isStored ?? false;
  }

  /** Another process may have stored an order while this one was too slow to take it. */
  reread(): void {
    this.isUpToDate = false;
    void this.sync();
  }

  async stop(): Promise<void> {
    await this.save(DISK_LIMIT_MS.shutdown);
    this.isStopped = true;
    this.timer?.cancel();
  }

  /** One runs at a time. Calls that come meanwhile share the next. */
  private sync(): Promise<boolean> {
    this.nextSync ??= this.lastSync.then(async () => {
      this.nextSync = undefined;
      const failure = await this.syncOnce().then(() => undefined, failureOf);
      if (failure) this.warnOfUnstored(failure);
      else this.station.alarms.end('orders_not_stored');
      const hasTimeLimit = [this.stored.allOff, ...this.stored.outOfService].some((order) => order?.leftMs);
      this.timer?.cancel();
      if ((failure || hasTimeLimit) && !this.isStopped)
        this.timer = this.station.clock.after(failure ? RETRY_MS : TIME_LEFT_GAP_MS, () => void this.sync());
      return !failure;
    });
    return (this.lastSync = this.nextSync);
  }

  private async syncOnce(): Promise<void> {
    const { history, switches } = this.station.site;
    // With no history and no real switch to note, a site gets no folder until it has an order to keep.
    const needsFolder = history.enabled || switches.some(({ link }) => link.type !== 'emulator');
    if (!needsFolder && ![this.stored, this.standing.current()].some(hasOrders)) return;
    try {
      await this.storage.folder.lock();
    } catch (error) {
      this.isUpToDate = false;
      await this.obeyNewOrders();
      throw error;
    }
    // Another process may have written its last orders just before it gave the folder up.
    const mustRead = !this.isUpToDate;
    this.isUpToDate = true;
    if (mustRead) await this.obeyNewOrders();
    const orders = this.standing.current();
    await this.storage.write(orders);
    this.stored = orders;
  }

  private async obeyNewOrders(): Promise<void> {
    const { orders } = await this.storage.read();
    this.standing.obey(ordersSince(this.stored, orders));
    this.stored = orders;
  }

  private warnOfUnstored({ reason, advice }: StoreFailure): void {
    this.station.alarms.raise({
      code: 'orders_not_stored',
      switch: null,
      detail: `Orders cannot be stored in ${this.storage.folder.path}: ${reason}. An all-off, a horn out of service or a release holds now, but won't last through a restart.`,
      advice: `${advice} lensbeam keeps trying.`,
    });
  }
}
