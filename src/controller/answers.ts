import { type Beam, type FeedPosition, rankBeams } from '../antenna/beam.js';
import { directionOf } from '../antenna/direction.js';
import { round } from '../common/numbers.js';
import type { Answer, Reason } from '../contract/answer.js';
import type { Site } from '../site/site.js';
import type { Confirmation, SwitchView } from '../matrix/switch-matrix.js';
import type { Orders } from './planning/plan-input.js';
import { hasSteeredStep } from './schedules/schedule.js';
import type { User, WantedRoute } from './steering/user.js';
import { candidatesFor } from './tracking/candidates.js';
import type { BeamRanking } from './tracking/beam-ranking.js';

export function roundedFeedMm(feedMm: FeedPosition | null): FeedPosition | null {
  return (
    feedMm && { right: round(feedMm.right, 2), up: round(feedMm.up, 2), forward: round(feedMm.forward, 2) }
  );
}

/** This is the only code that answers `served`, and it needs a live confirmation to do so. */
function served(
  user: string,
  { beam, chain, gainDbi, isGainAssumed }: WantedRoute,
  confirmation: Confirmation,
): Answer {
  return {
    user,
    state: 'served',
    horn: beam.horn,
    switch: beam.switch,
    chain: chain.number,
    port: confirmation.port,
    gainDbi: round(gainDbi, 2),
    ...(isGainAssumed && { isGainAssumed }),
    feedMm: roundedFeedMm(beam.feedMm),
    confirmedBy: confirmation.confirmedBy,
    confirmedTimeMs: confirmation.confirmedTimeMs,
  };
}

export function notServed(user: string, state: Exclude<Answer['state'], 'served'>, reason?: Reason): Answer {
  return {
    user,
    state,
    horn: null,
    switch: null,
    chain: null,
    port: null,
    gainDbi: null,
    feedMm: null,
    confirmedBy: null,
    confirmedTimeMs: null,
    reason,
  };
}

/** Builds answers from the switches' current confirmations. An answer is never cached. */
export class Answers {
  private readonly reasonsByRanking = new WeakMap<BeamRanking, Reason>();

  constructor(
    private readonly site: Site,
    private readonly switches: ReadonlyMap<string, SwitchView>,
    private readonly orders: () => Orders,
  ) {}

  /** True if no further read-back will change the answer for this route, so the report can be answered. */
  isSettled(route: WantedRoute): boolean {
    if (this.confirmationOf(route)) return true;
    const schedule = this.switches.get(route.chain.switch)?.loadedSchedule();
    if (!schedule) return false;
    return (
      !hasSteeredStep(schedule.table) || schedule.steeredPorts[route.chain.number - 1] === route.beam.port
    );
  }

  answerFor(user: User, route: WantedRoute | undefined): Answer {
    const confirmation = route && this.confirmationOf(route);
    if (confirmation) return served(user.id, route, confirmation);
    const { ranking, cabledChain } = user.planned;
    const scheduled =
      route && this.isInRunningSchedule(route.beam, cabledChain)
        ? route
        : ranking.choices.find(({ beam }) => this.isInRunningSchedule(beam, cabledChain));
    if (scheduled) return { ...notServed(user.id, 'scheduled'), scheduledHorn: scheduled.beam.horn };
    const beam = (route ?? ranking.choices[0])?.beam;
    if (beam && this.switches.get(beam.switch)?.loadedSchedule()?.hasStepped === false)
      return notServed(user.id, 'waiting', 'no_trigger');
    if (route && this.isSettled(route)) return notServed(user.id, 'waiting', 'not_in_schedule');
    if (route) return notServed(user.id, 'unknown', 'not_confirmed');
    return ranking.choices.length > 0
      ? notServed(user.id, 'waiting', this.whyWaiting(ranking))
      : this.outOfCoverage(user, ranking);
  }

  outOfCoverage({ id }: User, ranking: BeamRanking): Answer {
    const reason = this.reasonsByRanking.get(ranking) ?? this.whyUncovered(ranking);
    // The reason is cached, because finding it means ranking every beam and each state update asks again.
    this.reasonsByRanking.set(ranking, reason);
    return notServed(id, 'out_of_coverage', reason);
  }

  candidatesFor(ranking: BeamRanking, count: number): string[] {
    const { outOfService } = this.orders();
    const usable = candidatesFor(ranking, this.site.beams).filter((beam) => !outOfService.has(beam));
    return usable.slice(0, count).map(({ horn }) => horn);
  }

  private confirmationOf({ chain, beam }: WantedRoute): Confirmation | undefined {
    const confirmation = this.switches.get(chain.switch)?.confirmation(chain.number);
    return confirmation?.port === beam.port ? confirmation : undefined;
  }

  /** True if the beam is in a step of a schedule that the board is confirmed to be running. */
  private isInRunningSchedule(beam: Beam, cabledChain: number | undefined): boolean {
    const schedule = this.switches.get(beam.switch)?.runningSchedule();
    const chains = schedule && beam.chains.filter((chain) => chain === (cabledChain ?? chain));
    return (
      chains?.some((chain) =>
        schedule?.table.steps.some(({ ports = schedule.steeredPorts }) => ports[chain - 1] === beam.port),
      ) ?? false
    );
  }

  private whyWaiting({ choices }: BeamRanking): Reason {
    const { isAllOff, outOfService } = this.orders();
    if (isAllOff) return 'all_off';
    if (choices.every(({ beam }) => outOfService.has(beam))) return 'out_of_service';
    const isBroken = choices.every(({ beam }) => {
      const setAside = this.switches.get(beam.switch)?.snapshot.setAside ?? [];
      return (
        outOfService.has(beam) ||
        setAside.filter(({ port }) => port === beam.port).length >= beam.chains.length
      );
    });
    return isBroken ? 'set_aside' : 'no_free_chain';
  }

  private whyUncovered({ direction, rangeM = 0 }: BeamRanking): Reason {
    const { beams, mast } = this.site;
    if (rangeM > (mast.maxRangeM ?? Infinity)) return 'too_far';
    if (direction?.elevationDeg === undefined) return 'between_sectors';
    const { azimuthDeg, elevationDeg } = direction;
    const [nearest] = rankBeams(beams, directionOf(azimuthDeg), mast.minGainDbi);
    if (!nearest) return 'between_sectors';
    // Going away from the mast brings a user nearer to the horizon.
    return (elevationDeg - nearest.beam.elevationDeg) * elevationDeg > 0 ? 'too_near' : 'too_far';
  }
}
