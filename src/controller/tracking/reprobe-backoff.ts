import type { Beam } from '../../antenna/beam.js';

/** The reasons to probe again, each with its initial back-off in ms. */
const INITIAL_BACKOFF_MS = {
  /** The user is on an alternate path, such as a reflection, and the path that failed may come back. */
  alternatePath: 500,
  /** A search after a beam failure, or a widened search, found no main lobe. */
  mainLobeLost: 2000,
  /** The serving beam came from a position or a named horn, and has not been compared with the others. */
  unverified: 3000,
  /** No beam has been clearly stronger than the rest yet. The first sweep may have missed it, if levels came late. */
  noClearBest: 500,
};
const BACKOFF_FACTOR = 3;
const MAX_BACKOFF_MS = 30_000;
/** After a longer back-off the user may have moved out of the failed beam, so probing only that one is not enough. */
const MAX_RECHECK_BACKOFF_MS = 2000;
/** The user has recovered once its RSRP is within this of the RSRP before the failure. */
const RECOVERED_WITHIN_DB = 4;
/** A rise of this much after an unsuccessful search suggests that a path has appeared, so the back-off ends early. */
const EARLY_PROBE_RISE_DB = 9;

/**
 * Schedules further probes while the serving beam may not be the best, even though its RSRP is steady. The wait grows
 * exponentially for as long as the probes find nothing better.
 */
export class ReprobeBackoff {
  private reason: keyof typeof INITIAL_BACKOFF_MS = 'mainLobeLost';
  private backoffMs = 0;
  private dueMs = Infinity;
  private baselineDbm = Infinity;

  /** `failure` is the beam that failed, if one did, with its RSRP before the failure. */
  constructor(readonly failure?: { readonly beam: Beam; readonly levelDbm: number }) {}

  get isOnAlternatePath(): boolean {
    return this.reason === 'alternatePath';
  }

  /** If this is false, one probe of the failed beam is enough. */
  get needsSweep(): boolean {
    return !this.isOnAlternatePath || this.backoffMs > MAX_RECHECK_BACKOFF_MS;
  }

  isRecoveredAt(levelDbm: number): boolean {
    return levelDbm >= (this.failure?.levelDbm ?? Infinity) - RECOVERED_WITHIN_DB;
  }

  isDue(nowMs: number, levelDbm = -Infinity): boolean {
    return (
      nowMs >= this.dueMs || (!this.isOnAlternatePath && levelDbm > this.baselineDbm + EARLY_PROBE_RISE_DB)
    );
  }

  postpone(nowMs: number, levelDbm: number, reason = this.reason): this {
    this.reason = reason;
    this.baselineDbm = levelDbm;
    this.backoffMs = Math.min(
      MAX_BACKOFF_MS,
      Math.max(INITIAL_BACKOFF_MS[reason], BACKOFF_FACTOR * this.backoffMs),
    );
    this.dueMs = nowMs + this.backoffMs;
    return this;
  }
}
