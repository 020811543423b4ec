import type { Command } from 'commander';
import { basename } from 'node:path';
import { packageFile } from '../../common/package-files.js';
import { checkOutputs } from '../../formats/same-file.js';
import { loadSite } from '../../formats/site/site-file.js';
import type { Site } from '../../site/site.js';
import type { TableOptions } from '../../formats/table/stated-columns.js';
import { writeOutputFile } from '../../formats/text-file.js';
import { calibrate, type CalibrationResult } from '../../lab/calibrate/calibrate.js';
import { correctedSite } from '../../lab/calibrate/corrected-site.js';
import { calibrationPage } from '../../lab/calibrate/report.js';
import { adviceAndNotes, noFaultText, POSE_HEADING, poseRows } from '../../lab/calibrate/summary.js';
import { readWalk } from '../../lab/calibrate/walk.js';
import { configOption, examples, jsonOption } from '../options.js';
import { EXIT_CHECK_FAILED, formatTable, print, printJson, printNote } from '../output.js';
import { addTableOptions } from '../table-options.js';

interface Options extends TableOptions {
  readonly config?: string;
  readonly out?: string;
  readonly html?: string;
  readonly json?: boolean;
}

function printResult(site: Site, result: CalibrationResult): void {
  const findings = result.findings.map(({ kind, detail }) => `${kind}: ${detail}`);
  const parts = [
    formatTable(POSE_HEADING, poseRows(site, result)),
    findings.join('\n') || noFaultText(site, result),
    adviceAndNotes(result).join('\n'),
  ];
  print(parts.filter(Boolean).join('\n\n'));
}

function run(
  logPath: string,
  { config = packageFile('config/sites/rooftop.yaml'), out, html, json, ...table }: Options,
): void {
  const site = loadSite(config);
  const walk = readWalk(logPath, site, table);
  checkOutputs(out, html);
  const calibration = calibrate(site, walk);
  const { result, fits } = calibration;
  if (json) printJson(result);
  else printResult(site, result);
  (json ? printNote : print)(`Columns: ${walk.columns}`);
  if (html) writeOutputFile(html, calibrationPage(basename(logPath), site, walk, calibration));
  if (out && fits.size > 0) writeOutputFile(out, correctedSite(config, out, site, calibration));
  if (out)
    printNote(
      fits.size > 0
        ? `Wrote the corrected site to ${out}.`
        : `No panel could be fitted, so ${out} was not written.`,
    );
  if (result.findings.length > 0 || fits.size < site.panels.length) process.exitCode = EXIT_CHECK_FAILED;
}

export function define(command: Command): void {
  command
    .description(
      "Check an installation from a walk test: each panel's true bearing, and swapped, weak or dead horns.",
    )
    .argument(
      '<log>',
      'CSV of positions, with a column of RSRP for each horn, or the columns horn and rsrpDbm',
    )
    .addOption(configOption())
    .option('--out <file>', 'write a corrected copy of the site file')
    .option('--html <file>', 'write a report with a map of the walk and a plot of each beam')
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples('lensbeam calibrate walk.csv --config site.yaml --out corrected.yaml --html walk.html'),
    )
    .action(run);
  addTableOptions(command);
}
