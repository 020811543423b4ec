import { directionTo, type Mast, localPositionOf, rangeOfM } from '../../antenna/position.js';
import { roundAzimuthDeg } from '../../common/angles.js';
import { round } from '../../common/numbers.js';
import type { Reply } from '../../contract/events.js';
import { isProblem } from '../../contract/problem.js';
import type { Report } from '../../contract/report.js';
import { toReportPosition } from '../../formats/tracks/report-position.js';
import type { Track, TrackPoint } from '../../formats/tracks/track.js';
import type { Policy, PolicyName } from '../trials/policy.js';
import { CANDIDATE_COUNT, grade, type RsrpByHorn, type RowScore, strongestOf } from './measured-score.js';
import type { ReplayTarget } from './target.js';

export interface ReplayOptions {
  /** The user id for points that have none of their own. */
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

/** What lensbeam and the policies choose for a user after a report. */
interface Choices {
  readonly wantedHorn: string | undefined;
  readonly candidates: readonly string[];
  readonly policies: readonly (readonly [name: PolicyName, horn: string | undefined])[];
}

function positionOf(mast: Mast, point: TrackPoint): TrackPosition {
  const position = localPositionOf(mast, point);
  if (position)
    return {
      azimuthDeg: roundAzimuthDeg(directionTo(mast, position).azimuthDeg),
      rangeM: round(rangeOfM(position), 2),
    };
  const { azimuthDeg, rangeM = null } = point;
  return { azimuthDeg: azimuthDeg === undefined ? null : roundAzimuthDeg(azimuthDeg), rangeM };
}

/** A point's levels, if it has at least two. A single level does not show which horn is best. */
export const comparableLevels = ({ rsrpDbm }: TrackPoint): RsrpByHorn | undefined =>
  rsrpDbm && Object.keys(rsrpDbm).length > 1 ? rsrpDbm : undefined;

/** Unlike the answer's horn, this doesn't depend on whether a chain was free. */
async function wantedHornOf(id: string, target: ReplayTarget): Promise<string | undefined> {
  return (await target.state()).users.find(({ user }) => user === id)?.wantedHorn ?? undefined;
}

const askAll = (policies: readonly Policy[], report: Report, nowMs: number): Promise<Choices['policies']> =>
  Promise.all(
    policies.map(async (policy) => [policy.program.name, await policy.choose(report, { nowMs })] as const),
  );

const bestHornOf = (levels: RsrpByHorn): string => strongestOf(levels, Object.keys(levels)) ?? '';

function scoreOf(levels: RsrpByHorn, choices: Choices, lastBestHorn: string | undefined): RowScore {
  return {
    bestHorn: bestHornOf(levels),
    lensbeam: grade(levels, choices.wantedHorn),
    candidates: grade(levels, strongestOf(levels, choices.candidates)),
    lastBest: grade(levels, lastBestHorn),
    ...Object.fromEntries(choices.policies.map(([name, horn]) => [name, grade(levels, horn)])),
  };
}

export const isTrainingPoint = (point: TrackPoint): boolean =>
  comparableLevels(point) !== undefined && (point.latitude ?? point.eastM ?? point.azimuthDeg) !== undefined;

export function hasPoint(track: Track, predicate: (point: TrackPoint) => unknown): boolean {
  for (const point of track) if (predicate(point)) return true;
  return false;
}

/** Trains the target and the policies on each point that has a position and levels. Returns how many there were. */
export async function train(
  log: Track,
  target: ReplayTarget,
  { user, accuracyM }: ReplayOptions,
  policies: readonly Policy[],
  nowMs: number,
): Promise<number> {
  let count = 0;
  for (const point of log) {
    if (!isTrainingPoint(point)) continue;
    count++;
    // The time is left out, because the training log was recorded at another time than the track.
    const report = {
      user: point.user ?? user,
      ...toReportPosition(point, accuracyM),
      rsrpDbm: point.rsrpDbm,
    };
    await target.learn(report);
    await askAll(policies, report, nowMs);
  }
  return count;
}

/**
 * Reports each point when it is due, and waits for the answer before the next. A point's levels never influence the
 * choice that they score. If the point has a position, they are only learned afterwards. If it has none, they steer
 * the choice for the next point.
 */
export async function* replay(
  track: Track,
  target: ReplayTarget,
  { user: defaultUser, accuracyM }: ReplayOptions,
  policies: readonly Policy[] = [],
): AsyncGenerator<PlayedPoint> {
  const earlierChoices = new Map<string, Choices>();
  const lastBestHorns = new Map<string, string>();
  const choicesAfter = async (report: Report, reply: Reply, nowMs: number): Promise<Choices> => ({
    wantedHorn: isProblem(reply) ? undefined : await wantedHornOf(report.user, target),
    candidates: (!isProblem(reply) && reply.candidates) || [],
    policies: await askAll(policies, report, nowMs),
  });
  // lensbeam can hand over between two reports. If it has forgotten the user in a long pause, its last choice stands.
  const standingChoices = async (user: string): Promise<Choices | undefined> => {
    const earlier = earlierChoices.get(user);
    return earlier && { ...earlier, wantedHorn: (await wantedHornOf(user, target)) ?? earlier.wantedHorn };
  };
  try {
    for (const point of track) {
      const { user = defaultUser, rsrpDbm } = point;
      const position = positionOf(target.mast, point);
      const hasPosition = position.azimuthDeg !== null;
      const levels = comparableLevels(point);
      const timeMs = await target.waitUntil(point.timeMs);
      const visible = { user, timeMs, ...(hasPosition ? toReportPosition(point, accuracyM) : { rsrpDbm }) };
      const report = rsrpDbm ? { ...visible, candidates: CANDIDATE_COUNT } : visible;
      const choicesBefore = levels && !hasPosition ? await standingChoices(user) : undefined;
      const reply = await target.report(report);
      const newChoices =
        rsrpDbm || policies.length > 0 ? await choicesAfter(report, reply, timeMs) : undefined;
      const choices = hasPosition ? newChoices : choicesBefore;
      if (newChoices) earlierChoices.set(user, newChoices);
      const score = levels && choices && scoreOf(levels, choices, lastBestHorns.get(user));
      if (levels) lastBestHorns.set(user, bestHornOf(levels));
      if (levels && hasPosition && target.isLearning) {
        const revealed = { ...visible, rsrpDbm: levels };
        await target.learn(revealed);
        await askAll(policies, revealed, timeMs);
      }
      yield { timeMs, ...reply, ...position, ...(score && { score }) };
    }
  } finally {
    await target.close();
  }
}
