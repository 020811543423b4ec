import type { Beam } from '../../antenna/beam.js';
import { append } from '../../common/lists.js';
import { type Chain, type Demand, isCabledFor, type PlanInput } from './plan-input.js';

export interface QueueEntry {
  readonly demand: Demand;
  /** The demand's current beam, if that beam still covers it. */
  readonly oldBeam: Beam | undefined;
}

interface RankedEntry extends QueueEntry {
  readonly isSliceOver: boolean;
  readonly ticket: number;
  readonly heldSinceMs: number;
}

/** A subtraction would give NaN for two infinities. */
const compare = (a: number, b: number): number => (a < b ? -1 : a > b ? 1 : 0);

const byRank = (a: RankedEntry, b: RankedEntry): number =>
  Number(a.isSliceOver) - Number(b.isSliceOver) ||
  compare(a.ticket, b.ticket) ||
  Number(!a.oldBeam) - Number(!b.oldBeam) ||
  compare(b.heldSinceMs, a.heldSinceMs) ||
  a.demand.ticket - b.demand.ticket;

/**
 * Returns the order in which demands are served, as one list for each priority, highest first. In each list, demands
 * that hold a chain come before those that wait, and holders whose time slice is over come last. Of two holders, the
 * one that has held its chain for longer gives way.
 *
 * When chains are shared, a holder is ranked by the ticket with which its slice began. It therefore gives way to anyone
 * whom it overtook, and a user who needs two chains to move at once isn't passed over for ever.
 */
export function queuesOf(
  demands: readonly Demand[],
  chains: readonly Chain[],
  { nowMs, shareMs }: PlanInput,
): QueueEntry[][] {
  const unclaimed = new Set(chains);
  const holdable = new Set(chains);
  const oldBeamOf = (demand: Demand): Beam | undefined => {
    const chain = demand.heldChain;
    if (!chain?.wantedBeam || !holdable.has(chain) || !isCabledFor(demand, chain)) return undefined;
    return demand.beams.includes(chain.wantedBeam) ? chain.wantedBeam : undefined;
  };
  const rank = ({ demand, oldBeam }: QueueEntry): RankedEntry => {
    const chain = demand.heldChain;
    // When a user moves to another beam its chain follows, unless other users still need the old beam.
    if (!chain || !(oldBeam || unclaimed.delete(chain)))
      return { demand, oldBeam, isSliceOver: false, ticket: demand.ticket, heldSinceMs: 0 };
    const isSliceOver = chain.slice.startMs + shareMs <= nowMs;
    const ticket = isSliceOver || shareMs === Infinity ? -Infinity : chain.slice.ticket;
    return { demand, oldBeam, isSliceOver, ticket, heldSinceMs: chain.slice.startMs };
  };
  const byPriority = new Map<number, QueueEntry[]>();
  for (const demand of demands) append(byPriority, demand.priority, { demand, oldBeam: oldBeamOf(demand) });
  return [...byPriority.keys()]
    .sort((a, b) => b - a)
    .map((priority) => {
      const entries = byPriority.get(priority) ?? [];
      for (const { demand, oldBeam } of entries)
        if (oldBeam && demand.heldChain) unclaimed.delete(demand.heldChain);
      return entries.map(rank).sort(byRank);
    });
}
