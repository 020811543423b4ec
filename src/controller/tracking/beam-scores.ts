import type { Beam, Choice } from '../../antenna/beam.js';
import { itemAt } from '../../common/lists.js';

/** Losses are capped at this. A beam that was not measured gets this loss too. */
const MAX_LOSS_DB = 30;
/** A beam that is more than this below the best one does not cover the user. */
const MAX_COVERING_LOSS_DB = 10;
/** Each further choice makes planning slower, and an array of closely spaced beams would give dozens. */
const MAX_CHOICES = 4;

/** The rows of `values`. Their order is part of the format of map.bin. */
const ROW = { merit: 0, winRate: 1, lossDb: 2 };

/**
 * Three scores for each beam, from one report or averaged over many:
 * - its merit, exp(−loss in dB), which is 1 for the best beam and keeps the effect of noise and outliers small;
 * - its win rate, the fraction of the reports in which it was the best;
 * - its loss in dB against the best beam.
 */
export class BeamScores {
  static readonly ROW_COUNT = 3;

  constructor(
    private readonly beams: readonly Beam[],
    readonly values: Float32Array,
  ) {}

  static of(beams: readonly Beam[], levelsDbm: Readonly<Record<string, number>>): BeamScores {
    const bestDbm = Math.max(...Object.values(levelsDbm));
    const values = new Float32Array(BeamScores.ROW_COUNT * beams.length);
    beams.forEach(({ horn }, index) => {
      const levelDbm = Object.hasOwn(levelsDbm, horn) ? levelsDbm[horn] : undefined;
      const lossDb = Math.min(MAX_LOSS_DB, bestDbm - (levelDbm ?? -Infinity));
      values[ROW.merit * beams.length + index] = Math.exp(-lossDb);
      values[ROW.winRate * beams.length + index] = Number(lossDb === 0);
      values[ROW.lossDb * beams.length + index] = lossDb;
    });
    return new BeamScores(beams, values);
  }

  get best(): Beam {
    return itemAt(this.beams, this.bestIndex());
  }

  /** How far the first beam leads the second. This is a true difference in dB only near their crossover. */
  leadDb(first: Beam, second: Beam): number {
    const levelDb = (beam: Beam): number => Math.log(this.at(ROW.merit, this.beams.indexOf(beam)));
    return levelDb(first) - levelDb(second);
  }

  /** True if these scores put the best beam of `others` too low to cover a user. */
  contradicts(others: BeamScores): boolean {
    return this.at(ROW.lossDb, others.bestIndex()) > MAX_COVERING_LOSS_DB;
  }

  /** The path's direction is unknown, so each gain is the best beam's peak gain minus the beam's loss against it. */
  choices(): Choice[] {
    const bestIndex = this.bestIndex();
    const peakDbi = itemAt(this.beams, bestIndex).gainDbi;
    const lossDb = (index: number): number =>
      Math.max(0, this.at(ROW.lossDb, index) - this.at(ROW.lossDb, bestIndex));
    return [...this.beams.keys()]
      .filter((index) => lossDb(index) <= MAX_COVERING_LOSS_DB)
      .sort((a, b) => this.at(ROW.merit, b) - this.at(ROW.merit, a))
      .slice(0, MAX_CHOICES)
      .map((index) => {
        const beam = itemAt(this.beams, index);
        return { beam, gainDbi: Math.min(beam.gainDbi, peakDbi - lossDb(index)), isGainAssumed: true };
      });
  }

  /** The beams that have been the best at least once, the most frequent first. */
  winners(): Beam[] {
    return [...this.beams.keys()]
      .filter((index) => this.at(ROW.winRate, index) > 0)
      .sort((a, b) => this.at(ROW.winRate, b) - this.at(ROW.winRate, a))
      .map((index) => itemAt(this.beams, index));
  }

  private bestIndex(): number {
    let best = 0;
    for (let index = 1; index < this.beams.length; index++)
      if (this.at(ROW.merit, index) > this.at(ROW.merit, best)) best = index;
    return best;
  }

  private at(row: number, index: number): number {
    return this.values[row * this.beams.length + index] ?? 0;
  }
}
