import type { Clock } from '../../common/clock.js';
import { itemAt } from '../../common/lists.js';
import type { Rule } from './switched-strategy.js';

interface Sweep {
  readonly startMs: number;
  /** So far, in the order of the horns. */
  readonly levelsDbm: number[];
}

/**
 * What a lab would script for one chain: every `everyMs`, take one level on each horn in turn, and then stay on the
 * best. It is told which horn each level was really measured on. Reports of other forms go to `otherwise`.
 */
export function fixedSweep(horns: readonly string[], everyMs: number, clock: Clock, otherwise: Rule): Rule {
  const sweeps = new Map<string, Sweep>();
  return (report, heard) => {
    const { user, priority, ttlMs, rsrpDbm } = report;
    if (typeof rsrpDbm !== 'number') return otherwise(report, heard);
    const nowMs = clock.monotonicMs();
    let sweep = sweeps.get(user);
    if (!sweep || (sweep.levelsDbm.length === horns.length && nowMs >= sweep.startMs + everyMs))
      sweeps.set(user, (sweep = { startMs: nowMs, levelsDbm: [] }));
    const { levelsDbm } = sweep;
    if (heard?.horn !== undefined && heard.horn === horns[levelsDbm.length]) levelsDbm.push(rsrpDbm);
    const horn = horns[levelsDbm.length] ?? itemAt(horns, levelsDbm.indexOf(Math.max(...levelsDbm)));
    return { user, priority, ttlMs, horn };
  };
}
