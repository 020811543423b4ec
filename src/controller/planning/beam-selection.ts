import type { Beam } from '../../antenna/beam.js';
import { itemAt } from '../../common/lists.js';
import { Matching } from './matching.js';
import { type Chain, type Demand, isCabledFor } from './plan-input.js';

/** A beam that will be connected. Its chain is chosen later, unless it is pinned to one. */
export interface Slot {
  readonly beam: Beam;
  readonly pinnedChain: number | undefined;
  readonly chains: readonly Chain[];
  readonly grants: Set<Grant>;
  /** Its chain is held or dwelling, so the plan can't move it. */
  readonly isFixed: boolean;
  /** No other beam can replace it, so the search need not try. */
  isEssential: boolean;
}

/** A guarantee that a demand gets one of its first `beamCount` beams. The rest of the plan must respect it. */
export interface Grant {
  readonly demand: Demand;
  beamCount: number;
  slot: Slot | undefined;
}

/** The state of a depth-first search. */
interface Path {
  readonly added: readonly Slot[];
  readonly dropped: readonly Slot[];
  readonly stepsLeft: number;
  /** Called before each step, with the beam that the step would drop to make room. */
  mayTry(victim: Slot | undefined): boolean;
}

const ONE_STEP: Path = { added: [], dropped: [], stepsLeft: 1, mayTry: () => true };

/**
 * How many swaps of one beam for another a plan may try, singly and in sequences. Choosing beams is a set cover
 * problem, so it needs a bound to stay quick. A site with a few chains never reaches the bound.
 */
const MAX_SWAPS = { single: 1000, series: 500 };
/** Work is counted in look-ups of a beam. */
const WORK_OF_A_STEP = 100;

/** Chooses the beams to connect. Once a demand has been granted, later choices never leave it unserved. */
export class BeamSelection {
  readonly slots = new Map<Beam, Slot>();
  /** A measure of computing time that is the same on every machine. */
  workCount = 0;
  private readonly matching = new Matching<Slot>();
  private readonly switches = new Map<string, { chainCount: number; slots: Slot[] }>();
  private readonly swapsLeft = { ...MAX_SWAPS };
  /** A full search found no room for these. Grants only grow, so none will be found later. */
  private readonly ruledOut = new Set<Beam>();
  private readonly maybeUnused: Slot[] = [];

  /** `chainsFor` returns the chains that could carry a beam. */
  constructor(
    chains: readonly Chain[],
    private readonly chainsFor: (beam: Beam) => readonly Chain[],
  ) {
    for (const chain of chains) {
      const chainCount = (this.switches.get(chain.switch)?.chainCount ?? 0) + 1;
      this.switches.set(chain.switch, { chainCount, slots: [] });
    }
  }

  /** Records the beam of a chain that the planner may not move. */
  addFixed(chain: Chain, beam: Beam): void {
    this.add({
      beam,
      pinnedChain: chain.number,
      chains: [chain],
      grants: new Set(),
      isFixed: true,
      isEssential: true,
    });
  }

  /** Serves a demand if that can be done. `oldBeam` is tried first, so that nothing moves without need. */
  serve(demand: Demand, oldBeam: Beam | undefined): Grant | undefined {
    const grant: Grant = { demand, beamCount: demand.beams.length, slot: undefined };
    this.workCount += grant.beamCount;
    if (oldBeam && !this.slotOn(oldBeam, demand) && this.mayAdd(oldBeam, demand, ONE_STEP))
      this.step(oldBeam, demand, undefined, [grant], ONE_STEP);
    const isServed = this.attach(grant) || this.search(grant);
    this.dropUnused();
    return isServed ? grant : undefined;
  }

  /** Raises the guarantee to the demand's best beam among those that are now connected. */
  tighten(grant: Grant): void {
    this.attach(grant);
    if (grant.slot) grant.beamCount = grant.demand.beams.indexOf(grant.slot.beam) + 1;
    this.markIfEssential(grant);
    this.dropUnused();
  }

  /** Gives a tightened grant a better beam, if that breaks no other grant. */
  improve(grant: Grant): boolean {
    if (grant.beamCount === 1) return false;
    // A beam may follow its own users even past the search limit. Only the first user needs to try, because a beam that
    // is better for all of them is better for the first.
    const [first] = grant.slot?.grants ?? [];
    grant.beamCount--;
    const isBetter = this.attach(grant) || this.search(grant, first === grant ? grant.slot : undefined);
    if (isBetter) this.tighten(grant);
    else grant.beamCount++;
    return isBetter;
  }

  /** Iterative deepening: tries the shortest sequences of swaps first. */
  private search(grant: Grant, ownSlot?: Slot): boolean {
    const left = this.swapsLeft;
    const within = (stepsLeft: number, mayTry: Path['mayTry']): boolean =>
      this.cover([grant], { ...ONE_STEP, stepsLeft, mayTry });
    const inSeries = (stepCount: number): boolean =>
      left.series > 0 && within(stepCount, () => left.series-- > 0);
    const isFound =
      within(1, (victim) => !victim || victim === ownSlot || left.single-- > 0) ||
      inSeries(2) ||
      inSeries(Infinity);
    const { beams, cabledChain } = grant.demand;
    if (!isFound && left.series > 0 && cabledChain === undefined)
      for (const beam of beams.slice(0, grant.beamCount)) this.ruledOut.add(beam);
    return isFound;
  }

  /**
   * A depth-first search. It adds a beam for the first grant that has none, and drops another beam if no chain is free.
   * The grants on the dropped beam then join the list. If it fails, it undoes its changes.
   */
  private cover(grants: readonly Grant[], path: Path): boolean {
    const uncovered = grants.find((grant) => !this.bestSlotOf(grant));
    if (!uncovered) return grants.every((grant) => this.attach(grant));
    if (path.stepsLeft === 0) return false;
    const { demand, beamCount } = uncovered;
    const beams = demand.beams.slice(0, beamCount).filter((beam) => this.mayAdd(beam, demand, path));
    this.workCount += beamCount;
    for (const beam of beams) {
      const hasRoom = this.slots.has(beam) || this.hasSpareChain(beam);
      if (hasRoom && path.mayTry(undefined) && this.step(beam, demand, undefined, grants, path)) return true;
    }
    for (const beam of beams) {
      for (const victim of [...(this.switches.get(beam.switch)?.slots ?? [])]) {
        if (victim.isEssential || victim.beam === beam || path.added.includes(victim)) continue;
        const isWorthTrying = path.mayTry(victim) && (path.stepsLeft > 1 || this.couldReplace(victim, beam));
        if (isWorthTrying && this.step(beam, demand, victim, grants, path)) return true;
      }
    }
    return false;
  }

  /** A cheap test that avoids most steps: would every grant on the victim still have a beam? */
  private couldReplace(victim: Slot, beam: Beam): boolean {
    for (const { demand, beamCount } of victim.grants) {
      this.workCount += beamCount;
      const isLeft = (other: Beam, rank: number): boolean =>
        rank < beamCount && (other === beam || (other !== victim.beam && this.slots.has(other)));
      if (!demand.beams.some(isLeft)) return false;
    }
    return true;
  }

  private step(
    beam: Beam,
    demand: Demand,
    victim: Slot | undefined,
    grants: readonly Grant[],
    path: Path,
  ): boolean {
    const slot = this.newSlot(beam, demand);
    this.workCount += WORK_OF_A_STEP;
    // If the beam already has a slot, it is being pinned to a different chain.
    const dropped = [this.slots.get(beam), victim].filter((old) => old !== undefined);
    for (const old of dropped) this.drop(old);
    if (this.add(slot)) {
      const isCovered = this.cover(grants.concat(...dropped.map((old) => [...old.grants])), {
        ...path,
        added: [...path.added, slot],
        dropped: [...path.dropped, ...dropped],
        stepsLeft: path.stepsLeft - 1,
      });
      if (isCovered) {
        this.maybeUnused.push(slot);
        return true;
      }
      this.drop(slot);
    }
    for (const old of dropped) this.add(old);
    return false;
  }

  /** A path never undoes one of its own steps, which is what makes the search end. */
  private mayAdd(beam: Beam, { cabledChain }: Demand, { added, dropped }: Path): boolean {
    if (this.ruledOut.has(beam)) return false;
    const present = this.slots.get(beam);
    if (present?.pinnedChain !== undefined && (present.isEssential || added.includes(present))) return false;
    return !dropped.some((slot) => slot.beam === beam && slot.pinnedChain === cabledChain);
  }

  private hasSpareChain(beam: Beam): boolean {
    const entry = this.switches.get(beam.switch);
    return entry !== undefined && entry.slots.length < entry.chainCount;
  }

  private newSlot(beam: Beam, demand: Demand): Slot {
    const usable = this.chainsFor(beam);
    const { cabledChain } = demand;
    const chains = cabledChain === undefined ? usable : usable.filter((chain) => isCabledFor(demand, chain));
    return { beam, pinnedChain: cabledChain, chains, grants: new Set(), isFixed: false, isEssential: false };
  }

  private slotOn(beam: Beam, { cabledChain }: Demand): Slot | undefined {
    const slot = this.slots.get(beam);
    return cabledChain === undefined || cabledChain === slot?.pinnedChain ? slot : undefined;
  }

  private bestSlotOf({ demand, beamCount }: Grant): Slot | undefined {
    let slot: Slot | undefined;
    for (let rank = 0; rank < beamCount && !slot; rank++)
      slot = this.slotOn(itemAt(demand.beams, rank), demand);
    return slot;
  }

  private attach(grant: Grant): boolean {
    const slot = this.bestSlotOf(grant);
    if (!slot) return false;
    if (slot === grant.slot) return true;
    if (grant.slot?.grants.delete(grant)) this.maybeUnused.push(grant.slot);
    grant.slot = slot;
    slot.grants.add(grant);
    this.markIfEssential(grant);
    return true;
  }

  private markIfEssential({ slot, beamCount, demand }: Grant): void {
    if (slot && beamCount === 1 && demand.cabledChain === slot.pinnedChain) slot.isEssential = true;
  }

  private add(slot: Slot): boolean {
    if (!this.hasSpareChain(slot.beam) || !this.matching.add(slot)) return false;
    this.slots.set(slot.beam, slot);
    this.switches.get(slot.beam.switch)?.slots.push(slot);
    return true;
  }

  private drop(slot: Slot): void {
    const slots = this.switches.get(slot.beam.switch)?.slots;
    slots?.splice(slots.indexOf(slot), 1);
    this.slots.delete(slot.beam);
    this.matching.remove(slot);
  }

  private dropUnused(): void {
    for (let slot; (slot = this.maybeUnused.pop());)
      if (slot.grants.size === 0 && !slot.isEssential && this.slots.get(slot.beam) === slot) this.drop(slot);
  }
}
