import { type Antenna, type Beam, rankBeams } from '../../antenna/beam.js';
import { coveredSectors } from '../../antenna/coverage.js';
import { directionOf } from '../../antenna/direction.js';
import { UNMEASURED_DB } from '../../antenna/measured-antenna.js';
import type { Axis } from '../../charts/report/figure.js';
import { heatMap } from '../../charts/report/heat-map.js';
import type { Content, Html } from '../../charts/report/html.js';
import { facts, list, note, page, section, table } from '../../charts/report/page.js';
import { plot, type Point, type Series } from '../../charts/report/plot.js';
import { roundAzimuthDeg, turnDeg } from '../../common/angles.js';
import { fixed } from '../../common/format.js';
import { clamp, range, sum } from '../../common/numbers.js';
import type { Site } from '../../site/site.js';
import { comparisonTable, type Predictions, sourceOf } from './comparison.js';
import { type Crossover, crossoversOf, type Hole, holesBetween } from './crossovers.js';

interface Heading {
  readonly title: string;
  readonly subtitle: string;
  readonly warnings: readonly string[];
  readonly predictions: Predictions;
}

const PLOT_RANGE_DB = 35;
/** More labels would hide the curves. */
const MAX_LABELS = 24;

const evenlySpaced = (low: number, high: number, steps: number): number[] =>
  range(0, steps).map((step) => low + ((high - low) * step) / steps);

/** The azimuth axis that a site's plots share. It is unwrapped, so that a sector across north stays in one piece. */
class AzimuthAxis {
  readonly axis: Axis & { min: number; max: number };
  private readonly centreDeg: number;

  constructor({ panels, beams }: Site) {
    this.centreDeg = roundAzimuthDeg(panels[0]?.bearingDeg ?? 0);
    const edgesDeg = beams.flatMap((beam) =>
      [-2, 2].map((widths) => clamp(this.xOf(beam.azimuthDeg) + widths * beam.beamwidthDeg, -180, 180)),
    );
    const label = `Clockwise from ${this.centreDeg === 0 ? 'north' : `azimuth ${this.centreDeg}°`}`;
    this.axis = { label, unit: '°', min: Math.min(...edgesDeg), max: Math.max(...edgesDeg) };
  }

  xOf(azimuthDeg: number): number {
    return turnDeg(this.centreDeg, azimuthDeg);
  }

  azimuthAtDeg(x: number): number {
    return this.centreDeg + x;
  }

  /** The curve has a gap wherever the pattern has no data. */
  curveOf({ pattern, gainDbi: peakDbi }: Antenna): Point[] {
    return evenlySpaced(this.axis.min, this.axis.max, 600).map((x) => {
      const gainDbi = pattern.gainDbi(directionOf(this.azimuthAtDeg(x)));
      return [x, gainDbi === peakDbi + UNMEASURED_DB ? NaN : gainDbi];
    });
  }
}

const peakDbiOf = (beams: readonly Antenna[]): number => Math.max(...beams.map(({ gainDbi }) => gainDbi));

function gainAxis({ beams, mast }: Site): Axis {
  const peakDbi = peakDbiOf(beams);
  return {
    label: 'Gain',
    unit: 'dBi',
    min: Math.min(peakDbi - PLOT_RANGE_DB, mast.minGainDbi - 2),
    max: Math.max(peakDbi, mast.minGainDbi) + 4,
  };
}

function overlay(site: Site, azimuths: AzimuthAxis, crossovers: readonly Crossover[]): Html {
  const { beams, mast } = site;
  const { axis } = azimuths;
  const hasLabels = beams.length <= MAX_LABELS;
  const curves = beams.map((beam, style): Series => ({
    style,
    name: hasLabels ? beam.horn : undefined,
    points: azimuths.curveOf(beam),
  }));
  return plot({
    title: 'Every beam, each at its own elevation. Only main lobes count as coverage',
    x: axis,
    y: gainAxis(site),
    wide: true,
    series: [
      ...curves,
      {
        name: 'Minimum gain for coverage',
        style: 'muted',
        points: [axis.min, axis.max].map((x) => [x, mast.minGainDbi]),
      },
      {
        name: 'Crossover',
        kind: 'scatter',
        style: 'muted',
        points: crossovers.map(({ azimuthDeg, gainDbi }) => [azimuths.xOf(azimuthDeg), gainDbi]),
      },
    ],
  });
}

function coverageMap({ beams, mast }: Site, azimuths: AzimuthAxis): Html {
  const edgesDeg = beams.flatMap(({ elevationDeg, beamwidthDeg }) =>
    [-1.5, 1.5].map((widths) => clamp(elevationDeg + widths * beamwidthDeg, -90, 90)),
  );
  const xs = evenlySpaced(azimuths.axis.min, azimuths.axis.max, 200);
  const ys = evenlySpaced(Math.min(...edgesDeg), Math.max(...edgesDeg), 60);
  const gainDbiAt = (x: number, y: number): number =>
    rankBeams(beams, directionOf(azimuths.azimuthAtDeg(x), y), mast.minGainDbi)[0]?.gainDbi ?? NaN;
  return heatMap({
    title: 'The best horn in each direction. Blank is out of coverage',
    x: azimuths.axis,
    y: { label: 'Elevation', unit: '°' },
    xs,
    ys,
    values: ys.map((y) => xs.map((x) => gainDbiAt(x, y))),
    value: {
      label: 'Gain',
      unit: 'dBi',
      min: mast.minGainDbi,
      max: Math.max(peakDbiOf(beams), mast.minGainDbi + 1),
    },
  });
}

const scanLossDb = (beam: Beam, { beams }: Site): number =>
  peakDbiOf(beams.filter(({ panel }) => panel === beam.panel)) - beam.gainDbi;

function scanLossPlot(site: Site, azimuths: AzimuthAxis): Html {
  const series = site.panels.map(({ id }): Series => ({
    name: site.panels.length > 1 ? id : undefined,
    kind: 'scatter',
    points: site.beams
      .filter(({ panel }) => panel === id)
      .map((beam) => [
        azimuths.xOf(beam.azimuthDeg),
        scanLossDb(beam, site),
        site.beams.length <= MAX_LABELS ? beam.horn : undefined,
      ]),
  }));
  return plot({
    title: "Scan loss, relative to each panel's highest gain",
    x: azimuths.axis,
    y: { label: 'Loss', unit: 'dB' },
    series,
  });
}

function beamTable(site: Site): Html {
  return table(
    ['Horn', 'Azimuth °', 'Elevation °', 'Gain dBi', 'Gain source', 'Width °', 'Scan loss dB'],
    site.beams.map((beam) => [
      beam.horn,
      ...[roundAzimuthDeg(beam.azimuthDeg), beam.elevationDeg, beam.gainDbi].map((value) => fixed(value)),
      sourceOf(beam),
      ...[beam.beamwidthDeg, scanLossDb(beam, site)].map((value) => fixed(value)),
    ]),
  );
}

const azimuthText = (azimuthDeg: number): string => fixed(roundAzimuthDeg(azimuthDeg, 1), 1);

function gapsSection(crossovers: readonly Crossover[], holes: readonly Hole[]): Html {
  const crossoverRows = crossovers.map(({ left, right, azimuthDeg, gainDbi, depthDb }) => [
    `${left.horn} and ${right.horn}`,
    azimuthText(azimuthDeg),
    fixed(gainDbi, 1),
    fixed(depthDb, 1),
  ]);
  const holeRows = holes.map(({ fromDeg, toDeg, widthDeg }) => [
    azimuthText(fromDeg),
    azimuthText(toDeg),
    fixed(widthDeg, 1),
  ]);
  return section(
    'Crossovers and holes',
    crossovers.length > 0
      ? table(['Between', 'Azimuth °', 'Gain dBi', 'Dip dB'], crossoverRows)
      : note('No two beams cross.'),
    holes.length > 0 && table(['Hole from °', 'To °', 'Width °'], holeRows),
    note(
      'A dip is measured from the lower of the two peaks. These tables consider azimuth only, with each beam at its own elevation. For holes between rows, see the coverage map.',
    ),
  );
}

function comparisonSection(site: Site, predictions: Predictions, azimuths: AzimuthAxis): Content {
  const { heading, rows } = comparisonTable(site, predictions);
  const plots = site.beams.map((beam) => {
    const predicted = predictions.get(beam.horn);
    if (!predicted) return undefined;
    const series = [
      { name: beam.shapeSource === 'measured' ? 'Measured' : 'Simulated', points: azimuths.curveOf(beam) },
      { name: 'Predicted', points: azimuths.curveOf(predicted) },
    ];
    return plot({ title: beam.horn, x: azimuths.axis, y: gainAxis(site), series });
  });
  return rows.length > 0 && section('Patterns against prediction', table(heading, rows), plots);
}

export function antennaPage(site: Site, { predictions, warnings, ...heading }: Heading): string {
  const { beams, mast } = site;
  const azimuths = new AzimuthAxis(site);
  const sectors = coveredSectors(beams, mast.minGainDbi);
  const crossovers = crossoversOf(beams, azimuths.azimuthAtDeg(-180));
  const holes = holesBetween(sectors);
  const measuredCount = beams.filter(({ gainSource }) => gainSource === 'measured').length;
  const lowestDbi = Math.min(...crossovers.map(({ gainDbi }) => gainDbi));
  return page(
    heading,
    warnings.length > 0 && section('Warnings', list(warnings)),
    section(
      'Beams',
      facts([
        ['Gains measured', `${measuredCount} of ${beams.length}`],
        ['Highest gain', `${fixed(peakDbiOf(beams), 1)} dBi`],
        ['Lowest crossover', crossovers.length > 0 ? `${fixed(lowestDbi, 1)} dBi` : 'none'],
        [
          `Covered with at least ${mast.minGainDbi} dBi`,
          `${fixed(sum(sectors.map(({ widthDeg }) => widthDeg)), 1)}°`,
        ],
        ['Holes in azimuth', holes.length],
      ]),
      overlay(site, azimuths, crossovers),
      beamTable(site),
    ),
    section('Scan loss and coverage', scanLossPlot(site, azimuths), coverageMap(site, azimuths)),
    gapsSection(crossovers, holes),
    comparisonSection(site, predictions, azimuths),
  );
}
