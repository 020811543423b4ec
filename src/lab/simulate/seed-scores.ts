import { itemAt } from '../../common/lists.js';
import { type Estimate, estimateOf } from './estimate.js';
import { FIGURES, type Score, USER_FIGURES, type UserScore } from './scorecard.js';

/** One seed's scores. lensbeam's is the first. */
export interface Run {
  readonly seed: number;
  readonly results: readonly Score[];
}

type Figures<Name extends string> = Readonly<Record<Name, number | null>>;

export type Estimates<Name extends string> = Readonly<Record<Name, Estimate>> & {
  /** The figure minus lensbeam's in the same seed. It is null for lensbeam itself. */
  readonly difference: Readonly<Record<Name, Estimate>> | null;
};

/** One strategy's results over several seeds. */
export interface MeanScore extends Estimates<(typeof FIGURES)[number]> {
  readonly name: string;
  readonly users: readonly (Estimates<(typeof USER_FIGURES)[number]> & { readonly user: string })[];
}

/** Both lists have an item for each seed. */
function estimatesOf<Name extends string>(
  names: readonly Name[],
  own: readonly Figures<Name>[],
  lensbeam: readonly Figures<Name>[] | undefined,
): Estimates<Name> {
  const each = (valueOf: (name: Name, index: number) => number | null): Record<Name, Estimate> =>
    Object.fromEntries(
      names.map((name) => [name, estimateOf(own.map((_, index) => valueOf(name, index)))]),
    ) as Record<Name, Estimate>;
  const difference =
    lensbeam &&
    each((name, index) => {
      const [value, reference] = [itemAt(own, index)[name], itemAt(lensbeam, index)[name]];
      return value === null || reference === null ? null : value - reference;
    });
  return { ...each((name, index) => itemAt(own, index)[name]), difference: difference ?? null };
}

export function meanScores(runs: readonly Run[]): MeanScore[] {
  const scoresOf = (strategy: number): Score[] => runs.map(({ results }) => itemAt(results, strategy));
  return itemAt(runs, 0).results.map(({ name, users }, strategy) => {
    const own = scoresOf(strategy);
    const lensbeam = strategy > 0 ? scoresOf(0) : undefined;
    return {
      name,
      ...estimatesOf(FIGURES, own, lensbeam),
      users: users.map(({ user }, index) => {
        const userOf = (score: Score): UserScore => itemAt(score.users, index);
        return { user, ...estimatesOf(USER_FIGURES, own.map(userOf), lensbeam?.map(userOf)) };
      }),
    };
  });
}
