import { clamp } from '../../common/numbers.js';
import type { Report } from '../../contract/report.js';
import type { Site } from '../../site/site.js';
import { type BeamRanking, rankingAt } from './beam-ranking.js';
import type { TrackingContext } from './tracking-context.js';
import type { Fix } from './imm-filter.js';
import { formOf, type FilterFrame, frameFor, NOMINAL_RANGE_M } from './filter-frame.js';
import { HandoverHysteresis } from './handover-hysteresis.js';
import type { LearnedMap } from './learned-map.js';
import { TimeBase } from './time-base.js';
import { Track } from './track.js';

/** This floor keeps the filter numerically stable, however fine the stated accuracy is. */
const MIN_ACCURACY_M = 0.01;
const DUPLICATE_WINDOW = 8;
/** If the fixes stop, the track coasts for two reporting intervals, but for at least this long. */
const MIN_COAST_MS = 2000;
/** Between fixes, the beams are ranked again each time the user has moved by this fraction of its range. */
const REVIEW_ANGLE_RAD = 0.005;
const MIN_REVIEW_INTERVAL_MS = 20;

/** Tracks a user whose positions or directions state their accuracy, and ranks the beams for its predicted position. */
export class PositionTracker {
  private readonly frame: FilterFrame;
  private readonly timeBase: TimeBase;
  private readonly track: Track;
  private readonly hysteresis: HandoverHysteresis;
  private recent: Report[] = [];

  constructor(
    private readonly site: Site,
    private readonly map: LearnedMap,
    first: Report,
    context: TrackingContext,
  ) {
    this.frame = frameFor(site, formOf(first));
    this.timeBase = new TimeBase(site.tracking.maxLatencyMs);
    this.track = new Track(this.fixOf(first, this.timeBase.timeOf(first.timeMs, context) ?? 0));
    this.hysteresis = new HandoverHysteresis(this.frame, this.track, map);
  }

  /** A report of another form needs a new tracker. */
  accepts(report: Report): boolean {
    return formOf(report) === this.frame.form;
  }

  add(report: Report, context: TrackingContext): void {
    if (this.recent.some((earlier) => isDuplicate(earlier, report))) return;
    const atMs = this.timeBase.timeOf(report.timeMs, context);
    if (atMs === undefined) return;
    this.track.add(this.fixOf(report, atMs, this.track.filter.pointAfter(0)));
  }

  /**
   * Predicts across the measurement latency and the switching time, to where the user will be once the switch has
   * moved.
   */
  rank(context: TrackingContext): BeamRanking {
    const { filter, sinceMs, intervalMs } = this.track;
    const nowMs = this.timeBase.nowMs(context);
    // A new track's velocity is mostly noise, so it predicts no further ahead than twice the track's age.
    const horizonMs = Math.min(
      this.site.tracking.predictMs,
      Math.max(MIN_COAST_MS, 2 * intervalMs),
      2 * (filter.atMs - sinceMs),
    );
    const aheadMs = clamp(nowMs - filter.atMs + context.switchingMs, 0, horizonMs);
    const point = filter.pointAfter(aheadMs);
    const lineOfSight = this.frame.lineOfSightAt(point);
    const ranking = rankingAt(this.site, lineOfSight, this.map.scoresAt(lineOfSight));
    const choices = this.hysteresis.rank(ranking.choices, point, context.beam, nowMs);
    const stepMs = (1000 * REVIEW_ANGLE_RAD * (ranking.rangeM ?? NOMINAL_RANGE_M)) / filter.speedMps;
    const reviewInMs = aheadMs + stepMs < horizonMs ? Math.max(MIN_REVIEW_INTERVAL_MS, stepMs) : undefined;
    return { ...ranking, choices, reviewInMs };
  }

  private fixOf(report: Report, atMs: number, near?: readonly number[]): Fix {
    this.recent = [...this.recent.slice(1 - DUPLICATE_WINDOW), report];
    const { point, accuracyM } = this.frame.toPoint(report, near);
    return { atMs, point, variance: Math.max(MIN_ACCURACY_M, accuracyM) ** 2 };
  }
}

/** A measurement that is delivered twice must count only once. */
function isDuplicate(a: Report, b: Report): boolean {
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
