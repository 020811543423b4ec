import { line } from 'd3-shape';
import { toRadians } from '../common/angles.js';

/** A point in SVG coordinates, where y increases downward. */
export interface Point {
  readonly x: number;
  readonly y: number;
}

/** The azimuth is clockwise from straight up, as on a map with north at the top. */
export const polarPoint = (azimuthDeg: number, radius: number): Point => ({
  x: radius * Math.sin(toRadians(azimuthDeg)),
  y: -radius * Math.cos(toRadians(azimuthDeg)),
});

const polyline = line<Point>(
  ({ x }) => x,
  ({ y }) => y,
)
  .defined(({ x, y }) => Number.isFinite(x) && Number.isFinite(y))
  .digits(1);

/** SVG path data. A point that is not finite breaks the line. */
export const pathThrough = (points: readonly Point[]): string => polyline(points) ?? '';

export const translateTo = ({ x, y }: Point): string => `translate(${x.toFixed(1)} ${y.toFixed(1)})`;
