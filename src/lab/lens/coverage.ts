import { directionOf, PanelFrame } from '../../antenna/direction.js';
import { lensAntenna } from '../../antenna/feed.js';
import type { LensTable } from '../../antenna/lens-table.js';
import { subdivide } from './math/numerics.js';

export const LEVEL_PANEL = new PanelFrame(0, 0);

/** The best horn's gain as a controller will see it, on a level panel that faces north. */
export function coverageOf(table: LensTable): (azimuthDeg: number, elevationDeg?: number) => number {
  const patterns = table.defaultFeeds.flatMap((feed) => lensAntenna(table, feed, LEVEL_PANEL)?.pattern ?? []);
  return (azimuthDeg, elevationDeg) => {
    const direction = directionOf(azimuthDeg, elevationDeg);
    return Math.max(...patterns.map((pattern) => pattern.mainLobeDbi(direction)));
  };
}

export const hasRows = ({ defaultFeeds }: LensTable): boolean =>
  defaultFeeds.some(({ feedTiltDeg }) => feedTiltDeg !== 0);

/** The least gain at an azimuth, from the lowest row of beams to the highest. */
export function worstAcrossRowsOf(table: LensTable): (azimuthDeg: number) => number {
  const gainDbiAt = coverageOf(table);
  if (!hasRows(table)) return (azimuthDeg) => gainDbiAt(azimuthDeg);
  const topDeg = Math.max(...table.defaultFeeds.map(({ feedTiltDeg }) => feedTiltDeg));
  // The rows lie evenly about the axis. A row is not quite level, so its beam nearest the axis marks the edge.
  const edgeDeg = Math.min(
    ...table.defaultFeeds
      .filter(({ feedTiltDeg }) => feedTiltDeg === topDeg)
      .map((feed) => Math.abs(lensAntenna(table, feed, LEVEL_PANEL)?.elevationDeg ?? Infinity)),
  );
  const elevationsDeg = subdivide(0, edgeDeg, 60);
  return (azimuthDeg) =>
    Math.min(...elevationsDeg.map((elevationDeg) => gainDbiAt(azimuthDeg, elevationDeg)));
}

/** In the deepest dip between beams or between rows, or at the sector's edge. */
export function worstGainDbiOf(table: LensTable, sectorDeg: number): number {
  return Math.min(...subdivide(0, sectorDeg / 2, hasRows(table) ? 200 : 2000).map(worstAcrossRowsOf(table)));
}
