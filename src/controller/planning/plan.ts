import type { Beam } from '../../antenna/beam.js';
import { BeamSelection } from './beam-selection.js';
import { matchWithFewestMoves } from './fewest-moves.js';
import { type Chain, type Demand, isCabledFor, type PlanInput } from './plan-input.js';
import { type QueueEntry, queuesOf } from './queue.js';

export interface Plan<C extends Chain> {
  /** Where each beam is to be connected. A chain that has none is off. */
  readonly chainsByBeam: ReadonlyMap<Beam, C>;
  /** A demand that is missing here has to wait. */
  readonly assignments: ReadonlyMap<Demand, C>;
  readonly workCount: number;
}

/**
 * Assigns beams to chains. It is a pure function with these goals, most important first:
 *
 * 1. Obey the operator and the dwell times, and avoid broken crosspoints.
 * 2. For each priority, highest first, serve as many demands as possible in queue order.
 * 3. Give those demands better beams, where that costs others of the same priority nothing.
 * 4. Move as few chains as possible.
 * 5. Leave unused chains as their switch's `idle` setting says.
 *
 * Switches that aren't up are planned last, for the demands that the other switches could not serve.
 */
export function plan<C extends Chain>(input: PlanInput & { readonly chains: readonly C[] }): Plan<C> {
  const chainsByBeam = new Map<Beam, Chain>();
  const assignments = new Map<Demand, Chain>();
  let workCount = 0;
  for (const isUp of input.orders.isAllOff ? [] : [true, false]) {
    const chains = input.chains.filter((chain) => (input.facts.get(chain.switch)?.status === 'up') === isUp);
    if (chains.length === 0) continue;
    const waiting = input.demands.filter((demand) => !assignments.has(demand));
    const fixed = fixedChains(chains, input);
    const movable = chains.filter((chain) => !fixed.has(chain));
    const chainsFor = usableChains(movable, input);
    const selection = new BeamSelection(
      chains.filter((chain) => !fixed.has(chain) || fixed.get(chain)),
      chainsFor,
    );
    for (const [chain, beam] of fixed) if (beam) selection.addFixed(chain, beam);
    for (const queue of queuesOf(waiting, chains, input)) servePriority(queue, selection);
    workCount += selection.workCount;

    const chosen = [...selection.slots.values()].filter(({ isFixed }) => !isFixed);
    const connected = matchWithFewestMoves(chosen, chainsFor);
    for (const [chain, beam] of fixed) if (beam) connected.set(beam, chain);
    parkIdleChains(movable, connected, input);
    for (const [beam, chain] of connected) chainsByBeam.set(beam, chain);
    for (const demand of waiting) {
      const chain = bestChainFor(demand, connected);
      if (chain) assignments.set(demand, chain);
    }
  }
  // Every chain in it is one of the input's.
  return { chainsByBeam, assignments, workCount } as Plan<Chain> as Plan<C>;
}

/** The chain of the demand's best beam among those that are connected. */
export function bestChainFor<C extends Chain>(
  demand: Pick<Demand, 'beams' | 'cabledChain'>,
  chainsByBeam: ReadonlyMap<Beam, C>,
): C | undefined {
  for (const beam of demand.beams) {
    const chain = chainsByBeam.get(beam);
    if (chain && isCabledFor(demand, chain)) return chain;
  }
  return undefined;
}

/** A horn must never be on two chains, so only the chain that is stuck on it may have it. */
function isForbidden(chain: Chain, beam: Beam, { orders, facts }: PlanInput): boolean {
  const stuck = facts.get(chain.switch)?.stuck ?? [];
  const isOccupied = stuck.some((other) => other.port === beam.port && other.chain !== chain.number);
  return isOccupied || orders.outOfService.has(beam);
}

function mayCarry(chain: Chain, beam: Beam, input: PlanInput): boolean {
  if (chain.switch !== beam.switch || !beam.chains.includes(chain.number)) return false;
  const setAside = input.facts.get(chain.switch)?.setAside ?? [];
  const isSetAside = setAside.some((failed) => failed.chain === chain.number && failed.port === beam.port);
  return !isSetAside && !isForbidden(chain, beam, input);
}

function usableChains(chains: readonly Chain[], input: PlanInput): (beam: Beam) => readonly Chain[] {
  const cache = new Map<Beam, Chain[]>();
  return (beam) => {
    const usable = cache.get(beam) ?? chains.filter((chain) => mayCarry(chain, beam, input));
    cache.set(beam, usable);
    return usable;
  };
}

/** The chains that a hold, the sweep or a dwell time fixes. A chain that maps to undefined is kept off. */
function fixedChains(chains: readonly Chain[], input: PlanInput): Map<Chain, Beam | undefined> {
  const { held } = input.orders;
  const isHeld = (beam: Beam): boolean => [...held.values()].includes(beam);
  const fixed = new Map<Chain, Beam | undefined>();
  for (const chain of chains) {
    const [heldBeam, beam] = [held.get(chain), chain.wantedBeam];
    if (heldBeam) fixed.set(chain, isForbidden(chain, heldBeam, input) ? undefined : heldBeam);
    else if (beam && chain.dwellEndMs > input.nowMs && !isHeld(beam) && mayCarry(chain, beam, input))
      fixed.set(chain, beam);
  }
  return fixed;
}

function servePriority(queue: readonly QueueEntry[], selection: BeamSelection): void {
  const grants = queue.map(({ demand, oldBeam }) => selection.serve(demand, oldBeam));
  // Moving one demand to a better beam may free a chain or a horn for another.
  for (let isBetter = true; isBetter;) {
    const slotCount = selection.slots.size;
    for (const grant of grants) if (grant) selection.tighten(grant);
    isBetter = grants.filter((grant) => grant && selection.improve(grant)).length > 0;
    if (selection.slots.size >= slotCount) continue;
    // A chain has been freed. A search can only have missed it by reaching its limit, so try again.
    queue.forEach(({ demand }, index) => (grants[index] ??= selection.serve(demand, undefined)));
    isBetter = true;
  }
}

function parkIdleChains(chains: readonly Chain[], connected: Map<Beam, Chain>, input: PlanInput): void {
  const busy = new Set(connected.values());
  const park = (chain: Chain, beam: Beam | undefined): void => {
    if (!beam || busy.has(chain) || connected.has(beam) || !mayCarry(chain, beam, input)) return;
    connected.set(beam, chain);
    busy.add(chain);
  };
  const keepsItsBeam = ({ idle, hasLingeringUser, wantedBeam }: Chain): boolean =>
    hasLingeringUser || idle === 'keep' || idle === wantedBeam;
  for (const chain of chains) if (keepsItsBeam(chain)) park(chain, chain.wantedBeam);
  for (const chain of chains) if (typeof chain.idle === 'object') park(chain, chain.idle);
}
