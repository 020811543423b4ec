import { groundPointAt } from '../../../simulator/radio/mover.js';
import { DEFAULT_TTL_MS } from '../../contract/limits.js';
import { isProblem } from '../../contract/problem.js';
import type { Track, TrackPoint } from '../../formats/tracks/track.js';
import { Footprint } from '../trials/footprint.js';
import { Timeline } from '../trials/timeline.js';
import { contestantsOf, levelOfDbm } from './measured-score.js';
import type { PlayedPoint } from './replay.js';

const MAX_DOTS = 16_000;
const MAX_TIMELINES = 4;
/** The range at which a direction without one is drawn. */
export const NOMINAL_RANGE_M = 100;

export class UserRecording {
  /** `served` holds the answers. The others hold each strategy's choice, with the level measured on it. */
  readonly timelines = new Map<string, Timeline>();
  private count = 0;
  private lastMs = 0;

  constructor(private readonly firstMs: number) {}

  extendTo(timeMs: number): void {
    this.count++;
    this.lastMs = timeMs;
  }

  add({ timeMs, rsrpDbm }: TrackPoint, played: PlayedPoint): void {
    const timeS = (timeMs - this.firstMs) / 1000;
    const answer = isProblem(played) ? undefined : played;
    const isCovered = answer?.state !== 'out_of_coverage';
    this.timeline('served').add(timeS, {
      isCovered,
      horn: answer?.horn ?? undefined,
      levelDb: answer?.gainDbi ?? undefined,
    });
    const { score } = played;
    if (!score || !rsrpDbm) return;
    const chosen = contestantsOf(score).filter(([name]) => name !== 'candidates');
    for (const [name, { horn }] of [['best measured', { horn: score.bestHorn }] as const, ...chosen]) {
      const levelDb = horn === null ? undefined : levelOfDbm(rsrpDbm, horn);
      this.timeline(name).add(timeS, { isCovered, horn: horn ?? undefined, levelDb });
    }
  }

  private timeline(name: string): Timeline {
    const spanS = (this.lastMs - this.firstMs) / 1000;
    // The duration is extended by one mean interval, so that the last point is drawn as wide as the others.
    const durationS = spanS > 0 ? (spanS * this.count) / (this.count - 1) : 1;
    const timeline = this.timelines.get(name) ?? new Timeline(durationS, DEFAULT_TTL_MS / 1000);
    this.timelines.set(name, timeline);
    return timeline;
  }
}

/** The data for a replay's HTML page, in bounded memory however long the track is. */
export class ReplayRecording {
  /** The positions, by the horn that served them. The key is null for those with no horn. */
  readonly footprints = new Map<string | null, Footprint>();
  /** Only the first `MAX_TIMELINES` users are recorded. */
  readonly users = new Map<string, UserRecording>();
  readonly hasMoreUsers: boolean = false;
  lacksRanges = false;

  constructor(
    track: Track,
    private readonly defaultUser: string,
    private readonly hornCount: number,
  ) {
    for (const { user = defaultUser, timeMs } of track) {
      if (!this.users.has(user) && this.users.size < MAX_TIMELINES)
        this.users.set(user, new UserRecording(timeMs));
      this.users.get(user)?.extendTo(timeMs);
      if (!this.users.has(user)) this.hasMoreUsers = true;
    }
  }

  add(point: TrackPoint, played: PlayedPoint): void {
    this.users.get(point.user ?? this.defaultUser)?.add(point, played);
    const { azimuthDeg, rangeM, score } = played;
    if (azimuthDeg === null) return;
    const horn = score ? score.lensbeam.horn : isProblem(played) ? null : played.horn;
    const footprint =
      this.footprints.get(horn) ?? new Footprint(Math.max(16, MAX_DOTS / (this.hornCount + 1)));
    this.footprints.set(horn, footprint);
    footprint.add(groundPointAt(azimuthDeg, rangeM ?? NOMINAL_RANGE_M));
    this.lacksRanges ||= rangeM === null;
  }
}
