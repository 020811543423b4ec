import type { Beam } from '../../antenna/beam.js';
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
  const heldChains = new Set<Chain | undefined>();
  let cabledChain: number | undefined;
  for (const { demand } of grants) {
    heldChains.add(demand.heldChain);
    cabledChain ??= demand.cabledChain;
  }
  // Each cost outweighs all those after it.
  const costOf = (chain: Chain): number =>
    (chain.wantedBeam === beam ? 0 : 8) +
    (chain.hasLingeringUser ? 4 : 0) +
    (heldChains.has(chain) ? 0 : 2) +
    (chain.wantedBeam ? 1 : 0);
  const chains = usable
    .filter((chain) => isCabledFor({ cabledChain }, chain))
    // A chain that reaches few horns wins a tie, which leaves the most choice for other beams.
    .sort((a, b) => costOf(a) - costOf(b) || a.hornCount - b.hornCount);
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
  const chainsByBeam = new Map<Beam, Chain>();
  matching.itemsByChain.forEach(({ beam }, chain) => chainsByBeam.set(beam, chain));
  return chainsByBeam;
}
