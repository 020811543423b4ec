import type { Beam } from '../../antenna/beam.js';
import { roundAzimuthDeg, turnDeg } from '../../common/angles.js';
import { itemAt } from '../../common/lists.js';
import { round } from '../../common/numbers.js';
import type { Site } from '../../site/site.js';
import { adviseWalkAlong, farAwayNotes, whyUnchecked, whyUnfitted } from './advice.js';
import { type CoarseFit, CoarseSearch } from './coarse-search.js';
import {
  type Finding,
  type FittedAngles,
  healthFindings,
  mirroredFinding,
  swappedFinding,
  turnedFindings,
} from './findings.js';
import { fitPanels, wiredHornsOn } from './fit-panels.js';
import { healthOf, isSilentWhereCrossed } from './health.js';
import type { Estimate, PanelFit, WiredHorn } from './panel-fit.js';
import type { Walk } from './walk.js';
import { completeWiring, swappedGroups } from './wiring.js';

const MAX_DOWNTILT_SIGMA_DEG = 1;

export interface PanelResult extends FittedAngles {
  readonly id: string;
  readonly uncheckedHorns: readonly string[];
  /** What the walk failed to measure, and where to walk to measure it. */
  readonly advice: readonly string[];
}

/** What `lensbeam calibrate --json` prints. */
export interface CalibrationResult {
  readonly panels: readonly PanelResult[];
  readonly findings: readonly Finding[];
  readonly notes: readonly string[];
}

export interface Calibration {
  readonly result: CalibrationResult;
  /** Maps each horn's beam in the site file to the beam that the horn really makes. */
  readonly wiring: ReadonlyMap<Beam, Beam>;
  /** The fits by panel id. A panel that couldn't be fitted has no entry. */
  readonly fits: ReadonlyMap<string, PanelFit>;
}

const uncertaintyDeg = ({ sigma }: Estimate): number => Math.max(0.01, round(sigma, 2));

function unfittedResult(site: Site, walk: Walk, { panel, beams }: CoarseFit, isSilent: boolean): PanelResult {
  return {
    id: panel.id,
    bearingDeg: null,
    bearingUncertaintyDeg: null,
    downtiltDeg: null,
    downtiltUncertaintyDeg: null,
    uncheckedHorns: isSilent ? [] : beams.map(({ horn }) => horn),
    advice: [
      isSilent
        ? `No signal was received from panel ${panel.id}. Check its switch, and that the log includes its horns.`
        : whyUnfitted(site.mast, panel, beams, walk),
    ],
  };
}

function fittedResult(
  site: Site,
  walk: Walk,
  { panel, beams }: CoarseFit,
  fit: PanelFit,
  unchecked: readonly WiredHorn[],
): PanelResult {
  const offsetDeg = turnDeg(panel.bearingDeg, fit.bearingDeg.value);
  const isDowntiltKnown = fit.usesElevation && fit.downtiltDeg.sigma <= MAX_DOWNTILT_SIGMA_DEG;
  const middle = beams[beams.length >> 1];
  const advice = unchecked.map(({ horn, beam }) =>
    whyUnchecked(site.mast, panel, horn, beam, offsetDeg, walk),
  );
  if (!isDowntiltKnown && middle)
    advice.push(
      `The walk does not determine the downtilt of panel ${panel.id}. ${adviseWalkAlong(site.mast, panel, middle, offsetDeg)}`,
    );
  return {
    id: panel.id,
    bearingDeg: roundAzimuthDeg(fit.bearingDeg.value),
    bearingUncertaintyDeg: uncertaintyDeg(fit.bearingDeg),
    downtiltDeg: isDowntiltKnown ? round(fit.downtiltDeg.value, 2) : null,
    downtiltUncertaintyDeg: isDowntiltKnown ? uncertaintyDeg(fit.downtiltDeg) : null,
    uncheckedHorns: unchecked.map(({ horn }) => horn),
    advice,
  };
}

export function calibrate(site: Site, walk: Walk): Calibration {
  const search = new CoarseSearch(site, walk);
  const fits = fitPanels(site, search, walk);
  // A panel that couldn't be fitted is assumed to be wired as the site file says.
  const expectedBeam = (configured: Beam): Beam =>
    fits.has(configured.panel) ? search.expectedBeam(configured) : configured;
  const located = new Map(
    [...fits.values()].flatMap(({ wiredHorns }) => wiredHorns.map(({ horn, beam }) => [horn, beam] as const)),
  );
  const wiring = completeWiring(site.beams, located, expectedBeam);
  const findings = swappedGroups(wiring, expectedBeam).map((group) => swappedFinding(group, wiring));
  const panels = search.panels.map((coarse) => {
    const fit = fits.get(coarse.panel.id);
    // A panel counts as dead only if another panel was fitted, which proves that the receiver worked.
    const isSilent = !fit && fits.size > 0 && isSilentWhereCrossed(coarse.beams, walk);
    if (isSilent)
      findings.push(
        ...coarse.beams.flatMap(({ horn }) => healthFindings(horn, { state: 'dead', lossDb: undefined })),
      );
    if (!fit) return unfittedResult(site, walk, coarse, isSilent);
    const wiredHorns = wiredHornsOn(coarse.panel.id, wiring).map(
      (wired) => fit.wiredHorns.find(({ horn }) => horn === wired.horn) ?? wired,
    );
    const health = healthOf(wiredHorns, fit, walk);
    if (coarse.mirror) findings.unshift(mirroredFinding(coarse.panel.id, coarse.beams));
    for (const [{ horn }, each] of health) findings.push(...healthFindings(horn, each));
    return fittedResult(
      site,
      walk,
      coarse,
      fit,
      wiredHorns.filter((wired) => health.get(wired)?.state === 'unchecked'),
    );
  });
  search.panels.forEach(({ panel, beams }, index) =>
    findings.push(...turnedFindings(panel, beams, itemAt(panels, index))),
  );
  return { result: { panels, findings, notes: [...walk.notes, ...farAwayNotes(walk)] }, wiring, fits };
}
