import { counted, distance, duration, type Fact, type Table } from '../../common/format.js';
import { round } from '../../common/numbers.js';
import { describeSkipped, type Track } from '../../formats/tracks/track.js';
import type { ReplayStatistics } from './statistics.js';
import type { ReplayTarget } from './target.js';

/** No millimetre-wave cell reaches this far, so the track probably does not belong to the site. */
const FAR_M = 5000;

function figures(track: Track, { outcomes, gainsDbi, rangesM, handoverCount }: ReplayStatistics): Fact[] {
  const skipped = describeSkipped(track.skipped);
  const rows = [...outcomes].map(([outcome, count]): Fact => [
    outcome.replaceAll('_', ' '),
    `${count} of ${track.length} (${round((100 * count) / track.length, 1)}%)`,
  ]);
  rows.push(['handovers', String(handoverCount)]);
  if (gainsDbi.count > 0)
    rows.push(['gain', `${round(gainsDbi.mean, 1)} dBi on average, ${round(gainsDbi.min, 1)} at worst`]);
  if (rangesM.count > 0) rows.push(['range', `${distance(rangesM.min, 0)} to ${distance(rangesM.max, 0)}`]);
  if (skipped) rows.push(['skipped', skipped]);
  return rows;
}

export interface Summary {
  readonly heading: string;
  readonly figures: readonly Fact[];
  /** Undefined unless the log has levels. */
  readonly score: Table | undefined;
  readonly horns: Table;
  readonly notes: readonly string[];
}

export function summarise(
  track: Track,
  target: ReplayTarget,
  statistics: ReplayStatistics,
  runNotes: readonly string[],
): Summary {
  const spanMs = track.at(track.length - 1).timeMs - track.at(0).timeMs;
  const { score } = statistics;
  const isFar = statistics.rangesM.count > 0 && statistics.rangesM.min > FAR_M;
  return {
    heading: `Played ${counted(track.length, 'point')} (${track.format}, ${duration(spanMs, { exact: true })}) to ${target.description}.`,
    figures: figures(track, statistics),
    score: score.rowCount > 0 ? score.table() : undefined,
    horns: {
      heading: ['Horn', 'Points', 'Mean dBi', 'Min dBi'],
      rows: target.beams.flatMap(({ horn }) => {
        const gains = statistics.gainsByHornDbi.get(horn);
        return gains ? [[horn, gains.count, gains.mean.toFixed(1), gains.min.toFixed(1)]] : [];
      }),
    },
    notes: [
      ...(score.rowCount > 0 ? score.notes() : []),
      ...runNotes,
      ...(track.columns ? [`Columns: ${track.columns}`] : []),
      ...track.notes,
      ...target.notes,
      ...(isFar
        ? [`No point is within ${distance(FAR_M)} of the mast. Check the site's latitude and longitude.`]
        : []),
      ...(statistics.firstProblem ? [`The first report that failed: ${statistics.firstProblem}`] : []),
    ],
  };
}
