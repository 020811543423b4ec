import type { Beam } from '../../antenna/beam.js';
import { turnDeg } from '../../common/angles.js';
import { quantile, sum } from '../../common/numbers.js';
import type { Estimate, PanelFit, WiredHorn } from './panel-fit.js';
import type { Sample, Walk } from './walk.js';

/** Healthy horns and their cables differ by this much. */
const USUAL_SPREAD_DB = 2;
/** A horn this far under its neighbours is weak. */
const WEAK_DEFICIT_DB = 3.5;
const DEAD_DB = 20;
const CONFIDENCE_SIGMAS = 2.5;
const MIN_READINGS = 3;
/** Chance alone rarely loses this many expected readings. */
const MIN_EXPECTED = 8;
/** The top of a beam, where a healthy horn is surely the strongest. */
const TOP_DB = -5;
const CLEAR_OF_FLOOR_DB = 6;
const BEYOND_SHADOWING_DB = 9;

export type Health =
  | { readonly state: 'healthy' | 'unchecked' }
  | { readonly state: 'weak'; readonly lossDb: number }
  /** The loss is undefined if the horn wasn't heard at all. */
  | { readonly state: 'dead'; readonly lossDb: number | undefined };

interface ExpectedReading {
  readonly sample: Sample;
  readonly expectedDbm: number;
}

/** The samples in the top of a beam at which a healthy horn would be heard well. */
function expectedReadingsOf(wired: WiredHorn, fit: PanelFit, walk: Walk): ExpectedReading[] {
  const { pose } = fit;
  // Where a log leaves out what is too faint, its faintest readings mark the limit.
  const heardDbm = Math.max(walk.floorDbm, walk.faintestDbm) + CLEAR_OF_FLOOR_DB;
  return walk.samples.flatMap((sample) => {
    const { sidewaysDb, verticalDb } = pose.rolloff(wired.beam, fit.directionOf(sample));
    if (sidewaysDb < TOP_DB || verticalDb < 2 * TOP_DB) return [];
    const expectedDbm =
      fit.isotropicDbm(sample) + wired.beam.gainDbi - wired.lossDb + sidewaysDb + verticalDb;
    return expectedDbm > heardDbm ? [{ sample, expectedDbm }] : [];
  });
}

function neighboursOf(wired: WiredHorn, fit: PanelFit): WiredHorn[] {
  const apartDeg = ({ beam }: WiredHorn): number => Math.abs(turnDeg(beam.azimuthDeg, wired.beam.azimuthDeg));
  return fit.wiredHorns.filter(
    (other) => other !== wired && apartDeg(other) < wired.beam.beamwidthDeg + other.beam.beamwidthDeg,
  );
}

const significantlyExceeds = ({ value, sigma }: Estimate, leastDb: number): boolean =>
  value > leastDb + CONFIDENCE_SIGMAS * sigma;

/**
 * A patch of shadow lowers a beam just as a bad cable does, and on a single arc it may fill the beam. But where two
 * beams cross they share their shadowing, so only a real loss shows as a step from the neighbours.
 */
function healthFromOffset(wired: WiredHorn, fit: PanelFit): Health {
  const { value, sigma } = fit.offsetDb(wired);
  const lossDb = -value;
  if (lossDb >= DEAD_DB) return { state: 'dead', lossDb };
  const neighbours = neighboursOf(wired, fit);
  const deficit = fit.deficitDb(wired, neighbours);
  const isUnderAll =
    neighbours.length > 0 &&
    lossDb > USUAL_SPREAD_DB &&
    deficit.value > WEAK_DEFICIT_DB &&
    significantlyExceeds(deficit, USUAL_SPREAD_DB / 2);
  if (isUnderAll) return { state: 'weak', lossDb: Math.max(lossDb, deficit.value) };
  // A neighbour may be weak too, or the horn may have none.
  const isUnderOne = neighbours.some((other) =>
    significantlyExceeds(fit.deficitDb(wired, [other]), WEAK_DEFICIT_DB),
  );
  return significantlyExceeds({ value: lossDb, sigma }, isUnderOne ? USUAL_SPREAD_DB : BEYOND_SHADOWING_DB)
    ? { state: 'weak', lossDb }
    : { state: 'healthy' };
}

/** For a horn whose beam didn't show clearly, and which the fit therefore has no level for. */
function healthFromLosses(lossesDb: readonly number[]): Health {
  if (lossesDb.length < MIN_READINGS) return { state: 'unchecked' };
  const lossDb = quantile(lossesDb, 0.5);
  if (lossDb >= DEAD_DB) return { state: 'dead', lossDb };
  return lossDb >= BEYOND_SHADOWING_DB && lossesDb.length >= MIN_EXPECTED
    ? { state: 'weak', lossDb }
    : { state: 'unchecked' };
}

/** Judges each horn on a fitted panel by what it gave in the top of its beam. */
export function healthOf(
  wiredHorns: readonly WiredHorn[],
  fit: PanelFit,
  walk: Walk,
): Map<WiredHorn, Health> {
  const expected = new Map(wiredHorns.map((wired) => [wired, expectedReadingsOf(wired, fit, walk)]));
  const lossesDbOf = (wired: WiredHorn): number[] =>
    (expected.get(wired) ?? []).flatMap(({ sample, expectedDbm }) => {
      const readingDbm = sample.rsrpDbm.get(wired.horn);
      return readingDbm !== undefined && readingDbm > walk.floorDbm ? expectedDbm - readingDbm : [];
    });
  // A log that takes the horns in turn has each of them at only some of its samples.
  const usualShare =
    sum(fit.wiredHorns.map((wired) => lossesDbOf(wired).length)) /
    sum(fit.wiredHorns.map((wired) => expected.get(wired)?.length ?? 0));

  const judge = (wired: WiredHorn): Health => {
    if (fit.wiredHorns.includes(wired)) return healthFromOffset(wired, fit);
    const all = expected.get(wired) ?? [];
    const lossesDb = lossesDbOf(wired);
    const loggedCount = all.filter(({ sample }) => sample.rsrpDbm.has(wired.horn)).length;
    const expectedCount = walk.horns.includes(wired.horn) ? usualShare * all.length : 0;
    const isAllNoise = loggedCount >= MIN_READINGS && lossesDb.length <= loggedCount / 5;
    const isAbsent = expectedCount >= MIN_EXPECTED && lossesDb.length <= expectedCount / 10;
    return isAllNoise || isAbsent ? { state: 'dead', lossDb: undefined } : healthFromLosses(lossesDb);
  };
  return new Map(wiredHorns.map((wired) => [wired, judge(wired)]));
}

/** True if the walk crosses every one of these beams, and hears next to nothing of any. */
export function isSilentWhereCrossed(beams: readonly Beam[], { samples, horns, floorDbm }: Walk): boolean {
  return beams.every(({ horn, azimuthDeg, beamwidthDeg }) => {
    const inBeam = samples.filter(
      ({ direction }) => Math.abs(turnDeg(azimuthDeg, direction.azimuthDeg)) < beamwidthDeg,
    );
    const logged = samples.flatMap(({ rsrpDbm }) => rsrpDbm.get(horn) ?? []);
    const heardCount = logged.filter((readingDbm) => readingDbm > floorDbm).length;
    return horns.includes(horn) && inBeam.length >= MIN_EXPECTED && heardCount <= logged.length / 50;
  });
}
