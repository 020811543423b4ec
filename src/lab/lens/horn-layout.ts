import { feedPositionMm, locusDistanceMm, offAxisDeg } from '../../antenna/feed.js';
import type { FeedAngles, Locus } from '../../antenna/lens-table.js';
import { LensbeamError } from '../../common/errors.js';
import { range, round } from '../../common/numbers.js';
import { dot, unit, vector, type Vector } from '../../common/vector.js';
import { MOST_HORNS_A_TABLE } from '../../formats/site/lens-table-file.js';
import { subdivide } from './math/numerics.js';
import type { Horn } from './optics/horn.js';

const WALL_MM = 1;

/** Past this, next to nothing of a beam is left. */
export const MAX_FEED_ANGLE_DEG = 70;

export const outerDiameterMm = (horn: Horn): number => horn.apertureMm + 2 * WALL_MM;

export interface Mounting {
  readonly horn: Horn;
  readonly focalLengthMm: number;
  readonly locus: Locus;
}

export interface LayoutOptions {
  /** The feed angle of the outermost horns. */
  readonly edgeDeg: number;
  /** Horns any closer would only repeat each other's beams. */
  readonly leastSpacingDeg: number;
  readonly rows: number;
  /** Left out: as many as fit, and as close as they fit. */
  readonly hornsPerRow?: number | undefined;
  readonly rowSpacingDeg?: number | undefined;
}

/** The cone that a horn's mouth fills, seen from the inner vertex. */
function coneOf(
  { horn, focalLengthMm, locus }: Mounting,
  feed: FeedAngles,
): { axis: Vector; halfRad: number } {
  const { right, up, forward } = feedPositionMm({ focalLengthMm, locus }, feed);
  const mouthMm = locusDistanceMm(locus, focalLengthMm, offAxisDeg(feed)) - horn.phaseCentreMm;
  return {
    axis: unit(vector(right, up, focalLengthMm - forward)),
    halfRad: Math.atan2(outerDiameterMm(horn) / 2, mouthMm),
  };
}

/** All horns point at the vertex, so if their cones are apart, they neither touch nor stand in front of each other. */
function areClear(mounting: Mounting, feeds: readonly FeedAngles[]): boolean {
  const cones = feeds.map((feed) => coneOf(mounting, feed));
  return cones.every((a, index) =>
    cones.slice(0, index).every((b) => dot(a.axis, b.axis) < Math.cos(a.halfRad + b.halfRad)),
  );
}

/** From the highest beams to the lowest, and in each row with beams from left to right. */
function gridOf({ edgeDeg, rows }: LayoutOptions, hornsPerRow: number, rowSpacingDeg: number): FeedAngles[] {
  const anglesDeg = hornsPerRow === 1 ? [0] : subdivide(edgeDeg, -edgeDeg, hornsPerRow - 1);
  return range(1, rows).flatMap((row) =>
    anglesDeg.map((angleDeg) => ({
      feedAngleDeg: round(angleDeg, 2),
      feedTiltDeg: round((row - (rows + 1) / 2) * rowSpacingDeg, 2),
    })),
  );
}

const noRoom = (message: string): LensbeamError => new LensbeamError('no_room', message);

function rowSpacingDegOf(mounting: Mounting, options: LayoutOptions): number {
  const { rows, edgeDeg, leastSpacingDeg, rowSpacingDeg } = options;
  if (rows === 1) return 0;
  // The outermost column is where horns come nearest to the lens, and furthest from its axis.
  const columnAt = (spacingDeg: number): FeedAngles[] =>
    gridOf(options, 1, spacingDeg).map((feed) => ({ ...feed, feedAngleDeg: edgeDeg }));
  const isInReach = (spacingDeg: number): boolean =>
    spacingDeg * (rows - 1) < 180 &&
    columnAt(spacingDeg).every((feed) => offAxisDeg(feed) <= MAX_FEED_ANGLE_DEG);
  const closestDeg = range(1, 900)
    .map((tenths) => tenths / 10)
    .find((spacingDeg) => isInReach(spacingDeg) && areClear(mounting, columnAt(spacingDeg)));
  const spacingDeg = closestDeg && (rowSpacingDeg ?? Math.max(closestDeg, round(leastSpacingDeg, 1)));
  if (!closestDeg || !spacingDeg || !isInReach(spacingDeg)) {
    throw noRoom(
      `${rows} rows of horns do not fit within ${MAX_FEED_ANGLE_DEG}° of the axis. Use fewer rows or a narrower sector.`,
    );
  }
  if (!areClear(mounting, columnAt(spacingDeg)))
    throw noRoom(`Rows ${spacingDeg}° apart would collide. They need ${closestDeg}°.`);
  return spacingDeg;
}

/** Evenly spaced horns that do not collide. */
export function layOutHorns(mounting: Mounting, options: LayoutOptions): FeedAngles[] {
  const spacingDeg = rowSpacingDegOf(mounting, options);
  const mostPerRow = Math.floor(MOST_HORNS_A_TABLE / options.rows);
  const fitting =
    range(1, mostPerRow).findLast((count) => areClear(mounting, gridOf(options, count, spacingDeg))) ?? 1;
  const useful = Math.ceil((2 * options.edgeDeg) / options.leastSpacingDeg) + 1;
  const { hornsPerRow = Math.min(fitting, useful) } = options;
  if (hornsPerRow > fitting) {
    const limit =
      fitting === mostPerRow ? `be more than the ${MOST_HORNS_A_TABLE} that a table holds` : 'collide';
    throw noRoom(
      `${hornsPerRow} horns in each row would ${limit}. On ${mounting.locus.name} this sector has room for ${fitting}.`,
    );
  }
  return gridOf(options, hornsPerRow, spacingDeg);
}
