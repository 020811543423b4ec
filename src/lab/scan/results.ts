import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { LensbeamError } from '../../common/errors.js';
import { counted } from '../../common/format.js';
import { clamp, round } from '../../common/numbers.js';
import { toCsv } from '../../formats/csv-writer.js';
import { cannotWrite, refuseToOverwrite } from '../../formats/same-file.js';
import { editedSite, hornKeyPath } from '../../formats/site/edited-site.js';
import { loadSite } from '../../formats/site/site-file.js';
import { writeOutputFile } from '../../formats/text-file.js';
import type { Site } from '../../site/site.js';
import { antennaPage } from '../beams/report.js';
import { computeCuts, type HornCut, type ScanCuts } from './cuts.js';
import { LOG_FILE, type ScanLog } from './scan-log.js';
import type { ScanPlan } from './scan-plan.js';

export const SITE_FILE = 'site.yaml';
export const REPORT_FILE = 'report.html';
const PATTERNS_FOLDER = 'patterns';

export interface ScanResults {
  /** The site as loaded from the file that was written. Undefined if no horn showed a beam. */
  readonly site: Site | undefined;
  /** A sentence that says how the figures were obtained. */
  readonly basis: string;
  readonly warnings: readonly string[];
}

/** An id may contain any character, and two ids may differ only in case. The port number keeps the names unique. */
const patternFileOf = ({ horn, port }: HornCut['beam']): string =>
  `${PATTERNS_FOLDER}/${port}-${horn.replace(/[^\w-]/g, '_')}.csv`;

/** Throws if the results would overwrite files that did not come from a scan. */
export function checkFolder(folder: string, plan: ScanPlan): void {
  for (const name of [SITE_FILE, REPORT_FILE, ...plan.beams.map(patternFileOf)]) {
    const path = join(folder, name);
    refuseToOverwrite(path);
    if (existsSync(path) && !existsSync(join(folder, LOG_FILE)))
      throw new LensbeamError('cannot_write', `Will not overwrite ${path}. Give --out another folder.`);
  }
}

function basisOf({ isSimulated }: ScanPlan, { isAbsolute }: ScanCuts): string {
  if (isSimulated) return 'Simulated by lensbeam scan, from the site file. Nothing was measured.';
  return isAbsolute
    ? 'Measured by lensbeam scan. The gains are in dBi, calibrated against the reference horn.'
    : "Measured by lensbeam scan, with no reference horn. The differences between horns are measured, and their common level is the site file's.";
}

function writePatterns(folder: string, { cuts, isAbsolute }: ScanCuts, { isSimulated }: ScanPlan): void {
  try {
    mkdirSync(join(folder, PATTERNS_FOLDER), { recursive: true });
  } catch (error) {
    throw cannotWrite(join(folder, PATTERNS_FOLDER), error);
  }
  const title = `# ${isSimulated ? 'Simulated' : 'Measured'} by lensbeam scan. Seen from behind the antenna.\n`;
  const heading = ['azimuth (deg)', isAbsolute ? 'gain (dBi)' : 'relative level (dB)'];
  for (const { beam, points } of cuts)
    writeOutputFile(join(folder, patternFileOf(beam)), title + toCsv([heading, ...points]));
}

/** Writes the patterns, a copy of the site file that names them, and the report. */
export function writeResults(
  sitePath: string,
  given: Site,
  plan: ScanPlan,
  log: ScanLog,
  folder: string,
): ScanResults {
  const scan = computeCuts(given, plan, log);
  const basis = basisOf(plan, scan);
  const missingCount = log.missingCount();
  const warnings = [
    ...(missingCount > 0
      ? [`The scan lacks ${counted(missingCount, 'reading')}. Run it again to take the missing readings.`]
      : []),
    ...scan.warnings,
  ];
  if (scan.cuts.length === 0) return { site: undefined, basis, warnings };
  writePatterns(folder, scan, plan);
  const outPath = join(folder, SITE_FILE);
  const text = editedSite(sitePath, outPath, (document) => {
    document.commentBefore = [` ${basis}`, document.commentBefore].filter(Boolean).join('\n');
    for (const { beam, peakDbi } of scan.cuts) {
      const entry = hornKeyPath(document, given, beam);
      const gain = !scan.isAbsolute && { gainDbi: clamp(round(peakDbi, 2), -50, 80) };
      // An explicit `mirror` tells the site loader that left and right are known.
      const pattern = { file: patternFileOf(beam), mirror: false, ...gain };
      document.deleteIn([...entry, 'beam']);
      document.setIn([...entry, 'pattern'], document.createNode(pattern, { flow: true }));
    }
  });
  writeOutputFile(outPath, text);
  const site = loadSite(outPath);
  warnings.push(...site.warnings.filter((warning) => !given.warnings.includes(warning)));
  const [fromDeg, toDeg] = [plan.anglesDeg[0], plan.anglesDeg.at(-1)];
  const page = antennaPage(site, {
    title: `${plan.isSimulated ? 'Simulated scan' : 'Scan'} of ${site.mast.name}`,
    subtitle: `${basis} The table turned from ${fromDeg}° to ${toDeg}° in steps of ${plan.stepDeg}°. Each beam is assumed to be as wide in elevation as in azimuth.`,
    warnings,
    predictions: new Map(scan.cuts.map(({ beam }) => [beam.horn, beam])),
  });
  writeOutputFile(join(folder, REPORT_FILE), page);
  return { site, basis, warnings };
}
