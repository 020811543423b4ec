import { scaleLinear, scaleTime } from 'd3-scale';
import { clamp, round } from '../common/numbers.js';
import { clockTime } from './labels.js';

export type Span = readonly [low: number, high: number];

export type Scale = (value: number) => number;

export interface Tick {
  readonly value: number;
  readonly text: string;
}

/** Coordinates are clamped to this distance, which is far outside any drawing but still safe for a browser to draw. */
const MAX_COORDINATE_PX = 1e5;

export const lengthOf = ([low, high]: Span): number => high - low;

/** The minimum and maximum of the finite values. If there are none, the result is [Infinity, -Infinity]. */
export function extentOf(values: readonly number[]): Span {
  const finite = values.filter(Number.isFinite);
  return [
    finite.reduce((a, b) => Math.min(a, b), Infinity),
    finite.reduce((a, b) => Math.max(a, b), -Infinity),
  ];
}

/** A linear scale that rounds to a tenth of a pixel, which keeps the markup short. */
export function pixelScale(span: Span, rangePx: Span): Scale {
  const scale = scaleLinear(span, rangePx);
  return (value) => round(clamp(scale(value), -MAX_COORDINATE_PX, MAX_COORDINATE_PX), 1);
}

/** A linear scale that clamps its results to the range. */
export const clampedScale = (span: Span, range: Span): Scale => scaleLinear(span, range).clamp(true);

/** Returns about `count` ticks at round values. */
export function numberTicks(span: Span, count: number): Tick[] {
  const scale = scaleLinear().domain(span);
  const format = scale.tickFormat(count, '~f');
  return scale.ticks(count).map((value) => ({ value, text: format(value) }));
}

/** Returns about `count` ticks at round local times. */
export function timeTicks(spanMs: Span, count: number): Tick[] {
  const dates = scaleTime().domain(spanMs).ticks(count);
  return dates.map(Number).map((value) => ({ value, text: clockTime(value) }));
}
