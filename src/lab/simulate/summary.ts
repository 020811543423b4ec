import { frequenciesOfGhz } from '../../../simulator/radio/frequency.js';
import type { Scenario } from '../../../simulator/radio/scenario.js';
import { counted, fixed, type Table } from '../../common/format.js';
import { itemAt } from '../../common/lists.js';
import { sum } from '../../common/numbers.js';
import type { Score } from './scorecard.js';

const TITLES: Readonly<Record<string, string>> = {
  nearest: 'nearest beam',
  hysteresis: '3 dB hysteresis',
  sweep: 'fixed sweep',
  sector: 'wide sector',
};

export const titleOf = (name: string): string => TITLES[name] ?? name;

export const SCORE_HEADING = [
  'Steered by',
  'Mean loss dB',
  '5% loss dB',
  'Outage %',
  'Switches',
  'Fairness',
  'Mean SINR dB',
  '5% SINR dB',
  'bit/s/Hz',
];

/** Formats a score that has one decimal more than is shown. A final 5 is rounded as `toFixed` rounds it. */
export const scoreCell = (value: number | null, decimals: number): string | undefined =>
  fixed(value && Number(value.toFixed(decimals)), decimals);

export function scoreRow(score: Score): (string | number | undefined)[] {
  return [
    titleOf(score.name),
    scoreCell(score.meanLossDb, 2),
    fixed(score.p5LossDb, 2),
    scoreCell(score.outagePercent, 1),
    score.switchCount,
    fixed(score.fairness, 3),
    fixed(score.meanSinrDb, 1),
    fixed(score.p5SinrDb, 1),
    fixed(score.throughputBpsPerHz, 2),
  ];
}

export const SCORE_NOTE = [
  "Loss is against each user's best horn, while it has a chain. Outage is time with no chain or too low a SINR.",
  'For 5% of the time, the loss or SINR is worse than its 5% figure. Only time in coverage counts.',
  'With too few chains, lensbeam accepts some loss on a neighbouring beam so that fewer users go unserved.',
];

export const THROUGHPUT_NOTE = [
  "bit/s/Hz is a user's mean throughput at Shannon's bound, with each beam's time shared among its users.",
  'The wide sector has no second beam to interfere, so its SINR can be the best, but all its users share its time.',
];

/** A row for each user, and a column for each strategy. */
export function throughputTable(scores: readonly Score[]): Table {
  return {
    heading: ['bit/s/Hz for', ...scores.map(({ name }) => titleOf(name))],
    rows: itemAt(scores, 0).users.map(({ user }, index) => [
      user,
      ...scores.map(({ users }) => fixed(itemAt(users, index).throughputBpsPerHz, 2)),
    ]),
  };
}

export const NEVER_COVERED = 'No user ever came within a beam, so there is nothing to compare.';

export function describeRun({ site, users, durationS }: Scenario, seed: number, seedCount = 1): string {
  const userCount = sum(users.map(({ count }) => count));
  const frequencies = `${frequenciesOfGhz(site.beams).join(' and ')} GHz`;
  const seeds = seedCount > 1 ? `seeds ${seed} to ${seed + seedCount - 1}` : `seed ${seed}`;
  return `Simulated: ${counted(userCount, 'user')} for ${durationS} s on site ${site.mast.name} at ${frequencies}, ${seeds}.`;
}
