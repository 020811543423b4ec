import type { Choice } from '../../antenna/beam.js';
import type { Timer } from '../../common/clock.js';
import type { Deadline } from '../../common/deadline.js';
import type { BeamRanking } from '../tracking/beam-ranking.js';
import type { BeamSelector } from '../tracking/beam-selector.js';
import type { RadioChain } from './radio-chain.js';
import { Member } from './user-group.js';

/** Where the plan wants a user. It says nothing of where the switch is. */
export interface WantedRoute extends Choice {
  readonly chain: RadioChain;
}

/** What a user asks for, as derived from its reports. */
export interface Request {
  readonly ranking: BeamRanking;
  readonly priority: number;
  readonly cabledChain: number | undefined;
}

const NO_REQUEST: Request = { ranking: { choices: [] }, priority: 0, cabledChain: undefined };

export class User extends Member {
  latest = NO_REQUEST;
  /** The request that the current plan was made from. It catches up with `latest` at the station's next pass. */
  planned = NO_REQUEST;
  isForgotten = false;
  expiryMs = Infinity;
  expiry: Deadline | undefined;
  reviewTimer: Timer | undefined;
  private stowawaySinceMs: number | undefined;

  constructor(
    readonly id: string,
    readonly selector: BeamSelector,
    private readonly firstSeenMs: number,
  ) {
    super();
  }

  get isPlanned(): boolean {
    return this.planned !== NO_REQUEST;
  }

  wantedRoute(): WantedRoute | undefined {
    const chain = this.group?.chain;
    const choice = chain && this.planned.ranking.choices.find(({ beam }) => beam === chain.wantedBeam);
    if (!choice || this.isStowaway(chain, choice)) return undefined;
    return { beam: choice.beam, gainDbi: choice.gainDbi, isGainAssumed: choice.isGainAssumed, chain };
  }

  /** The beam is another user's choice, and this user has nothing to show that it is any good. */
  private isStowaway(chain: RadioChain, { beam }: Choice): boolean {
    const { choices, shareableCount } = this.planned.ranking;
    if (shareableCount === undefined || choices.slice(0, shareableCount).some((one) => one.beam === beam))
      return false;
    return chain.isChosen(beam, this.group?.size === 1 ? this.group : undefined);
  }

  /** Time as a stowaway is time spent waiting. Call this after each plan. */
  updateShare(nowMs: number): void {
    this.assignedOffsetMs -= nowMs - (this.stowawaySinceMs ?? nowMs);
    const mayBeStowaway = this.planned.ranking.shareableCount !== undefined && this.group?.isAssigned;
    this.stowawaySinceMs = mayBeStowaway && !this.wantedRoute() ? nowMs : undefined;
  }

  sharePercent(nowMs: number): number {
    const knownMs = nowMs - this.firstSeenMs;
    if (knownMs <= 0) return this.wantedRoute() ? 100 : 0;
    const stowawayMs = nowMs - (this.stowawaySinceMs ?? nowMs);
    return (100 * (this.assignedOffsetMs - stowawayMs + (this.group?.assignedMs(nowMs) ?? 0))) / knownMs;
  }
}
