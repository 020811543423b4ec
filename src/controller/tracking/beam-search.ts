import type { Beam } from '../../antenna/beam.js';
import { quantile } from '../../common/numbers.js';
import type { ServingBeamLevel } from './serving-beam-level.js';

/** The kinds of search, each with the lead in dB that a probed beam needs to become the serving beam. */
const HANDOVER_MARGINS_DB = {
  /** The serving beam's RSRP has fallen. The user is moving towards a neighbour, so the margin is negative. */
  neighbours: -1.5,
  /** The user's position points to another beam, which also shows that it is moving there. */
  geometry: -2,
  /** Beams are probed outward from the serving beam, until the levels show a main lobe. */
  widened: 0,
  /** A beam that had failed, or could not be probed earlier, is probed on its own. */
  recheck: 1,
  /** Every beam is probed. All the levels may be noise, so this margin is the largest. */
  sweep: 3,
};
/** Side lobes and noise are similar on all beams, so only a main lobe leads by this much. */
const MAIN_LOBE_LEAD_DB = 10;
/** The outer horns of a lens have the highest side lobes, so it takes this lead to rule a side lobe out. */
const SURE_LEAD_DB = 15;
/** A handover between two beams that are this close in level shows that the user is at their crossover. */
const CROSSOVER_WITHIN_DB = 5;
/**
 * A neighbour within this of the serving beam shows which way the user is moving, so the search can stop. The window
 * narrows as the serving beam falls below its long-term mean, because a weak beam is close even to a side lobe.
 */
const EARLY_STOP = { withinDb: 10, narrowingPerDbBelowMean: 2 };
/** A serving beam this far below its long-term mean may be reaching the user through a side lobe. */
const SIDE_LOBE_SUSPECTED_DB = 7;

export type SearchKind = keyof typeof HANDOVER_MARGINS_DB;

/** One round of probes: the levels measured so far, and what follows from them. */
export class BeamSearch {
  /** A probe that timed out is recorded as -Infinity. */
  private readonly measuredDbm = new Map<Beam, number>();
  private hasHandedOver = false;
  private hasPassedCrossover = false;

  /** A search that starts out widened has no fall to explain. It is there only to rule out a side lobe. */
  private readonly isRoutine: boolean;

  constructor(public kind: SearchKind) {
    this.isRoutine = kind === 'widened';
  }

  get hadTimeout(): boolean {
    return [...this.measuredDbm.values()].includes(-Infinity);
  }

  hasMeasured(beam: Beam): boolean {
    return this.measuredDbm.has(beam);
  }

  record(beam: Beam, levelDbm: number): void {
    this.measuredDbm.set(beam, levelDbm);
  }

  /** Decides whether a probed beam becomes the serving beam. The margin applies only to a search's first handover. */
  decideHandover(levelDbm: number, servingDbm: number): boolean {
    const isBetter = levelDbm > servingDbm + (this.hasHandedOver ? 0 : HANDOVER_MARGINS_DB[this.kind]);
    this.hasHandedOver ||= isBetter;
    this.hasPassedCrossover ||= isBetter && levelDbm < servingDbm + CROSSOVER_WITHIN_DB;
    return isBetter;
  }

  /** True if the remaining beams need not be probed. `serving` is the serving beam's level before this probe. */
  canStopAfter(levelDbm: number, serving: ServingBeamLevel): boolean {
    if (this.kind === 'widened')
      return this.hasMainLobeLead(
        Math.max(levelDbm, serving.smoothedDbm),
        this.isRoutine ? SURE_LEAD_DB : MAIN_LOBE_LEAD_DB,
      );
    const withinDb = Math.max(
      0,
      EARLY_STOP.withinDb - EARLY_STOP.narrowingPerDbBelowMean * serving.belowMeanDb,
    );
    return this.kind === 'neighbours' && levelDbm > serving.smoothedDbm - withinDb;
  }

  /** True if the neighbours' levels don't show whether the user is in the serving beam's main lobe at all. */
  mustWiden({ smoothedDbm, belowMeanDb }: ServingBeamLevel): boolean {
    return (
      this.kind === 'neighbours' && belowMeanDb > SIDE_LOBE_SUSPECTED_DB && !this.hasMainLobeLead(smoothedDbm)
    );
  }

  /** Whether the user is in the serving beam's main lobe. Undefined if this search cannot tell. */
  isInMainLobe(servingBeam: Beam, servingDbm: number): boolean | undefined {
    if (this.kind === 'widened') return this.hasMainLobeLead(servingDbm) ? undefined : false;
    if (this.kind !== 'sweep') return undefined;
    const othersDbm = this.othersThan(servingBeam).map(([, levelDbm]) => levelDbm);
    const receivedDbm = othersDbm.filter(Number.isFinite);
    if (receivedDbm.length === 0) return othersDbm.length > 0 && servingDbm > -Infinity;
    return servingDbm - quantile(receivedDbm, 0.5) >= MAIN_LOBE_LEAD_DB;
  }

  /** True if the user is in a main lobe for sure, or is passing from one into the next. */
  rulesOutSideLobe(servingDbm: number): boolean {
    return this.hasPassedCrossover || this.hasMainLobeLead(servingDbm, SURE_LEAD_DB);
  }

  /** The other beams that were measured, strongest first. */
  othersThan(servingBeam: Beam): [Beam, number][] {
    return [...this.measuredDbm].filter(([beam]) => beam !== servingBeam).sort(([, a], [, b]) => b - a || 0);
  }

  private hasMainLobeLead(levelDbm: number, leadDb = MAIN_LOBE_LEAD_DB): boolean {
    return levelDbm - Math.min(...this.measuredDbm.values()) > leadDb;
  }
}
