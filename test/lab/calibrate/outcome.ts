import { loadSite } from '../../../src/formats/site/site-file.js';
import { calibrate } from '../../../src/lab/calibrate/calibrate.js';
import { readWalk } from '../../../src/lab/calibrate/walk.js';
import type { Site } from '../../../src/site/site.js';
import { scratchFile } from '../../support/scratch.js';

export const ROOFTOP = loadSite();

export const calibrated = (log: string, site: Site = ROOFTOP) =>
  calibrate(site, readWalk(scratchFile('walk.csv', log), site));

/** The first panel's result, with each finding about horns shortened to text such as `swapped H2,H5`. */
export function outcome(log: string, site?: Site) {
  const { panels, findings, notes } = calibrated(log, site).result;
  const turned = findings.filter(({ kind }) => kind === 'turned').map(({ detail }) => detail);
  const ofHorns = findings
    .filter(({ kind }) => kind !== 'turned')
    .map(({ kind, horns }) => `${kind} ${horns}`);
  return { ...panels[0]!, panels, notes, turned, findings: ofHorns };
}
