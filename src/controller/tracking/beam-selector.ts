import type { Beam } from '../../antenna/beam.js';
import { directionOf } from '../../antenna/direction.js';
import { localPositionOf } from '../../antenna/position.js';
import { toDegrees } from '../../common/angles.js';
import type { Report } from '../../contract/report.js';
import type { Site } from '../../site/site.js';
import {
  type BeamRanking,
  rankingAt,
  type RsrpByHorn,
  type LineOfSight,
  lineOfSightTo,
} from './beam-ranking.js';
import type { ChainView, TrackingContext } from './tracking-context.js';
import type { LearnedMap } from './learned-map.js';
import { Prober } from './prober.js';
import { RsrpSelector } from './rsrp-selector.js';
import { PositionTracker } from './position-tracker.js';

/** Levels whose timestamp is further from the present may be from before a change, so they don't train the map. */
const MAX_LEARNING_AGE_MS = 60_000;

interface Freshness {
  freshUntilMs: number;
  /** No position has been reported since. Until one is, even a stale measurement is the best information. */
  isNewest: boolean;
}

export function lineOfSightOf(site: Site, report: Report): LineOfSight | undefined {
  const { azimuthDeg, elevationDeg, accuracyDeg, accuracyM } = report;
  if (azimuthDeg !== undefined) return { direction: directionOf(azimuthDeg, elevationDeg), accuracyDeg };
  const position = localPositionOf(site.mast, report);
  if (!position) return undefined;
  const { direction, rangeM = 0 } = lineOfSightTo(site, position);
  return { direction, rangeM, accuracyDeg: accuracyM && toDegrees(accuracyM / rangeM) };
}

/**
 * Turns one user's reports into a ranking of beams. The reports have been validated already.
 *
 * Fresh RSRP overrules geometry (a position or a direction), because the best path may be a reflection. The geometry
 * is kept, and takes over `freshMs` after the last measurement. A named horn overrules both. A report that has both
 * RSRP and geometry also trains the learned map.
 */
export class BeamSelector {
  /** A tracker if the latest position stated its accuracy. An exact position or a named horn gives a fixed ranking. */
  private geometry: PositionTracker | BeamRanking | undefined;
  /** For reports that give RSRP by horn. */
  private rsrp: (Freshness & { readonly selector: RsrpSelector }) | undefined;
  /** For bare levels, which don't say their horn. At most one of `rsrp` and `probing` is set. */
  private probing: (Freshness & { readonly prober: Prober }) | undefined;

  constructor(
    private readonly site: Site,
    private readonly map: LearnedMap,
    private readonly createChainView: () => ChainView,
  ) {}

  observe(report: Report, context: TrackingContext): BeamRanking {
    const { rsrpDbm, horn, timeMs } = report;
    if (horn !== undefined) this.onNamedHorn(horn);
    else if (report.azimuthDeg !== undefined || report.eastM !== undefined || report.latitude !== undefined)
      this.onGeometry(report, context);
    if (typeof rsrpDbm === 'number') {
      const verifiedBeam = this.onBareLevel(rsrpDbm, timeMs, context);
      if (verifiedBeam) this.train(report, { [verifiedBeam.horn]: rsrpDbm }, context);
    } else if (rsrpDbm) {
      this.probing = undefined;
      this.onRsrpByHorn(rsrpDbm, timeMs, context);
      if (!this.rsrp?.selector.isPartialSweep(rsrpDbm)) this.train(report, rsrpDbm, context);
    }
    return this.review(context);
  }

  /** Ranks the beams at the present time, without a new report. */
  review(context: TrackingContext): BeamRanking {
    const geometric = this.geometricRanking(context);
    if (this.probing && !this.probing.isNewest && this.probing.freshUntilMs <= context.monotonicMs)
      this.probing = undefined;
    if (this.probing) {
      const probed = this.probing.prober.rank(context, geometric.choices[0]?.beam);
      return {
        ...geometric,
        ...probed,
        reviewInMs: Math.min(probed.reviewInMs ?? Infinity, geometric.reviewInMs ?? Infinity),
      };
    }
    const freshForMs = this.rsrpOverrulesForMs(context.monotonicMs);
    if (!this.rsrp || freshForMs === 0) return geometric;
    const measured = this.rsrp.selector.rank(context);
    const reviewInMs = Math.min(freshForMs, measured.reviewInMs ?? Infinity);
    return { ...geometric, ...measured, reviewInMs: reviewInMs < Infinity ? reviewInMs : undefined };
  }

  private train(report: Report, levelsDbm: RsrpByHorn, context: TrackingContext): void {
    const { monotonicMs, arrivedMs = monotonicMs } = context;
    const { learn, levelDelayMs = 0 } = this.site.tracking;
    const lineOfSight = learn && lineOfSightOf(this.site, report);
    const ageMs =
      report.timeMs === undefined ? monotonicMs - arrivedMs + levelDelayMs : context.timeMs - report.timeMs;
    if (!lineOfSight || Math.abs(ageMs) > MAX_LEARNING_AGE_MS) return;
    this.map.learn(lineOfSight, levelsDbm, {
      user: report.user,
      measuredMs: Math.min(arrivedMs, monotonicMs - ageMs),
      isVerified: typeof report.rsrpDbm === 'number',
    });
  }

  private geometricRanking(context: TrackingContext): BeamRanking {
    return this.geometry instanceof PositionTracker
      ? this.geometry.rank(context)
      : (this.geometry ?? { choices: [] });
  }

  private onNamedHorn(horn: string): void {
    const named = this.site.beams.filter((beam) => beam.horn === horn);
    this.geometry = { choices: named.map((beam) => ({ beam, gainDbi: beam.gainDbi, isGainAssumed: true })) };
    this.rsrp = this.probing = undefined;
  }

  private onGeometry(report: Report, context: TrackingContext): void {
    const { site, geometry } = this;
    if (this.rsrp) this.rsrp.isNewest = false;
    if (this.probing) this.probing.isNewest = false;
    const exact = report.accuracyM || report.accuracyDeg ? undefined : lineOfSightOf(site, report);
    if (exact) {
      this.geometry = rankingAt(site, exact, this.map.scoresAt(exact));
    } else if (geometry instanceof PositionTracker && geometry.accepts(report)) {
      geometry.add(report, context);
    } else {
      this.geometry = new PositionTracker(site, this.map, report, context);
    }
  }

  private onBareLevel(
    levelDbm: number,
    timeMs: number | undefined,
    context: TrackingContext,
  ): Beam | undefined {
    const prober =
      this.probing?.prober ??
      new Prober(this.site, this.createChainView(), context, this.geometricRanking(context).choices[0]?.beam);
    this.probing = {
      prober,
      freshUntilMs: context.monotonicMs + this.site.tracking.freshMs,
      isNewest: true,
    };
    this.rsrp = undefined;
    return prober.add(levelDbm, timeMs, context);
  }

  private onRsrpByHorn(rsrpDbm: RsrpByHorn, timeMs: number | undefined, context: TrackingContext): void {
    const { monotonicMs } = context;
    const soleBeam = this.soleCoveringBeam(rsrpDbm, context);
    // Geometry has moved the user to another beam since, so the stale readings from its old position are dropped.
    if (
      soleBeam &&
      this.rsrp?.selector.servingBeam !== soleBeam &&
      this.rsrpOverrulesForMs(monotonicMs) === 0
    ) {
      this.rsrp = undefined;
    }
    const rsrp = (this.rsrp ??= {
      selector: new RsrpSelector(this.site),
      freshUntilMs: -Infinity,
      isNewest: false,
    });
    if (!rsrp.selector.add(rsrpDbm, timeMs, context) || rsrp.selector.servingBeam === soleBeam) return;
    rsrp.freshUntilMs = monotonicMs + this.site.tracking.freshMs;
    rsrp.isNewest = true;
  }

  /**
   * Returns the beam of a report that measures only one horn, if that horn covers the user's position anyway. Such a
   * report must not overrule geometry. Otherwise a moving user who measures only its serving beam would never leave
   * it.
   */
  private soleCoveringBeam(rsrpDbm: RsrpByHorn, context: TrackingContext): Beam | undefined {
    const [horn, ...others] = Object.keys(rsrpDbm);
    if (others.length > 0) return undefined;
    return this.geometricRanking(context).choices.find(({ beam }) => beam.horn === horn)?.beam;
  }

  private rsrpOverrulesForMs(monotonicMs: number): number {
    if (!this.rsrp) return 0;
    return this.rsrp.isNewest ? Infinity : Math.max(0, Math.floor(this.rsrp.freshUntilMs - monotonicMs));
  }
}
