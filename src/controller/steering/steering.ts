import type { Beam } from '../../antenna/beam.js';
import { range, sum } from '../../common/numbers.js';
import type { RouteCause } from '../../contract/events.js';
import type { Site } from '../../site/site.js';
import type { Demand, Orders, SwitchFacts, TimeSlice } from '../planning/plan-input.js';
import { bestChainFor, plan } from '../planning/plan.js';
import { RadioChain } from './radio-chain.js';
import { isSameDemand, keyOf, type Member, UserGroup, type UserDemand } from './user-group.js';

/**
 * A large plan is followed by a cooldown in proportion to its cost, so that planning uses a small share of the CPU.
 * Only changes that can neither gain nor free a chain wait for the cooldown to end.
 */
const SMALL_PLAN_BEAM_COUNT = 128;
const COOLDOWN_MS_PER_WORK = 0.0004;

/** What the plan needs to know besides the users' demands. */
export interface PlanConstraints {
  orders(): Orders;
  facts(): ReadonlyMap<string, SwitchFacts>;
}

/** The state that is kept between plans: the users' demands, their queue, and each chain's beam and time slice. */
export class Steering {
  readonly chains: readonly RadioChain[];
  private readonly chainsBySwitch = new Map<string, RadioChain[]>();
  private readonly shareMs: number;
  private readonly groups = new Map<string, UserGroup>();
  /** A user who changes beam keeps a reservation on its chain until the next plan that can move that chain. */
  private readonly reservations = new Map<Member, RadioChain>();
  private chainsByBeam: ReadonlyMap<Beam, RadioChain> = new Map();
  private facts: ReadonlyMap<string, SwitchFacts> = new Map();
  private lastTicket = 0;
  private hasWaiters = false;
  private plannedMs = -Infinity;
  private cooldownEndMs = -Infinity;
  /** When the plan must be made again, and why. */
  private pendingReplan: { dueMs: number; cause: RouteCause } | undefined = {
    dueMs: -Infinity,
    cause: 'start',
  };

  constructor(
    site: Site,
    private readonly constraints: PlanConstraints,
  ) {
    for (const entry of site.switches) {
      const chains = range(1, entry.chains).map((number) => new RadioChain(entry, number, site.beams));
      this.chainsBySwitch.set(entry.id, chains);
    }
    this.chains = [...this.chainsBySwitch.values()].flat();
    this.shareMs = site.mast.shareMs === 'off' ? Infinity : site.mast.shareMs;
  }

  chainsOf(switchId: string): readonly RadioChain[] {
    return this.chainsBySwitch.get(switchId) ?? [];
  }

  isUsable(beam: Beam): boolean {
    const { status = 'up', setAside = [] } = this.facts.get(beam.switch) ?? {};
    const isBroken = setAside.filter(({ port }) => port === beam.port).length >= beam.chains.length;
    return status !== 'down' && !isBroken && !this.constraints.orders().outOfService.has(beam);
  }

  /** If there are several causes before one plan, the first is reported, but an operator's order takes precedence. */
  invalidate(cause: RouteCause, dueMs = -Infinity): void {
    if (
      this.pendingReplan &&
      this.pendingReplan.dueMs <= dueMs &&
      (cause !== 'operator' || this.pendingReplan.cause === 'start')
    )
      return;
    this.pendingReplan = { dueMs, cause };
  }

  /** A demand with no beams means that the user is out of coverage. With no demand, the user leaves the plan. */
  setDemand(member: Member, demand: UserDemand | undefined, cause: RouteCause, nowMs: number): void {
    const old = member.group;
    if (demand && (old ? isSameDemand(old, demand) : demand.beams.length === 0)) return;
    const heldChain = old?.chain ?? member.lingersOn ?? this.reservations.get(member);
    if (!old || old.chain) member.ticket = ++this.lastTicket;
    this.leave(member, cause, nowMs);
    if (demand?.beams.length) {
      this.groupFor(demand, cause, nowMs).add(member, nowMs);
      if (heldChain) this.reservations.set(member, heldChain);
    } else if (demand && heldChain) {
      heldChain.lingeringUsers.add(member);
      member.lingersOn = heldChain;
    }
  }

  /** Plans again if that is due, and returns whether it did. */
  update(nowMs: number): boolean {
    const isDue = this.nextDueMs() <= nowMs;
    if (isDue)
      this.replan(this.pendingReplan?.cause ?? (this.shareMs === Infinity ? 'report' : 'turn'), nowMs);
    for (const [member, chain] of this.reservations)
      if (member.group?.chain || chain.dwellEndMs <= nowMs) this.reservations.delete(member);
    return isDue;
  }

  /** When `update` must next plan, because something has changed or a time slice or dwell time ends. */
  nextDueMs(): number {
    let dueMs = this.pendingReplan?.dueMs ?? Infinity;
    for (const { slice, dwellEndMs } of this.chains) {
      const sliceEndMs = this.hasWaiters ? slice.startMs + this.shareMs : Infinity;
      if (sliceEndMs > this.plannedMs) dueMs = Math.min(dueMs, sliceEndMs);
      if (dwellEndMs > this.plannedMs) dueMs = Math.min(dueMs, dwellEndMs);
    }
    return dueMs;
  }

  private leave(member: Member, cause: RouteCause, nowMs: number): void {
    const { group, lingersOn } = member;
    this.reservations.delete(member);
    member.lingersOn = undefined;
    if (lingersOn?.lingeringUsers.delete(member) && !lingersOn.hasLingeringUser) this.invalidate(cause);
    group?.remove(member, nowMs);
    if (!group?.isEmpty) return;
    this.groups.delete(group.key);
    const { chain } = group;
    // Removing a group that had no chain doesn't change the plan.
    if (!chain) return;
    chain.holders.delete(group);
    this.invalidate(cause, chain.holders.size > 0 ? this.cooldownEndMs : -Infinity);
  }

  private groupFor(demand: UserDemand, cause: RouteCause, nowMs: number): UserGroup {
    const key = keyOf(demand);
    const known = this.groups.get(key);
    if (known) return known;
    const group = new UserGroup(key, demand);
    this.groups.set(key, group);
    const canWait = nowMs < this.cooldownEndMs && !this.couldTakeAChain(demand);
    if (canWait) this.assign(group, bestChainFor(group, this.chainsByBeam), nowMs);
    this.invalidate(cause, canWait ? this.cooldownEndMs : -Infinity);
    return group;
  }

  private couldTakeAChain({ beams, priority }: UserDemand): boolean {
    return beams.some(
      (beam, rank) =>
        beam.switch !== beams[rank - 1]?.switch &&
        this.chainsOf(beam.switch).some((chain) => chain.priority < priority),
    );
  }

  private replan(cause: RouteCause, nowMs: number): void {
    const { chains, shareMs, constraints } = this;
    const demands = [...this.groups.values()];
    for (const [{ group }, chain] of this.reservations) if (group) group.reservedChain ??= chain;
    this.facts = constraints.facts();
    const result = plan({
      nowMs,
      shareMs,
      chains,
      demands,
      orders: constraints.orders(),
      facts: this.facts,
    });
    this.pendingReplan = undefined;
    this.plannedMs = nowMs;
    const isSmall = sum(demands.map(({ beams }) => beams.length)) <= SMALL_PLAN_BEAM_COUNT;
    this.cooldownEndMs = nowMs + (isSmall ? 0 : result.workCount * COOLDOWN_MS_PER_WORK);
    this.chainsByBeam = result.chainsByBeam;
    this.apply(result.assignments, cause, nowMs);
  }

  private apply(assignments: ReadonlyMap<Demand, RadioChain>, cause: RouteCause, nowMs: number): void {
    const isUp = (chain: RadioChain): boolean => this.facts.get(chain.switch)?.status === 'up';
    const slicesHeld = new Map<UserGroup, TimeSlice>();
    const displaced: UserGroup[] = [];
    for (const chain of this.chains) chain.clearAssignments();
    this.hasWaiters = false;
    for (const group of this.groups.values()) {
      const { heldChain } = group;
      const chain = assignments.get(group);
      const isStillHolding = heldChain && chain && isUp(heldChain) === isUp(chain);
      if (isStillHolding) slicesHeld.set(group, heldChain.slice);
      else if (group.chain && !group.isSharingSlice && (!chain || !isUp(chain))) displaced.push(group);
      if (!isStillHolding) group.isSharingSlice = chain !== undefined && this.shareMs < Infinity;
      group.reservedChain = undefined;
      this.assign(group, chain, nowMs);
      this.hasWaiters ||= !chain || !isUp(chain);
    }
    const beams = new Map<RadioChain, Beam>();
    this.chainsByBeam.forEach((chain, beam) => beams.set(chain, beam));
    for (const chain of this.chains) {
      chain.moveTo(beams.get(chain), cause, nowMs);
      chain.updateTimeSlice(slicesHeld, this.shareMs, nowMs);
    }
    // This is done in queue order, so that groups whose time slices end together don't overtake each other.
    for (const group of displaced.sort((a, b) => a.ticket - b.ticket))
      group.sendToBackOfQueue(++this.lastTicket);
  }

  private assign(group: UserGroup, chain: RadioChain | undefined, nowMs: number): void {
    group.assign(chain, chain !== undefined && this.facts.get(chain.switch)?.status === 'down', nowMs);
  }
}
