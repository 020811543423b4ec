import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { Site } from '../../site/site.js';
import { realPathOf } from '../claim/switch-address.js';
import { DataFolder, DEFAULT_DATA_DIR } from '../data-folder.js';
import { failureOf, StoreError } from '../history/failures.js';
import { ordersIn, fingerprintOf } from './folder-orders.js';
import {
  failSafeAllOff,
  hasOrders,
  type HornOrder,
  mergeOrders,
  NO_ORDERS,
  type StoredOrders,
} from '../../controller/orders/stored-orders.js';
import { keepUnreadableOrdersFile, ORDERS_FILE, writeOrdersFile } from './orders-file.js';
import { SwitchNotes } from './switch-notes.js';

export interface FoundOrders {
  /** The merged orders of every folder. Orders that can't be read count as an all-off. */
  readonly orders: StoredOrders;
  /** The folders that hold some of them. */
  readonly folders: readonly string[];
  /** Folders that held orders and have since been deleted. */
  readonly lostFolders?: readonly string[];
  /** An error message, if a folder other than our own can't be read. Releasing the all-off can't clear this. */
  readonly refusal?: string | undefined;
}

/** With no site file, the data folder is in the working directory. */
const defaultDataDirOf = ({ path }: Site): string => resolve(dirname(path ?? '.'), DEFAULT_DATA_DIR);

/**
 * Finds the orders for a site's switches, wherever they were stored, and stores them in our own data folder.
 *
 * It never changes another folder, because that folder may serve other switches too. Instead, the switch notes record
 * that its orders were taken over, so that they don't come back after a release.
 */
export class OrderStorage {
  readonly folder: DataFolder;
  private readonly notes: SwitchNotes;
  /** The last `read` sets these three fields. */
  private takenOver: Record<string, string> = {};
  private refusal: string | undefined;
  private isOwnUnreadable = false;
  private written: { text: string; fingerprint: string | undefined } | undefined;

  constructor(
    private readonly site: Site,
    private readonly dataDir?: string,
  ) {
    this.folder = new DataFolder(resolve(dataDir ?? defaultDataDirOf(site)));
    this.notes = new SwitchNotes(site);
  }

  /** Writes nothing, and never throws. */
  async read(): Promise<FoundOrders> {
    const own = await realPathOf(this.folder.path);
    const folders: string[] = [];
    let orders = NO_ORDERS;
    let refusal = await this.notes.read();
    this.takenOver = {};
    this.isOwnUnreadable = false;
    for (const folder of new Set([own, ...this.notes.folders(), ...(await this.unnotedFolders(own))])) {
      const found = await this.ordersFrom(folder, own).catch((error: unknown) => {
        const { reason } = failureOf(error);
        if (folder === own) this.isOwnUnreadable = true;
        else refusal ??= `The orders in ${folder} could not be read: ${reason}.`;
        return folder === own ? failSafeAllOff(reason) : NO_ORDERS;
      });
      if (hasOrders(found)) folders.push(folder);
      orders = mergeOrders(orders, found);
    }
    this.refusal = refusal;
    if (refusal) orders = mergeOrders(orders, { ...NO_ORDERS, allOff: { leftMs: null } });
    return { orders, folders, lostFolders: this.notes.lostFolders(), refusal };
  }

  /** Lock the folder and call `read` first. Throws unless every later command will be able to find these orders. */
  async write(orders: StoredOrders): Promise<void> {
    const own = await realPathOf(this.folder.path);
    const text = JSON.stringify(orders);
    if (this.isOwnUnreadable) await keepUnreadableOrdersFile(own);
    this.isOwnUnreadable = false;
    // A failed write of a note is retried every second. Skipping an unchanged file spares an SD card that wear.
    if (text !== this.written?.text || (await fingerprintOf(own)) !== this.written.fingerprint) {
      await writeOrdersFile(own, orders);
      this.written = { text, fingerprint: await fingerprintOf(own) };
    }
    // The notes must go on naming the unreadable folder, or its orders would be forgotten.
    if (this.refusal) throw new StoreError({ reason: 'earlier ones cannot be read', advice: this.refusal });
    await this.notes.write(own, orders, this.takenOver);
  }

  /** The default data folders, in which version 0.1.0 may have stored orders without leaving a note. */
  private async unnotedFolders(own: string): Promise<string[]> {
    const { notes } = this;
    const defaults = [defaultDataDirOf(this.site), DEFAULT_DATA_DIR].filter(existsSync);
    const folders = await Promise.all(defaults.map(realPathOf));
    // Emulated switches have no notes, so they take such orders over at the first start only.
    if (notes.addresses.size === 0) return this.dataDir || existsSync(join(own, ORDERS_FILE)) ? [] : folders;
    return folders.filter((folder) => notes.ours().length === 0 || notes.othersIn(folder).length === 0);
  }

  private async ordersFrom(folder: string, own: string): Promise<StoredOrders> {
    const { notes } = this;
    const fingerprint = await fingerprintOf(folder);
    const ids = [...notes.addresses.keys()];
    const otherIds = notes.othersIn(folder);
    const isTakenOver =
      ids.length > 0 &&
      ids.every((id) => notes.ours(id).some((note) => note.takenOver[folder] === fingerprint));
    // Our own file is about to be replaced, so what it holds for other switches must be kept.
    if (fingerprint === undefined || (isTakenOver && (folder !== own || otherIds.length === 0)))
      return NO_ORDERS;
    const notesHere = notes.ours().filter(({ dataDir }) => dataDir === folder);
    // Only the first note is kept up to date by us. Another account's copy may be older than a release.
    const copies = ids.flatMap((id) => notesHere.find(({ ourId }) => ourId === id)?.orders ?? []);
    const orders = await ordersIn(folder, copies);
    if (folder !== own && hasOrders(orders)) this.takenOver[folder] = fingerprint;
    // The site file that stored an order may have had another id for the switch.
    const withOurIds = (order: HornOrder): HornOrder[] => {
      const note = notesHere.find((one) => one.switch === order.switch);
      if (note) return [{ ...order, switch: note.ourId }];
      return folder !== own && otherIds.some((id) => id === order.switch) ? [] : [order];
    };
    return { ...orders, outOfService: orders.outOfService.flatMap(withOurIds) };
  }
}
