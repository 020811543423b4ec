import type { Clock } from '../../common/clock.js';
import { itemAt } from '../../common/lists.js';
import type { Rule } from './switched-strategy.js';

interface Sweep {
  readonly startMs: number;
  /** The levels measured so far, in the order of the horns. */
  readonly levelsDbm: number[];
}

/**
 * The baseline for one chain: every `everyMs`, measure one level on each horn, and then stay on the best. Like a
 * policy, it is told which horn each level was really measured on. Other forms of report go to `otherwise`.
 */
export function fixedSweep(horns: readonly string[], everyMs: number, clock: Clock, otherwise: Rule): Rule {
  const sweeps = new Map<string, Sweep>();
  return (report, signal) => {
    const { user, priority, ttlMs, rsrpDbm } = report;
    if (typeof rsrpDbm !== 'number') return otherwise(report, signal);
    const nowMs = clock.monotonicMs();
    let sweep = sweeps.get(user);
    if (!sweep || (sweep.levelsDbm.length === horns.length && nowMs >= sweep.startMs + everyMs))
      sweeps.set(user, (sweep = { startMs: nowMs, levelsDbm: [] }));
    const { levelsDbm } = sweep;
    if (signal?.horn !== undefined && signal.horn === horns[levelsDbm.length]) levelsDbm.push(rsrpDbm);
    const horn = horns[levelsDbm.length] ?? itemAt(horns, levelsDbm.indexOf(Math.max(...levelsDbm)));
    return { user, priority, ttlMs, horn };
  };
}
