import { pathThrough, type Point, polarPoint } from '../../charts/paths.js';
import { clampedScale, type Scale } from '../../charts/scales.js';
import { toDegrees } from '../../common/angles.js';
import type { SiteView } from '../../contract/site-view.js';

export type Beam = SiteView['beams'][number];

export interface Polar {
  readonly azimuthDeg: number;
  readonly rangeM: number;
}

/** The part of the map that is drawn, in pixels from the mast. `rimPx` is the radius of the outer ring. */
export interface View {
  readonly left: number;
  readonly top: number;
  readonly width: number;
  readonly height: number;
  readonly rimPx: number;
}

const MARGIN_PX = 32;

export const toPolar = ({ x, y }: Point, metresPerPx: number): Polar => ({
  azimuthDeg: toDegrees(Math.atan2(x, -y)),
  rangeM: Math.hypot(x, y) * metresPerPx,
});

const samplesOf = ({ outline }: Beam): { azimuthDeg: number; gainDbi: number }[] =>
  outline.gainsDbi.map((gainDbi, index) => ({
    azimuthDeg: outline.fromAzimuthDeg + index * outline.stepDeg,
    gainDbi,
  }));

export const peakGainDbi = (site: SiteView): number => Math.max(...site.beams.map((beam) => beam.gainDbi));

/** A scale that is linear in decibels, with the site's minimum gain at the mast and its highest gain at `peakPx`. */
export function gainScale(site: SiteView, peakPx: number): Scale {
  const spanDb = Math.max(1, peakGainDbi(site) - site.minGainDbi);
  return clampedScale([site.minGainDbi, site.minGainDbi + spanDb], [0, peakPx]);
}

export const lobePath = (beam: Beam, radiusPx: Scale): string =>
  `${pathThrough(samplesOf(beam).map(({ azimuthDeg, gainDbi }) => polarPoint(azimuthDeg, radiusPx(gainDbi))))}Z`;

function coveredRim(beam: Beam, site: SiteView, rimPx: number): Point[] {
  const covered = samplesOf(beam).filter(({ gainDbi }) => gainDbi >= site.minGainDbi);
  return covered.map(({ azimuthDeg }) => polarPoint(azimuthDeg, rimPx));
}

/** The azimuths that a beam covers, from the mast to the rim. */
export const wedgePath = (beam: Beam, site: SiteView, rimPx: number): string =>
  `${pathThrough([{ x: 0, y: 0 }, ...coveredRim(beam, site, rimPx)])}Z`;

/** Returns the largest view that fits the given size and contains the mast and all the azimuths that it covers. */
export function fitView(site: SiteView, widthPx: number, maxHeightPx: number): View {
  const rim = site.beams.flatMap((beam) => [polarPoint(beam.azimuthDeg, 1), ...coveredRim(beam, site, 1)]);
  const extent = (along: (point: Point) => number): number =>
    rim.reduce((max, point) => Math.max(max, along(point)), 0.04);
  const [west, east] = [extent(({ x }) => -x), extent(({ x }) => x)];
  const [north, south] = [extent(({ y }) => -y), extent(({ y }) => y)];
  const rimPx = Math.max(
    1,
    Math.min((widthPx - 2 * MARGIN_PX) / (west + east), (maxHeightPx - 2 * MARGIN_PX) / (north + south)),
  );
  return {
    left: ((east - west) * rimPx - widthPx) / 2,
    top: -north * rimPx - MARGIN_PX,
    width: widthPx,
    height: (north + south) * rimPx + 2 * MARGIN_PX,
    rimPx,
  };
}

/** A point beyond the view is drawn at its edge, in its true direction. */
export function clampToView(point: Point, view: View, insetPx: number): Point {
  const maxFactor = (at: number, from: number, size: number): number =>
    at === 0 ? 1 : (at < 0 ? from + insetPx : from + size - insetPx) / at;
  const factor = Math.min(
    1,
    maxFactor(point.x, view.left, view.width),
    maxFactor(point.y, view.top, view.height),
  );
  return factor === 1 ? point : { x: point.x * factor, y: point.y * factor };
}

/** Drops each item whose label would overlap that of an earlier item. All labels have the given size. */
export function withoutOverlaps<T extends { at: Point }>(
  items: readonly T[],
  widthPx: number,
  heightPx: number,
): T[] {
  const kept: T[] = [];
  for (const item of items) {
    const overlaps = ({ at }: T): boolean =>
      Math.abs(at.x - item.at.x) < widthPx && Math.abs(at.y - item.at.y) < heightPx;
    if (!kept.some(overlaps)) kept.push(item);
  }
  return kept;
}
