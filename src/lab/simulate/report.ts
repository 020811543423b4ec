import { idsOf, type Scenario } from '../../../simulator/radio/scenario.js';
import type { Axis } from '../../charts/report/figure.js';
import type { Html } from '../../charts/report/html.js';
import { note, page, section, table } from '../../charts/report/page.js';
import { mapPlot, plot, type Point, type Series } from '../../charts/report/plot.js';
import { extentOf } from '../../charts/scales.js';
import { counted } from '../../common/format.js';
import { itemAt } from '../../common/lists.js';
import { beamWedges } from '../trials/beam-wedges.js';
import type { LevelHistogram } from '../trials/level-histogram.js';
import { isPolicyName } from '../trials/policy.js';
import { type NamedTimeline, type Timeline, timelinePlots } from '../trials/timeline.js';
import type { Recording } from './recording.js';
import type { Scorecard } from './scorecard.js';
import { meanScores, type Run } from './seed-scores.js';
import { intervalNotes, meanTables } from './seed-summary.js';
import {
  describeRun,
  NEVER_COVERED,
  SCORE_HEADING,
  SCORE_NOTE,
  scoreCell,
  scoreRow,
  THROUGHPUT_NOTE,
  throughputTable,
  titleOf,
} from './summary.js';

const MAX_NAMED_USERS = 6;

function cellMap({ site, walls, users }: Scenario, { userFootprints, blockerFootprints }: Recording): Html {
  const ids = users.flatMap(idsOf);
  const isFew = ids.length <= MAX_NAMED_USERS;
  const series: Series[] = [
    ...beamWedges(
      site.beams,
      userFootprints.flatMap(({ points }) => points),
    ),
    ...blockerFootprints.map(({ points }, index): Series => ({
      name: index ? undefined : 'blockers',
      kind: 'scatter',
      faint: true,
      style: 6,
      points,
    })),
    ...walls.map(({ from, to }, index): Series => ({
      name: index ? undefined : 'walls',
      style: 7,
      points: [from, to].map(({ eastM, northM }) => [eastM, northM]),
    })),
    ...userFootprints.flatMap(({ points, last }, index): Series[] => [
      { kind: 'scatter', faint: true, style: isFew ? index : 0, points },
      {
        name: isFew ? ids[index] : index ? undefined : 'users',
        kind: 'scatter',
        style: isFew ? index : 0,
        points: last ? [last] : [],
      },
    ]),
  ];
  return mapPlot('The cell from above', series);
}

function distributions(cards: readonly Scorecard[]): Html[] {
  const distribution = (
    title: string,
    label: string,
    levelsOf: (card: Scorecard) => LevelHistogram,
    toPercent: (fraction: number) => number,
  ): Html => {
    const series = cards.map((card): Series => {
      const steps = levelsOf(card).cumulative();
      // The curve starts at a fraction of 0, so that a constant level is still drawn as a line.
      const points = [[steps[0]?.[0] ?? NaN, 0] as const, ...steps].map(([levelDb, fraction]): Point => [
        levelDb,
        toPercent(fraction),
      ]);
      return { name: titleOf(card.strategy.name), kind: 'step', points };
    });
    // Without a margin, the frame would hide a curve at either end.
    const [minDb, maxDb] = extentOf(series.flatMap(({ points }) => points.map(([levelDb]) => levelDb)));
    const marginDb = 0.03 * (maxDb - minDb) + 0.1;
    const ends = minDb <= maxDb && { min: minDb - marginDb, max: maxDb + marginDb };
    return plot({
      title,
      x: { label, unit: 'dB', ...ends },
      y: { label: 'Time', unit: '%', min: -2, max: 102 },
      series,
    });
  };
  return [
    distribution(
      'Time with a greater loss than this',
      'Loss',
      ({ losses }) => losses,
      (fraction) => 100 - 100 * fraction,
    ),
    distribution(
      'Time with a lower SINR than this',
      'SINR',
      ({ sinrs }) => sinrs,
      (fraction) => 100 * fraction,
    ),
  ];
}

function userPlots(timelines: ReadonlyMap<string, Timeline>, horns: readonly string[]): Html[] {
  const policies = [...timelines.keys()].filter(isPolicyName);
  // More lines would hide each other, so a baseline is drawn only if there is no policy.
  const shown = ['lensbeam', 'oracle', ...(policies.length > 0 ? policies : ['sweep', 'nearest'])];
  // A strategy's style is its row in the table, as in the other plots.
  const lines = [...timelines].flatMap(([name, timeline], style): NamedTimeline[] =>
    shown.includes(name) ? [{ name: titleOf(name), style, timeline }] : [],
  );
  return timelinePlots(
    lines,
    horns,
    { label: 'Power', unit: 'dBm' },
    {
      horn: 'Every horn that its chain was on',
      level: 'What it received, while it had a chain',
      share: 'Time with a chain',
    },
  );
}

function seedSection(runs: readonly Run[]): Html {
  const { means, differences, throughput } = meanTables(meanScores(runs), runs.length);
  const bySeed = (figure: 'meanLossDb' | 'throughputBpsPerHz', title: string, y: Axis): Html =>
    plot({
      title,
      x: { label: 'Seed', categories: runs.map(({ seed }) => String(seed)) },
      y,
      series: itemAt(runs, 0).results.flatMap(({ name }, style): Series[] => {
        const points = runs.map(({ results }, index): Point => [
          index,
          itemAt(results, style)[figure] ?? NaN,
        ]);
        // The wide sector is so far from the others that they would merge.
        return name === 'sector' ? [] : [{ name: titleOf(name), kind: 'scatter', style, points }];
      }),
    });
  return section(
    `The mean of ${counted(runs.length, 'seed')}`,
    [means, differences, throughput].map(({ heading, rows }) => table(heading, rows)),
    note(intervalNotes([means, differences, throughput], runs.length).join(' ')),
    bySeed('meanLossDb', "Each seed's mean loss", { label: 'Loss', unit: 'dB' }),
    bySeed('throughputBpsPerHz', "Each seed's throughput", { label: 'Throughput', unit: 'bit/s/Hz' }),
    note(`The rest of this page shows seed ${itemAt(runs, 0).seed} alone.`),
  );
}

/** With `runs`, the page begins with their means. */
export function simulationPage(
  scenario: Scenario,
  seed: number,
  cards: readonly Scorecard[],
  recording: Recording,
  { notes = [], runs }: { notes?: readonly string[]; runs?: readonly Run[] | undefined } = {},
): string {
  const scores = cards.map((card) => card.score());
  const { users, outagePercent } = itemAt(scores, 0);
  const horns = scenario.site.beams.map(({ horn }) => horn);
  const throughput = throughputTable(scores);
  return page(
    {
      title: `Scenario ${scenario.name}`,
      subtitle: `${scenario.description} ${describeRun(scenario, seed, runs?.length)}`,
    },
    runs && seedSection(runs),
    section(
      `lensbeam against the oracle and other ways of steering${runs ? `, in seed ${seed}` : ''}`,
      table(SCORE_HEADING, scores.map(scoreRow)),
      notes.map((text) => note(text)),
      outagePercent === null
        ? note(NEVER_COVERED)
        : [note(SCORE_NOTE.join(' ')), note(THROUGHPUT_NOTE.join(' '))],
      distributions(cards),
    ),
    section('Where everyone went', cellMap(scenario, recording)),
    recording.timelines.map((timelines, index) =>
      section(`User ${users[index]?.user}`, userPlots(timelines, horns)),
    ),
    users.length > recording.timelines.length &&
      note(`Only the first ${recording.timelines.length} users are drawn over time.`),
    section(
      'Every user, under lensbeam',
      table(
        ['User', 'Time with a chain %', 'Mean loss dB'],
        users.map(({ user, sharePercent, meanLossDb }) => [
          user,
          scoreCell(sharePercent, 1),
          scoreCell(meanLossDb, 2),
        ]),
      ),
    ),
    section("Every user's throughput", table(throughput.heading, throughput.rows)),
  );
}
