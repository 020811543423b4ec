import type { Axis } from '../../charts/report/figure.js';
import type { Html } from '../../charts/report/html.js';
import { plot, type Point, type Series } from '../../charts/report/plot.js';
import type { Span } from '../../charts/scales.js';
import { groupBy, itemAt } from '../../common/lists.js';

/** About one to a pixel. */
const SLICE_COUNT = 400;
/** Lines on the same horn lie side by side, this far apart in horns. */
const LANE_GAP = 0.16;

export interface Sample {
  readonly isCovered: boolean;
  /** Undefined with no chain. */
  readonly horn: string | undefined;
  readonly levelDb: number | undefined;
}

class Slice {
  readonly horns = new Set<string>();
  count = 0;
  coveredCount = 0;
  servedCount = 0;
  levelCount = 0;
  totalDb = 0;
  leastDb = Infinity;
  mostDb = -Infinity;

  /** `toS` may be moved on, to the next slice that has samples. */
  constructor(
    readonly fromS: number,
    public toS: number,
  ) {}

  add({ isCovered, horn, levelDb }: Sample): void {
    this.count++;
    if (isCovered) this.coveredCount++;
    if (horn !== undefined) {
      this.horns.add(horn);
      this.servedCount++;
    }
    if (levelDb === undefined) return;
    this.levelCount++;
    this.totalDb += levelDb;
    this.leastDb = Math.min(this.leastDb, levelDb);
    this.mostDb = Math.max(this.mostDb, levelDb);
  }
}

/** Sums up every sample in slices of time. Keeping each nth instead would hide whatever keeps step with n. */
export class Timeline {
  readonly slices: Slice[] = [];
  private readonly sliceS: number;

  /** A sample holds until the next, but no longer than `holdS`. */
  constructor(
    readonly durationS: number,
    private readonly holdS = Infinity,
  ) {
    this.sliceS = durationS / SLICE_COUNT;
  }

  /** In order of time. */
  add(timeS: number, sample: Sample): void {
    let slice = this.slices.at(-1);
    if (!slice || timeS >= slice.fromS + this.sliceS) {
      if (slice && timeS - slice.toS <= this.holdS) slice.toS = timeS;
      this.slices.push((slice = new Slice(timeS, timeS + this.sliceS)));
    }
    slice.add(sample);
  }
}

export interface NamedTimeline {
  readonly name: string;
  readonly style: number;
  readonly timeline: Timeline;
}

/** Slices that touch become one span. */
function spansOf(slices: readonly Slice[]): Span[] {
  const spans: [number, number][] = [];
  for (const { fromS, toS } of slices) {
    const last = spans.at(-1);
    if (last?.[1] === fromS) last[1] = toS;
    else spans.push([fromS, toS]);
  }
  return spans;
}

const BREAK: Point = [NaN, NaN];

function lanes({ slices }: Timeline, horns: readonly string[], offset: number): Point[] {
  const uses = slices.flatMap((slice) => [...slice.horns].map((horn) => ({ horn, slice })));
  return [...groupBy(uses, ({ horn }) => horn)].flatMap(([horn, used]) => {
    const y = horns.indexOf(horn) + offset;
    return spansOf(used.map(({ slice }) => slice)).flatMap(([fromS, toS]): Point[] => [
      [fromS, y],
      [toS, y],
      BREAK,
    ]);
  });
}

const steps = ({ slices }: Timeline, valueOf: (slice: Slice) => number): Point[] =>
  slices.flatMap((slice, index): Point[] => [
    [slice.fromS, valueOf(slice)],
    [slice.toS, valueOf(slice)],
    ...(slices[index + 1]?.fromS === slice.toS ? [] : [BREAK]),
  ]);

/** The horn, the level and, if it ever went without, the time with a chain. The first line tells the coverage. */
export function timelinePlots(
  lines: readonly NamedTimeline[],
  horns: readonly string[],
  level: Axis,
  titles: { readonly horn: string; readonly level: string; readonly share?: string },
): Html[] {
  if (lines.length === 0) return [];
  const first = itemAt(lines, 0);
  const { slices, durationS } = first.timeline;
  const uncovered = slices.filter(({ count, coveredCount }) => coveredCount < count);
  const common = {
    x: { label: 'Time', unit: 's', min: 0, max: durationS },
    shaded: { name: 'out of coverage', spans: spansOf(uncovered) },
  };
  const series = (pointsOf: (timeline: Timeline, index: number) => Point[]): Series[] =>
    lines.map(({ name, style, timeline }, index) => ({ name, style, points: pointsOf(timeline, index) }));
  const spread: Series = {
    name: slices.some(({ levelCount }) => levelCount > 1) ? `${first.name}, least to most` : undefined,
    style: first.style,
    faint: true,
    points: slices.flatMap(({ fromS, toS, leastDb, mostDb }): Point[] => [
      [(fromS + toS) / 2, leastDb],
      [(fromS + toS) / 2, mostDb],
      BREAK,
    ]),
  };
  const plots = [
    plot({
      ...common,
      title: titles.horn,
      y: { label: 'Horn', categories: horns },
      series: series((timeline, index) =>
        lanes(timeline, horns, LANE_GAP * ((lines.length - 1) / 2 - index)),
      ),
    }),
    plot({
      ...common,
      title: titles.level,
      y: level,
      series: [
        spread,
        ...series((timeline) => steps(timeline, ({ totalDb, levelCount }) => totalDb / levelCount)),
      ],
    }),
  ];
  // The first slice is left out, since every user begins with no chain.
  const everWaited = lines.some(({ timeline }) =>
    timeline.slices.slice(1).some(({ servedCount, coveredCount }) => servedCount < coveredCount),
  );
  if (!everWaited || !titles.share) return plots;
  return plots.concat(
    plot({
      ...common,
      title: titles.share,
      y: { label: 'Share', unit: '%', min: -4, max: 104 },
      series: series((timeline) => steps(timeline, ({ servedCount, count }) => (100 * servedCount) / count)),
    }),
  );
}
