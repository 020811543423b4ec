import { itemAt } from '../../common/lists.js';
import { clamp, range, round } from '../../common/numbers.js';
import { extentOf, pixelScale, type Span } from '../scales.js';
import {
  type Axis,
  drawFigure,
  type Figure,
  type Frame,
  frameOf,
  spanOf,
  ticksOf,
  titleOf,
} from './figure.js';
import { type Html, svg } from './html.js';

export interface HeatMap extends Figure {
  /** The centres of the columns and of the rows, each in rising order. */
  readonly xs: readonly number[];
  readonly ys: readonly number[];
  /** `values[row][column]`. NaN leaves a cell empty. */
  readonly values: readonly (readonly number[])[];
  /** The colour scale. A value beyond an end takes that end's colour. */
  readonly value: Axis;
}

const SHADE_COUNT = 32;

/** Colours run from dark violet to light yellow. Lightness rises throughout, so the scale also works in greyscale. */
function colourOf(shade: number): string {
  const fraction = shade / (SHADE_COUNT - 1);
  return `oklch(${round(0.28 + 0.65 * fraction, 3)} ${round(0.1 + 0.07 * fraction ** 2, 3)} ${round(305 - 200 * fraction, 0)})`;
}

/** A cell extends halfway to its neighbours. */
function cellOf(centres: readonly number[], index: number): Span {
  const centre = itemAt(centres, index);
  const [before, after] = [centres[index - 1], centres[index + 1]];
  const gap = Math.abs((before ?? after ?? centre + 1) - centre);
  return [centre - gap / 2, after === undefined ? centre + gap / 2 : (centre + after) / 2];
}

/** Draws one path for each shade, and merges equal neighbours in a row. That keeps the file small. */
function drawCells({ xs, ys, values }: HeatMap, [low, high]: Span, { xPx, yPx }: Frame): Html[] {
  const paths = new Map<number, string>();
  values.forEach((rowValues, row) => {
    const [bottom, top] = cellOf(ys, row).map(yPx);
    const shades = rowValues.map((value) =>
      clamp(Math.floor(((value - low) / (high - low)) * SHADE_COUNT), 0, SHADE_COUNT - 1),
    );
    let first = 0;
    shades.forEach((shade, column) => {
      if (shade === shades[column + 1]) return;
      const outline = `M${xPx(cellOf(xs, first)[0])} ${top}H${xPx(cellOf(xs, column)[1])}V${bottom}H${xPx(cellOf(xs, first)[0])}z`;
      if (!Number.isNaN(shade)) paths.set(shade, (paths.get(shade) ?? '') + outline);
      first = column + 1;
    });
  });
  return [...paths].map(([shade, path]) => svg`<path fill="${colourOf(shade)}" d="${path}"/>`);
}

function drawColourBar(axis: Axis, span: Span): Html {
  const shades = range(0, SHADE_COUNT - 1).map(
    (shade) => svg`<rect x="${shade * 10}" width="10" height="10" fill="${colourOf(shade)}"/>`,
  );
  const xPx = pixelScale(span, [0, SHADE_COUNT * 10]);
  const ticks = ticksOf(axis, span, 5).map(
    ({ value, text }) => svg`<text x="${xPx(value)}" y="25" text-anchor="middle">${text}</text>`,
  );
  return svg`<svg class="plot" style="max-width:540px;min-width:0" viewBox="-135 -2 540 50" aria-hidden="true">
<g shape-rendering="crispEdges">${shades}</g>${ticks}<text x="160" y="43" text-anchor="middle">${titleOf(axis)}</text></svg>`;
}

export function heatMap(map: HeatMap): Html {
  const edgesOf = (centres: readonly number[]): Span =>
    extentOf(centres.flatMap((_, index) => cellOf(centres, index)));
  const frame = frameOf(map, spanOf(map.x, edgesOf(map.xs), 0), spanOf(map.y, edgesOf(map.ys), 0));
  const span = spanOf(map.value, extentOf(map.values.flat()), 0);
  const cells = svg`<g shape-rendering="crispEdges">${drawCells(map, span, frame)}</g>`;
  return drawFigure(map, frame, cells, drawColourBar(map.value, span));
}
