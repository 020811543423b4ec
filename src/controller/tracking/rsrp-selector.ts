import type { Beam, Choice } from '../../antenna/beam.js';
import { itemAt, maxBy } from '../../common/lists.js';
import type { Site } from '../../site/site.js';
import { HANDOVER_DEFAULTS } from '../../site/tracking-schema.js';
import { AdaptiveHandover } from './adaptive-handover.js';
import { Reading } from './rsrp-reading.js';
import type { BeamRanking, RsrpByHorn } from './beam-ranking.js';
import type { TrackingContext } from './tracking-context.js';
import { TimeBase } from './time-base.js';

/** A stale reading is kept for this many times `freshMs`, as a last candidate for recovery from beam failure. */
const STALE_RETENTION_FACTOR = 5;

const strongest = (readings: readonly Reading[], level: 'latestDbm' | 'smoothedDbm'): Reading | undefined =>
  maxBy(readings, (reading) => reading[level]);

/**
 * Selects a user's serving beam from reports that give RSRP by horn. Handover adapts to the user, unless the switch is
 * mechanical or the site asks for the rule of 3GPP TS 38.331: a candidate takes over once it has led by `hysteresisDb`
 * for `timeToTriggerMs`. Under both, beam failure detection and recovery follow TS 38.321, loosely.
 */
export class RsrpSelector {
  servingBeam: Beam | undefined;
  private readonly timeBase: TimeBase;
  private readonly readings = new Map<Beam, Reading>();
  private readonly settings: Site['tracking'] & typeof HANDOVER_DEFAULTS;
  /** Undefined if the site asks for the 3GPP rule. */
  private readonly adaptive: AdaptiveHandover | undefined;
  /** One fall has lasted, so later ones are not taken for fades. */
  private hasFailed = false;
  private isFading = false;
  private newestMs = -Infinity;
  /** When the time-to-trigger started, which is when a candidate began to lead by the hysteresis. */
  private triggerStartMs: number | undefined;
  private failureInstanceCount = 0;
  /** The strongest beam of the last report, if that report left out the serving beam. */
  private lastStrongest: Beam | undefined;

  constructor(private readonly site: Site) {
    this.timeBase = new TimeBase(site.tracking.maxLatencyMs);
    const { filterCoefficient, hysteresisDb, timeToTriggerMs } = site.tracking;
    const isStated = (filterCoefficient ?? hysteresisDb ?? timeToTriggerMs) !== undefined;
    this.settings = {
      ...site.tracking,
      filterCoefficient: filterCoefficient ?? HANDOVER_DEFAULTS.filterCoefficient,
      hysteresisDb: hysteresisDb ?? HANDOVER_DEFAULTS.hysteresisDb,
      timeToTriggerMs: timeToTriggerMs ?? HANDOVER_DEFAULTS.timeToTriggerMs,
    };
    this.adaptive = isStated ? undefined : new AdaptiveHandover(itemAt(site.beams, 0));
  }

  /** Returns false if the report was ignored, as one that is out of order is. */
  add(rsrpDbm: RsrpByHorn, timeMs: number | undefined, context: TrackingContext): boolean {
    const atMs = this.timeBase.timeOf(timeMs, context);
    if (atMs === undefined || atMs < this.newestMs) return false;
    const { freshMs, filterCoefficient } = this.settings;
    const isFirst = this.readings.size === 0;
    this.newestMs = atMs;
    for (const [beam, reading] of this.readings) {
      if (atMs - reading.atMs > STALE_RETENTION_FACTOR * freshMs) this.readings.delete(beam);
    }
    const reported = this.site.beams.flatMap((beam) => {
      const levelDbm = Object.hasOwn(rsrpDbm, beam.horn) ? rsrpDbm[beam.horn] : undefined;
      return levelDbm === undefined
        ? []
        : this.readingOf(beam).add(levelDbm, atMs, filterCoefficient, freshMs);
    });
    const best = strongest(reported, 'latestDbm');
    if (!best) return false;

    const previousBeam = isFirst ? context.beam : this.servingBeam;
    const serving = previousBeam && this.readings.get(previousBeam);
    if (!serving || isFirst) {
      const marginDb = this.isAdaptive(context) ? 0 : this.settings.hysteresisDb;
      this.select(serving && best.latestDbm <= serving.latestDbm + marginDb ? serving.beam : best.beam);
      return true;
    }
    if (reported.includes(serving)) this.checkForFailure(serving);
    else this.checkForMissingHorn(serving, best, reported);
    if (this.servingBeam === serving.beam && this.isAdaptive(context)) this.adapt(serving, reported);
    return true;
  }

  /** True if a report has only beams far weaker than the serving beam, as one part of a sweep does. */
  isPartialSweep(rsrpDbm: RsrpByHorn): boolean {
    const serving = this.servingBeam && this.readings.get(this.servingBeam);
    if (!serving || !this.isFresh(serving) || Object.hasOwn(rsrpDbm, serving.beam.horn)) return false;
    return Math.max(...Object.values(rsrpDbm)) < serving.latestDbm - this.settings.failureDb;
  }

  rank(context: TrackingContext): BeamRanking {
    if (this.isAdaptive(context)) return { choices: this.choices(context.beam) };
    const { hysteresisDb, timeToTriggerMs } = this.settings;
    const serving = this.servingBeam && this.readings.get(this.servingBeam);
    const best = strongest(this.freshReadings(), 'smoothedDbm');
    if (!serving || !best || best.smoothedDbm <= serving.smoothedDbm + hysteresisDb) {
      this.triggerStartMs = undefined;
      return { choices: this.choices(context.beam) };
    }
    const nowMs = this.timeBase.nowMs(context);
    const remainingMs = (this.triggerStartMs ??= nowMs) + timeToTriggerMs - nowMs;
    // Less than a millisecond is rounding error. A timer that short could fire before the clock has advanced.
    if (remainingMs >= 1) return { choices: this.choices(context.beam), reviewInMs: remainingMs };
    this.select(best.beam);
    return { choices: this.choices(context.beam) };
  }

  private readingOf(beam: Beam): Reading {
    const reading = this.readings.get(beam) ?? new Reading(beam);
    this.readings.set(beam, reading);
    return reading;
  }

  private isAdaptive({ isMechanical }: TrackingContext): boolean {
    return this.adaptive !== undefined && !isMechanical;
  }

  private adapt(serving: Reading, reported: readonly Reading[]): void {
    // A sudden fall may be a fade, so it is left to failure detection. So is the report in which the fade ends.
    const { failureDb, failureCount } = this.settings;
    const wasFading = this.isFading;
    const isUndecided = this.failureInstanceCount > 0 && this.failureInstanceCount < failureCount;
    this.isFading = !this.hasFailed && (serving.changeDb <= -failureDb || (wasFading && isUndecided));
    if (wasFading || this.isFading) return;
    const beam = this.adaptive?.choose(reported, this.readings);
    if (beam && beam !== serving.beam) this.handOverTo(beam);
  }

  /** Uses the unfiltered readings, because the filter and the time-to-trigger are too slow for a blockage. */
  private checkForFailure(serving: Reading): void {
    const { failureDb, failureCount, hysteresisDb } = this.settings;
    const hasFallen = serving.latestDbm <= serving.referenceDbm - failureDb;
    const thresholdDbm = serving.latestDbm + (hasFallen ? Math.min(hysteresisDb, failureDb) : failureDb);
    const candidates = [...this.readings.values()].filter(({ latestDbm }) => latestDbm > thresholdDbm);
    const freshCandidates = candidates.filter((reading) => this.isFresh(reading));
    const candidate = strongest(freshCandidates.length > 0 ? freshCandidates : candidates, 'latestDbm');
    this.lastStrongest = undefined;
    this.failureInstanceCount = hasFallen || candidate ? this.failureInstanceCount + 1 : 0;
    if (candidate && this.failureInstanceCount >= failureCount) this.recoverOn(candidate.beam);
  }

  /**
   * Many radios list only their best few beams, so a blocked beam simply disappears from the reports. A beam sweep
   * also leaves out the serving beam, but it lists different beams each time. So a report counts towards a failure
   * only if it still lists the previous report's strongest beam.
   */
  private checkForMissingHorn(serving: Reading, best: Reading, reported: readonly Reading[]): void {
    const { missingCount } = this.settings;
    if (missingCount === 0) return;
    const others = this.freshReadings().filter((reading) => reading !== serving);
    const isProbeOfWeakHorn = reported.length === 1 && strongest(others, 'latestDbm') !== best;
    if (isProbeOfWeakHorn && this.isFresh(serving)) return;
    const isSweep =
      this.lastStrongest !== undefined && !reported.some(({ beam }) => beam === this.lastStrongest);
    this.failureInstanceCount = isSweep ? 1 : this.failureInstanceCount + 1;
    this.lastStrongest = best.beam;
    if (this.failureInstanceCount < missingCount) return;
    for (const [beam, reading] of this.readings) if (!reported.includes(reading)) this.readings.delete(beam);
    this.recoverOn(best.beam);
  }

  private recoverOn(beam: Beam): void {
    // The filters are reset, because their history from before the failure would pull the user back.
    for (const reading of this.readings.values()) reading.forgetPast();
    this.hasFailed = true;
    this.isFading = false;
    this.select(beam);
  }

  private select(beam: Beam): void {
    this.adaptive?.restartOn(beam);
    this.handOverTo(beam);
  }

  private handOverTo(beam: Beam): void {
    this.servingBeam = beam;
    this.triggerStartMs = undefined;
    this.failureInstanceCount = 0;
    this.lastStrongest = undefined;
  }

  /**
   * The serving beam, followed by fallbacks in case the planner cannot grant it. The path's direction is unknown, so
   * each gain is the serving beam's peak gain minus the difference in RSRP.
   */
  private choices(assignedBeam: Beam | undefined): Choice[] {
    const { failureDb, hysteresisDb } = this.settings;
    const serving = this.servingBeam && this.readings.get(this.servingBeam);
    if (!serving) return [];
    const rankDbm = ({ beam, smoothedDbm }: Reading): number =>
      smoothedDbm + (beam === assignedBeam ? hysteresisDb : 0);
    const fallbacks = this.freshReadings()
      .filter((reading) => reading !== serving && rankDbm(reading) > serving.smoothedDbm - failureDb)
      .sort((a, b) => rankDbm(b) - rankDbm(a));
    return [serving, ...fallbacks].map(({ beam, smoothedDbm }) => ({
      beam,
      gainDbi: Math.min(beam.gainDbi, serving.beam.gainDbi - Math.max(0, serving.smoothedDbm - smoothedDbm)),
      isGainAssumed: true,
    }));
  }

  private freshReadings(): Reading[] {
    return [...this.readings.values()].filter((reading) => this.isFresh(reading));
  }

  private isFresh({ atMs }: Reading): boolean {
    return this.newestMs - atMs <= this.settings.freshMs;
  }
}
