import { turnDeg } from '../../common/angles.js';
import { quantile } from '../../common/numbers.js';
import { contrastWeight, leadWeight, MIN_CONTRAST_WEIGHT } from './report-weight.js';

/** Below this chance, a run of lists is taken to be no accident. */
const MAX_CHANCE = 0.07;
/** A horn that leads the median by this much is not noise, unless the radio has kept contradicting itself. */
const BEYOND_DOUBT_DB = 15;
/**
 * Each report that disagrees with the one before adds a doubt, and each clear one that agrees takes one away. A new
 * radio has some, because nothing confirms its first report.
 */
const DOUBTS = { initial: 2, toIgnore: 3, max: 10 };
/** A radio that has moved by less than this should find much the same levels. */
const SAME_DIRECTION_DEG = 3;

export interface Verdict {
  /** From 0 to 1. */
  readonly weight: number;
  /** If this is set, the horns that the report leaves out are at least this far below its strongest. */
  readonly othersLossDb?: number;
}

/**
 * Judges a radio's levels with the help of its earlier ones. Noise shows some contrast now and then, but its strongest
 * horn changes at random, while a signal's stays strong.
 */
export class RadioHistory {
  private previous: { horns: string[]; strongest: string | undefined; azimuthDeg: number } | undefined;
  private doubtCount = DOUBTS.initial;
  /** The chance that lists drawn at random would have kept their strongest horn for as long as these have. */
  private chance = 1;
  private hasListChanged = false;
  /** The radio has listed its best few for so long that a new list need not change to count. */
  private isProven = false;

  constructor(private readonly hornCount: number) {}

  /** The levels must be in the order of the beam table. */
  judge(levels: ReadonlyMap<string, number>, azimuthDeg: number): Verdict {
    const { previous } = this;
    const [horns, levelsDbm] = [[...levels.keys()], [...levels.values()]];
    const strongestDbm = Math.max(...levelsDbm);
    this.previous = { horns, strongest: horns[levelsDbm.indexOf(strongestDbm)], azimuthDeg };
    const formerDbm = levels.get(previous?.strongest ?? '') ?? -Infinity;
    const isShort = 2 * horns.length <= this.hornCount + 1;
    const isBestFew = this.isRanking(horns, formerDbm > -Infinity ? previous?.horns : undefined) && isShort;
    // The noise is below the end of a list of the best few, so all of its spread is signal.
    const leadDb = strongestDbm - quantile(levelsDbm, isBestFew || horns.length < 4 ? 0 : 0.5);
    const weight = isBestFew ? leadWeight(leadDb, this.hornCount) : contrastWeight(levelsDbm);
    const hasMoved = !previous || Math.abs(turnDeg(previous.azimuthDeg, azimuthDeg)) > SAME_DIRECTION_DEG;
    const isClear = weight >= MIN_CONTRAST_WEIGHT;
    const isStillStrong = formerDbm >= (isShort ? Math.min(...levelsDbm) : strongestDbm - leadDb / 2);
    const agrees = isStillStrong || (hasMoved && (isClear || isShort));
    if (!agrees) this.doubtCount = Math.min(DOUBTS.max, this.doubtCount + 1);
    else if (previous && isClear) this.doubtCount = Math.max(0, this.doubtCount - 1);
    const trust = Math.max(0, 1 - this.doubtCount / DOUBTS.toIgnore);
    return {
      weight: leadDb >= BEYOND_DOUBT_DB && this.doubtCount <= DOUBTS.toIgnore ? weight : trust * weight,
      othersLossDb: isBestFew ? 2 * leadDb : undefined,
    };
  }

  /**
   * A radio that lists its best few horns keeps the strongest in its list, while others come and go. A beam sweep
   * doesn't, and nor does a fixed choice of horns. `earlier` is the last list, if its strongest horn is in this one.
   */
  private isRanking(horns: readonly string[], earlier: readonly string[] | undefined): boolean {
    this.chance = earlier ? (this.chance * horns.length) / this.hornCount : 1;
    this.hasListChanged = !!earlier && (this.hasListChanged || horns.some((horn) => !earlier.includes(horn)));
    this.isProven ||= this.hasListChanged && this.chance < MAX_CHANCE ** 3;
    return (this.isProven || this.hasListChanged) && this.chance < MAX_CHANCE;
  }
}
