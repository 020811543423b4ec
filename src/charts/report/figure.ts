import { clamp } from '../../common/numbers.js';
import { lengthOf, numberTicks, pixelScale, type Scale, type Span, type Tick } from '../scales.js';
import { type Content, type Html, svg } from './html.js';

export interface Axis {
  readonly label: string;
  readonly unit?: string;
  /** An omitted limit follows the data. Data beyond a given limit is clipped. */
  readonly min?: number;
  readonly max?: number;
  /** Names for the values 0, 1, 2 …, in place of numbers. */
  readonly categories?: readonly string[];
}

export interface Figure {
  readonly title: string;
  readonly x: Axis;
  readonly y: Axis;
  /** Uses the same scale on both axes, for maps and drawings. */
  readonly equalAspect?: boolean;
  /** Takes the page's whole width, not half of it. */
  readonly wide?: boolean;
  /** Enlarges the figure where there is room. Unlike a wide figure, it fits a phone without scrolling. */
  readonly large?: boolean;
}

/** The mapping from data values to a drawing's pixels. */
export interface Frame {
  readonly xSpan: Span;
  readonly ySpan: Span;
  readonly widthPx: number;
  readonly heightPx: number;
  readonly xPx: Scale;
  readonly yPx: Scale;
}

const MARGIN_PX = { left: 68, right: 18, top: 10, bottom: 46 };

/**
 * The span of an axis to show, which is never empty. `padding` is the fraction of the data's span to add at each end.
 */
export function spanOf(axis: Axis, [dataMin, dataMax]: Span, padding: number): Span {
  if (axis.categories) return [-0.5, Math.max(1, axis.categories.length) - 0.5];
  const margin = dataMax > dataMin ? (dataMax - dataMin) * padding : 0;
  // Data that starts at zero, such as a time or a count, keeps zero as its edge.
  const low = axis.min ?? (dataMin === 0 ? 0 : dataMin - margin);
  const high = axis.max ?? dataMax + margin;
  if (high - low > Math.abs(low) * 1e-12) return [low, high];
  const middle = [axis.min, axis.max, low].find(Number.isFinite) ?? 0;
  const half = Math.max(1, Math.abs(middle) * 1e-6);
  return [axis.min ?? middle - half, middle === axis.max && axis.min === undefined ? middle : middle + half];
}

function widened([low, high]: Span, length: number): Span {
  return [(low + high - length) / 2, (low + high + length) / 2];
}

export function frameOf(figure: Figure, xData: Span, yData: Span): Frame {
  const widthPx = (figure.wide ? 1080 : 540) - MARGIN_PX.left - MARGIN_PX.right;
  let [xSpan, ySpan, heightPx] = [xData, yData, 270];
  if (figure.equalAspect) {
    heightPx = Math.round(clamp((widthPx * lengthOf(yData)) / lengthOf(xData), 200, 454));
    const unitsPerPx = Math.max(lengthOf(xData) / widthPx, lengthOf(yData) / heightPx);
    xSpan = widened(xData, unitsPerPx * widthPx);
    ySpan = widened(yData, unitsPerPx * heightPx);
  }
  return {
    xSpan,
    ySpan,
    widthPx,
    heightPx,
    xPx: pixelScale(xSpan, [0, widthPx]),
    yPx: pixelScale(ySpan, [heightPx, 0]),
  };
}

/** Returns about `count` ticks at round values, or up to three times as many category names. */
export function ticksOf({ categories }: Axis, span: Span, count: number): Tick[] {
  if (!categories) return numberTicks(span, count);
  const stride = Math.ceil(categories.length / (3 * count));
  return categories.map((text, value) => ({ value, text })).filter(({ value }) => value % stride === 0);
}

export const titleOf = ({ label, unit }: Axis): string => (unit ? `${label} (${unit})` : label);

/** Draws the axes and a grid around `marks`, which are clipped to the frame. */
export function drawFigure(figure: Figure, frame: Frame, marks: Content, legend: Content): Html {
  const { widthPx, heightPx, xPx, yPx } = frame;
  const { left, right, top, bottom } = MARGIN_PX;
  const xTicks = ticksOf(figure.x, frame.xSpan, widthPx / 75).map(
    ({ value, text }) => svg`<path class="grid" d="M${xPx(value)} 0V${heightPx}"/>
<text x="${xPx(value)}" y="${heightPx + 18}" text-anchor="middle">${text}</text>`,
  );
  const yTicks = ticksOf(figure.y, frame.ySpan, heightPx / (figure.equalAspect ? 75 : 48)).map(
    ({ value, text }) => svg`<path class="grid" d="M0 ${yPx(value)}H${widthPx}"/>
<text x="-6" y="${yPx(value)}" dy="0.35em" text-anchor="end">${text}</text>`,
  );
  return svg`<figure${figure.wide && svg` class="wide"`}${figure.large && svg` class="large"`}><figcaption>${figure.title}</figcaption><div class="scroll">
<svg class="plot" role="img" aria-label="${figure.title}" viewBox="${-left} ${-top} ${left + widthPx + right} ${top + heightPx + bottom}">
${xTicks}${yTicks}
<text x="${widthPx / 2}" y="${heightPx + 39}" text-anchor="middle">${titleOf(figure.x)}</text>
<text transform="translate(${14 - left} ${heightPx / 2}) rotate(-90)" text-anchor="middle">${titleOf(figure.y)}</text>
<svg width="${widthPx}" height="${heightPx}">${marks}</svg>
<rect class="frame" width="${widthPx}" height="${heightPx}"/>
</svg></div>${legend}</figure>`;
}
