import { isDeepStrictEqual } from 'node:util';
import type { Crosspoint, SwitchSnapshot } from '../matrix/switch-matrix.js';
import type { SwitchFacts } from './planning/plan-input.js';

/** Users fail over from a switch after this long without a confirmation, and return once it has been steady. */
const DOWN_AFTER_MS = 1000;
const UP_AFTER_MS = 5000;

const NONE: readonly Crosspoint[] = [];

function stuckChainsOf({ strayPorts }: SwitchSnapshot): readonly Crosspoint[] {
  if (!strayPorts.some(Boolean)) return NONE;
  return strayPorts.flatMap((port, index) => (port ? [{ chain: index + 1, port }] : []));
}

/** Reduces a switch's snapshots to the facts that the plan needs. */
export class SwitchMonitor {
  facts: SwitchFacts = { status: 'up', setAside: NONE, stuck: NONE };
  /** When the status will change unless a new snapshot arrives first. */
  dueMs = Infinity;
  private firstReadByMs = Infinity;

  /** Until then, a switch that has not answered yet counts as up. */
  expectFirstReadBy(dueMs: number): void {
    this.firstReadByMs = dueMs;
  }

  /** Returns the reason to plan again, if the facts have changed. */
  review(snapshot: SwitchSnapshot, nowMs: number): 'failover' | 'set_aside' | undefined {
    const old = this.facts;
    const status = this.statusOf(snapshot, nowMs);
    const [setAside, stuck] = [
      snapshot.setAside.length > 0 ? snapshot.setAside : NONE,
      stuckChainsOf(snapshot),
    ];
    const isSame = setAside === old.setAside && (stuck === old.stuck || isDeepStrictEqual(stuck, old.stuck));
    if (isSame && status === old.status) return undefined;
    this.facts = { status, setAside, stuck };
    return isSame ? 'failover' : 'set_aside';
  }

  private statusOf(
    { confirmed: { sinceMs, untilMs } }: SwitchSnapshot,
    nowMs: number,
  ): SwitchFacts['status'] {
    const downAtMs = (untilMs === -Infinity ? this.firstReadByMs : untilMs) + DOWN_AFTER_MS;
    const upAtMs = sinceMs + UP_AFTER_MS;
    const isKnown = nowMs < untilMs;
    if (this.facts.status === 'up' ? nowMs < downAtMs : isKnown && nowMs >= upAtMs) {
      this.dueMs = downAtMs;
      return 'up';
    }
    this.dueMs = isKnown ? Math.min(upAtMs, untilMs) : Infinity;
    return isKnown ? 'recovering' : 'down';
  }
}
