import type { Beam } from '../../antenna/beam.js';
import type { RsrpByHorn } from './beam-ranking.js';
import { type BeamScores, MAX_COVERING_LOSS_DB } from './beam-scores.js';
import type { HornOutages } from './horn-outages.js';
import { RadioHistory } from './radio-history.js';
import { MIN_CONTRAST_WEIGHT } from './report-weight.js';

/**
 * A verified bare level only repeats what the last probes found, so it weighs little. Those probes may be `ageMs` old,
 * and have shown that the other horns don't cover the user.
 */
const VERIFIED = { weight: 0.25, ageMs: 30_000, othersLossDb: 2 * MAX_COVERING_LOSS_DB };
const MAX_RADIOS = 4096;

/** Where some levels came from. */
export interface Origin {
  readonly user?: string;
  /** On the monotonic clock. The default is now. */
  readonly measuredMs?: number;
  /** The levels are one bare level, on a beam that probes have shown to be the best. */
  readonly isVerified?: boolean;
}

/** What one report shows about the beams. */
export interface Comparison {
  /** From 0 to 1. */
  readonly weight: number;
  /** For each beam, its loss against the strongest one in the report. It is undefined if nothing is known. */
  readonly losses: readonly ({ readonly lossDb: number; readonly isLowerBound?: true } | undefined)[];
}

/** Works out what a report's levels really show. */
export class ReportReader {
  private readonly radios = new Map<string, RadioHistory>();

  constructor(
    private readonly beams: readonly Beam[],
    private readonly outages: HornOutages,
  ) {}

  /** Returns undefined if they show nothing. */
  read(
    levelsDbm: RsrpByHorn,
    azimuthDeg: number,
    { user = '', measuredMs = Infinity, isVerified }: Origin,
  ): Comparison | undefined {
    const sinceMs = measuredMs - (isVerified ? VERIFIED.ageMs : 0);
    const hasWorked = (beam: Beam): boolean => this.outages.hasWorkedSince(beam, sinceMs);
    const levels = new Map<string, number>();
    for (const beam of this.beams) {
      const levelDbm = Object.hasOwn(levelsDbm, beam.horn) ? levelsDbm[beam.horn] : undefined;
      if (levelDbm !== undefined && hasWorked(beam)) levels.set(beam.horn, levelDbm);
    }
    if (levels.size < (isVerified ? 1 : 2)) return undefined;
    const { weight, othersLossDb } = isVerified ? VERIFIED : this.radioOf(user).judge(levels, azimuthDeg);
    if (weight < MIN_CONTRAST_WEIGHT) return undefined;
    const strongestDbm = Math.max(...levels.values());
    const losses = this.beams.map((beam): Comparison['losses'][number] => {
      const levelDbm = levels.get(beam.horn);
      if (levelDbm !== undefined) return { lossDb: strongestDbm - levelDbm };
      return othersLossDb && hasWorked(beam) ? { lossDb: othersLossDb, isLowerBound: true } : undefined;
    });
    return { weight, losses };
  }

  private radioOf(user: string): RadioHistory {
    const radio = this.radios.get(user) ?? new RadioHistory(this.beams.length);
    if (this.radios.size >= MAX_RADIOS) this.radios.clear();
    this.radios.set(user, radio);
    return radio;
  }
}

/**
 * Each beam's loss against the best of all. An unmeasured horn may be better than any in the report, so the report's
 * strongest is taken to be only as good as the best that `believed` expects of its horns. Returns undefined if none
 * of them is expected to cover the user, because they may all be side lobes.
 */
export function lossesOf(
  { losses }: Comparison,
  believed: () => BeamScores,
): (number | undefined)[] | undefined {
  const offsetDb = losses.includes(undefined)
    ? Math.min(...losses.map((loss, index) => (loss ? believed().shortfallDb(index) : Infinity)))
    : 0;
  if (offsetDb > MAX_COVERING_LOSS_DB) return undefined;
  return losses.map(
    (loss, index) =>
      loss && Math.max(offsetDb + loss.lossDb, loss.isLowerBound ? believed().shortfallDb(index) : 0),
  );
}
