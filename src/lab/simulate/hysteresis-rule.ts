import { type Beam, rankBeams } from '../../antenna/beam.js';
import { directionOf } from '../../antenna/direction.js';
import { directionTo, localPositionOf } from '../../antenna/position.js';
import type { Report } from '../../contract/report.js';
import type { Site } from '../../site/site.js';

/** Each horn's level by this report alone, best first. */
function levelsOf(report: Report, { beams, mast }: Site): { horn: Beam['horn']; levelDb: number }[] {
  if (typeof report.rsrpDbm === 'object') {
    return Object.entries(report.rsrpDbm)
      .map(([horn, levelDb]) => ({ horn, levelDb }))
      .sort((a, b) => b.levelDb - a.levelDb);
  }
  const position = localPositionOf(mast, report);
  const direction = position
    ? directionTo(mast, position)
    : directionOf(report.azimuthDeg ?? 0, report.elevationDeg);
  return rankBeams(beams, direction, mast.minGainDbi).map(({ beam, gainDbi }) => ({
    horn: beam.horn,
    levelDb: gainDbi - beam.lossDb,
  }));
}

/**
 * The baseline without filtering: take each report as exact, and change beam when another leads by `hysteresisDb`. It
 * turns each report into one that names a horn, so that chains are shared in the same way as for lensbeam.
 */
export function hysteresisRule(site: Site, hysteresisDb: number): (report: Report) => Report {
  const servingHorns = new Map<string, string>();
  return (report) => {
    const { user, priority, ttlMs } = report;
    const levels = levelsOf(report, site);
    const [best] = levels;
    // No horn covers the user. The report is passed on as exact, so that the station finds the same.
    if (!best) return { ...report, accuracyM: undefined, accuracyDeg: undefined };
    const serving = levels.find(({ horn }) => horn === servingHorns.get(user));
    const { horn } = serving && serving.levelDb + hysteresisDb >= best.levelDb ? serving : best;
    servingHorns.set(user, horn);
    return { user, priority, ttlMs, horn };
  };
}
