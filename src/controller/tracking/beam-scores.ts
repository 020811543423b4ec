import type { Beam, Choice } from '../../antenna/beam.js';
import type { Direction } from '../../antenna/direction.js';
import { itemAt } from '../../common/lists.js';
import type { Site } from '../../site/site.js';
import { type BeamTally, MAX_LOSS_DB, ROW } from './beam-tally.js';
import { contrastWeight, MIN_CONTRAST_WEIGHT } from './report-weight.js';

/** A beam that is more than this below the best one does not cover the user. */
export const MAX_COVERING_LOSS_DB = 10;
export const MIN_COVERING_MERIT = Math.exp(-MAX_COVERING_LOSS_DB);
/** Each further choice makes planning slower, and an array of closely spaced beams would give dozens. */
const MAX_CHOICES = 4;
/** Geometry weighs as much as this many clear reports. Its word that no beam covers a direction weighs more. */
const GEOMETRY_WEIGHT = { covered: 0.4, uncovered: 2.5 };
/** Beams within a dB of each other have much the same merit, so their win rate has this share in it. */
const WIN_SHARE = 0.2;
/** Each report has been judged on its own already, so their mean is taken to have the noise of this many. */
const AVERAGED_REPORTS = 2;

/** Each beam's scores at one position: the reports' where they measured it, and otherwise the antenna patterns'. */
export class BeamScores {
  /** False while geometry stands. */
  readonly outweighsGeometry: boolean;
  private readonly beams: readonly Beam[];
  private readonly merits: number[] = [];
  private readonly lossesDb: number[] = [];
  private readonly bestIndex: number;

  /** `reportWeight` is the weight of the reports that are near enough to count against geometry. */
  constructor(
    { beams, mast }: Site,
    direction: Direction,
    readonly tally: BeamTally,
    reportWeight: number,
  ) {
    this.beams = beams;
    const gainsDbi = beams.map(({ pattern }) => pattern.mainLobeDbi(direction));
    const levelsDb = beams.map(({ lossDb }, index) => itemAt(gainsDbi, index) - lossDb);
    const topGainDbi = Math.max(...gainsDbi);
    const topLevelDb = Math.max(...levelsDb) + Math.max(0, mast.minGainDbi - topGainDbi);
    const geometryWeight = GEOMETRY_WEIGHT[topGainDbi >= mast.minGainDbi ? 'covered' : 'uncovered'];
    // Reports that disagree at random average out to flat levels, and then they show nothing, however many there are.
    const measured = [...beams.keys()].filter((index) => tally.sum(ROW.weight, index) > 0);
    const contrast = contrastWeight(
      measured.map((index) => -tally.mean(ROW.lossDb, index)),
      AVERAGED_REPORTS,
    );
    const odds = contrast < MIN_CONTRAST_WEIGHT ? 0 : (contrast * reportWeight) / geometryWeight;
    const oddsPerWeight = odds / (tally.weight || 1);
    levelsDb.forEach((levelDb, index) => {
      const share = 1 / (1 + (oddsPerWeight * tally.sum(ROW.weight, index)) ** 2);
      const lossDb = Math.min(MAX_LOSS_DB, topLevelDb - levelDb);
      const merit =
        (1 - WIN_SHARE) * tally.mean(ROW.merit, index) + WIN_SHARE * tally.mean(ROW.winRate, index);
      this.merits.push(share * Math.exp(-lossDb) + (1 - share) * merit);
      this.lossesDb.push(share * lossDb + (1 - share) * tally.mean(ROW.lossDb, index));
    });
    const topMerit = Math.max(...this.merits);
    this.bestIndex = this.merits.indexOf(topMerit);
    this.outweighsGeometry = odds > 1 && topMerit >= MIN_COVERING_MERIT;
  }

  /** How far the first beam leads the second. This is a true difference in dB only near their crossover. */
  leadDb(first: Beam, second: Beam): number {
    return this.shortfallDb(this.beams.indexOf(second)) - this.shortfallDb(this.beams.indexOf(first));
  }

  /** How far a beam's merit is below the best one's. Where no beam is known to cover, all of them fall short. */
  shortfallDb(index: number): number {
    const topMerit = itemAt(this.merits, this.bestIndex);
    return Math.log((topMerit < MIN_COVERING_MERIT ? 1 : topMerit) / itemAt(this.merits, index));
  }

  /** The path's direction is unknown, so each gain is the best beam's peak gain minus the beam's loss against it. */
  choices(): Choice[] {
    const peakDbi = itemAt(this.beams, this.bestIndex).gainDbi;
    const lossDb = (index: number): number =>
      Math.max(0, itemAt(this.lossesDb, index) - itemAt(this.lossesDb, this.bestIndex));
    return [...this.beams.keys()]
      .filter((index) => lossDb(index) <= MAX_COVERING_LOSS_DB)
      .sort((a, b) => itemAt(this.merits, b) - itemAt(this.merits, a))
      .slice(0, MAX_CHOICES)
      .map((index) => {
        const beam = itemAt(this.beams, index);
        return { beam, gainDbi: Math.min(beam.gainDbi, peakDbi - lossDb(index)), isGainAssumed: true };
      });
  }

  /** The beams that have been the best at least once, the most frequent first. */
  winners(): Beam[] {
    const winRate = (index: number): number => this.tally.mean(ROW.winRate, index);
    return [...this.beams.keys()]
      .filter((index) => winRate(index) > 0)
      .sort((a, b) => winRate(b) - winRate(a))
      .map((index) => itemAt(this.beams, index));
  }
}
