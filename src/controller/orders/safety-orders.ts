import type { Beam } from '../../antenna/beam.js';
import type { Clock } from '../../common/clock.js';
import { LensbeamError } from '../../common/errors.js';
import type { Controls, OrderAnswer } from '../../contract/controls.js';
import type { Site } from '../../site/site.js';
import type { Alarms } from '../alarms.js';
import { beamNamed } from '../horns.js';
import type { Ending, Lease, Leases } from './leases.js';
import { appliesTo, type HornOrder, isSameHorn, type StoredOrders } from './stored-orders.js';

export interface SafetyContext {
  readonly site: Site;
  readonly clock: Clock;
  readonly alarms: Alarms;
  readonly leases: Leases;
  controls(): Controls;
  /** Cuts short whatever is about to connect this beam, or any beam if none is given. */
  interrupt(beam?: Beam): void;
  /** Returns the switches that did not confirm. */
  confirmOff(): Promise<string[]>;
}

/** The id changes each time that the order is given, so that a release can say which one it means. */
type SafetyLease = Lease & { readonly id: string };

function checkReleaseId(current: SafetyLease | undefined, id: string | undefined): void {
  if (!current || current.id === (id ?? current.id)) return;
  const message =
    'The order has been given again since, so it is still in force. Find out why before you release it.';
  throw new LensbeamError('conflict', message);
}

/**
 * The one owner of the all-off and of the horns that are out of service. An order takes effect during the call that
 * gives it, and is never refused or shortened. The promise that the call returns waits until the order is stored.
 * A `ttlMs` of 0 means no time limit.
 */
export class SafetyOrders {
  /** Writes `toStored()`, and resolves to false if that failed. Simulations and the demo store nothing. */
  private save = (): Promise<boolean> => Promise.resolve(true);
  private allOff: SafetyLease | undefined;
  private readonly outOfService = new Map<Beam, SafetyLease>();
  /** Stored orders whose horn id or port is not in the site file. A later site file may have it again. */
  private unmatched: HornOrder[] = [];
  private unreadReason: string | undefined;
  private orderCount = 0;

  constructor(private readonly context: SafetyContext) {}

  get isAllOff(): boolean {
    return this.allOff !== undefined;
  }

  get beamsOutOfService(): ReadonlyMap<Beam, unknown> {
    return this.outOfService;
  }

  storeWith(save: () => Promise<boolean>): void {
    this.save = save;
  }

  /** With `confirm`, rejects unless every chain is then read back off. */
  async turnAllOff(ttlMs = 0, { confirm = false } = {}): Promise<OrderAnswer> {
    this.setAllOff(ttlMs);
    const stored = await this.save();
    // This comes after the write, so that the answer is based on the newest read-backs.
    const unconfirmed = confirm ? await this.context.confirmOff() : [];
    if (unconfirmed.length === 0) return { ...this.context.controls(), stored };
    const switches = `${unconfirmed.length > 1 ? 'Switches' : 'Switch'} ${unconfirmed.join(', ')}`;
    const order = this.allOff ? 'The order is still in force.' : 'The order has ended meanwhile.';
    throw new LensbeamError('not_confirmed', `${switches} did not confirm that every chain is off. ${order}`);
  }

  /** With an `id`, throws if the order has been given again since. */
  releaseAllOff(id?: string): Promise<OrderAnswer> {
    checkReleaseId(this.allOff, id);
    return this.endAllOff('released');
  }

  takeOutOfService(horn: string, ttlMs = 0): Promise<OrderAnswer> {
    this.setOutOfService(beamNamed(this.context.site, horn), ttlMs);
    return this.saveAndAnswer();
  }

  /** With an `id`, throws if the order has been given again since. */
  returnToService(horn: string, id?: string): Promise<OrderAnswer> {
    const absent = this.forAbsentHorns().filter((order) => order.horn === horn);
    if (absent.length > 0) {
      this.unmatched = this.unmatched.filter((order) => !absent.includes(order));
      return this.saveAndAnswer();
    }
    const beam = beamNamed(this.context.site, horn);
    checkReleaseId(this.outOfService.get(beam), id);
    return this.endOutOfService(beam, 'released');
  }

  /** Adds orders that were read from `folder`. This never ends or shortens an order. */
  merge({ allOff, unreadReason, outOfService }: StoredOrders, folder: string): void {
    const { beams } = this.context.site;
    if (allOff) this.setAllOff(allOff.leftMs ?? 0);
    if (allOff && unreadReason !== undefined) this.raiseUnreadable(folder, unreadReason);
    for (const order of outOfService) {
      for (const beam of this.beamsOf(order)) this.setOutOfService(beam, order.leftMs ?? 0);
      const hasId = beams.some(({ horn }) => horn === order.horn);
      const hasPort = beams.some((beam) => beam.switch === order.switch && beam.port === order.port);
      if (hasId && (hasPort || order.port === undefined)) continue;
      this.unmatched = [...this.unmatched.filter((other) => !isSameHorn(order, other)), order];
    }
  }

  toStored(): StoredOrders {
    const nowMs = this.context.clock.monotonicMs();
    const timeLeft = ({ endMs }: Lease): Pick<HornOrder, 'leftMs'> => ({
      leftMs: endMs === Infinity ? null : Math.max(1, Math.ceil(endMs - nowMs)),
    });
    const matched = [...this.outOfService].map(([beam, lease]) => ({
      horn: beam.horn,
      switch: beam.switch,
      port: beam.port,
      ...timeLeft(lease),
    }));
    const unmatched = this.unmatched.map((order) => {
      const [beam] = this.beamsOf(order);
      const lease = beam && this.outOfService.get(beam);
      return { ...order, ...(lease && timeLeft(lease)) };
    });
    return {
      allOff: this.allOff ? timeLeft(this.allOff) : null,
      unreadReason: this.unreadReason,
      outOfService: [...matched, ...unmatched],
    };
  }

  /** The stored orders that apply to no horn of this site. Their time limits are paused. */
  forAbsentHorns(): HornOrder[] {
    return this.unmatched.filter((order) => this.beamsOf(order).length === 0);
  }

  controls(): Pick<Controls, 'outOfService' | 'allOff'> {
    return {
      outOfService: [...this.outOfService].map(([{ horn }, { id, untilTimeMs }]) => ({
        horn,
        id,
        untilTimeMs,
      })),
      allOff: this.allOff ? { id: this.allOff.id, untilTimeMs: this.allOff.untilTimeMs } : null,
    };
  }

  stop(): void {
    for (const lease of [this.allOff, ...this.outOfService.values()]) lease?.timer?.cancel();
  }

  private setAllOff(ttlMs: number): void {
    const { leases } = this.context;
    const lease = leases.create({ control: 'all_off' }, ttlMs, () => void this.endAllOff('expired'));
    this.allOff = this.longerOf(lease, this.allOff);
    leases.apply(lease.subject, 'set');
    this.context.interrupt();
  }

  private endAllOff(ending: Ending): Promise<OrderAnswer> {
    const lease = this.allOff;
    this.allOff = this.unreadReason = undefined;
    this.context.leases.end(lease, ending);
    this.context.alarms.end('orders_unreadable');
    return this.saveAndAnswer();
  }

  private setOutOfService(beam: Beam, ttlMs: number): void {
    const { leases } = this.context;
    const onExpiry = (): void => void this.endOutOfService(beam, 'expired');
    const lease = leases.create({ control: 'out_of_service', horn: beam.horn }, ttlMs, onExpiry);
    this.outOfService.set(beam, this.longerOf(lease, this.outOfService.get(beam)));
    leases.apply(lease.subject, 'set');
    this.context.interrupt(beam);
  }

  private endOutOfService(beam: Beam, ending: Ending): Promise<OrderAnswer> {
    const lease = this.outOfService.get(beam);
    this.outOfService.delete(beam);
    // An order that matched this horn only by its id, or only by its port, ends with it.
    this.unmatched = this.unmatched.filter((order) => !appliesTo(order, beam));
    this.context.leases.end(lease, ending);
    return this.saveAndAnswer();
  }

  private async saveAndAnswer(): Promise<OrderAnswer> {
    const stored = await this.save();
    return { ...this.context.controls(), stored };
  }

  private longerOf(given: Lease, current: Lease | undefined): SafetyLease {
    const [kept, dropped] = current && current.endMs >= given.endMs ? [current, given] : [given, current];
    dropped?.timer?.cancel();
    // The id includes the time, so that it can't be confused with one from before a restart.
    return { ...kept, id: `${Math.round(this.context.clock.timeMs())}-${++this.orderCount}` };
  }

  private beamsOf(order: HornOrder): Beam[] {
    return this.context.site.beams.filter((beam) => appliesTo(order, beam));
  }

  private raiseUnreadable(folder: string, reason: string): void {
    this.unreadReason = reason;
    this.context.alarms.raise({
      code: 'orders_unreadable',
      switch: null,
      detail: `The orders in ${folder} could not be read: ${reason}. Every chain stays off until the all-off is released, and horns out of service may have been forgotten.`,
      advice: 'Take those horns out of service again, and then release the all-off with `lensbeam on`.',
    });
  }
}
