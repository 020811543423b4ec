import { fixed, type Table } from '../../common/format.js';
import { maxBy } from '../../common/lists.js';
import { round } from '../../common/numbers.js';
import { LevelHistogram } from '../trials/level-histogram.js';
import type { PolicyName } from '../trials/policy.js';

export const CANDIDATE_COUNT = 3;

/** RSRP in dBm, by the horn's id. */
export type RsrpByHorn = Readonly<Record<string, number>>;

/** One strategy's choice for a row. Both fields are null if it chose no horn. */
export interface Graded {
  readonly horn: string | null;
  readonly lossDb: number | null;
}

/** How the choices for a row compare with what was measured there. */
export interface RowScore extends Readonly<Partial<Record<PolicyName, Graded>>> {
  readonly bestHorn: string;
  readonly lensbeam: Graded;
  /** The strongest of lensbeam's first few candidates, which is what a radio would find by measuring them. */
  readonly candidates: Graded;
  /** The strongest horn of the user's previous row. */
  readonly lastBest: Graded;
}

/** Each contestant's name and choice, in the order of the table. */
export const contestantsOf = (score: RowScore): [name: string, graded: Graded][] =>
  Object.entries(score).filter((entry): entry is [string, Graded] => entry[0] !== 'bestHorn');

/** A horn that the row didn't measure is taken to be as weak as the weakest that it did. */
export function levelOfDbm(levels: RsrpByHorn, horn: string): number {
  return (Object.hasOwn(levels, horn) ? levels[horn] : undefined) ?? Math.min(...Object.values(levels));
}

export function strongestOf(levels: RsrpByHorn, horns: readonly string[]): string | undefined {
  return maxBy(horns, (horn) => levelOfDbm(levels, horn));
}

export function grade(levels: RsrpByHorn, horn: string | undefined): Graded {
  if (horn === undefined) return { horn: null, lossDb: null };
  return { horn, lossDb: round(Math.max(...Object.values(levels)) - levelOfDbm(levels, horn), 6) };
}

const TITLES: Readonly<Record<string, string>> = {
  candidates: `best of ${CANDIDATE_COUNT} candidates`,
  lastBest: 'last best beam',
};

export const titleOf = (name: string): string => TITLES[name] ?? name;

class Tally {
  readonly losses = new LevelHistogram();
  bestCount = 0;
}

/** Scores a whole log, in memory that does not grow with its length. */
export class MeasuredScore {
  rowCount = 0;
  private unmeasuredCount = 0;
  private readonly tallies = new Map<string, Tally>();

  add(score: RowScore, levels: RsrpByHorn): void {
    this.rowCount++;
    let isUnmeasured = false;
    for (const [name, graded] of contestantsOf(score)) {
      const tally = this.tallies.get(name) ?? new Tally();
      this.tallies.set(name, tally);
      if (graded.horn === null || graded.lossDb === null) continue;
      tally.losses.add(graded.lossDb);
      if (!Object.hasOwn(levels, graded.horn)) isUnmeasured = true;
      else if (graded.lossDb === 0) tally.bestCount++;
    }
    if (isUnmeasured) this.unmeasuredCount++;
  }

  table(): Table {
    const shown = (lossDb: number): string | undefined =>
      Number.isNaN(lossDb) ? undefined : fixed(lossDb, 2);
    return {
      heading: ['Chosen by', 'Best horn %', 'Mean loss dB', '5% loss dB', 'No horn'],
      rows: [...this.tallies].map(([name, { losses, bestCount }]) => [
        titleOf(name),
        fixed((100 * bestCount) / this.rowCount, 1),
        shown(losses.meanDb),
        shown(losses.quantileDb(0.95)),
        this.rowCount - losses.count,
      ]),
    };
  }

  notes(): string[] {
    return [
      `Scored on the measured levels of ${this.rowCount} of the points, each hidden until its horn was chosen.`,
      'A choice counts whether or not a chain was free. With no horn, a point is a miss and has no loss.',
      "The last best beam is the strongest of the user's previous point, so it needs every horn measured each time.",
      ...(this.unmeasuredCount > 0
        ? [
            `At ${this.unmeasuredCount} of them a chosen horn was not measured, and counts as the weakest that was.`,
          ]
        : []),
    ];
  }
}
