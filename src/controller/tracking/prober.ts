import type { Beam } from '../../antenna/beam.js';
import type { Site } from '../../site/site.js';
import type { BeamRanking } from './beam-ranking.js';
import type { ChainView, TrackingContext } from './tracking-context.js';
import { ReprobeBackoff } from './reprobe-backoff.js';
import { ServingBeamLevel } from './serving-beam-level.js';
import { MeasurementTiming } from './measurement-timing.js';
import { crossoverDepthDb, neighboursOf, beamsByAngleFrom } from './neighbours.js';
import { BeamSearch, type SearchKind } from './beam-search.js';

/** A search is put off until the RSRP has fallen further, for any of these reasons. */
const EXTRA_FALL_DB = {
  /** Geometry favours the serving beam, or a probe would disturb others. */
  unwelcome: 3,
  /** Fading alone would start searches. */
  perDbOfNoise: 2,
  /** A later search ends in a handover more often, and so takes fewer moves of a relay. */
  atFullBudget: 10,
};
/** The trigger allows for this much noise already. */
const ORDINARY_NOISE_DB = 1.5;
/** A level that is this far below its peak has fallen through motion, and not through noise. */
const MOTION_FALL_DB = 6;
/** A user who shares a beam can't probe its way out. So that beam fails once it is this far below its peak. */
const SHARED_BEAM = { failsDb: 18, recoversDb: 8 };
/** The longest time without a probe. For a silent radio, the timeout doubles with each round up to this. */
const MAX_PROBE_INTERVAL_MS = 30_000;
/** The prober polls, because no event tells it that a waiting user has been given a chain. */
const WAITING_POLL_MS = 250;
/** How many time slices a user may wait for a chain of its own before it goes back to a shared serving beam. */
const MAX_QUEUED_TIME_SLICES = 10;

/** The best beam found so far. It has no `level` until the radio has reported one on it. */
interface ServingBeam {
  readonly beam: Beam;
  level?: ServingBeamLevel;
}

/**
 * Selects the beam for a radio that can measure only the horn that its chain is on, and so reports bare levels.
 *
 * To probe, it ranks the beams to be measured ahead of the serving beam. The planner grants the first one that it
 * can, and if it can grant none, the user stays on its serving beam. So probes obey the same rules as any route.
 */
export class Prober {
  private readonly timing: MeasurementTiming;
  private serving: ServingBeam | undefined;
  /** The beams still to be probed. Those that the planner did not grant stay here after their search has ended. */
  private pendingProbes: readonly Beam[] = [];
  private search: BeamSearch | undefined;
  private backoff: ReprobeBackoff | undefined;
  /** The strongest beam of the last search, apart from the serving beam. */
  private runnerUp: Beam | undefined;
  /** A former serving beam that became unusable. It is probed when it is usable again. */
  private unusableBeam: Beam | undefined;
  /** When the last search began or moved on to its next probe. */
  private lastStepMs: number;
  /** When a search last went beyond the neighbours, or ruled out a side lobe. */
  private checkedMs: number;
  private lastLevelMs = -Infinity;
  /** How many rounds of probes have passed with no level at all. It is the exponent of the timeout's back-off. */
  private silentRounds = 0;
  /** The switches on which the user has had an exclusive chain since it left the serving beam to probe. */
  private readonly reservedSwitches = new Set<string>();
  /** Until this time the user gives up a shared serving beam, so that it queues for a time slice of its own. */
  private queueEndMs = -Infinity;
  /** The user is new or its beam has failed, and it has not been able to sweep since. */
  private isLost = false;

  /** `geometricBeam` is the best beam for the user's position, if it reports one. */
  constructor(
    private readonly site: Site,
    private readonly chain: ChainView,
    context: TrackingContext,
    private geometricBeam: Beam | undefined,
  ) {
    const beam = geometricBeam ?? context.beam;
    this.timing = new MeasurementTiming(site.tracking, chain);
    this.lastStepMs = this.checkedMs = context.monotonicMs;
    if (!beam) this.startAfresh(undefined, context);
    else {
      this.serving = { beam };
      this.backoff = new ReprobeBackoff().postpone(this.lastStepMs, Infinity, 'unverified');
    }
  }

  /**
   * Takes one bare level. Returns the beam that it was measured on, but only if that is the serving beam and no
   * search or back-off is pending. Only then may the level train the learned map.
   */
  add(levelDbm: number, timeMs: number | undefined, context: TrackingContext): Beam | undefined {
    this.endSearchIfRefused(context);
    const { beam, wasMistaken } = this.timing.add(levelDbm, timeMs, context);
    // A lost user's sweep was refused, and what it had measured is stale by now.
    const isResuming = this.isLost && !this.search && beam !== undefined && this.pendingProbes.includes(beam);
    if (wasMistaken || isResuming) this.startAfresh(context.beam, context);
    if (!beam || (beam !== this.serving?.beam && !this.pendingProbes.includes(beam))) return undefined;
    // If the delay is shorter than it seems, this level is from the probe, and would look like a beam failure.
    if (beam === this.serving?.beam && context.beam && context.beam !== beam) return undefined;
    this.lastLevelMs = context.monotonicMs;
    this.silentRounds = 0;
    if (beam === this.serving?.beam) this.onServingLevel(this.serving, levelDbm, context);
    // Until the reporting interval is known, the search cannot move on, because it could not time out the next probe.
    // A user with no serving beam waits for the relays' budget on its first probe.
    else if (this.timing.isIntervalKnown && (this.serving || this.maySearch))
      this.onProbeLevel(beam, levelDbm, context);
    return beam === this.serving?.beam && !this.search && !this.backoff ? beam : undefined;
  }

  rank(context: TrackingContext, geometricBeam: Beam | undefined): BeamRanking {
    const nowMs = context.monotonicMs;
    this.endSearchIfRefused(context);
    this.followGeometry(geometricBeam, context);
    this.checkUsable(context);
    if (this.levelDeadlineMs(context) <= nowMs) this.onTimeout(context);
    const isQueueing = nowMs < this.queueEndMs && this.pendingProbes.length > 0;
    const shareableCount = this.shareableCount();
    // A lost user accepts every beam, so that it never keeps a chain from following the user who has it.
    const fallbacks = [this.serving?.beam ?? [], shareableCount === undefined ? [] : this.site.beams].flat();
    const beams = isQueueing ? this.pendingProbes : [...new Set([...this.pendingProbes, ...fallbacks])];
    const deadlineMs = this.levelDeadlineMs(context);
    const pollMs = Math.min(WAITING_POLL_MS, context.beam ? this.timing.probeTimeoutMs : Infinity);
    return {
      choices: beams.map((beam) => ({ beam, gainDbi: beam.gainDbi, isGainAssumed: true })),
      probeCount: this.pendingProbes.length,
      shareableCount,
      keepsChain: this.reservedSwitches.has(beams[0]?.switch ?? ''),
      reviewInMs: deadlineMs < Infinity ? Math.max(1, deadlineMs - nowMs) : pollMs,
    };
  }

  /**
   * A lost user has no evidence for a beam that is connected for somebody else. It may ride on one only as the next
   * probe of its sweep, once it has a level to compare that with.
   */
  private shareableCount(): number | undefined {
    if (!this.isLost || (this.geometricBeam && this.geometricBeam === this.serving?.beam)) return undefined;
    return this.serving ? 1 + this.pendingProbes.findIndex((beam) => this.chain.isUsable(beam)) : 0;
  }

  private onServingLevel(serving: ServingBeam, levelDbm: number, context: TrackingContext): void {
    const nowMs = context.monotonicMs;
    const level = (serving.level ??= this.newLevel(serving.beam, levelDbm, nowMs));
    level.add(levelDbm, nowMs);
    if (this.backoff?.isRecoveredAt(level.smoothedDbm)) this.onRecovery(nowMs);
    if (this.search?.kind === 'sweep' || !this.maySearch) return;
    if (level.dropCount >= this.site.tracking.failureCount)
      return this.onBeamFailure(serving, levelDbm, context);
    if (!this.chain.isExclusive && level.belowPeakDb > SHARED_BEAM.failsDb)
      return this.onBeamFailure(serving, levelDbm, context, level.peakDbm - SHARED_BEAM.recoversDb);
    if (this.search) return;
    if (this.backoff?.isDue(nowMs, level.smoothedDbm)) {
      const { beam } = this.backoff.failure ?? serving;
      if (this.backoff.needsSweep || beam === serving.beam)
        this.startSearch('sweep', beamsByAngleFrom(beam, this.site.beams), context);
      else this.startSearch('recheck', [beam], context);
    } else if (level.hasFallen(this.extraFallDb(serving.beam))) {
      // The last runner-up is probed first, unless the user has since crossed the beam towards the far side.
      const isLikely = (beam: Beam): number => Number((beam === this.runnerUp) !== level.hasPassedThrough);
      const neighbours = neighboursOf(serving.beam, this.site.beams).toSorted(
        (a, b) => isLikely(b) - isLikely(a),
      );
      this.startSearch('neighbours', neighbours, context);
    } else if (nowMs > this.checkedMs + MAX_PROBE_INTERVAL_MS && this.chain.isExclusive) {
      // A steady level may come from a side lobe. In a main lobe, a single probe is enough to rule that out.
      this.startSearch('widened', beamsByAngleFrom(serving.beam, this.site.beams), context);
    }
  }

  private onProbeLevel(beam: Beam, levelDbm: number, context: TrackingContext): void {
    const nowMs = context.monotonicMs;
    const search = (this.search ??= new BeamSearch('recheck'));
    const servingLevel = this.serving?.level;
    // Any new user needs a first move. It pays for its second in advance, in case it leaves before that is measured.
    this.chain.chargeMove(this.serving ? 'last' : 'next');
    if (this.serving && servingLevel) search.record(this.serving.beam, servingLevel.smoothedDbm);
    search.record(beam, levelDbm);
    const isComplete = servingLevel !== undefined && search.canStopAfter(levelDbm, servingLevel);
    if (search.decideHandover(levelDbm, servingLevel?.smoothedDbm ?? -Infinity) || !this.serving) {
      const isSamePath =
        search.kind !== 'sweep' &&
        search.kind !== 'recheck' &&
        Number.isFinite(servingLevel?.longTermMeanDbm);
      this.serving = {
        beam,
        level: this.newLevel(beam, levelDbm, nowMs, isSamePath ? servingLevel?.longTermMeanDbm : undefined),
      };
    }
    this.pendingProbes = isComplete ? [] : this.pendingProbes.filter((other) => other !== beam);
    this.queueEndMs = -Infinity;
    this.recordStep(context);
    const isRecovered = this.backoff?.isRecoveredAt(levelDbm);
    if (
      !isRecovered &&
      this.pendingProbes.length === 0 &&
      this.serving.level &&
      search.mustWiden(this.serving.level)
    ) {
      search.kind = 'widened';
      this.pendingProbes = beamsByAngleFrom(this.serving.beam, this.site.beams).filter(
        (other) => !search.hasMeasured(other),
      );
    }
    if (isRecovered) this.onRecovery(nowMs);
    else if (this.pendingProbes.length === 0) this.finishSearch(nowMs);
    if (!this.search && beam !== this.serving.beam) this.chain.chargeMove('next');
  }

  private onTimeout(context: TrackingContext): void {
    const { beam } = context;
    if (!beam) return;
    if (beam === this.serving?.beam) {
      this.silentRounds++;
      this.onBeamFailure(this.serving, this.timing.isIntervalKnown ? -Infinity : undefined, context);
    } else if (this.timing.isIntervalKnown) {
      this.onProbeLevel(beam, -Infinity, context);
    } else {
      // The radio may just be slow, so the beam goes to the back of the queue, and later gets a longer timeout.
      this.chain.chargeMove('next');
      this.silentRounds += 1 / this.pendingProbes.length;
      this.pendingProbes = [...this.pendingProbes.filter((other) => other !== beam), beam];
      this.lastStepMs = context.monotonicMs;
      this.reservedSwitches.clear();
    }
  }

  /** When the wait for the next level times out. Infinity until the chain is confirmed on the beam to measure. */
  private levelDeadlineMs({ beam }: TrackingContext): number {
    const { timing, lastStepMs, lastLevelMs } = this;
    const isProbing = beam !== undefined && this.pendingProbes.includes(beam);
    if (!isProbing && (this.search || beam !== this.serving?.beam)) return Infinity;
    if (!(isProbing && this.serving) && !this.maySearch) return Infinity;
    const sinceMs = Math.max(lastStepMs, lastLevelMs, this.chain.confirmedSinceMs ?? Infinity);
    if (isProbing && timing.isIntervalKnown) return sinceMs + timing.probeTimeoutMs;
    const timeoutMs = isProbing && lastLevelMs < lastStepMs ? timing.probeTimeoutMs : timing.servingTimeoutMs;
    return (
      sinceMs +
      Math.max(timeoutMs, Math.min(MAX_PROBE_INTERVAL_MS, timeoutMs * 2 ** Math.floor(this.silentRounds)))
    );
  }

  private checkUsable(context: TrackingContext): void {
    const { serving, unusableBeam, chain } = this;
    if (serving && !chain.isUsable(serving.beam)) {
      this.unusableBeam = serving.beam;
      this.onBeamFailure(serving, undefined, context);
    } else if (unusableBeam && !this.search && chain.isUsable(unusableBeam)) {
      this.unusableBeam = undefined;
      this.startSearch('recheck', [unusableBeam], context);
    }
  }

  private followGeometry(geometricBeam: Beam | undefined, context: TrackingContext): void {
    if (geometricBeam === this.geometricBeam || this.search) return;
    // With no budget for a probe, the user follows its position only if its level shows that it has really moved.
    const { serving, maySearch } = this;
    const hasMoved = (serving?.level?.belowPeakDb ?? 0) > MOTION_FALL_DB;
    if (!maySearch && !(serving?.beam === this.geometricBeam && hasMoved)) return;
    this.geometricBeam = geometricBeam;
    if (!geometricBeam || geometricBeam === this.serving?.beam || !this.chain.isUsable(geometricBeam)) return;
    if (serving?.level && this.timing.isIntervalKnown && maySearch)
      return this.startSearch('geometry', [geometricBeam], context);
    if (maySearch) this.chain.chargeMove('next');
    this.serving = { beam: geometricBeam };
    this.isLost = false;
    this.pendingProbes = [];
  }

  /**
   * Starts beam failure recovery, which is a sweep outward from the failed beam. If `levelDbm` is undefined, the
   * serving beam has no usable measurement, so it is dropped and probed like any other.
   */
  private onBeamFailure(
    { beam, level }: ServingBeam,
    levelDbm: number | undefined,
    context: TrackingContext,
    beforeDbm = level && level.smoothedDbm > -Infinity ? level.smoothedDbm : Infinity,
  ): void {
    // Until a main lobe is found, the first failure's beam and RSRP remain the target of the recovery.
    const failure = (!this.backoff?.isOnAlternatePath && this.backoff?.failure) || {
      beam,
      levelDbm: beforeDbm,
    };
    this.timing.noteFailure(this.checkedMs, context.monotonicMs);
    this.backoff = new ReprobeBackoff(failure);
    this.isLost = true;
    this.serving =
      levelDbm === undefined
        ? undefined
        : { beam, level: this.newLevel(beam, levelDbm, context.monotonicMs) };
    this.startSearch('sweep', beamsByAngleFrom(failure.beam, this.site.beams), context);
  }

  /** Forgets every level so far, and sweeps outward from a beam. */
  private startAfresh(beam: Beam | undefined, context: TrackingContext): void {
    this.serving = this.backoff = undefined;
    this.isLost = true;
    const { beams } = this.site;
    // The first probe needs a chain of its own, so beams that other users have come last.
    const isTaken = (one: Beam): number => Number(one.chains.length > 1 && this.chain.isConnected(one));
    this.startSearch(
      'sweep',
      beam ? beamsByAngleFrom(beam, beams) : beams.toSorted((a, b) => isTaken(a) - isTaken(b)),
      context,
    );
  }

  private get maySearch(): boolean {
    return this.chain.budgetUsed <= 1;
  }

  private extraFallDb(servingBeam: Beam): number {
    const { unwelcome, perDbOfNoise, atFullBudget } = EXTRA_FALL_DB;
    return (
      (this.geometricBeam === servingBeam || !this.chain.isExclusive ? unwelcome : 0) +
      perDbOfNoise * Math.max(0, this.timing.noiseDb - ORDINARY_NOISE_DB) +
      atFullBudget * this.chain.budgetUsed
    );
  }

  private onRecovery(nowMs: number): void {
    this.pendingProbes = [];
    this.finishSearch(nowMs);
    this.backoff = undefined;
  }

  private startSearch(kind: SearchKind, beams: readonly Beam[], context: TrackingContext): void {
    const wanted = [...new Set([...beams, ...this.pendingProbes])];
    this.pendingProbes = wanted.filter(
      (beam) => beam !== this.serving?.beam && (kind !== 'neighbours' || this.chain.isUsable(beam)),
    );
    this.search = new BeamSearch(kind);
    this.recordStep(context);
  }

  private recordStep({ monotonicMs, beam }: TrackingContext): void {
    this.lastStepMs = monotonicMs;
    if (beam && this.chain.isExclusive) this.reservedSwitches.add(beam.switch);
  }

  /**
   * Ends the search if the planner keeps the user on its serving beam or another user's past the dwell, since it has
   * refused the probes.
   */
  private endSearchIfRefused({ beam, monotonicMs }: TrackingContext): void {
    const isAway =
      beam && beam !== this.serving?.beam && (this.chain.isExclusive || this.pendingProbes.includes(beam));
    if (monotonicMs <= this.lastStepMs || isAway) return;
    if (beam && this.search && monotonicMs <= this.chain.dwellEndMs) return;
    this.reservedSwitches.clear();
    if (!beam || !this.search) return;
    const { shareMs } = this.site.mast;
    if (this.search.kind === 'sweep' && !this.chain.isExclusive && shareMs !== 'off')
      this.queueEndMs = monotonicMs + MAX_QUEUED_TIME_SLICES * shareMs;
    this.finishSearch(monotonicMs);
    // The planner never moves a chain to a beam that one of its users ranks lower.
    if (this.isLost)
      this.pendingProbes = beamsByAngleFrom(beam, this.site.beams).filter(
        (other) => other !== this.serving?.beam,
      );
  }

  /** Ends the search, and decides from its result whether and when to probe again. */
  private finishSearch(nowMs: number): void {
    const { search, serving, backoff } = this;
    this.search = undefined;
    if (this.pendingProbes.length === 0) this.queueEndMs = -Infinity;
    if (this.pendingProbes.length === 0 || this.chain.isExclusive) this.isLost = false;
    if (!search || !serving?.level) return;
    const { beam, level } = serving;
    const [runnerUp, runnerUpDbm = -Infinity] = search.othersThan(beam)[0] ?? [];
    this.runnerUp = runnerUp;
    level.setTrigger(runnerUpDbm);
    if (search.kind === 'sweep' || search.kind === 'widened' || search.rulesOutSideLobe(level.smoothedDbm))
      this.checkedMs = nowMs;
    const isMainLobe = search.isInMainLobe(beam, level.smoothedDbm);
    if (isMainLobe === undefined) {
      if (search.kind === 'recheck') backoff?.postpone(nowMs, level.smoothedDbm);
    } else if (isMainLobe) {
      this.backoff =
        (backoff?.failure?.beam ?? beam) === beam
          ? undefined
          : backoff?.postpone(nowMs, level.smoothedDbm, 'alternatePath');
    } else {
      const reason =
        backoff?.failure || search.hadTimeout || search.kind === 'widened' ? 'mainLobeLost' : 'noClearBest';
      this.backoff = (backoff ?? new ReprobeBackoff()).postpone(nowMs, level.smoothedDbm, reason);
    }
  }

  private newLevel(beam: Beam, levelDbm: number, nowMs: number, longTermMeanDbm?: number): ServingBeamLevel {
    return new ServingBeamLevel(levelDbm, nowMs, crossoverDepthDb(beam, this.site.beams), longTermMeanDbm);
  }
}
