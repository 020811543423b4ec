import type { Beam } from '../../antenna/beam.js';
import { turnDeg } from '../../common/angles.js';
import { quantile, sum } from '../../common/numbers.js';
import type { Estimate, PanelFit, WiredHorn } from './panel-fit.js';
import type { Sample, Walk } from './walk.js';

/** Healthy horns and their cables differ by this much. */
const USUAL_SPREAD_DB = 2;
/** A horn that is this far below its neighbours is weak. */
const WEAK_DEFICIT_DB = 3.5;
const DEAD_LOSS_DB = 20;
const CONFIDENCE_SIGMAS = 2.5;
const MIN_READINGS = 3;
/** This many expected readings are unlikely to be all missing by chance. */
const MIN_EXPECTED_READINGS = 8;
/** Horns are judged only this near to the beam's peak, where a healthy horn is certain to be the strongest. */
const NEAR_PEAK_DB = -5;
const FLOOR_MARGIN_DB = 6;
const MAX_SHADOWING_DB = 9;

export type Health =
  | { readonly state: 'healthy' | 'unchecked' }
  | { readonly state: 'weak'; readonly lossDb: number }
  /** The loss is undefined if the horn wasn't received at all. */
  | { readonly state: 'dead'; readonly lossDb: number | undefined };

interface ExpectedReading {
  readonly sample: Sample;
  readonly expectedDbm: number;
}

/** The samples near a beam's peak at which a healthy horn would be well above the noise floor. */
function expectedReadingsOf(wired: WiredHorn, fit: PanelFit, walk: Walk): ExpectedReading[] {
  const { pose } = fit;
  // Some logs omit weak readings. Their weakest readings then mark the receiver's sensitivity.
  const thresholdDbm = Math.max(walk.floorDbm, walk.weakestDbm) + FLOOR_MARGIN_DB;
  return walk.samples.flatMap((sample) => {
    const { horizontalDb, verticalDb } = pose.rolloff(wired.beam, fit.directionOf(sample));
    if (horizontalDb < NEAR_PEAK_DB || verticalDb < 2 * NEAR_PEAK_DB) return [];
    const expectedDbm =
      fit.isotropicDbm(sample) + wired.beam.gainDbi - wired.lossDb + horizontalDb + verticalDb;
    return expectedDbm > thresholdDbm ? [{ sample, expectedDbm }] : [];
  });
}

function neighboursOf(wired: WiredHorn, fit: PanelFit): WiredHorn[] {
  const apartDeg = ({ beam }: WiredHorn): number => Math.abs(turnDeg(beam.azimuthDeg, wired.beam.azimuthDeg));
  return fit.wiredHorns.filter(
    (other) => other !== wired && apartDeg(other) < wired.beam.beamwidthDeg + other.beam.beamwidthDeg,
  );
}

const significantlyExceeds = ({ value, sigma }: Estimate, thresholdDb: number): boolean =>
  value > thresholdDb + CONFIDENCE_SIGMAS * sigma;

/**
 * Shadowing weakens a beam just as a bad cable does, and on a single arc it may cover the whole beam. But two beams
 * share the same shadowing where they cross, so only a real loss shows as a step from the neighbours.
 */
function healthFromOffset(wired: WiredHorn, fit: PanelFit): Health {
  const { value, sigma } = fit.offsetDb(wired);
  const lossDb = -value;
  if (lossDb >= DEAD_LOSS_DB) return { state: 'dead', lossDb };
  const neighbours = neighboursOf(wired, fit);
  const deficit = fit.deficitDb(wired, neighbours);
  const isBelowNeighbours =
    neighbours.length > 0 &&
    lossDb > USUAL_SPREAD_DB &&
    deficit.value > WEAK_DEFICIT_DB &&
    significantlyExceeds(deficit, USUAL_SPREAD_DB / 2);
  if (isBelowNeighbours) return { state: 'weak', lossDb: Math.max(lossDb, deficit.value) };
  // A neighbour may be weak too, or the horn may have none.
  const isBelowOneNeighbour = neighbours.some((other) =>
    significantlyExceeds(fit.deficitDb(wired, [other]), WEAK_DEFICIT_DB),
  );
  return significantlyExceeds(
    { value: lossDb, sigma },
    isBelowOneNeighbour ? USUAL_SPREAD_DB : MAX_SHADOWING_DB,
  )
    ? { state: 'weak', lossDb }
    : { state: 'healthy' };
}

/** Judges a horn that was not located, and so has no offset in the fit. */
function healthFromLosses(lossesDb: readonly number[]): Health {
  if (lossesDb.length < MIN_READINGS) return { state: 'unchecked' };
  const lossDb = quantile(lossesDb, 0.5);
  if (lossDb >= DEAD_LOSS_DB) return { state: 'dead', lossDb };
  return lossDb >= MAX_SHADOWING_DB && lossesDb.length >= MIN_EXPECTED_READINGS
    ? { state: 'weak', lossDb }
    : { state: 'unchecked' };
}

/** Judges each horn of a fitted panel by its readings near the peak of its beam. */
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
  // A log that cycles through the horns has each horn in only a fraction of its samples.
  const loggedFraction =
    sum(fit.wiredHorns.map((wired) => lossesDbOf(wired).length)) /
    sum(fit.wiredHorns.map((wired) => expected.get(wired)?.length ?? 0));

  const judge = (wired: WiredHorn): Health => {
    if (fit.wiredHorns.includes(wired)) return healthFromOffset(wired, fit);
    const all = expected.get(wired) ?? [];
    const lossesDb = lossesDbOf(wired);
    const loggedCount = all.filter(({ sample }) => sample.rsrpDbm.has(wired.horn)).length;
    const expectedCount = walk.horns.includes(wired.horn) ? loggedFraction * all.length : 0;
    const isAllNoise = loggedCount >= MIN_READINGS && lossesDb.length <= loggedCount / 5;
    const isAbsent = expectedCount >= MIN_EXPECTED_READINGS && lossesDb.length <= expectedCount / 10;
    return isAllNoise || isAbsent ? { state: 'dead', lossDb: undefined } : healthFromLosses(lossesDb);
  };
  return new Map(wiredHorns.map((wired) => [wired, judge(wired)]));
}

/** True if the walk crosses all of these beams, but almost none of their readings are above the noise floor. */
export function isSilentWhereCrossed(beams: readonly Beam[], { samples, horns, floorDbm }: Walk): boolean {
  return beams.every(({ horn, azimuthDeg, beamwidthDeg }) => {
    const inBeam = samples.filter(
      ({ direction }) => Math.abs(turnDeg(azimuthDeg, direction.azimuthDeg)) < beamwidthDeg,
    );
    const logged = samples.flatMap(({ rsrpDbm }) => rsrpDbm.get(horn) ?? []);
    const aboveFloorCount = logged.filter((readingDbm) => readingDbm > floorDbm).length;
    return (
      horns.includes(horn) && inBeam.length >= MIN_EXPECTED_READINGS && aboveFloorCount <= logged.length / 50
    );
  });
}
