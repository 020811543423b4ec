import type { RouteEvent, UnknownEvent } from '../../contract/events.js';
import type { Interval } from '../../contract/history.js';
import type { SwitchState } from '../../contract/state.js';
import type { StoredInterval } from './batch.js';

const keyOf = (switchId: string, chain: number): string => `${chain} ${switchId}`;

interface ReadBackTimes {
  /** When the request that last confirmed the chain was sent. A reply may arrive late, so it proves no later time. */
  askedTimeMs(switchId: string, chain: number): number | undefined;
  /** The time until which the latest read-back proves that the previous routes held, if it proves that. */
  heldUntilTimeMs(switchId: string): number | undefined;
}

/** Turns confirmations into the spans in which a route was known to hold. */
export class IntervalTracker {
  private readonly open = new Map<string, StoredInterval>();
  /** Intervals that a move has ended. The move's read-back may still prove that they lasted until the move began. */
  private readonly endedByMove = new Map<string, StoredInterval>();
  private readonly changed = new Set<StoredInterval>();
  /** Confirmations that were stamped before the clock stepped. */
  private outdatedTimesMs = new Set<number | null>();

  constructor(
    private eraTimeMs: number,
    private readonly readBackTimes: ReadBackTimes,
  ) {}

  onRoute(event: RouteEvent): void {
    const key = keyOf(event.switch, event.chain);
    const left = this.endedByMove.get(key);
    this.endedByMove.delete(key);
    if (left) this.extend(left, this.readBackTimes.heldUntilTimeMs(event.switch) ?? -Infinity);
    this.noteConfirmed(event, event.confirmedTimeMs);
  }

  onUnknown(event: UnknownEvent): void {
    const key = keyOf(event.switch, event.chain);
    const interval = this.open.get(key);
    if (!interval) return;
    this.open.delete(key);
    this.extend(interval, event.askedTimeMs);
    if (event.cause === 'moving') this.endedByMove.set(key, interval);
  }

  /** Closes all intervals, so that none spans a clock step. */
  onClockStep(timeMs: number, switches: readonly SwitchState[]): void {
    this.eraTimeMs = timeMs;
    this.open.clear();
    this.endedByMove.clear();
    this.outdatedTimesMs = new Set(
      switches.flatMap(({ chains }) => chains.map((chain) => chain.confirmedTimeMs)),
    );
  }

  /** Extends the open intervals to their last heartbeat, so that a crash loses as little of them as possible. */
  takeChanged(switches: readonly SwitchState[]): StoredInterval[] {
    for (const { id, chains } of switches) {
      for (const { chain, horn, port, confirmedBy, confirmedTimeMs } of chains) {
        if (port === null || confirmedBy === null || confirmedTimeMs === null) continue;
        this.noteConfirmed({ switch: id, chain, horn, port, confirmedBy }, confirmedTimeMs);
      }
    }
    const changed = [...this.changed];
    this.changed.clear();
    return changed;
  }

  private noteConfirmed(route: Omit<Interval, 'fromTimeMs' | 'toTimeMs'>, timeMs: number): void {
    if (this.outdatedTimesMs.has(timeMs)) return;
    const { switch: id, chain, horn, port, confirmedBy } = route;
    const known = this.open.get(keyOf(id, chain));
    if (known) return this.extend(known, this.readBackTimes.askedTimeMs(id, chain) ?? -Infinity);
    const { eraTimeMs } = this;
    const interval = {
      switch: id,
      chain,
      horn,
      port,
      confirmedBy,
      eraTimeMs,
      fromTimeMs: timeMs,
      toTimeMs: timeMs,
    };
    this.open.set(keyOf(id, chain), interval);
    this.changed.add(interval);
  }

  private extend(interval: StoredInterval, toTimeMs: number): void {
    if (toTimeMs <= interval.toTimeMs) return;
    interval.toTimeMs = toTimeMs;
    this.changed.add(interval);
  }
}
