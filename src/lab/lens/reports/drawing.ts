import type { LocusName } from '../../../antenna/lens-table.js';
import type { Html } from '../../../charts/report/html.js';
import { plot, type Point, type Series } from '../../../charts/report/plot.js';
import { toRadians } from '../../../common/angles.js';
import { cross, vector, type Vector, weightedSum } from '../../../common/vector.js';
import { distanceOnLocusMm } from '../locus-beam.js';
import { subdivide } from '../math/numerics.js';
import type { Feed } from '../optics/horn.js';
import type { Lens } from '../optics/lens.js';
import { traceFromFeed } from '../optics/ray-tubes.js';
import type { RayPath } from '../optics/ray.js';
import { outlineOf, partsOf } from '../solid.js';

const GAP: Point = [NaN, NaN];

/** Drawings show the scan plane, with the axis running to the right. */
export const pointOf = ({ x, z }: Vector): Point => [z, x];

/** Draws the lens's cross-section on top of the other series. */
export function drawLens(title: string, lens: Lens, others: readonly Series[]): Html {
  const parts = partsOf(lens).map((part): Series => ({
    name: part.name === 'body' ? 'Lens' : part.name === 'inner-layer' ? 'Matching layer' : undefined,
    kind: 'area',
    style: part.name === 'body' ? 0 : 2,
    points: outlineOf(part),
  }));
  return plot({
    title,
    x: { label: 'Along the axis, from the focus', unit: 'mm' },
    y: { label: 'From the axis', unit: 'mm' },
    equalAspect: true,
    series: [...others, ...parts],
  });
}

/** A fan of rays across the lens. `lineOf` gives the vertices of each ray. Rays that don't pass through are omitted. */
export function raySeries(
  lens: Lens,
  trace: (xMm: number) => RayPath | undefined,
  lineOf: (path: RayPath) => Vector[],
): Series {
  const halfWidthMm = 0.49 * lens.spec.diameterMm;
  const paths = subdivide(-halfWidthMm, halfWidthMm, 20).flatMap((xMm) => trace(xMm) ?? []);
  return {
    name: 'Rays',
    style: 1,
    faint: true,
    points: paths.flatMap((path) => [...lineOf(path).map(pointOf), GAP]),
  };
}

export function raysFrom(lens: Lens, feed: Feed): Series {
  return raySeries(
    lens,
    (xMm) => traceFromFeed(lens, feed, xMm, 0),
    ({ entry, exit, leaving }) => [
      feed.position,
      entry.position,
      exit.position,
      weightedSum(exit.position, 1, leaving, 0.3 * lens.spec.diameterMm),
    ],
  );
}

/** A sketch of each horn. Its aperture is to scale, but its length is not. */
export function hornSeries(feeds: readonly Feed[]): Series[] {
  return feeds.map(({ horn, position, axis }, index) => {
    const corner = (backward: number, sideways: number): Point =>
      pointOf(
        weightedSum(
          weightedSum(position, 1, axis, horn.phaseCentreMm - backward * horn.apertureMm),
          1,
          cross(vector(0, 1, 0), axis),
          sideways * horn.apertureMm,
        ),
      );
    const points = [corner(0, 0.5), corner(1, 0.18), corner(1, -0.18), corner(0, -0.5)];
    return { name: index === 0 ? 'Horn' : undefined, kind: 'area', style: 'muted', points };
  });
}

export function locusPoints(lens: Lens, locus: LocusName, fromDeg: number, toDeg: number): Point[] {
  return subdivide(fromDeg, toDeg, 40).map((angleDeg) => {
    const distanceMm = distanceOnLocusMm(lens, locus, angleDeg);
    return [
      lens.spec.focalLengthMm - distanceMm * Math.cos(toRadians(angleDeg)),
      distanceMm * Math.sin(toRadians(angleDeg)),
    ];
  });
}
