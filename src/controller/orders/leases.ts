import type { Clock, Timer } from '../../common/clock.js';
import type { OperatorEvent } from '../../contract/events.js';

export type Subject = Pick<OperatorEvent, 'control' | 'switch' | 'chain' | 'horn'>;
export type Ending = Exclude<OperatorEvent['change'], 'set'>;

/** An order that is in force until it is released or its time limit ends. */
export interface Lease {
  readonly subject: Subject;
  readonly untilTimeMs: number | null;
  /** On the monotonic clock. */
  readonly endMs: number;
  readonly timer: Timer | undefined;
}

/** Times orders, and publishes an event when one starts or ends. */
export class Leases {
  constructor(
    private readonly clock: Clock,
    private readonly publish: (event: OperatorEvent) => void,
    private readonly invalidatePlan: () => void,
  ) {}

  /** A `ttlMs` of 0 means no time limit. */
  create(subject: Subject, ttlMs: number, onExpiry: () => void): Lease {
    const { clock } = this;
    if (ttlMs === 0) return { subject, untilTimeMs: null, endMs: Infinity, timer: undefined };
    const endMs = clock.monotonicMs() + ttlMs;
    return { subject, untilTimeMs: clock.timeMs() + ttlMs, endMs, timer: clock.after(ttlMs, onExpiry) };
  }

  end(lease: Lease | undefined, ending: Ending): void {
    lease?.timer?.cancel();
    if (lease) this.apply(lease.subject, ending);
  }

  /** Publishes the change, and has the station plan again. */
  apply(subject: Subject, change: OperatorEvent['change']): void {
    this.announce(subject, change);
    this.invalidatePlan();
  }

  announce(subject: Subject, change: OperatorEvent['change']): void {
    this.publish({ kind: 'operator', timeMs: this.clock.timeMs(), change, ...subject });
  }
}
