import { groundPointAt } from '../../../simulator/radio/mover.js';
import type { Report } from '../../../src/contract/report.js';
import type { BeamRanking } from '../../../src/controller/tracking/beam-ranking.js';
import { BeamSelector } from '../../../src/controller/tracking/beam-selector.js';
import { LearnedMap } from '../../../src/controller/tracking/learned-map.js';
import type { SiteDescription } from '../../../src/site/site-schema.js';
import { defineSite } from '../../../src/formats/site/site-file.js';

const START_TIME_MS = Date.UTC(2026, 0, 1);

export const fixAt = (azimuthDeg: number, accuracyM = 1.5) => ({
  ...groundPointAt(azimuthDeg, 50),
  accuracyM,
});

/** Stands in for the station, for one user who always gets its first choice. */
export class TrackedUser {
  elapsedMs = 0;
  switchingMs = 0;
  ranking: BeamRanking = { choices: [] };
  /** Every horn that the user has been on, in order. */
  readonly horns: string[] = [];
  private reviewAtMs = Infinity;
  private readonly selector: BeamSelector;

  constructor(site: Partial<SiteDescription> = {}) {
    const defined = defineSite({ panels: [{ id: 'north', downtiltDeg: 3 }], ...site });
    this.selector = new BeamSelector(defined, new LearnedMap(defined), () => {
      throw new Error('Bare levels need a station.');
    });
  }

  get horn() {
    return this.ranking.choices[0]?.beam.horn;
  }

  get azimuthDeg() {
    return this.ranking.direction?.azimuthDeg;
  }

  get timeMs() {
    return START_TIME_MS + this.elapsedMs;
  }

  /** Sends a report, lets `thenWaitMs` pass, and returns the horn from just after the report. */
  report(fields: Omit<Report, 'user'>, thenWaitMs = 100) {
    this.apply(this.selector.observe({ user: 'ue', ...fields }, this.context()));
    const { horn } = this;
    this.wait(thenWaitMs);
    return horn;
  }

  repeat(count: number, fields: Omit<Report, 'user'>, intervalMs = 100) {
    return Array.from({ length: count }, () => this.report(fields, intervalMs));
  }

  wait(durationMs: number) {
    const endMs = this.elapsedMs + durationMs;
    while (this.reviewAtMs <= endMs) {
      this.elapsedMs = this.reviewAtMs;
      this.apply(this.selector.review(this.context()));
    }
    this.elapsedMs = endMs;
  }

  private context() {
    const { elapsedMs, timeMs, switchingMs } = this;
    return { monotonicMs: elapsedMs, timeMs, beam: this.ranking.choices[0]?.beam, switchingMs };
  }

  private apply(ranking: BeamRanking) {
    this.ranking = ranking;
    this.reviewAtMs = this.elapsedMs + (ranking.reviewInMs ?? Infinity);
    if (this.horn && this.horn !== this.horns.at(-1)) this.horns.push(this.horn);
  }
}
