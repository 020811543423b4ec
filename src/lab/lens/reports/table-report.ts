import { feedPositionMm, lensAntenna } from '../../../antenna/feed.js';
import type { LensTable } from '../../../antenna/lens-table.js';
import { heatMap } from '../../../charts/report/heat-map.js';
import type { Html } from '../../../charts/report/html.js';
import { section } from '../../../charts/report/page.js';
import { plot, type Point, type Series } from '../../../charts/report/plot.js';
import { turnDeg } from '../../../common/angles.js';
import { fixed, type Table } from '../../../common/format.js';
import { round } from '../../../common/numbers.js';
import { toLensTable } from '../../../formats/site/lens-table-file.js';
import { coverageOf, hasSeveralRows, LEVEL_PANEL, worstAcrossRowsOf } from '../coverage.js';
import { subdivide } from '../math/numerics.js';
import { describeLens, type Lens } from '../optics/lens.js';
import type { TableDesign } from '../table.js';
import { FIGURE_HEADING, figureCells } from './beam-report.js';
import { accuracySection, type Report } from './report.js';

function hornTable(table: LensTable): Table {
  const rows = table.defaultFeeds.map((feed, index) => {
    const { right, up, forward } = feedPositionMm(table, feed);
    const antenna = lensAntenna(table, feed, LEVEL_PANEL);
    const beam = antenna ? [turnDeg(0, antenna.azimuthDeg), antenna.elevationDeg, antenna.gainDbi] : [];
    return [
      index + 1,
      ...[feed.feedAngleDeg, feed.feedTiltDeg, right, up, forward, ...beam].map((value) => fixed(value)),
    ];
  });
  return {
    heading: [
      'Horn',
      'Feed angle °',
      'Tilt °',
      'Right mm',
      'Up mm',
      'Forward mm',
      'Beam right °',
      'Beam up °',
      'Gain dBi',
    ],
    rows,
  };
}

function lociTable({ layouts }: TableDesign): Table {
  return {
    heading: ['Locus', 'Horns', 'Outermost beam °', 'Mean peak dBi', 'Worst dBi'],
    rows: layouts.map(({ locus, table, reachDeg, meanGainDbi, worstGainDbi }) => [
      locus,
      table.defaultFeeds.length,
      fixed(reachDeg, 1),
      fixed(meanGainDbi),
      fixed(worstGainDbi, 1),
    ]),
  };
}

function lociJson({ layouts }: TableDesign): object[] {
  return layouts.map(({ locus, table, reachDeg, meanGainDbi, worstGainDbi }) => ({
    locus,
    hornCount: table.defaultFeeds.length,
    reachDeg: round(reachDeg, 2),
    meanGainDbi: round(meanGainDbi, 2),
    worstGainDbi: round(worstGainDbi, 1),
    gains: table.rows.map(({ feedAngleDeg, gainDbi }) => ({ feedAngleDeg, gainDbi })),
  }));
}

function drawHorns(table: LensTable): Html {
  const circle = (right: number, up: number, diameterMm: number): Point[] =>
    subdivide(0, 2 * Math.PI, 36).map((angleRad) => [
      right + (diameterMm / 2) * Math.cos(angleRad),
      up + (diameterMm / 2) * Math.sin(angleRad),
    ]);
  const positions = table.defaultFeeds.map((feed) => feedPositionMm(table, feed));
  return plot({
    title: "The horns' phase centres, from behind",
    x: { label: 'Right', unit: 'mm' },
    y: { label: 'Up', unit: 'mm' },
    equalAspect: true,
    series: [
      { name: 'Lens', kind: 'area', points: circle(0, 0, table.diameterMm) },
      {
        name: 'Horn',
        kind: 'scatter',
        points: positions.map(({ right, up }, index) => [right, up, String(index + 1)]),
      },
    ],
  });
}

function coverageSection(table: LensTable, sectorDeg: number, worstGainDbi: number): Html {
  const gainDbiAt = coverageOf(table);
  const { gainDbi, beamwidthDeg } = table.rows[0];
  const reachDeg = sectorDeg / 2 + 2 * beamwidthDeg;
  const heightDeg = Math.max(...table.defaultFeeds.map(({ feedTiltDeg }) => feedTiltDeg)) + 2 * beamwidthDeg;
  const [xs, ys] = [subdivide(-reachDeg, reachDeg, 200), subdivide(-heightDeg, heightDeg, 70)];
  const x = { label: "Azimuth from the panel's bearing", unit: '°' };
  const gain = { label: 'Gain', unit: 'dBi', min: gainDbi - 20, max: gainDbi + 1 };
  const curveOf = (gainDbiOf: (azimuthDeg: number) => number): Point[] =>
    subdivide(-reachDeg, reachDeg, 800).map((azimuthDeg) => [azimuthDeg, gainDbiOf(azimuthDeg)]);
  const series = [
    { name: "At the beam's own elevation", points: curveOf(gainDbiAt) },
    ...(hasSeveralRows(table)
      ? [{ name: 'Minimum between the rows', points: curveOf(worstAcrossRowsOf(table)) }]
      : []),
  ];
  return section(
    'Coverage by main lobes',
    plot({
      title: 'The best horn at each azimuth',
      x,
      y: { ...gain, min: Math.min(gain.min, worstGainDbi - 1) },
      series,
    }),
    heatMap({
      title: 'The best horn in each direction',
      x,
      y: { label: 'Elevation', unit: '°' },
      xs,
      ys,
      values: ys.map((elevationDeg) => xs.map((azimuthDeg) => gainDbiAt(azimuthDeg, elevationDeg))),
      value: gain,
    }),
  );
}

function drawLoci({ layouts }: TableDesign): Html {
  const series = layouts.map(({ locus, table }): Series => ({
    name: locus,
    points: table.rows.map(({ feedAngleDeg, gainDbi }) => [feedAngleDeg, gainDbi]),
  }));
  return plot({
    title: 'Gain on each locus',
    x: { label: 'Feed angle', unit: '°' },
    y: { label: 'Gain', unit: 'dBi' },
    series,
  });
}

export function tableReport(lens: Lens, design: TableDesign, sectorDeg: number): Report {
  const table = toLensTable('', design.table);
  return {
    title: `Beam table for a sector of ${sectorDeg}°`,
    subtitle: describeLens(lens.spec),
    facts: [
      ['Locus', design.table.locus],
      ['Horns', `${table.defaultFeeds.length}, each ${fixed(table.hornDiameterMm, 1)} mm wide`],
      ['Mean peak gain', `${fixed(design.chosen.meanGainDbi, 1)} dBi`],
      ['Worst gain in the sector', `${fixed(design.chosen.worstGainDbi, 1)} dBi`],
    ],
    tables: [
      lociTable(design),
      {
        heading: ['Feed angle °', ...FIGURE_HEADING],
        rows: design.table.rows.map((row) => [fixed(row.feedAngleDeg, 1), ...figureCells(row)]),
      },
      hornTable(table),
    ],
    warnings: design.warnings,
    remark:
      'Computed, not measured. To use this table, write it with --out and give its path as the `lens` of a panel in the site file.',
    json: () => ({ ...design.table, loci: lociJson(design), warnings: design.warnings }),
    sections: () => [
      section('Loci and horns', drawLoci(design), drawHorns(table)),
      coverageSection(table, sectorDeg, design.chosen.worstGainDbi),
      accuracySection(),
    ],
  };
}
