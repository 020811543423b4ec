import type { Beam } from '../../antenna/beam.js';
import type { Site } from '../../site/site.js';
import type { Aim, ChainView, Situation } from './aim.js';
import { Doubt } from './doubt.js';
import { HomeLevel } from './home-level.js';
import { LevelPace } from './level-pace.js';
import { crossoverDepthDb, neighboursOf, outwardFrom } from './neighbours.js';
import { Search, type SearchKind } from './search.js';

/** The level must fall this much further if a place points to the home, or a probe would disturb others. */
const RELUCTANCE_DB = 3;
/** The longest time without a probe. For a silent radio the rests double up to this. */
const LONGEST_REST_MS = 30_000;
/** Nothing tells the prober that a waiting user has been given a chain. */
const WAITING_POLL_MS = 250;
const LONGEST_QUEUE_TURNS = 10;

/** The best horn known. It has no level until one is heard on it. */
interface Home {
  readonly beam: Beam;
  level?: HomeLevel;
}

/**
 * Steers a user whose radio hears only the horn that is on. To probe, it asks for the untried horns ahead of its
 * home. So the plan tries the first that it can spare, and if it can spare none the user stays at home.
 */
export class Prober {
  private readonly pace: LevelPace;
  private home: Home | undefined;
  /** Those that the plan didn't grant stay here after their search, until it can. */
  private untried: readonly Beam[] = [];
  private search: Search | undefined;
  private doubt: Doubt | undefined;
  /** The best horn but the home, in the last search. */
  private rival: Beam | undefined;
  /** A home that became unusable, to be tried when it is back. */
  private shelved: Beam | undefined;
  private stepMs: number;
  private heardMs = -Infinity;
  private silentRounds = 0;
  /** The switches on which it has had a chain to itself since it left home. */
  private readonly keptSwitches = new Set<string>();
  /** Until then it leaves a shared home, to queue for a turn of its own. */
  private queueEndMs = -Infinity;

  /** `hint` is the best horn for the user's place, if it sends one. */
  constructor(
    private readonly site: Site,
    private readonly chain: ChainView,
    situation: Situation,
    private hint: Beam | undefined,
  ) {
    const beam = hint ?? situation.beam;
    this.pace = new LevelPace(site.tracking);
    this.stepMs = situation.monotonicMs;
    if (!beam) this.begin('sweep', site.beams, situation);
    else [this.home, this.doubt] = [{ beam }, new Doubt().putOff(this.stepMs, Infinity, 'unproven')];
  }

  /** Gives the level's horn, if that is the home and nothing speaks against it. */
  add(levelDbm: number, timeMs: number | undefined, situation: Situation): Beam | undefined {
    this.endSearchIfHome(situation);
    const measuredMs = this.pace.add(timeMs, situation);
    const beam = measuredMs === undefined ? undefined : this.chain.beamAt(measuredMs);
    if (!beam || (beam !== this.home?.beam && !this.untried.includes(beam))) return undefined;
    this.heardMs = situation.monotonicMs;
    this.silentRounds = 0;
    if (beam === this.home?.beam) this.takeHomeLevel(this.home, levelDbm, situation);
    // Until the radio's pace is known, a silence on the next horn would say nothing.
    else if (this.pace.isKnown) this.takeProbe(beam, levelDbm, situation);
    return beam === this.home?.beam && !this.search && !this.doubt ? beam : undefined;
  }

  aim(situation: Situation, hint: Beam | undefined): Aim {
    const nowMs = situation.monotonicMs;
    this.endSearchIfHome(situation);
    this.followHint(hint, situation);
    this.checkUsable(situation);
    if (this.silenceEndMs(situation) <= nowMs) this.takeSilence(situation);
    const isQueueing = nowMs < this.queueEndMs && this.untried.length > 0;
    const beams = this.home && !isQueueing ? [...this.untried, this.home.beam] : this.untried;
    const endMs = this.silenceEndMs(situation);
    const pollMs = Math.min(WAITING_POLL_MS, situation.beam ? this.pace.probeSilenceMs : Infinity);
    return {
      choices: beams.map((beam) => ({ beam, gainDbi: beam.gainDbi })),
      probeCount: this.untried.length,
      keepsChain: this.keptSwitches.has(beams[0]?.switch ?? ''),
      reviewInMs: endMs < Infinity ? Math.max(1, endMs - nowMs) : pollMs,
    };
  }

  private takeHomeLevel(home: Home, levelDbm: number, situation: Situation): void {
    const nowMs = situation.monotonicMs;
    const level = (home.level ??= this.levelOn(home.beam, levelDbm, nowMs));
    level.add(levelDbm, nowMs);
    if (this.doubt?.isEndedBy(level.smoothedDbm)) this.recover(nowMs);
    if (this.search?.kind === 'sweep') return;
    if (level.badCount >= this.site.tracking.failureCount) return this.fail(home, levelDbm, situation);
    if (this.search) return;
    if (this.doubt?.isDue(nowMs, level.smoothedDbm)) {
      const { beam } = this.doubt.failed ?? home;
      if (this.doubt.needsSweep || beam === home.beam)
        this.begin('sweep', outwardFrom(beam, this.site.beams), situation);
      else this.begin('recheck', [beam], situation);
    } else if (level.hasFallen(this.hint === home.beam || !this.chain.isAlone ? RELUCTANCE_DB : 0)) {
      const isLikely = (beam: Beam): number => Number((beam === this.rival) !== level.hasPassedThrough);
      const neighbours = neighboursOf(home.beam, this.site.beams).toSorted(
        (a, b) => isLikely(b) - isLikely(a),
      );
      this.begin('neighbours', neighbours, situation);
    } else if (nowMs > this.stepMs + LONGEST_REST_MS && this.chain.isAlone) {
      // A steady level may be a side lobe's. In a main lobe, one probe shows that it is not.
      this.begin('wider', outwardFrom(home.beam, this.site.beams), situation);
    }
  }

  private takeProbe(beam: Beam, levelDbm: number, situation: Situation): void {
    const nowMs = situation.monotonicMs;
    const search = (this.search ??= new Search('recheck'));
    const before = this.home?.level;
    if (this.home && before) search.note(this.home.beam, before.smoothedDbm);
    search.note(beam, levelDbm);
    const isSettled = before !== undefined && search.isSettledBy(levelDbm, before);
    if (search.takesOver(levelDbm, before?.smoothedDbm ?? -Infinity) || !this.home) {
      const isSamePath =
        search.kind !== 'sweep' && search.kind !== 'recheck' && Number.isFinite(before?.usualDbm);
      this.home = {
        beam,
        level: this.levelOn(beam, levelDbm, nowMs, isSamePath ? before?.usualDbm : undefined),
      };
    }
    this.untried = isSettled ? [] : this.untried.filter((other) => other !== beam);
    this.queueEndMs = -Infinity;
    this.step(situation);
    if (this.doubt?.isEndedBy(levelDbm)) return this.recover(nowMs);
    if (this.untried.length === 0 && this.home.level && search.mustWiden(this.home.level)) {
      search.kind = 'wider';
      this.untried = outwardFrom(this.home.beam, this.site.beams).filter((other) => !search.hasHeard(other));
    }
    if (this.untried.length === 0) this.finish(nowMs);
  }

  private takeSilence(situation: Situation): void {
    const { beam } = situation;
    if (!beam) return;
    if (beam === this.home?.beam) {
      this.silentRounds++;
      this.fail(this.home, this.pace.isKnown ? -Infinity : undefined, situation);
    } else if (this.pace.isKnown) {
      this.takeProbe(beam, -Infinity, situation);
    } else {
      // The radio may only be slow, so the horn gets another try, and a longer one.
      this.silentRounds += 1 / this.untried.length;
      this.untried = [...this.untried.filter((other) => other !== beam), beam];
      this.stepMs = situation.monotonicMs;
      this.keptSwitches.clear();
    }
  }

  /** When the radio will have been silent for too long. Infinity until its chain is where it should listen. */
  private silenceEndMs({ beam }: Situation): number {
    const { pace, stepMs, heardMs } = this;
    const isProbing = beam !== undefined && this.untried.includes(beam);
    if (!isProbing && (this.search || beam !== this.home?.beam)) return Infinity;
    const sinceMs = Math.max(stepMs, heardMs, this.chain.confirmedSinceMs ?? Infinity);
    if (isProbing && pace.isKnown) return sinceMs + pace.probeSilenceMs;
    const waitMs = isProbing && heardMs < stepMs ? pace.probeSilenceMs : pace.homeSilenceMs;
    return sinceMs + Math.max(waitMs, Math.min(LONGEST_REST_MS, waitMs * 2 ** Math.floor(this.silentRounds)));
  }

  private checkUsable(situation: Situation): void {
    const { home, shelved, chain } = this;
    if (home && !chain.isUsable(home.beam)) {
      this.shelved = home.beam;
      this.fail(home, undefined, situation);
    } else if (shelved && !this.search && chain.isUsable(shelved)) {
      this.shelved = undefined;
      this.begin('recheck', [shelved], situation);
    }
  }

  private followHint(hint: Beam | undefined, situation: Situation): void {
    if (hint === this.hint || this.search) return;
    this.hint = hint;
    if (!hint || hint === this.home?.beam || !this.chain.isUsable(hint)) return;
    if (this.home?.level && this.pace.isKnown) return this.begin('hint', [hint], situation);
    this.home = { beam: hint };
    this.untried = [];
  }

  /** With no level, the home can't be judged now, and is only the first of the horns to try. */
  private fail({ beam, level }: Home, levelDbm: number | undefined, situation: Situation): void {
    const beforeDbm = level && level.smoothedDbm > -Infinity ? level.smoothedDbm : Infinity;
    const failed = (!this.doubt?.isDetour && this.doubt?.failed) || { beam, levelDbm: beforeDbm };
    this.doubt = new Doubt(failed);
    this.home =
      levelDbm === undefined
        ? undefined
        : { beam, level: this.levelOn(beam, levelDbm, situation.monotonicMs) };
    this.begin('sweep', outwardFrom(failed.beam, this.site.beams), situation);
  }

  private recover(nowMs: number): void {
    this.untried = [];
    this.finish(nowMs);
    this.doubt = undefined;
  }

  private begin(kind: SearchKind, beams: readonly Beam[], situation: Situation): void {
    const wanted = [...new Set([...beams, ...this.untried])];
    this.untried = wanted.filter(
      (beam) => beam !== this.home?.beam && (kind !== 'neighbours' || this.chain.isUsable(beam)),
    );
    this.search = new Search(kind);
    this.step(situation);
  }

  private step({ monotonicMs, beam }: Situation): void {
    this.stepMs = monotonicMs;
    if (beam && this.chain.isAlone) this.keptSwitches.add(beam.switch);
  }

  /** If the plan has the user at home though it could have moved it, it grants no more probes for now. */
  private endSearchIfHome({ beam, monotonicMs }: Situation): void {
    if (monotonicMs <= this.stepMs || (beam && beam !== this.home?.beam)) return;
    if (beam && this.search && monotonicMs <= this.chain.dwellEndMs) return;
    this.keptSwitches.clear();
    if (!beam || !this.search) return;
    const { shareMs } = this.site.mast;
    if (this.search.kind === 'sweep' && !this.chain.isAlone && shareMs !== 'off')
      this.queueEndMs = monotonicMs + LONGEST_QUEUE_TURNS * shareMs;
    this.finish(monotonicMs);
  }

  private finish(nowMs: number): void {
    const { search, home, doubt } = this;
    this.search = undefined;
    if (this.untried.length === 0) this.queueEndMs = -Infinity;
    if (!search || !home?.level) return;
    const { beam, level } = home;
    const [rival, rivalDbm = -Infinity] = search.othersThan(beam)[0] ?? [];
    this.rival = rival;
    level.noteRival(rivalDbm);
    const isFound = search.hasFound(beam, level.smoothedDbm);
    if (isFound === undefined) {
      if (search.kind === 'recheck') doubt?.putOff(nowMs, level.smoothedDbm);
    } else if (isFound) {
      this.doubt =
        (doubt?.failed?.beam ?? beam) === beam
          ? undefined
          : doubt?.putOff(nowMs, level.smoothedDbm, 'detour');
    } else {
      const reason = doubt?.failed || search.hadSilence || search.kind === 'wider' ? 'lost' : 'unheard';
      this.doubt = (doubt ?? new Doubt()).putOff(nowMs, level.smoothedDbm, reason);
    }
  }

  private levelOn(beam: Beam, levelDbm: number, nowMs: number, usualDbm?: number): HomeLevel {
    return new HomeLevel(levelDbm, nowMs, crossoverDepthDb(beam, this.site.beams), usualDbm);
  }
}
