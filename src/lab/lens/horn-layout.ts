import { feedPositionMm, locusDistanceMm, offAxisDeg } from '../../antenna/feed.js';
import type { FeedAngles, Locus } from '../../antenna/lens-table.js';
import { LensbeamError } from '../../common/errors.js';
import { range, round } from '../../common/numbers.js';
import { dot, unit, vector, type Vector } from '../../common/vector.js';
import { MAX_HORNS_PER_TABLE } from '../../formats/site/lens-table-file.js';
import { subdivide } from './math/numerics.js';
import type { Horn } from './optics/horn.js';

const HORN_WALL_MM = 1;

/** Beyond this feed angle, the lens forms almost no beam. */
export const MAX_FEED_ANGLE_DEG = 70;

export const outerDiameterMm = (horn: Horn): number => horn.apertureMm + 2 * HORN_WALL_MM;

export interface Mounting {
  readonly horn: Horn;
  readonly focalLengthMm: number;
  readonly locus: Locus;
}

export interface LayoutOptions {
  /** The feed angle of the outermost horns. */
  readonly edgeDeg: number;
  /** Horns that are closer than this would make nearly the same beam. */
  readonly minSpacingDeg: number;
  readonly rows: number;
  /** By default, the layout uses as many horns as fit, and the closest row spacing that fits. */
  readonly hornsPerRow?: number | undefined;
  readonly rowSpacingDeg?: number | undefined;
}

/** The cone that a horn's aperture subtends at the inner vertex. */
function coneOf(
  { horn, focalLengthMm, locus }: Mounting,
  feed: FeedAngles,
): { axis: Vector; halfAngleRad: number } {
  const { right, up, forward } = feedPositionMm({ focalLengthMm, locus }, feed);
  const apertureDistanceMm = locusDistanceMm(locus, focalLengthMm, offAxisDeg(feed)) - horn.phaseCentreMm;
  return {
    axis: unit(vector(right, up, focalLengthMm - forward)),
    halfAngleRad: Math.atan2(outerDiameterMm(horn) / 2, apertureDistanceMm),
  };
}

/** All horns point at the vertex, so horns whose cones don't overlap can neither touch nor block each other. */
function areCollisionFree(mounting: Mounting, feeds: readonly FeedAngles[]): boolean {
  const cones = feeds.map((feed) => coneOf(mounting, feed));
  return cones.every((a, index) =>
    cones.slice(0, index).every((b) => dot(a.axis, b.axis) < Math.cos(a.halfAngleRad + b.halfAngleRad)),
  );
}

/** Horns are ordered by their beams: from the top row to the bottom, and from left to right in each row. */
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
  const { rows, edgeDeg, minSpacingDeg, rowSpacingDeg } = options;
  if (rows === 1) return 0;
  // The outermost column is the worst case: its horns are nearest to the lens and furthest from the axis.
  const columnAt = (spacingDeg: number): FeedAngles[] =>
    gridOf(options, 1, spacingDeg).map((feed) => ({ ...feed, feedAngleDeg: edgeDeg }));
  const isWithinMaxAngle = (spacingDeg: number): boolean =>
    spacingDeg * (rows - 1) < 180 &&
    columnAt(spacingDeg).every((feed) => offAxisDeg(feed) <= MAX_FEED_ANGLE_DEG);
  const closestDeg = range(1, 900)
    .map((tenths) => tenths / 10)
    .find((spacingDeg) => isWithinMaxAngle(spacingDeg) && areCollisionFree(mounting, columnAt(spacingDeg)));
  const spacingDeg = closestDeg && (rowSpacingDeg ?? Math.max(closestDeg, round(minSpacingDeg, 1)));
  if (!closestDeg || !spacingDeg || !isWithinMaxAngle(spacingDeg)) {
    throw noRoom(
      `${rows} rows of horns do not fit within ${MAX_FEED_ANGLE_DEG}° of the axis. Use fewer rows or a narrower sector.`,
    );
  }
  if (!areCollisionFree(mounting, columnAt(spacingDeg)))
    throw noRoom(`Rows ${spacingDeg}° apart would collide. They need ${closestDeg}°.`);
  return spacingDeg;
}

/** Evenly spaced horns that do not collide. */
export function layOutHorns(mounting: Mounting, options: LayoutOptions): FeedAngles[] {
  const spacingDeg = rowSpacingDegOf(mounting, options);
  const maxPerRow = Math.floor(MAX_HORNS_PER_TABLE / options.rows);
  const fittingCount =
    range(1, maxPerRow).findLast((count) => areCollisionFree(mounting, gridOf(options, count, spacingDeg))) ??
    1;
  const usefulCount = Math.ceil((2 * options.edgeDeg) / options.minSpacingDeg) + 1;
  const { hornsPerRow = Math.min(fittingCount, usefulCount) } = options;
  if (hornsPerRow > fittingCount) {
    const limit =
      fittingCount === maxPerRow
        ? `be more than the ${MAX_HORNS_PER_TABLE} that a table can hold`
        : 'collide';
    throw noRoom(
      `${hornsPerRow} horns in each row would ${limit}. On ${mounting.locus.name} this sector has room for ${fittingCount}.`,
    );
  }
  return gridOf(options, hornsPerRow, spacingDeg);
}
