import type { Scenario } from '../../../simulator/radio/scenario.js';
import { groupBy } from '../../common/lists.js';
import { dbToPower, mean, powerToDb, round, sum } from '../../common/numbers.js';
import { LevelHistogram } from '../trials/level-histogram.js';
import type { GroundTruth, Reception, Strategy } from './strategy.js';

/** One strategy's results. Only the time that users spent in coverage counts, and null means that there was none. */
export interface Score {
  readonly name: string;
  /** The loss against each user's best horn, while the user had a chain. */
  readonly meanLossDb: number | null;
  /** The loss that was exceeded for 5% of that time. */
  readonly p5LossDb: number | null;
  /** The share of the time with no chain, or with too low a SINR. */
  readonly outagePercent: number | null;
  readonly switchCount: number;
  /** Jain's index of the users' shares: 1 if all are equal. */
  readonly fairness: number | null;
  readonly meanSinrDb: number | null;
  readonly p5SinrDb: number | null;
  /** The mean of the users' throughputs. */
  readonly throughputBpsPerHz: number | null;
  readonly users: readonly UserScore[];
}

export interface UserScore {
  readonly user: string;
  readonly sharePercent: number | null;
  readonly meanLossDb: number | null;
  /** The Shannon capacity, with a beam's time shared equally among its users. It is 0 during an outage. */
  readonly throughputBpsPerHz: number | null;
}

/** In the order of the table's columns. */
export const FIGURES = [
  'meanLossDb',
  'p5LossDb',
  'outagePercent',
  'switchCount',
  'fairness',
  'meanSinrDb',
  'p5SinrDb',
  'throughputBpsPerHz',
] as const;

export const USER_FIGURES = ['sharePercent', 'meanLossDb', 'throughputBpsPerHz'] as const;

interface UserTotals {
  coveredCount: number;
  servedCount: number;
  totalLossDb: number;
  totalBpsPerHz: number;
}

export const lossOfDb = ({ idealMw, signalMw }: Reception): number => powerToDb(idealMw / signalMw);

export class Scorecard {
  readonly losses = new LevelHistogram();
  readonly sinrs = new LevelHistogram();
  private aboveOutageCount = 0;
  private readonly users: Map<string, UserTotals>;

  constructor(
    readonly strategy: Strategy,
    userIds: readonly string[],
    private readonly channel: Scenario['channel'],
  ) {
    this.users = new Map(
      userIds.map((id) => [id, { coveredCount: 0, servedCount: 0, totalLossDb: 0, totalBpsPerHz: 0 }]),
    );
  }

  /** Scores the present step, and returns what each user receives in it. */
  sample(truths: readonly GroundTruth[]): (Reception | undefined)[] {
    const receptions = this.strategy.receptions(truths);
    const covered = truths.flatMap(({ user, best }, index) =>
      best ? [{ user, reception: receptions[index] }] : [],
    );
    for (const sharers of groupBy(covered, ({ reception }) => reception?.source).values())
      for (const { user, reception } of sharers) this.add(user.id, reception, sharers.length);
    return receptions;
  }

  private add(userId: string, reception: Reception | undefined, sharerCount: number): void {
    const user = this.users.get(userId);
    if (!user) return;
    user.coveredCount++;
    if (!reception) return;
    const { signalMw, interferenceMw } = reception;
    const lossDb = lossOfDb(reception);
    const sinrDb = powerToDb(signalMw / (interferenceMw + dbToPower(this.channel.noiseDbm)));
    user.servedCount++;
    user.totalLossDb += lossDb;
    this.losses.add(lossDb);
    this.sinrs.add(sinrDb);
    if (sinrDb < this.channel.outageSinrDb) return;
    this.aboveOutageCount++;
    user.totalBpsPerHz += Math.log2(1 + dbToPower(sinrDb)) / sharerCount;
  }

  /** Scores that will be averaged need `allDecimals`, because the usual rounding is coarser than their differences. */
  score(allDecimals?: number): Score {
    const roundedOrNull = (value: number, decimals: number): number | null =>
      Number.isFinite(value) ? round(value, allDecimals ?? decimals) : null;
    const covered = [...this.users.values()].filter(({ coveredCount }) => coveredCount > 0);
    const shares = covered.map(({ servedCount, coveredCount }) => servedCount / coveredCount);
    return {
      name: this.strategy.name,
      meanLossDb: roundedOrNull(this.losses.meanDb, 3),
      p5LossDb: roundedOrNull(this.losses.quantileDb(0.95), 2),
      outagePercent: roundedOrNull(
        100 * (1 - this.aboveOutageCount / sum(covered.map((user) => user.coveredCount))),
        2,
      ),
      switchCount: this.strategy.switchCount,
      fairness: roundedOrNull(
        sum(shares) ** 2 / (shares.length * sum(shares.map((share) => share * share))),
        3,
      ),
      meanSinrDb: roundedOrNull(this.sinrs.meanDb, 1),
      p5SinrDb: roundedOrNull(this.sinrs.quantileDb(0.05), 1),
      throughputBpsPerHz: roundedOrNull(
        mean(covered.map((user) => user.totalBpsPerHz / user.coveredCount)),
        2,
      ),
      users: [...this.users].map(([user, { coveredCount, servedCount, totalLossDb, totalBpsPerHz }]) => ({
        user,
        sharePercent: roundedOrNull((100 * servedCount) / coveredCount, 2),
        meanLossDb: roundedOrNull(totalLossDb / servedCount, 3),
        throughputBpsPerHz: roundedOrNull(totalBpsPerHz / coveredCount, 2),
      })),
    };
  }
}
