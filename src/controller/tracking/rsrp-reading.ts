import type { Beam } from '../../antenna/beam.js';

const REFERENCE_DECAY_DB_PER_REPORT = 0.5;

/** One beam's latest RSRP, and the filters of its earlier ones. */
export class Reading {
  atMs = -Infinity;
  latestDbm = NaN;
  /** The latest level minus the one before. */
  changeDb = 0;
  previousChangeDb = 0;
  /** The output of 3GPP's layer 3 filter. */
  smoothedDbm = NaN;
  /** A peak hold of the smoothed RSRP, with a slow decay. Beam failure is detected as a sudden fall below it. */
  referenceDbm = -Infinity;

  constructor(readonly beam: Beam) {}

  /** The filters start afresh if the last level is older than `freshMs`. */
  add(levelDbm: number, atMs: number, filterCoefficient: number, freshMs: number): this {
    const isFresh = atMs - this.atMs <= freshMs;
    if (!isFresh) this.latestDbm = this.smoothedDbm = levelDbm;
    this.atMs = atMs;
    this.previousChangeDb = isFresh ? this.changeDb : 0;
    this.changeDb = levelDbm - this.latestDbm;
    this.latestDbm = levelDbm;
    this.smoothedDbm += 2 ** (-filterCoefficient / 4) * (levelDbm - this.smoothedDbm);
    this.referenceDbm = Math.max(this.smoothedDbm, this.referenceDbm - REFERENCE_DECAY_DB_PER_REPORT);
    return this;
  }

  forgetPast(): void {
    this.smoothedDbm = this.referenceDbm = this.latestDbm;
    this.changeDb = 0;
  }
}
