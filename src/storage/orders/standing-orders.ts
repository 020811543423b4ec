import type { Station } from '../../controller/station.js';
import { concerns, type HornOrder, isSameHorn, type Orders } from './orders-file.js';

/** The station's safety orders, together with the stored ones that its site file has no place for. */
export class StandingOrders {
  /** Orders whose horn id or port is not in the site file. A later site file may have it again. */
  private unmatched: HornOrder[] = [];
  private unreadReason: string | undefined;

  constructor(
    private readonly station: Station,
    private readonly folder: string,
  ) {}

  /** Gives the station these orders. That never ends or shortens one. */
  obey({ allOff, unreadReason, outOfService }: Orders): void {
    if (allOff) this.station.operator.turnAllOff(allOff.leftMs ?? 0);
    if (allOff && unreadReason !== undefined) this.warnOfUnread(unreadReason);
    for (const order of outOfService) this.takeOut(order);
  }

  /** As they stand now. */
  current(): Orders {
    const { allOff, outOfService } = this.station.operator.safetyOrders();
    if (!allOff) {
      this.unreadReason = undefined;
      this.station.alarms.end('orders_unreadable');
    }
    // An order that matches by id alone, or by port alone, lasts as long as that horn stays out.
    this.unmatched = this.unmatched.flatMap((order) => {
      const [horn] = this.hornsOf(order);
      if (horn === undefined) return [order];
      const standing = outOfService.find((out) => out.horn === horn);
      return standing ? [{ ...order, leftMs: standing.leftMs }] : [];
    });
    return { allOff, unreadReason: this.unreadReason, outOfService: [...outOfService, ...this.unmatched] };
  }

  /** The orders that match no horn of the site. Their time limits stand still. */
  absent(): HornOrder[] {
    return this.unmatched.filter((order) => this.hornsOf(order).length === 0);
  }

  /** False if there was no such order. */
  releaseAbsent(horn: string): boolean {
    const released = this.absent().filter((order) => order.horn === horn);
    this.unmatched = this.unmatched.filter((order) => !released.includes(order));
    return released.length > 0;
  }

  private takeOut(order: HornOrder): void {
    const { operator, site } = this.station;
    for (const horn of this.hornsOf(order)) operator.takeOutOfService(horn, order.leftMs ?? 0);
    const hasId = site.beams.some(({ horn }) => horn === order.horn);
    const hasPort = site.beams.some((beam) => beam.switch === order.switch && beam.port === order.port);
    if (hasId && (hasPort || order.port === undefined)) return;
    this.unmatched = [...this.unmatched.filter((other) => !isSameHorn(order, other)), order];
  }

  private hornsOf(order: HornOrder): string[] {
    return this.station.site.beams.filter((beam) => concerns(order, beam)).map(({ horn }) => horn);
  }

  private warnOfUnread(reason: string): void {
    this.unreadReason = reason;
    this.station.alarms.raise({
      code: 'orders_unreadable',
      switch: null,
      detail: `The orders in ${this.folder} could not be read: ${reason}. The mast is dark until it is released, and horns out of service may have been forgotten.`,
      advice: 'Take those horns out of service again, and then release the all-off with `lensbeam on`.',
    });
  }
}
