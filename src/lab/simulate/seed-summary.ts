import { fixed, type Table } from '../../common/format.js';
import { itemAt } from '../../common/lists.js';
import type { Estimate } from './estimate.js';
import { FIGURES } from './scorecard.js';
import type { MeanScore } from './seed-scores.js';
import { SCORE_HEADING, titleOf } from './summary.js';

const DECIMALS: Readonly<Record<(typeof FIGURES)[number], number>> = {
  meanLossDb: 3,
  p5LossDb: 2,
  outagePercent: 2,
  switchCount: 1,
  fairness: 3,
  meanSinrDb: 2,
  p5SinrDb: 2,
  throughputBpsPerHz: 2,
};

/** A difference has a sign, and a star if its interval excludes 0. */
function cellOf(
  { mean, low, high, count }: Estimate,
  decimals: number,
  seedCount: number,
  isDifference = false,
): string | undefined {
  if (mean === null) return undefined;
  const text = fixed(mean, decimals);
  return [
    isDifference && Number(text) > 0 ? `+${text}` : text,
    high !== null && ` ±${fixed(high - mean, decimals)}`,
    isDifference && ((low ?? 0) > 0 || (high ?? 0) < 0) && '*',
    count < seedCount && ` (n=${count})`,
  ]
    .filter(Boolean)
    .join('');
}

/** Each table has a column for each strategy, because eight figures with intervals don't fit side by side. */
export function meanTables(
  scores: readonly MeanScore[],
  seedCount: number,
): Record<'means' | 'differences' | 'throughput', Table> {
  const titles = scores.map(({ name }) => titleOf(name));
  const differences = scores.flatMap(({ difference }) => difference ?? []);
  const rows = (columns: Readonly<typeof differences>, isDifference: boolean): Table['rows'] =>
    FIGURES.map((name, index) => [
      SCORE_HEADING[index + 1],
      ...columns.map((estimates) => cellOf(estimates[name], DECIMALS[name], seedCount, isDifference)),
    ]);
  return {
    means: { heading: ['Steered by', ...titles], rows: rows(scores, false) },
    differences: { heading: ['Minus lensbeam', ...titles.slice(1)], rows: rows(differences, true) },
    throughput: {
      heading: ['bit/s/Hz for', ...titles],
      rows: itemAt(scores, 0).users.map(({ user }, index) => [
        user,
        ...scores.map(({ users }) => cellOf(itemAt(users, index).throughputBpsPerHz, 2, seedCount)),
      ]),
    },
  };
}

export function intervalNotes(tables: readonly Table[], seedCount: number): string[] {
  if (seedCount === 1) return ['One seed gives no interval. Use --seeds 20, for example.'];
  const hasGaps = tables.some(({ rows }) => rows.flat().some((cell) => String(cell).includes(' (n=')));
  return [
    `Each figure is the mean of ${seedCount} seeds, ± half the width of its 95% confidence interval (Student's t).`,
    'Differences are paired by seed. A star marks one whose interval excludes 0.',
    ...(hasGaps
      ? ['(n=…) counts the seeds that have the figure. In the others, there was no time to score.']
      : []),
  ];
}
