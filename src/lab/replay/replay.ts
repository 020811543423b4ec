import { directionTo, type Mast, placeOf, rangeOfM } from '../../antenna/place.js';
import { roundAzimuthDeg } from '../../common/angles.js';
import { round } from '../../common/numbers.js';
import type { Reply } from '../../contract/events.js';
import { isProblem } from '../../contract/problem.js';
import type { Report } from '../../contract/report.js';
import { toReportPlace } from '../../formats/tracks/report-place.js';
import type { Track, TrackPoint } from '../../formats/tracks/track.js';
import type { Policy } from '../trials/policy.js';
import { CANDIDATE_COUNT, grade, type Levels, type RowScore, strongestOf } from './measured-score.js';
import type { ReplayTarget } from './target.js';

export interface ReplayOptions {
  /** For points that name no user of their own. */
  readonly user: string;
  readonly accuracyM?: number | undefined;
}

/** Where the track itself puts a point, before any smoothing. */
interface TrackPosition {
  readonly azimuthDeg: number | null;
  readonly rangeM: number | null;
}

/** A line of `lensbeam replay --json`. */
export type PlayedPoint = Reply & TrackPosition & { readonly timeMs: number; readonly score?: RowScore };

/** What the contestants want for a user, after a report. */
interface Choices {
  readonly wantedHorn: string | undefined;
  readonly candidates: readonly string[];
  /** Left out if there is no policy. */
  readonly policy?: { readonly horn: string | undefined };
}

function positionOf(mast: Mast, point: TrackPoint): TrackPosition {
  const place = placeOf(mast, point);
  if (place)
    return {
      azimuthDeg: roundAzimuthDeg(directionTo(mast, place).azimuthDeg),
      rangeM: round(rangeOfM(place), 2),
    };
  const { azimuthDeg, rangeM = null } = point;
  return { azimuthDeg: azimuthDeg === undefined ? null : roundAzimuthDeg(azimuthDeg), rangeM };
}

/** One level alone says nothing of which horn is best. */
export const comparedLevels = ({ rsrpDbm }: TrackPoint): Levels | undefined =>
  rsrpDbm && Object.keys(rsrpDbm).length > 1 ? rsrpDbm : undefined;

/** Unlike the answer's horn, this doesn't depend on whether a chain was free. */
async function wantedHornOf(id: string, target: ReplayTarget): Promise<string | undefined> {
  return (await target.state()).users.find(({ user }) => user === id)?.wantedHorn ?? undefined;
}

function scoreOf(levels: Levels, { wantedHorn, candidates, policy }: Choices): RowScore {
  return {
    bestHorn: strongestOf(levels, Object.keys(levels)) ?? '',
    lensbeam: grade(levels, wantedHorn),
    candidates: grade(levels, strongestOf(levels, candidates)),
    ...(policy && { policy: grade(levels, policy.horn) }),
  };
}

export const teaches = (point: TrackPoint): boolean =>
  comparedLevels(point) !== undefined && (point.latitude ?? point.eastM ?? point.azimuthDeg) !== undefined;

export function hasPoint(track: Track, fits: (point: TrackPoint) => unknown): boolean {
  for (const point of track) if (fits(point)) return true;
  return false;
}

/** Teaches the target and the policy each point that has both a place and levels. Gives their number. */
export async function train(
  log: Track,
  target: ReplayTarget,
  { user, accuracyM }: ReplayOptions,
  policy?: Policy,
): Promise<number> {
  let count = 0;
  for (const point of log) {
    if (!teaches(point)) continue;
    count++;
    // With no time, which would be that of another day.
    const report = { user: point.user ?? user, ...toReportPlace(point, accuracyM), rsrpDbm: point.rsrpDbm };
    await target.learn(report);
    await policy?.choose(report);
  }
  return count;
}

/**
 * Reports each point when it is due, and waits for its answer before the next. No point's levels have a say in the
 * choice that they grade: beside a place they are only learned, afterwards, and alone they steer for the next point.
 */
export async function* replay(
  track: Track,
  target: ReplayTarget,
  { user: defaultUser, accuracyM }: ReplayOptions,
  policy?: Policy,
): AsyncGenerator<PlayedPoint> {
  const earlierChoices = new Map<string, Choices>();
  const choicesAfter = async (report: Report, reply: Reply): Promise<Choices> => ({
    wantedHorn: isProblem(reply) ? undefined : await wantedHornOf(report.user, target),
    candidates: (!isProblem(reply) && reply.candidates) || [],
    policy: policy && { horn: await policy.choose(report) },
  });
  try {
    for (const point of track) {
      const { user = defaultUser, rsrpDbm } = point;
      const position = positionOf(target.mast, point);
      const isPlaced = position.azimuthDeg !== null;
      const levels = comparedLevels(point);
      const timeMs = await target.waitUntil(point.timeMs);
      const told = { user, timeMs, ...(isPlaced ? toReportPlace(point, accuracyM) : { rsrpDbm }) };
      const report = rsrpDbm ? { ...told, candidates: CANDIDATE_COUNT } : told;
      const reply = await target.report(report);
      const fresh = rsrpDbm || policy ? await choicesAfter(report, reply) : undefined;
      const choices = isPlaced ? fresh : earlierChoices.get(user);
      if (fresh && !isPlaced) earlierChoices.set(user, fresh);
      if (levels && isPlaced && target.learnsAsItPlays) {
        const revealed = { ...told, rsrpDbm: levels };
        await target.learn(revealed);
        await policy?.choose(revealed);
      }
      yield { timeMs, ...reply, ...position, ...(levels && choices && { score: scoreOf(levels, choices) }) };
    }
  } finally {
    await target.close();
  }
}
