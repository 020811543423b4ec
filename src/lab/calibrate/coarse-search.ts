import type { Beam } from '../../antenna/beam.js';
import { turnDeg } from '../../common/angles.js';
import { itemAt } from '../../common/lists.js';
import { quantile, range, sum } from '../../common/numbers.js';
import type { Panel } from '../../site/panel-beams.js';
import type { Site } from '../../site/site.js';
import { type Match, type Profile, profilesOf, type Template, templateOf } from './profiles.js';
import type { Sample, Walk } from './walk.js';

/** These weights penalise wiring faults, so that of two equally good fits, the one with fewer wrong cables wins. */
const MIRRORED_WEIGHT = 0.93;
const SWAPPED_WEIGHT = 0.8;
/** With fewer horns, a mirrored panel is the same as one swapped pair. */
const MIN_HORNS_TO_MIRROR = 4;
const MIN_SIGNIFICANCE = 12;
/** Shadowing affects all horns equally, so only a horn's own beam can put it this far above the others. */
const MIN_MARGIN_DB = 4;
const CLEAR_MARGIN_DB = 12;
const MIN_MARGIN_COUNT = 3;
const MIRROR_TOLERANCE_DEG = 3;

export interface CoarseFit {
  readonly panel: Panel;
  readonly beams: readonly Beam[];
  /** The real bearing minus the one in the site file, to the nearest degree. */
  readonly bearingOffsetDeg: number;
  /** Maps each horn to the mirror image of its beam. It is undefined unless the panel is wired in reverse. */
  readonly mirror: ReadonlyMap<string, Beam> | undefined;
}

/** The first step of a calibration. It finds each panel's approximate bearing, and the beam that each horn makes. */
export class CoarseSearch {
  readonly panels: readonly CoarseFit[];
  /** Maps each horn to the beam that it makes, if the walk shows that clearly. */
  readonly located = new Map<string, Beam>();
  private readonly profiles: ReadonlyMap<string, Profile>;
  private readonly templates: ReadonlyMap<Beam, Template>;
  private readonly samplesInBeam: ReadonlyMap<Beam, readonly Sample[]>;

  constructor(
    private readonly site: Site,
    private readonly walk: Walk,
  ) {
    this.profiles = profilesOf(walk);
    this.templates = new Map(site.beams.map((beam) => [beam, templateOf(beam)]));
    this.panels = site.panels.map((panel) => this.searchBearing(panel));
    this.samplesInBeam = new Map(site.beams.map((beam) => [beam, this.samplesIn(beam)]));
    // Beams are assigned best match first, so that a horn received only by a reflection can't take another horn's
    // beam.
    const candidates = site.beams
      .flatMap((configured) => this.bestBeamFor(configured) ?? [])
      .sort((a, b) => b.weight - a.weight);
    for (const { horn, beam } of candidates)
      if (![...this.located.values()].includes(beam)) this.located.set(horn, beam);
  }

  /** The beam that a horn makes if no cables are swapped. It allows for a mirrored panel. */
  expectedBeam(configured: Beam): Beam {
    return this.coarseFitOf(configured)?.mirror?.get(configured.horn) ?? configured;
  }

  /** True if a horn seems to make another horn's beam, but that other horn was not located. */
  isOneSidedSwap(horn: string): boolean {
    const owner = this.site.beams.find(
      (configured) => this.expectedBeam(configured) === this.located.get(horn),
    );
    return owner !== undefined && !this.located.has(owner.horn);
  }

  private coarseFitOf(beam: Beam): CoarseFit | undefined {
    return this.panels.find(({ panel }) => panel.id === beam.panel);
  }

  private match(horn: string, beam: Beam, offsetDeg = this.coarseFitOf(beam)?.bearingOffsetDeg ?? 0): Match {
    return (
      this.profiles.get(horn)?.match(this.templates.get(beam) ?? [], offsetDeg) ?? {
        explained: 0,
        significance: 0,
      }
    );
  }

  private searchBearing(panel: Panel): CoarseFit {
    const beams = this.site.beams.filter((beam) => beam.panel === panel.id);
    const mirror = mirrorOf(panel, beams);
    const trials = range(-180, 179).flatMap((offsetDeg) => {
      const explained = beams.map(({ horn }) =>
        beams.map((beam) => this.match(horn, beam, offsetDeg).explained),
      );
      const total = (expected: readonly Beam[]): number =>
        sum(
          explained.map((row, index) =>
            Math.max(itemAt(row, beams.indexOf(itemAt(expected, index))), SWAPPED_WEIGHT * Math.max(...row)),
          ),
        );
      const straight = { bearingOffsetDeg: offsetDeg, mirror: undefined, score: total(beams) };
      return mirror
        ? [
            straight,
            { bearingOffsetDeg: offsetDeg, mirror, score: MIRRORED_WEIGHT * total([...mirror.values()]) },
          ]
        : [straight];
    });
    const best = trials.reduce((a, b) => (b.score > a.score ? b : a));
    return {
      panel,
      beams,
      bearingOffsetDeg: best.score > 0 ? best.bearingOffsetDeg : 0,
      mirror: best.mirror,
    };
  }

  private bestBeamFor(configured: Beam): { horn: string; beam: Beam; weight: number } | undefined {
    const { horn } = configured;
    const expected = this.expectedBeam(configured);
    const weightOf = (beam: Beam): number => this.match(horn, beam).explained * (beam === expected ? 2 : 1);
    const [byShape, byMargin] = [this.beamByShape(horn, weightOf), this.beamByMargin(horn)];
    // Margins can't be measured where few horns were received, so there the beam shape alone decides.
    const isComparable =
      !byShape || this.marginsDb(horn, byShape).filter(Number.isFinite).length >= MIN_MARGIN_COUNT;
    const beam = isComparable ? (byMargin ?? byShape) : byShape;
    return beam && { horn, beam, weight: weightOf(beam) };
  }

  /**
   * Finds the one beam in which a horn is by far the strongest. Shadowing can't cause that, as it affects all horns.
   */
  private beamByMargin(horn: string): Beam | undefined {
    const [first, second] = this.site.beams
      .map((beam) => ({ beam, marginsDb: this.marginsDb(horn, beam).filter(Number.isFinite) }))
      .filter(({ marginsDb }) => marginsDb.length >= MIN_MARGIN_COUNT)
      .map(({ beam, marginsDb }) => ({ beam, marginDb: quantile(marginsDb, 0.5) }))
      .sort((a, b) => b.marginDb - a.marginDb);
    if (!first || !second || first.marginDb < CLEAR_MARGIN_DB) return undefined;
    return first.marginDb > second.marginDb + MIN_MARGIN_DB ? first.beam : undefined;
  }

  private beamByShape(horn: string, weightOf: (beam: Beam) => number): Beam | undefined {
    const best = this.site.beams.reduce((a, b) => (weightOf(b) > weightOf(a) ? b : a));
    const marginsDb = this.marginsDb(horn, best);
    const hasMargin =
      marginsDb.length >= MIN_MARGIN_COUNT &&
      marginsDb.filter((marginDb) => marginDb > MIN_MARGIN_DB).length >= marginsDb.length / 2;
    return hasMargin && this.match(horn, best).significance >= MIN_SIGNIFICANCE ? best : undefined;
  }

  /** A horn's margin over the median of the others, at each sample in a beam. It is infinite if few were received. */
  private marginsDb(horn: string, beam: Beam): number[] {
    return (this.samplesInBeam.get(beam) ?? []).flatMap(({ rsrpDbm }) => {
      const readingDbm = rsrpDbm.get(horn);
      if (readingDbm === undefined) return [];
      const othersDbm = [...rsrpDbm].flatMap(([other, otherDbm]) => (other === horn ? [] : [otherDbm]));
      return [othersDbm.length < 3 ? Infinity : readingDbm - quantile(othersDbm, 0.5)];
    });
  }

  private samplesIn(beam: Beam): Sample[] {
    const azimuthDeg = beam.azimuthDeg + (this.coarseFitOf(beam)?.bearingOffsetDeg ?? 0);
    return this.walk.samples.filter(
      ({ direction }) => Math.abs(turnDeg(azimuthDeg, direction.azimuthDeg)) < beam.beamwidthDeg / 2,
    );
  }
}

function mirrorOf({ bearingDeg }: Panel, beams: readonly Beam[]): Map<string, Beam> | undefined {
  const asymmetryDeg = (a: Beam, b: Beam): number =>
    Math.hypot(
      turnDeg(bearingDeg, a.azimuthDeg) + turnDeg(bearingDeg, b.azimuthDeg),
      a.elevationDeg - b.elevationDeg,
    );
  const pairs = beams.flatMap((beam) => {
    const partner = beams.reduce((a, b) => (asymmetryDeg(beam, b) < asymmetryDeg(beam, a) ? b : a));
    return asymmetryDeg(beam, partner) < MIRROR_TOLERANCE_DEG ? [[beam.horn, partner] as const] : [];
  });
  const isSymmetric = new Set(pairs.map(([, partner]) => partner)).size === beams.length;
  return isSymmetric && beams.length >= MIN_HORNS_TO_MIRROR ? new Map(pairs) : undefined;
}
