import { basename } from 'node:path';
import type { Command } from 'commander';
import { type CoveredSector, coveredSectors } from '../../antenna/coverage.js';
import { DEFAULT_USER_HEIGHT_M } from '../../antenna/position.js';
import { itemAt } from '../../common/lists.js';
import type { SiteView } from '../../contract/site-view.js';
import { beamView, siteView } from '../../controller/site-view.js';
import { checkOutputs } from '../../formats/same-file.js';
import { loadSite } from '../../formats/site/site-file.js';
import type { Site } from '../../site/site.js';
import { writeOutputFile } from '../../formats/text-file.js';
import { lensPredictions, sourceOf } from '../../lab/beams/comparison.js';
import { antennaPage } from '../../lab/beams/report.js';
import { configOption, examples, jsonOption } from '../options.js';
import { formatTable, print, printJson, printNote } from '../output.js';

const HEADING = [
  'Horn',
  'Panel',
  'Port',
  'Feed °',
  'Right mm',
  'Up mm',
  'Forward mm',
  'Azimuth °',
  'Elevation °',
  'Gain dBi',
  'Width °',
  'Range m',
  'Gain source',
];

function beamRow(beam: SiteView['beams'][number]): (string | number | undefined)[] {
  const { feedMm, ranges } = beam;
  return [
    beam.horn,
    beam.panel,
    beam.port,
    ...[beam.feedAngleDeg, feedMm?.right, feedMm?.up, feedMm?.forward].map((value) => value?.toFixed(1)),
    ...[beam.azimuthDeg, beam.elevationDeg, beam.gainDbi, beam.beamwidthDeg].map((value) => value.toFixed(2)),
    ranges
      ? `${Math.round(ranges.fromM)} to ${ranges.toM === null ? 'horizon' : Math.round(ranges.toM)}`
      : 'none',
  ];
}

function sectorLine({ fromDeg, toDeg, widthDeg, deepestDipDbi }: CoveredSector): string {
  const span =
    widthDeg === 360
      ? 'all round'
      : `${fromDeg.toFixed(1)}° to ${toDeg.toFixed(1)}° (${widthDeg.toFixed(1)}° wide)`;
  return `  ${span}${deepestDipDbi === undefined ? '' : `; the deepest dip between beams is at ${deepestDipDbi.toFixed(1)} dBi`}`;
}

function describe(site: Site, view: SiteView): string {
  const { minGainDbi, heightM } = site.mast;
  const sectors = coveredSectors(site.beams, minGainDbi);
  const rows = view.beams.map((beam, index) => [...beamRow(beam), sourceOf(itemAt(site.beams, index))]);
  return [
    formatTable(HEADING, rows),
    '',
    `Azimuths covered with at least ${minGainDbi} dBi:`,
    ...(sectors.length > 0 ? sectors.map(sectorLine) : ['  none']),
    `Ranges are along each beam, for an antenna ${heightM} m high and a user ${DEFAULT_USER_HEIGHT_M} m high. They ignore path loss.`,
  ].join('\n');
}

function coverageWarnings({ beams, minGainDbi }: SiteView): string[] {
  const highestDbi = Math.max(...beams.map(({ gainDbi }) => gainDbi));
  if (highestDbi < minGainDbi)
    return [
      `This site covers nothing: its highest gain is ${highestDbi} dBi, and site.minGainDbi is ${minGainDbi}.`,
    ];
  if (beams.some(({ ranges }) => ranges)) return [];
  return ['This site covers nothing on the ground. Check downtiltDeg, site.heightM and site.maxRangeM.'];
}

function beams({ config, html, json }: { config?: string; html?: string; json?: boolean }): void {
  const site = loadSite(config);
  checkOutputs(html);
  const view = siteView(site);
  const warnings = [...coverageWarnings(view), ...site.warnings];
  for (const note of site.patternNotes) printNote(note);
  for (const warning of warnings) printNote(`Warning: ${warning}`);
  if (json) printJson(site.beams.map(beamView));
  else print(describe(site, view));
  if (!html) return;
  const heading = {
    title: `Antenna of ${site.mast.name}`,
    subtitle: config ? basename(config) : 'The built-in site',
  };
  writeOutputFile(html, antennaPage(site, { ...heading, warnings, predictions: lensPredictions(site) }));
}

export function define(command: Command): void {
  command
    .description('Print the beam table, and the angles and ranges that it covers.')
    .addOption(configOption())
    .option('--html <file>', 'write a report of the beams, crossovers, scan loss and coverage holes')
    .addOption(jsonOption())
    .addHelpText('after', examples('lensbeam beams', 'lensbeam beams --config site.yaml --html antenna.html'))
    .action(beams);
}
