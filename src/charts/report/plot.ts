import { itemAt } from '../../common/lists.js';
import { round } from '../../common/numbers.js';
import { pathThrough } from '../paths.js';
import { extentOf, type Span } from '../scales.js';
import { drawFigure, type Figure, type Frame, frameOf, spanOf } from './figure.js';
import { type Content, type Html, svg } from './html.js';

/** A label is written beside its point. A point that is not finite is skipped, and breaks a line. */
export type Point = readonly [x: number, y: number, label?: string];

export interface Series {
  /** A series without a name is not listed in the legend. */
  readonly name?: string;
  /** `line` by default. A `step` holds each value until the next point, and an `area` is a filled outline. */
  readonly kind?: 'line' | 'step' | 'scatter' | 'bar' | 'area';
  readonly points: readonly Point[];
  /** Selects the colour, dash pattern and marker together. The default is the series' index in the list. */
  readonly style?: number | 'muted';
  /** Draws a thin solid line or small markers, for example for rays or raw samples. */
  readonly faint?: boolean;
}

export interface Plot extends Figure {
  readonly series: readonly Series[];
  /** Ranges of x to shade behind the series. */
  readonly shaded?: { readonly name: string; readonly spans: readonly Span[] };
}

type Styled = Series & Required<Pick<Series, 'kind' | 'style'>>;

const COLOUR_COUNT = 8;
// Seven dash patterns and markers, cycled against eight colours, give 56 distinct styles.
const DASHES = ['none', '7 3', '2 2.5', '9 3 2 3', '13 4', '4 4', '8 2.5 2 2.5 2 2.5'];
const MARKERS = [
  'm-3.2 0a3.2 3.2 0 1 0 6.4 0a3.2 3.2 0 1 0-6.4 0',
  'm-3-3h6v6h-6z',
  'm0-4 3.8 7h-7.6z',
  'm0-4.2 4.2 4.2-4.2 4.2-4.2-4.2z',
  'm0 4 3.8-7h-7.6z',
  'm-4.5-.5h4v-4h1v4h4v1h-4v4h-1v-4h-4z',
  'm-3.5-3.5 7 7m0-7-7 7',
];
const DOT = 'm-.6-.6h1.2v1.2h-1.2z';

const isFinitePoint = ([x, y]: Point): boolean => Number.isFinite(x) && Number.isFinite(y);

const variantOf = (choices: readonly string[], { style }: Styled): string =>
  itemAt(choices, style === 'muted' ? 5 : style % choices.length);

function coloured({ style }: Styled, marks: Content): Html {
  return svg`<g style="color:var(--${style === 'muted' ? style : `s${style % COLOUR_COUNT}`})">${marks}</g>`;
}

function stroke(series: Styled, path: string): Html {
  if (series.kind === 'area') return svg`<path class="line area${series.faint && ' faint'}" d="${path}"/>`;
  if (series.faint) return svg`<path class="line faint" d="${path}"/>`;
  return svg`<path class="line" stroke-dasharray="${variantOf(DASHES, series)}" d="${path}"/>`;
}

function markers(series: Styled, positions: readonly string[]): Html {
  const shape = series.faint ? DOT : variantOf(MARKERS, series);
  return svg`<path class="mark" d="${[...new Set(positions)].map((position) => `M${position}${shape}`).join('')}"/>`;
}

function linePath({ points, kind }: Styled, { xPx, yPx }: Frame): string {
  const vertices = points
    .flatMap((point, index): Point[] => {
      const previous = points[index - 1];
      const isHeld = kind === 'step' && previous && isFinitePoint(previous);
      return isHeld ? [[point[0], previous[1]], point] : [point];
    })
    .map((point) => (isFinitePoint(point) ? { x: xPx(point[0]), y: yPx(point[1]) } : { x: NaN, y: NaN }));
  // A long series has many points in each pixel, so repeated points are dropped.
  const path = pathThrough(
    vertices.filter(({ x, y }, index) => x !== vertices[index - 1]?.x || y !== vertices[index - 1]?.y),
  );
  return kind === 'area' && path ? `${path}z` : path;
}

/** The width in x that is shared by all bars at one position. */
function barPitch(bars: readonly Styled[]): number {
  const positions = [
    ...new Set(bars.flatMap(({ points }) => points.filter(isFinitePoint).map(([x]) => x))),
  ].sort((a, b) => a - b);
  const [smallestGap] = extentOf(positions.map((x, index) => x - (positions[index - 1] ?? NaN)));
  return Number.isFinite(smallestGap) ? smallestGap : 1;
}

/** Draws a series' bars beside those of the other series. If there are several, a marker identifies each. */
function drawBars(series: Styled, bars: readonly Styled[], { xPx, yPx }: Frame): Content {
  const width = (0.8 * barPitch(bars)) / bars.length;
  const shift = (bars.indexOf(series) - bars.length / 2) * width;
  const points = series.points.filter(isFinitePoint);
  const outlines = points.map(
    ([x, y]) => `M${xPx(x + shift)} ${yPx(0)}V${yPx(y)}H${xPx(x + shift + width)}V${yPx(0)}z`,
  );
  const tops = points.map(([x, y]) => `${xPx(x + shift + width / 2)} ${yPx(y)}`);
  return [
    svg`<path class="mark" fill-opacity="0.55" d="${outlines.join('')}"/>`,
    bars.length > 1 && markers(series, tops),
  ];
}

function drawSeries(series: Styled, bars: readonly Styled[], frame: Frame): Content {
  if (series.kind === 'bar') return drawBars(series, bars, frame);
  if (series.kind !== 'scatter') return stroke(series, linePath(series, frame));
  return markers(
    series,
    series.points.filter(isFinitePoint).map(([x, y]) => `${frame.xPx(x)} ${frame.yPx(y)}`),
  );
}

function drawLabels({ points }: Styled, { xPx, yPx, widthPx }: Frame): Content {
  return points.filter(isFinitePoint).map(([x, y, label]) => {
    if (label === undefined) return undefined;
    const anchor = xPx(x) < 30 ? 'start' : xPx(x) > widthPx - 30 ? 'end' : 'middle';
    return svg`<text class="label" x="${xPx(x)}" y="${round(yPx(y) + (yPx(y) < 20 ? 17 : -8), 1)}" text-anchor="${anchor}">${label}</text>`;
  });
}

function legendEntry(series: Styled): Html {
  const isMarked = series.kind === 'scatter' || series.kind === 'bar';
  const sample = isMarked
    ? markers(series, ['17 7'])
    : stroke(series, series.kind === 'area' ? 'M7 2h20v10H7z' : 'M0 7h34');
  return svg`<li><svg aria-hidden="true">${coloured(series, sample)}</svg>${series.name}</li>`;
}

export function plot(figure: Plot): Html {
  const all = figure.series.map((series, index): Styled => ({
    ...series,
    kind: series.kind ?? 'line',
    style: series.style ?? index,
  }));
  const bars = all.filter(({ kind }) => kind === 'bar');
  const halfPitch = barPitch(bars) / 2;
  const barBases = bars.flatMap(({ points }) =>
    points.flatMap(([x]): Point[] => [
      [x - halfPitch, 0],
      [x + halfPitch, 0],
    ]),
  );
  const points = all
    .flatMap((series) => series.points)
    .concat(barBases)
    .filter(isFinitePoint);
  const isTight = !figure.equalAspect && all.every(({ kind }) => kind === 'line' || kind === 'step');
  const frame = frameOf(
    figure,
    spanOf(figure.x, extentOf(points.map(([x]) => x)), isTight ? 0 : 0.04),
    spanOf(figure.y, extentOf(points.map(([, y]) => y)), 0.06),
  );
  const { name: shadeName, spans = [] } = figure.shaded ?? {};
  const shade = (path: string): Html => svg`<path class="shade" d="${path}"/>`;
  const marks = [
    spans.map(([from, to]) =>
      shade(`M${frame.xPx(from)} 0H${frame.xPx(to)}V${frame.heightPx}H${frame.xPx(from)}z`),
    ),
    all.map((series) => coloured(series, drawSeries(series, bars, frame))),
    all.map((series) => coloured(series, drawLabels(series, frame))),
  ];
  const entries = all.filter(({ name }) => name !== undefined).map(legendEntry);
  if (spans.length > 0)
    entries.push(svg`<li><svg aria-hidden="true">${shade('M7 0h20v14H7z')}</svg>${shadeName}</li>`);
  return drawFigure(figure, frame, marks, entries.length > 0 && svg`<ul class="legend">${entries}</ul>`);
}

/** A map from above, in metres from the mast. */
export function mapPlot(title: string, series: readonly Series[]): Html {
  const [x, y] = [
    { label: 'East', unit: 'm' },
    { label: 'North', unit: 'm' },
  ];
  return plot({ title, x, y, equalAspect: true, large: true, series });
}
