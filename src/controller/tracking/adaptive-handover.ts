import type { Beam } from '../../antenna/beam.js';
import type { Reading } from './rsrp-reading.js';

/** A rule changes to the beam whose forecast is best, if that leads its own beam's by more than `hysteresisDb`. */
interface Rule {
  forecastDbm(reading: Reading): number;
  readonly hysteresisDb: number;
}

/** From the quickest, which a new user starts with, to the calmest. */
const RULES: readonly Rule[] = [
  { forecastDbm: ({ latestDbm, changeDb }) => latestDbm + 0.7 * changeDb, hysteresisDb: 0 },
  { forecastDbm: ({ latestDbm }) => latestDbm, hysteresisDb: 0 },
  { forecastDbm: ({ smoothedDbm }) => smoothedDbm, hysteresisDb: 0.5 },
  { forecastDbm: ({ smoothedDbm }) => smoothedDbm, hysteresisDb: 3 },
  { forecastDbm: ({ slowDbm }) => slowDbm, hysteresisDb: 2 },
];
/** Noise sends a user back to the beam that it has just left, and motion seldom does. So only a return is charged. */
const RETURN_COST_DB = 2;
/** This limit lets a quick rule take over within a few reports, however long the user has stood still. */
const MAX_REGRET_DB = 10;
/** Without this margin, two rules that are equally good would take turns, and each turn could move the switch. */
const LEADER_MARGIN_DB = 2;

interface Contestant {
  readonly rule: Rule;
  beam: Beam;
  previousBeam?: Beam;
  /** How much more this rule would have lost than the best rule, summed over the reports. */
  regretDb: number;
}

/**
 * Runs several simple handover rules side by side, and follows the one that has lost least of late. It does not try to
 * estimate the noise, because in the differences between levels, motion looks like noise.
 */
export class AdaptiveHandover {
  private readonly contestants: Contestant[];
  private leader: Contestant;

  constructor(beam: Beam) {
    this.contestants = RULES.map((rule) => ({ rule, beam, regretDb: 0 }));
    this.leader = this.contestants[0] as Contestant;
  }

  /** Puts every rule on one beam. What is known about the rules is kept. */
  restartOn(beam: Beam): void {
    for (const contestant of this.contestants) contestant.beam = beam;
  }

  /**
   * Scores the rules on a report, and returns the beam to use until the next. Only a beam in the report can take over,
   * because an older reading may be from somewhere that the user has left.
   */
  choose(reported: readonly Reading[], readings: ReadonlyMap<Beam, Reading>): Beam {
    const weakestDbm = Math.min(...reported.map(({ latestDbm }) => latestDbm));
    for (const contestant of this.contestants) {
      const own = readings.get(contestant.beam);
      // A radio that lists only its best beams has left this one out because it is weaker.
      const isReported = own !== undefined && reported.includes(own);
      contestant.regretDb -= isReported ? own.latestDbm : Math.min(own?.latestDbm ?? Infinity, weakestDbm);
      this.move(contestant, own, reported);
    }
    const best = this.contestants.reduce((a, b) => (b.regretDb < a.regretDb ? b : a));
    const leastDb = best.regretDb;
    for (const one of this.contestants) one.regretDb = Math.min(MAX_REGRET_DB, one.regretDb - leastDb);
    if (this.leader.regretDb > LEADER_MARGIN_DB) this.leader = best;
    return this.leader.beam;
  }

  private move(contestant: Contestant, own: Reading | undefined, reported: readonly Reading[]): void {
    const { rule, beam, previousBeam } = contestant;
    const best = reported.reduce((a, b) => (rule.forecastDbm(b) > rule.forecastDbm(a) ? b : a));
    if (own && rule.forecastDbm(best) <= rule.forecastDbm(own) + rule.hysteresisDb) return;
    if (best.beam === previousBeam) contestant.regretDb += RETURN_COST_DB;
    contestant.previousBeam = beam;
    contestant.beam = best.beam;
  }
}
