import { type Beam, rankBeams } from '../../antenna/beam.js';
import { directionOf } from '../../antenna/direction.js';
import { directionTo, placeOf } from '../../antenna/place.js';
import type { Report } from '../../contract/report.js';
import type { Site } from '../../site/site.js';

/** Each horn's level by this report alone, best first. */
function levelsOf(report: Report, { beams, mast }: Site): { horn: Beam['horn']; levelDb: number }[] {
  if (typeof report.rsrpDbm === 'object') {
    return Object.entries(report.rsrpDbm)
      .map(([horn, levelDb]) => ({ horn, levelDb }))
      .sort((a, b) => b.levelDb - a.levelDb);
  }
  const place = placeOf(mast, report);
  const direction = place
    ? directionTo(mast, place)
    : directionOf(report.azimuthDeg ?? 0, report.elevationDeg);
  return rankBeams(beams, direction, mast.minGainDbi).map(({ beam, gainDbi }) => ({
    horn: beam.horn,
    levelDb: gainDbi - beam.lossDb,
  }));
}

/**
 * The rule that a lab would script: take each report as true, and change beam when another leads by
 * `hysteresisDb`. It turns a report into one that names the horn, so the chains are shared as for lensbeam.
 */
export function hysteresisRule(site: Site, hysteresisDb: number): (report: Report) => Report {
  const heldHorns = new Map<string, string>();
  return (report) => {
    const { user, priority, ttlMs } = report;
    const levels = levelsOf(report, site);
    const [best] = levels;
    // No horn covers the user. Passed on as exact, the report makes the station say so too.
    if (!best) return { ...report, accuracyM: undefined, accuracyDeg: undefined };
    const held = levels.find(({ horn }) => horn === heldHorns.get(user));
    const { horn } = held && held.levelDb + hysteresisDb >= best.levelDb ? held : best;
    heldHorns.set(user, horn);
    return { user, priority, ttlMs, horn };
  };
}
