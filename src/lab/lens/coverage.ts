import { directionOf, PanelFrame } from '../../antenna/direction.js';
import { lensAntenna } from '../../antenna/feed.js';
import type { LensTable } from '../../antenna/lens-table.js';
import { subdivide } from './math/numerics.js';

export const LEVEL_PANEL = new PanelFrame(0, 0);

/** Gives the best horn's gain in any direction, as the controller computes it for a level panel facing north. */
export function coverageOf(table: LensTable): (azimuthDeg: number, elevationDeg?: number) => number {
  const patterns = table.defaultFeeds.flatMap((feed) => lensAntenna(table, feed, LEVEL_PANEL)?.pattern ?? []);
  return (azimuthDeg, elevationDeg) => {
    const direction = directionOf(azimuthDeg, elevationDeg);
    return Math.max(...patterns.map((pattern) => pattern.mainLobeDbi(direction)));
  };
}

export const hasSeveralRows = ({ defaultFeeds }: LensTable): boolean =>
  defaultFeeds.some(({ feedTiltDeg }) => feedTiltDeg !== 0);

/** Gives the minimum gain at an azimuth, over all elevations from the lowest row of beams to the highest. */
export function worstAcrossRowsOf(table: LensTable): (azimuthDeg: number) => number {
  const gainDbiAt = coverageOf(table);
  if (!hasSeveralRows(table)) return (azimuthDeg) => gainDbiAt(azimuthDeg);
  const topDeg = Math.max(...table.defaultFeeds.map(({ feedTiltDeg }) => feedTiltDeg));
  // The rows are symmetric about the axis. Elevation varies slightly along a row, so the top row's edge is taken from
  // its beam nearest to the axis.
  const edgeDeg = Math.min(
    ...table.defaultFeeds
      .filter(({ feedTiltDeg }) => feedTiltDeg === topDeg)
      .map((feed) => Math.abs(lensAntenna(table, feed, LEVEL_PANEL)?.elevationDeg ?? Infinity)),
  );
  const elevationsDeg = subdivide(0, edgeDeg, 60);
  return (azimuthDeg) =>
    Math.min(...elevationsDeg.map((elevationDeg) => gainDbiAt(azimuthDeg, elevationDeg)));
}

/** The minimum gain in the sector. It occurs between two beams, between two rows, or at the sector's edge. */
export function worstGainDbiOf(table: LensTable, sectorDeg: number): number {
  return Math.min(
    ...subdivide(0, sectorDeg / 2, hasSeveralRows(table) ? 200 : 2000).map(worstAcrossRowsOf(table)),
  );
}
