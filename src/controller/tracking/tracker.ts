import { clamp } from '../../common/numbers.js';
import type { Report } from '../../contract/report.js';
import type { Site } from '../../site/site.js';
import { type Aim, aimAt, type Situation } from './aim.js';
import type { Fix } from './motion-filter.js';
import { formOf, type FilterFrame, frameFor, NOMINAL_RANGE_M } from './filter-frame.js';
import { HandoverHysteresis } from './handover-hysteresis.js';
import type { LearnedMap } from './learned-map.js';
import { Timeline } from './timeline.js';
import { Track } from './track.js';

/** Keeps the filter's arithmetic sound, however fine the stated accuracy. */
const LEAST_ACCURACY_M = 0.01;
const REMEMBERED_REPORTS = 8;
/** If the fixes stop, prediction goes on for two of their usual intervals, but for at least this long. */
const LEAST_COAST_MS = 2000;
/** Between fixes the beam is looked at again each time the user has moved this part of its range. */
const REVIEW_ANGLE_RAD = 0.005;
const SOONEST_REVIEW_MS = 20;

/** Follows a user whose places or directions state their accuracy. */
export class Tracker {
  private readonly frame: FilterFrame;
  private readonly timeline: Timeline;
  private readonly track: Track;
  private readonly hysteresis: HandoverHysteresis;
  private recent: Report[] = [];

  constructor(
    private readonly site: Site,
    private readonly map: LearnedMap,
    first: Report,
    situation: Situation,
  ) {
    this.frame = frameFor(site, formOf(first));
    this.timeline = new Timeline(site.tracking.maxLatencyMs);
    this.track = new Track(this.fixOf(first, this.timeline.timeOf(first.timeMs, situation) ?? 0));
    this.hysteresis = new HandoverHysteresis(this.frame, this.track, map);
  }

  /** A report of another form needs a new tracker. */
  accepts(report: Report): boolean {
    return formOf(report) === this.frame.form;
  }

  add(report: Report, situation: Situation): void {
    if (this.recent.some((earlier) => isRepeat(earlier, report))) return;
    const atMs = this.timeline.timeOf(report.timeMs, situation);
    if (atMs === undefined) return;
    this.track.add(this.fixOf(report, atMs, this.track.filter.pointAfter(0)));
  }

  /** Aims where the user will be once the switch has moved, allowing for the newest fix's age too. */
  aim(situation: Situation): Aim {
    const { filter, sinceMs, intervalMs } = this.track;
    const nowMs = this.timeline.nowMs(situation);
    // A young track's velocity is mostly noise, so it predicts no further ahead than twice its own age.
    const horizonMs = Math.min(
      this.site.tracking.predictMs,
      Math.max(LEAST_COAST_MS, 2 * intervalMs),
      2 * (filter.atMs - sinceMs),
    );
    const aheadMs = clamp(nowMs - filter.atMs + situation.switchingMs, 0, horizonMs);
    const point = filter.pointAfter(aheadMs);
    const lineOfSight = this.frame.lineOfSightAt(point);
    const aim = aimAt(this.site, lineOfSight, this.map.votesAt(lineOfSight));
    const choices = this.hysteresis.rank(aim.choices, point, situation.beam, nowMs);
    const stepMs = (1000 * REVIEW_ANGLE_RAD * (aim.rangeM ?? NOMINAL_RANGE_M)) / filter.speedMps;
    const reviewInMs = aheadMs + stepMs < horizonMs ? Math.max(SOONEST_REVIEW_MS, stepMs) : undefined;
    return { ...aim, choices, reviewInMs };
  }

  private fixOf(report: Report, atMs: number, near?: readonly number[]): Fix {
    this.recent = [...this.recent.slice(1 - REMEMBERED_REPORTS), report];
    const { point, accuracyM } = this.frame.toPoint(report, near);
    return { atMs, point, variance: Math.max(LEAST_ACCURACY_M, accuracyM) ** 2 };
  }
}

/** The same measurement, delivered twice, must count once. */
function isRepeat(a: Report, b: Report): boolean {
  return (
    a.timeMs !== undefined &&
    a.timeMs === b.timeMs &&
    a.azimuthDeg === b.azimuthDeg &&
    a.elevationDeg === b.elevationDeg &&
    a.latitude === b.latitude &&
    a.longitude === b.longitude &&
    a.eastM === b.eastM &&
    a.northM === b.northM
  );
}
