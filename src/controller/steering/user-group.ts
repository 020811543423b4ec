import type { Beam } from '../../antenna/beam.js';
import type { Demand } from '../planning/plan-input.js';
import type { RadioChain } from './radio-chain.js';

/** What a user asks of the plan. */
export type UserDemand = Pick<Demand, 'beams' | 'priority' | 'cabledChain'> & {
  /** The first this many beams are wanted only for probing. */
  readonly probeCount: number;
};

export function keyOf({ beams, priority, cabledChain, probeCount }: UserDemand): string {
  let key = `${priority} ${cabledChain} ${probeCount}`;
  for (const { horn } of beams) key += `\n${horn}`;
  return key;
}

export function isSameDemand(a: UserDemand, b: UserDemand): boolean {
  if (a.priority !== b.priority || a.cabledChain !== b.cabledChain || a.probeCount !== b.probeCount)
    return false;
  return a.beams.length === b.beams.length && a.beams.every((beam, rank) => beam === b.beams[rank]);
}

/** The part of a user's state that the planner keeps. */
export class Member {
  group: UserGroup | undefined;
  /** While the user is out of coverage, this chain stays on its last beam until someone else needs it. */
  lingersOn: RadioChain | undefined;
  /** The user's position in the queue for a chain. A lower ticket has waited longer. */
  ticket = 0;
  /** The user's total time with a chain, minus its current group's `assignedMs`. */
  assignedOffsetMs = 0;
}

/** All users with the same demand. Planning for groups keeps the cost of a report independent of the user count. */
export class UserGroup implements Demand {
  readonly beams: readonly Beam[];
  readonly priority: number;
  readonly cabledChain: number | undefined;
  readonly probeCount: number;
  /** The chain that the plan has assigned to the group. */
  chain: RadioChain | undefined;
  /** The chain that was held by a user who has joined the group since the last plan. */
  reservedChain: RadioChain | undefined;
  /** The group is being served during another group's time slice, so it keeps its position in the queue. */
  isSharingSlice = false;
  private readonly members = new Set<Member>();
  private firstTicket: number | undefined;
  private assignedBeforeMs = 0;
  private assignedSinceMs: number | undefined;

  constructor(
    readonly key: string,
    demand: UserDemand,
  ) {
    this.beams = demand.beams;
    this.priority = demand.priority;
    this.cabledChain = demand.cabledChain;
    this.probeCount = demand.probeCount;
  }

  get isEmpty(): boolean {
    return this.members.size === 0;
  }

  get size(): number {
    return this.members.size;
  }

  get isAssigned(): boolean {
    return this.assignedSinceMs !== undefined;
  }

  get heldChain(): RadioChain | undefined {
    return this.chain ?? this.reservedChain;
  }

  /** The ticket of the member who has waited longest. */
  get ticket(): number {
    if (this.firstTicket === undefined) {
      this.firstTicket = Infinity;
      for (const { ticket } of this.members) this.firstTicket = Math.min(this.firstTicket, ticket);
    }
    return this.firstTicket;
  }

  assignedMs(nowMs: number): number {
    return this.assignedBeforeMs + nowMs - (this.assignedSinceMs ?? nowMs);
  }

  add(member: Member, nowMs: number): void {
    this.members.add(member);
    member.group = this;
    member.assignedOffsetMs -= this.assignedMs(nowMs);
    if (this.firstTicket !== undefined) this.firstTicket = Math.min(this.firstTicket, member.ticket);
  }

  remove(member: Member, nowMs: number): void {
    this.members.delete(member);
    member.group = undefined;
    member.assignedOffsetMs += this.assignedMs(nowMs);
    if (member.ticket === this.firstTicket) this.firstTicket = undefined;
  }

  /** Time on a switch that is down doesn't count as time with a chain. */
  assign(chain: RadioChain | undefined, isSwitchDown: boolean, nowMs: number): void {
    this.assignedBeforeMs = this.assignedMs(nowMs);
    this.assignedSinceMs = chain && !isSwitchDown ? nowMs : undefined;
    this.chain = chain;
    chain?.noteAssigned(this);
  }

  sendToBackOfQueue(ticket: number): void {
    for (const member of this.members) member.ticket = ticket;
    this.firstTicket = ticket;
  }
}
