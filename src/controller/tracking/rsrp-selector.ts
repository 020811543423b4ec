import type { Beam, Choice } from '../../antenna/beam.js';
import type { Site } from '../../site/site.js';
import type { Aim, Levels, Situation } from './aim.js';
import { Timeline } from './timeline.js';

interface Reading {
  readonly beam: Beam;
  readonly atMs: number;
  readonly latestDbm: number;
  smoothedDbm: number;
  /** A peak hold of the smoothed level, with a slow decay. A sudden fall shows against it. */
  referenceDbm: number;
}

/** A stale reading is kept for this many times `freshMs`, as a last candidate for recovery from beam failure. */
const STALE_RETENTION_FACTOR = 5;
const REFERENCE_DECAY_DB_PER_REPORT = 0.5;

function strongest(readings: readonly Reading[], level: 'latestDbm' | 'smoothedDbm'): Reading | undefined {
  return readings.reduce<Reading | undefined>(
    (best, reading) => (best && best[level] >= reading[level] ? best : reading),
    undefined,
  );
}

/**
 * Selects a user's beam from its RSRP reports. Smoothing and handover follow 3GPP TS 38.331: another horn takes
 * over once it has led by `hysteresisDb` for `timeToTriggerMs`. Beam failure follows TS 38.321, more loosely.
 */
export class RsrpSelector {
  selected: Beam | undefined;
  private readonly timeline: Timeline;
  private readonly readings = new Map<Beam, Reading>();
  private newestMs = -Infinity;
  /** Since when another horn has led by the hysteresis. */
  private triggerStartMs: number | undefined;
  private failureInstanceCount = 0;
  /** The strongest horn of the last report, if that report left the selected one out. */
  private lastLeader: Beam | undefined;

  constructor(private readonly site: Site) {
    this.timeline = new Timeline(site.tracking.maxLatencyMs);
  }

  /** False if the report is out of order, and so of no use. */
  add(rsrpDbm: Levels, timeMs: number | undefined, situation: Situation): boolean {
    const atMs = this.timeline.timeOf(timeMs, situation);
    if (atMs === undefined || atMs < this.newestMs) return false;
    const { freshMs, hysteresisDb } = this.site.tracking;
    const isFirst = this.readings.size === 0;
    this.newestMs = atMs;
    for (const [beam, reading] of this.readings) {
      if (atMs - reading.atMs > STALE_RETENTION_FACTOR * freshMs) this.readings.delete(beam);
    }
    const reported = this.site.beams.flatMap((beam) => {
      const levelDbm = Object.hasOwn(rsrpDbm, beam.horn) ? rsrpDbm[beam.horn] : undefined;
      return levelDbm === undefined ? [] : this.smooth(beam, levelDbm, atMs);
    });
    const best = strongest(reported, 'latestDbm');
    if (!best) return false;

    const currentBeam = isFirst ? situation.beam : this.selected;
    const current = currentBeam && this.readings.get(currentBeam);
    if (!current) this.select(best.beam);
    else if (isFirst)
      this.select(best.latestDbm > current.latestDbm + hysteresisDb ? best.beam : current.beam);
    else if (reported.includes(current)) this.checkForFailure(current);
    else this.checkForMissingHorn(current, best, reported);
    return true;
  }

  /** True if a report holds only horns far under the selected one, as one part of a sweep does. */
  missesSelected(rsrpDbm: Levels): boolean {
    const current = this.selected && this.readings.get(this.selected);
    if (!current || !this.isFresh(current) || Object.hasOwn(rsrpDbm, current.beam.horn)) return false;
    return Math.max(...Object.values(rsrpDbm)) < current.latestDbm - this.site.tracking.failureDb;
  }

  aim(situation: Situation): Aim {
    const { hysteresisDb, timeToTriggerMs } = this.site.tracking;
    const current = this.selected && this.readings.get(this.selected);
    const best = strongest(this.freshReadings(), 'smoothedDbm');
    if (!current || !best || best.smoothedDbm <= current.smoothedDbm + hysteresisDb) {
      this.triggerStartMs = undefined;
      return { choices: this.choices(situation.beam) };
    }
    const nowMs = this.timeline.nowMs(situation);
    const leftMs = (this.triggerStartMs ??= nowMs) + timeToTriggerMs - nowMs;
    // Under a millisecond is rounding error. A timer that short could fire before the clock has moved.
    if (leftMs >= 1) return { choices: this.choices(situation.beam), reviewInMs: leftMs };
    this.select(best.beam);
    return { choices: this.choices(situation.beam) };
  }

  private smooth(beam: Beam, latestDbm: number, atMs: number): Reading {
    const earlier = this.readings.get(beam);
    const weight = 2 ** (-this.site.tracking.filterCoefficient / 4);
    const pastDbm = earlier && this.isFresh(earlier) ? earlier.smoothedDbm : latestDbm;
    const smoothedDbm = (1 - weight) * pastDbm + weight * latestDbm;
    const referenceDbm = Math.max(
      smoothedDbm,
      (earlier?.referenceDbm ?? -Infinity) - REFERENCE_DECAY_DB_PER_REPORT,
    );
    const reading = { beam, atMs, latestDbm, smoothedDbm, referenceDbm };
    this.readings.set(beam, reading);
    return reading;
  }

  /** Goes by the latest readings, since smoothing and the time to trigger are too slow for a blockage. */
  private checkForFailure(current: Reading): void {
    const { failureDb, failureCount, hysteresisDb } = this.site.tracking;
    const hasFallen = current.latestDbm <= current.referenceDbm - failureDb;
    const thresholdDbm = current.latestDbm + (hasFallen ? Math.min(hysteresisDb, failureDb) : failureDb);
    const candidates = [...this.readings.values()].filter(({ latestDbm }) => latestDbm > thresholdDbm);
    const freshCandidates = candidates.filter((reading) => this.isFresh(reading));
    const candidate = strongest(freshCandidates.length > 0 ? freshCandidates : candidates, 'latestDbm');
    this.lastLeader = undefined;
    this.failureInstanceCount = hasFallen || candidate ? this.failureInstanceCount + 1 : 0;
    if (candidate && this.failureInstanceCount >= failureCount) this.recoverOn(candidate.beam);
  }

  /**
   * Many radios list only their best few horns, so a blocked one just vanishes. A beam sweep leaves the selected
   * horn out too, but names other horns each time, so only reports that keep the same leader count.
   */
  private checkForMissingHorn(current: Reading, best: Reading, reported: readonly Reading[]): void {
    const { missingCount } = this.site.tracking;
    if (missingCount === 0) return;
    const others = this.freshReadings().filter((reading) => reading !== current);
    const isProbeOfWeakHorn = reported.length === 1 && strongest(others, 'latestDbm') !== best;
    if (isProbeOfWeakHorn && this.isFresh(current)) return;
    const isSweep = this.lastLeader !== undefined && !reported.some(({ beam }) => beam === this.lastLeader);
    this.failureInstanceCount = isSweep ? 1 : this.failureInstanceCount + 1;
    this.lastLeader = best.beam;
    if (this.failureInstanceCount < missingCount) return;
    for (const [beam, reading] of this.readings) if (!reported.includes(reading)) this.readings.delete(beam);
    this.recoverOn(best.beam);
  }

  private recoverOn(beam: Beam): void {
    // What was smoothed before the failure would only pull the user back.
    for (const reading of this.readings.values())
      reading.smoothedDbm = reading.referenceDbm = reading.latestDbm;
    this.select(beam);
  }

  private select(beam: Beam): void {
    this.selected = beam;
    this.triggerStartMs = undefined;
    this.failureInstanceCount = 0;
    this.lastLeader = undefined;
  }

  /**
   * The selected beam, then those that would do if it can't be had. The path's direction is unknown, so a
   * gain is the selected beam's peak, less what the reading lacks against that beam's.
   */
  private choices(assigned: Beam | undefined): Choice[] {
    const { failureDb, hysteresisDb } = this.site.tracking;
    const current = this.selected && this.readings.get(this.selected);
    if (!current) return [];
    const rankDbm = ({ beam, smoothedDbm }: Reading): number =>
      smoothedDbm + (beam === assigned ? hysteresisDb : 0);
    const fallbacks = this.freshReadings()
      .filter((reading) => reading !== current && rankDbm(reading) > current.smoothedDbm - failureDb)
      .sort((a, b) => rankDbm(b) - rankDbm(a));
    return [current, ...fallbacks].map(({ beam, smoothedDbm }) => ({
      beam,
      gainDbi: Math.min(beam.gainDbi, current.beam.gainDbi - Math.max(0, current.smoothedDbm - smoothedDbm)),
    }));
  }

  private freshReadings(): Reading[] {
    return [...this.readings.values()].filter((reading) => this.isFresh(reading));
  }

  private isFresh({ atMs }: Reading): boolean {
    return this.newestMs - atMs <= this.site.tracking.freshMs;
  }
}
