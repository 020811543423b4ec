import type { RouteEvent, UnknownEvent } from '../../contract/events.js';
import type { Interval } from '../../contract/history.js';
import type { SwitchState } from '../../contract/state.js';
import type { StoredInterval } from './batch.js';

const keyOf = (switchId: string, chain: number): string => `${chain} ${switchId}`;

interface Evidence {
  /** When the command went out that last confirmed the chain. Its reply may be late, so it proves no later time. */
  askedTimeMs(switchId: string, chain: number): number | undefined;
  /** Until when the latest read-back proves that the routes before it held, if it does. */
  heldUntilTimeMs(switchId: string): number | undefined;
}

/** Turns confirmations into the spans in which a route was known to hold. */
export class IntervalTracker {
  private readonly open = new Map<string, StoredInterval>();
  /** Ended by a move whose read-back may yet vouch for their last stretch. */
  private readonly leaving = new Map<string, StoredInterval>();
  private readonly changed = new Set<StoredInterval>();
  /** Confirmations that were stamped before the clock stepped. */
  private outdatedTimesMs = new Set<number | null>();

  constructor(
    private eraTimeMs: number,
    private readonly evidence: Evidence,
  ) {}

  onRoute(event: RouteEvent): void {
    const key = keyOf(event.switch, event.chain);
    const left = this.leaving.get(key);
    this.leaving.delete(key);
    if (left) this.extend(left, this.evidence.heldUntilTimeMs(event.switch) ?? -Infinity);
    this.noteConfirmed(event, event.confirmedTimeMs);
  }

  onUnknown(event: UnknownEvent): void {
    const key = keyOf(event.switch, event.chain);
    const interval = this.open.get(key);
    if (!interval) return;
    this.open.delete(key);
    this.extend(interval, event.askedTimeMs);
    if (event.cause === 'moving') this.leaving.set(key, interval);
  }

  /** No interval may have one end on each side of a step. */
  onClockStep(timeMs: number, switches: readonly SwitchState[]): void {
    this.eraTimeMs = timeMs;
    this.open.clear();
    this.leaving.clear();
    this.outdatedTimesMs = new Set(
      switches.flatMap(({ chains }) => chains.map((chain) => chain.confirmedTimeMs)),
    );
  }

  /** Brings open intervals up to their last heartbeat, which is all that a crash can leave of them. */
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
    if (known) return this.extend(known, this.evidence.askedTimeMs(id, chain) ?? -Infinity);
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
