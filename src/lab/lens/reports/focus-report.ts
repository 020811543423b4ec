import { LOCUS_NAMES, type LocusName } from '../../../antenna/lens-table.js';
import type { Html } from '../../../charts/report/html.js';
import { section } from '../../../charts/report/page.js';
import { plot, type Point, type Series } from '../../../charts/report/plot.js';
import { toRadians } from '../../../common/angles.js';
import { fixed } from '../../../common/format.js';
import { round } from '../../../common/numbers.js';
import { vector, weightedSum } from '../../../common/vector.js';
import { distanceOnLocusMm } from '../locus-beam.js';
import { subdivide } from '../math/numerics.js';
import { type FocalRegion, focalRegionOf, type Focus, tracePlaneWave } from '../optics/focus.js';
import { describeLens, type Lens } from '../optics/lens.js';
import { drawLens, locusPoints, pointOf, raySeries } from './drawing.js';
import type { Report } from './report.js';

const STEP_DEG = 5;

const BUNDLES = [
  { key: 'scanPlane', name: 'Rays in the scan plane' },
  { key: 'crossPlane', name: 'Rays in the cross plane' },
  { key: 'allRays', name: 'All rays' },
] as const;

function nearestLocus(lens: Lens, { feedAngleDeg, distanceMm }: Focus): LocusName {
  const errorMm = (locus: LocusName): number =>
    round(Math.abs(distanceOnLocusMm(lens, locus, feedAngleDeg) - distanceMm), 3);
  // R2, R3 and R4 coincide on the axis. Starting from R4 makes it win that tie.
  return LOCUS_NAMES.reduce((best, next) => (errorMm(next) < errorMm(best) ? next : best), 'R4');
}

function focusJson(lens: Lens, focus: Focus | undefined): object | null {
  if (!focus) return null;
  return {
    feedAngleDeg: round(focus.feedAngleDeg, 2),
    distanceMm: round(focus.distanceMm, 2),
    blurMm: round(focus.blurMm, 2),
    nearestLocus: nearestLocus(lens, focus),
    lociMm: Object.fromEntries(
      LOCUS_NAMES.map((locus) => [locus, round(distanceOnLocusMm(lens, locus, focus.feedAngleDeg), 2)]),
    ),
  };
}

function drawPlaneWave(lens: Lens, { beamDeg, scanPlane }: FocalRegion): Html {
  const { diameterMm, focalLengthMm } = lens.spec;
  const backward = vector(-Math.sin(toRadians(beamDeg)), 0, Math.cos(toRadians(beamDeg)));
  const rays = raySeries(
    lens,
    (xMm) => tracePlaneWave(lens, beamDeg, xMm, 0),
    ({ entry, exit, leaving }) => [
      weightedSum(entry.position, 1, backward, 0.2 * diameterMm),
      entry.position,
      exit.position,
      weightedSum(exit.position, 1, leaving, 1.25 * focalLengthMm),
    ],
  );
  return drawLens(`A plane wave from ${round(beamDeg, 1)}°`, lens, [
    rays,
    { name: 'R2', style: 3, points: locusPoints(lens, 'R2', 0, beamDeg + 10) },
    { name: 'R4', style: 'muted', points: locusPoints(lens, 'R4', 0, beamDeg + 10) },
    {
      name: 'Focus',
      kind: 'scatter',
      style: 5,
      points: scanPlane ? [pointOf(scanPlane.position)] : [],
    },
  ]);
}

function drawFoci(lens: Lens, regions: readonly FocalRegion[]): Html[] {
  const edgeDeg = Math.max(
    ...regions.map(({ beamDeg, scanPlane }) => Math.max(beamDeg, scanPlane?.feedAngleDeg ?? 0)),
  );
  const foci = (toPoint: (focus: Focus) => Point): Series[] =>
    BUNDLES.map(({ key, name }, index) => ({
      name,
      kind: 'scatter',
      style: 7 + index,
      points: regions.flatMap((region) => region[key] ?? []).map(toPoint),
    }));
  const loci = (pointsOf: (locus: LocusName) => Point[]): Series[] =>
    LOCUS_NAMES.map((name, index) => ({ name, style: 2 + index, points: pointsOf(name) }));
  return [
    drawLens('Foci of plane waves', lens, [
      ...loci((locus) => locusPoints(lens, locus, 0, edgeDeg)),
      ...foci(({ position }) => pointOf(position)),
    ]),
    plot({
      title: 'Focal distance against feed angle',
      x: { label: 'Feed angle', unit: '°' },
      y: { label: 'From the inner vertex', unit: 'mm' },
      series: [
        ...loci((locus) =>
          subdivide(0, edgeDeg, 30).map((angleDeg) => [angleDeg, distanceOnLocusMm(lens, locus, angleDeg)]),
        ),
        ...foci(({ feedAngleDeg, distanceMm }) => [feedAngleDeg, distanceMm]),
      ],
    }),
  ];
}

export function focusReport(lens: Lens, sectorDeg: number): Report {
  const edgeDeg = sectorDeg / 2;
  const regions = subdivide(0, edgeDeg, Math.max(3, Math.ceil(edgeDeg / STEP_DEG))).map((beamDeg) =>
    focalRegionOf(lens, beamDeg),
  );
  const rows = regions.map(({ beamDeg, scanPlane, crossPlane, allRays }) => [
    fixed(beamDeg, 1),
    ...[
      allRays?.feedAngleDeg,
      scanPlane?.distanceMm,
      crossPlane?.distanceMm,
      allRays?.distanceMm,
      allRays?.blurMm,
    ].map((value) => fixed(value, 1)),
    allRays && nearestLocus(lens, allRays),
  ]);
  return {
    title: 'Focal region',
    subtitle: describeLens(lens.spec),
    facts: [],
    tables: [
      {
        heading: [
          'Wave from °',
          'Feed angle °',
          'Scan plane mm',
          'Cross plane mm',
          'All rays mm',
          'Blur mm',
          'Nearest locus',
        ],
        rows,
      },
    ],
    warnings: [],
    remark:
      'Distances are from the inner vertex. Ray tracing ignores diffraction, so choose a locus by its gain, as `lensbeam lens table` does.',
    json: () => ({
      ...lens.spec,
      foci: regions.map((region) => ({
        beamDeg: round(region.beamDeg, 2),
        ...Object.fromEntries(BUNDLES.map(({ key }) => [key, focusJson(lens, region[key])])),
      })),
    }),
    sections: () => [
      section('Foci and loci', drawFoci(lens, regions)),
      section(
        'Rays',
        [edgeDeg / 3, (2 * edgeDeg) / 3].map((beamDeg) => drawPlaneWave(lens, focalRegionOf(lens, beamDeg))),
      ),
    ],
  };
}
