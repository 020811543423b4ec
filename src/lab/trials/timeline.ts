import type { Axis } from '../../charts/report/figure.js';
import type { Html } from '../../charts/report/html.js';
import { plot, type Point, type Series } from '../../charts/report/plot.js';
import type { Span } from '../../charts/scales.js';
import { groupBy, itemAt } from '../../common/lists.js';

/** This gives about one bucket for each pixel of a plot. */
const BUCKET_COUNT = 400;
/** Lines on the same horn are drawn side by side, this fraction of a row apart, or closer if they would not fit. */
const LANE_GAP = 0.16;

export interface Sample {
  readonly isCovered: boolean;
  /** Undefined if the user has no chain. */
  readonly horn: string | undefined;
  readonly levelDb: number | undefined;
}

class Bucket {
  readonly horns = new Set<string>();
  count = 0;
  coveredCount = 0;
  servedCount = 0;
  levelCount = 0;
  totalDb = 0;
  minDb = Infinity;
  maxDb = -Infinity;

  /** `toS` may later be extended to the start of the next bucket that has samples. */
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
    this.minDb = Math.min(this.minDb, levelDb);
    this.maxDb = Math.max(this.maxDb, levelDb);
  }
}

/** Aggregates all samples into time buckets. Decimating instead would alias periodic events, such as time slices. */
export class Timeline {
  readonly buckets: Bucket[] = [];
  private readonly bucketS: number;

  /** A sample's value is held until the next sample, but for no longer than `holdS`. */
  constructor(
    readonly durationS: number,
    private readonly holdS = Infinity,
  ) {
    this.bucketS = durationS / BUCKET_COUNT;
  }

  /** Samples must be added in order of time. */
  add(timeS: number, sample: Sample): void {
    let bucket = this.buckets.at(-1);
    if (!bucket || timeS >= bucket.fromS + this.bucketS) {
      if (bucket && timeS - bucket.toS <= this.holdS) bucket.toS = timeS;
      this.buckets.push((bucket = new Bucket(timeS, timeS + this.bucketS)));
    }
    bucket.add(sample);
  }
}

export interface NamedTimeline {
  readonly name: string;
  readonly style: number;
  readonly timeline: Timeline;
}

/** Merges adjacent buckets into spans. */
function spansOf(buckets: readonly Bucket[]): Span[] {
  const spans: [number, number][] = [];
  for (const { fromS, toS } of buckets) {
    const last = spans.at(-1);
    if (last?.[1] === fromS) last[1] = toS;
    else spans.push([fromS, toS]);
  }
  return spans;
}

const BREAK: Point = [NaN, NaN];

function lanes({ buckets }: Timeline, horns: readonly string[], offset: number): Point[] {
  const uses = buckets.flatMap((bucket) => [...bucket.horns].map((horn) => ({ horn, bucket })));
  return [...groupBy(uses, ({ horn }) => horn)].flatMap(([horn, used]) => {
    const y = horns.indexOf(horn) + offset;
    return spansOf(used.map(({ bucket }) => bucket)).flatMap(([fromS, toS]): Point[] => [
      [fromS, y],
      [toS, y],
      BREAK,
    ]);
  });
}

const steps = ({ buckets }: Timeline, valueOf: (bucket: Bucket) => number): Point[] =>
  buckets.flatMap((bucket, index): Point[] => [
    [bucket.fromS, valueOf(bucket)],
    [bucket.toS, valueOf(bucket)],
    ...(buckets[index + 1]?.fromS === bucket.toS ? [] : [BREAK]),
  ]);

/**
 * Plots the horn and the level over time. If the user ever waited for a chain, a third plot shows its share of the
 * time with one. The shading for "out of coverage" comes from the first line.
 */
export function timelinePlots(
  lines: readonly NamedTimeline[],
  horns: readonly string[],
  level: Axis,
  titles: { readonly horn: string; readonly level: string; readonly share?: string },
): Html[] {
  if (lines.length === 0) return [];
  const first = itemAt(lines, 0);
  const { buckets, durationS } = first.timeline;
  const uncovered = buckets.filter(({ count, coveredCount }) => coveredCount < count);
  const common = {
    x: { label: 'Time', unit: 's', min: 0, max: durationS },
    shaded: { name: 'out of coverage', spans: spansOf(uncovered) },
  };
  const series = (pointsOf: (timeline: Timeline, index: number) => Point[]): Series[] =>
    lines.map(({ name, style, timeline }, index) => ({ name, style, points: pointsOf(timeline, index) }));
  const spread: Series = {
    name: buckets.some(({ levelCount }) => levelCount > 1) ? `${first.name}, min to max` : undefined,
    style: first.style,
    faint: true,
    points: buckets.flatMap(({ fromS, toS, minDb, maxDb }): Point[] => [
      [(fromS + toS) / 2, minDb],
      [(fromS + toS) / 2, maxDb],
      BREAK,
    ]),
  };
  const laneGap = Math.min(LANE_GAP, 0.8 / lines.length);
  const plots = [
    plot({
      ...common,
      title: titles.horn,
      y: { label: 'Horn', categories: horns },
      series: series((timeline, index) => lanes(timeline, horns, laneGap * ((lines.length - 1) / 2 - index))),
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
  // The first bucket is left out, because every user starts without a chain.
  const everWaited = lines.some(({ timeline }) =>
    timeline.buckets.slice(1).some(({ servedCount, coveredCount }) => servedCount < coveredCount),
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
