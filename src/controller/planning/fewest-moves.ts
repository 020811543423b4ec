import type { Beam } from '../../antenna/beam.js';
import { compareCosts } from '../../common/lists.js';
import type { Slot } from './beam-selection.js';
import { Matching } from './matching.js';
import { type Chain, isCabledFor } from './plan-input.js';

interface Candidate {
  readonly beam: Beam;
  /** In order of preference. */
  readonly chains: readonly Chain[];
  /** 0 if the beam can stay on its chain, 1 if it can have its users' chain, and otherwise 2. */
  readonly moveCost: number;
}

function candidateOf({ beam, grants }: Slot, usable: readonly Chain[]): Candidate {
  const demands = [...grants].map(({ demand }) => demand);
  const cabled = demands.find(({ cabledChain }) => cabledChain !== undefined);
  const heldChains = new Set(demands.map(({ heldChain }) => heldChain));
  const costsOf = (chain: Chain): number[] => {
    const isAMove = chain.wantedBeam !== beam;
    const isOtherUsersChain = !heldChains.has(chain);
    const isIdlingOnABeam = chain.wantedBeam !== undefined;
    // The last tie-break prefers a chain that reaches few horns, which leaves the most choice for other beams.
    return [isAMove, chain.hasLingeringUser, isOtherUsersChain, isIdlingOnABeam, chain.hornCount].map(Number);
  };
  const chains = usable
    .filter((chain) => !cabled || isCabledFor(cabled, chain))
    .map((chain) => ({ chain, costs: costsOf(chain) }))
    .sort((a, b) => compareCosts(a.costs, b.costs))
    .map(({ chain }) => chain);
  return { beam, chains, moveCost: chains[0]?.wantedBeam === beam ? 0 : heldChains.has(chains[0]) ? 1 : 2 };
}

/** Assigns a chain to each chosen beam. `BeamSelection` has already shown that they all fit. */
export function matchWithFewestMoves(
  slots: readonly Slot[],
  chainsFor: (beam: Beam) => readonly Chain[],
): Map<Beam, Chain> {
  const matching = new Matching<Candidate>();
  const candidates = slots.map((slot) => candidateOf(slot, chainsFor(slot.beam)));
  const deferred: Candidate[] = [];
  for (const candidate of candidates.sort((a, b) => a.moveCost - b.moveCost)) {
    const [first] = candidate.chains;
    // A beam whose first choice is taken goes last, so that it doesn't take another beam's first choice.
    if (first && !matching.itemsByChain.has(first)) matching.add(candidate);
    else deferred.push(candidate);
  }
  for (const candidate of deferred) matching.add(candidate);
  return new Map([...matching.itemsByChain].map(([chain, { beam }]) => [beam, chain]));
}
