import type { Beam } from '../../antenna/beam.js';
import { directionOf } from '../../antenna/direction.js';
import { placeOf } from '../../antenna/place.js';
import type { Report } from '../../contract/report.js';
import type { Site } from '../../site/site.js';
import {
  type Aim,
  aimAt,
  type ChainView,
  type Levels,
  type LineOfSight,
  lineOfSightTo,
  type Situation,
} from './aim.js';
import type { LearnedMap } from './learned-map.js';
import { Prober } from './prober.js';
import { RsrpSelector } from './rsrp-selector.js';
import { Tracker } from './tracker.js';

export type { Aim, Situation };

interface Freshness {
  freshUntilMs: number;
  /** Until a place or a direction comes after it, even a stale measurement is the best that is known. */
  isNewest: boolean;
}

export function lineOfSightOf(site: Site, report: Report): LineOfSight | undefined {
  const { azimuthDeg, elevationDeg } = report;
  if (azimuthDeg !== undefined) return { direction: directionOf(azimuthDeg, elevationDeg) };
  const place = placeOf(site.mast, report);
  return place && lineOfSightTo(site, place);
}

/**
 * Turns one user's reports into an aim. Reports arrive checked: their horns exist, their places can be found.
 * Fresh RSRP overrules geometry (a place or a direction), since the best path may be a reflection. The
 * geometry is kept, and takes over `freshMs` after the last measurement. A named horn overrules both.
 * Levels that come with geometry teach the map.
 */
export class Follower {
  /** From the latest place or direction: a tracker, or the aim of an exact one. */
  private geometry: Tracker | Aim | undefined;
  private rsrp: (Freshness & { readonly selector: RsrpSelector }) | undefined;
  /** For bare levels. A user has at most one of these two. */
  private probing: (Freshness & { readonly prober: Prober }) | undefined;

  constructor(
    private readonly site: Site,
    private readonly map: LearnedMap,
    private readonly watchChain: () => ChainView,
  ) {}

  observe(report: Report, situation: Situation): Aim {
    const { rsrpDbm, horn, timeMs } = report;
    if (horn !== undefined) this.takeHorn(horn);
    else if (report.azimuthDeg !== undefined || report.eastM !== undefined || report.latitude !== undefined)
      this.takeGeometry(report, situation);
    const lineOfSight = rsrpDbm === undefined ? undefined : lineOfSightOf(this.site, report);
    if (typeof rsrpDbm === 'number') {
      const trusted = this.takeBareLevel(rsrpDbm, timeMs, situation);
      if (lineOfSight && trusted) this.map.learn(lineOfSight, { [trusted.horn]: rsrpDbm });
    } else if (rsrpDbm) {
      this.probing = undefined;
      this.takeRsrp(rsrpDbm, timeMs, situation);
      const isComparison = Object.keys(rsrpDbm).length > 1 && !this.rsrp?.selector.missesSelected(rsrpDbm);
      if (lineOfSight && isComparison) this.map.learn(lineOfSight, rsrpDbm);
    }
    return this.review(situation);
  }

  /** The aim as time has moved it, with no new report. */
  review(situation: Situation): Aim {
    const geometric = this.geometricAim(situation);
    if (this.probing && !this.probing.isNewest && this.probing.freshUntilMs <= situation.monotonicMs)
      this.probing = undefined;
    if (this.probing) {
      const probed = this.probing.prober.aim(situation, geometric.choices[0]?.beam);
      return {
        ...geometric,
        ...probed,
        reviewInMs: Math.min(probed.reviewInMs ?? Infinity, geometric.reviewInMs ?? Infinity),
      };
    }
    const freshForMs = this.rsrpOverrulesForMs(situation.monotonicMs);
    if (!this.rsrp || freshForMs === 0) return geometric;
    const measured = this.rsrp.selector.aim(situation);
    const reviewInMs = Math.min(freshForMs, measured.reviewInMs ?? Infinity);
    return { ...geometric, ...measured, reviewInMs: reviewInMs < Infinity ? reviewInMs : undefined };
  }

  private geometricAim(situation: Situation): Aim {
    return this.geometry instanceof Tracker
      ? this.geometry.aim(situation)
      : (this.geometry ?? { choices: [] });
  }

  private takeHorn(horn: string): void {
    const named = this.site.beams.filter((beam) => beam.horn === horn);
    this.geometry = { choices: named.map((beam) => ({ beam, gainDbi: beam.gainDbi })) };
    this.rsrp = this.probing = undefined;
  }

  private takeGeometry(report: Report, situation: Situation): void {
    const { site, geometry } = this;
    if (this.rsrp) this.rsrp.isNewest = false;
    if (this.probing) this.probing.isNewest = false;
    const exact = report.accuracyM || report.accuracyDeg ? undefined : lineOfSightOf(site, report);
    if (exact) {
      this.geometry = aimAt(site, exact, this.map.votesAt(exact));
    } else if (geometry instanceof Tracker && geometry.accepts(report)) {
      geometry.add(report, situation);
    } else {
      this.geometry = new Tracker(site, this.map, report, situation);
    }
  }

  private takeBareLevel(
    levelDbm: number,
    timeMs: number | undefined,
    situation: Situation,
  ): Beam | undefined {
    const prober =
      this.probing?.prober ??
      new Prober(this.site, this.watchChain(), situation, this.geometricAim(situation).choices[0]?.beam);
    this.probing = {
      prober,
      freshUntilMs: situation.monotonicMs + this.site.tracking.freshMs,
      isNewest: true,
    };
    this.rsrp = undefined;
    return prober.add(levelDbm, timeMs, situation);
  }

  private takeRsrp(rsrpDbm: Levels, timeMs: number | undefined, situation: Situation): void {
    const { monotonicMs } = situation;
    const soleBeam = this.soleCoveringBeam(rsrpDbm, situation);
    // Geometry has since moved the user to another beam, so the stale readings from its old place are dropped.
    if (soleBeam && this.rsrp?.selector.selected !== soleBeam && this.rsrpOverrulesForMs(monotonicMs) === 0) {
      this.rsrp = undefined;
    }
    const rsrp = (this.rsrp ??= {
      selector: new RsrpSelector(this.site),
      freshUntilMs: -Infinity,
      isNewest: false,
    });
    if (!rsrp.selector.add(rsrpDbm, timeMs, situation) || rsrp.selector.selected === soleBeam) return;
    rsrp.freshUntilMs = monotonicMs + this.site.tracking.freshMs;
    rsrp.isNewest = true;
  }

  /**
   * The beam of a report that measures only one horn, if that horn covers the user's place anyway. Such a
   * report must not overrule geometry, or a moving user who measures only its own horn would never leave it.
   */
  private soleCoveringBeam(rsrpDbm: Levels, situation: Situation): Beam | undefined {
    const [horn, ...others] = Object.keys(rsrpDbm);
    if (others.length > 0) return undefined;
    return this.geometricAim(situation).choices.find(({ beam }) => beam.horn === horn)?.beam;
  }

  private rsrpOverrulesForMs(monotonicMs: number): number {
    if (!this.rsrp) return 0;
    return this.rsrp.isNewest ? Infinity : Math.max(0, Math.floor(this.rsrp.freshUntilMs - monotonicMs));
  }
}
