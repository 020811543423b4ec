import { groundPointAt } from '../../../simulator/radio/mover.js';
import type { Content, Html } from '../../charts/report/html.js';
import { facts, list, note, page, section, table } from '../../charts/report/page.js';
import { mapPlot, type Point, type Series } from '../../charts/report/plot.js';
import { groupBy } from '../../common/lists.js';
import type { LearnedMapView } from '../../contract/learned-map.js';
import type { BeamView } from '../../contract/site-view.js';
import { beamWedges } from '../trials/beam-wedges.js';
import { type NamedTimeline, timelinePlots } from '../trials/timeline.js';
import { titleOf } from './measured-score.js';
import { NOMINAL_RANGE_M, type ReplayRecording, type UserRecording } from './recording.js';
import type { Summary } from './summary.js';

/** With more horns, the legend would be taller than the map. */
const MAX_LEGEND_HORNS = 24;
/** With more points, full markers would hide each other, so small dots are drawn. */
const MAX_MARKS = 300;

/** Maps positions by their horn, with null for none. A horn has the same marker on every map. */
function hornMap(
  title: string,
  beams: readonly BeamView[],
  positions: ReadonlyMap<string | null, Point[]>,
): Content {
  const hasLegend = positions.size <= MAX_LEGEND_HORNS;
  const all = [...positions.values()].flat();
  // The legend shows a full marker, because a small dot's colour is hard to see.
  const marks = (name: string | undefined, style: Series['style'], points: Point[]): Series[] => [
    { kind: 'scatter', style, faint: all.length > MAX_MARKS, points },
    { kind: 'scatter', style, name, points: [] },
  ];
  const dots = beams.flatMap(({ horn }, style): Series[] => {
    const points = positions.get(horn);
    return points ? marks(hasLegend ? horn : undefined, style, points) : [];
  });
  const unserved = positions.get(null);
  if (unserved) dots.unshift(...marks('no horn', 'muted', unserved));
  return [
    mapPlot(title, [...beamWedges(beams, all), ...dots]),
    !hasLegend && note('Each change of colour is a change of horn.'),
  ];
}

function trackSection(beams: readonly BeamView[], { footprints, lacksRanges }: ReplayRecording): Content {
  const positions = new Map([...footprints].map(([horn, { points }]) => [horn, points]));
  if (positions.size === 0) return undefined;
  return section(
    'The track on the cell',
    hornMap('The horn at each point', beams, positions),
    lacksRanges && note(`A direction with no range is drawn ${NOMINAL_RANGE_M} m out.`),
  );
}

function learnedSection(beams: readonly BeamView[], { spots }: LearnedMapView): Content {
  if (spots.length === 0) return undefined;
  const pointOf = ({ azimuthDeg, rangeM }: (typeof spots)[number]): Point => {
    const { eastM, northM } = groundPointAt(azimuthDeg, rangeM ?? NOMINAL_RANGE_M);
    return [eastM, northM];
  };
  const positions = new Map(
    [...groupBy(spots, ({ horn }) => horn)].map(([horn, own]) => [horn, own.map(pointOf)]),
  );
  return section(
    'The learned map',
    hornMap('The best horn that was measured at each spot', beams, positions),
    note('The beams are drawn as the site file has them. Away from these spots, geometry chooses the horn.'),
  );
}

function userPlots({ timelines }: UserRecording, horns: readonly string[]): Html[] {
  const lines = (...names: string[]): NamedTimeline[] =>
    names.flatMap((name, style) => {
      const timeline = timelines.get(name);
      return timeline ? [{ name: titleOf(name), style, timeline }] : [];
    });
  return [
    ...timelinePlots(
      lines('served'),
      horns,
      { label: 'Gain', unit: 'dBi' },
      {
        horn: 'The horn that served it',
        level: 'The gain that the answers stated',
        share: 'Points that were served',
      },
    ),
    ...timelinePlots(
      lines('lensbeam', ...[...timelines.keys()].filter((name) => name !== 'served' && name !== 'lensbeam')),
      horns,
      { label: 'Level', unit: 'dBm' },
      {
        horn: 'The chosen horn and the best',
        level: 'The level measured on each',
      },
    ),
  ];
}

export function replayPage(
  name: string,
  { heading, figures, score, horns, notes }: Summary,
  beams: readonly BeamView[],
  recording: ReplayRecording,
  learned: LearnedMapView,
): string {
  const hornIds = beams.map(({ horn }) => horn);
  return page(
    { title: `Replay of ${name}`, subtitle: heading },
    section(
      'Summary',
      facts(figures),
      score && table(score.heading, score.rows),
      notes.length > 0 && list(notes),
    ),
    trackSection(beams, recording),
    learnedSection(beams, learned),
    [...recording.users].map(([user, own]) => section(`User ${user}`, userPlots(own, hornIds))),
    recording.hasMoreUsers && note(`Only the first ${recording.users.size} users are drawn over time.`),
    horns.rows.length > 0 && section('Horns', table(horns.heading, horns.rows)),
  );
}
