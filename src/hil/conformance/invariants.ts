import { counterIncrease, FLAG, isSettling, type Status } from '../../../firmware-protocol/registers.js';
import { CheckFailure } from '../../lab/bench/check-failure.js';
import { describeMisroute } from '../../lab/bench/describe-ports.js';
import type { StatusRead } from '../../lab/bench/link/board-client.js';
import type { Trace } from '../trace.js';

export interface SentCommand {
  readonly sequence: number;
  readonly ports: readonly number[];
  readonly sentMs: number;
  /** The status before the command. It is known only if the board had settled, and nothing was written since. */
  readonly before: StatusRead | undefined;
  /** Every status read so far that shows this command's sequence number. */
  readonly reads: StatusRead[];
}

type Invariant = 'counter' | 'refusedFlag' | 'snapshot' | 'settling';

/**
 * Rules that must hold for every command, whichever check sent it. Each invariant has a check of its own. A violation
 * is saved until that check runs, so that one bug does not fail every check. Once that check has run, a violation
 * fails the current check at once.
 */
export class Invariants {
  private readonly violations = new Map<Invariant, CheckFailure>();
  private readonly enforced = new Set<Invariant>();

  constructor(private readonly trace: Trace) {}

  enforce(invariant: Invariant): void {
    const violation = this.violations.get(invariant);
    if (violation) throw violation;
    this.enforced.add(invariant);
  }

  /** Call once the command has settled. */
  review({ ports, before, reads }: SentCommand): void {
    const miscount = before && reads.find((status) => commandsBetween(before, status) !== 1);
    if (miscount) {
      const counts = `from ${before.commandCount} to ${miscount.commandCount}`;
      this.violate('counter', `One applied command took the counter ${counts}.`);
    }
    if (reads.some(({ flags }) => flags & FLAG.refused)) {
      this.violate('refusedFlag', 'Flag bit 1 (refused) is set, though the last command was applied.');
    }
    const [first, last] = [reads[0], reads.at(-1)];
    if (first && !isSettling(first) && reads.some(isSettling)) {
      return this.violate('snapshot', 'The new sequence number showed before the settling flag was set.');
    }
    const early = reads.find((status) => !isSettling(status) && describeMisroute(ports, status.ports));
    if (early && last && !describeMisroute(ports, last.ports)) {
      const lateMs = Math.ceil(last.seenMs - early.seenMs);
      const misroute = describeMisroute(ports, early.ports);
      this.violate(
        'settling',
        `${misroute} The settling flag was clear then, ${lateMs} ms before it arrived.`,
      );
    }
  }

  private violate(invariant: Invariant, message: string): void {
    const failure = new CheckFailure(message, this.trace.recent());
    if (!this.violations.has(invariant)) this.violations.set(invariant, failure);
    if (this.enforced.delete(invariant)) throw failure;
  }
}

export const commandsBetween = (before: Status, after: Status): number =>
  counterIncrease(before.commandCount, after.commandCount);
