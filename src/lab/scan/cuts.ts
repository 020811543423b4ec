import type { Beam } from '../../antenna/beam.js';
import { turnDeg } from '../../common/angles.js';
import { quantile, range, round } from '../../common/numbers.js';
import { Curve, type CurvePoint } from '../../formats/patterns/curve.js';
import { alongCut, type Panel } from '../../site/panel-beams.js';
import type { Site } from '../../site/site.js';
import { peakOf } from './peak.js';
import type { ScanLog } from './scan-log.js';
import type { ScanPlan } from './scan-plan.js';

/** A horn's pattern in dBi, by the angle to the right of its panel's front. */
export interface HornCut {
  readonly beam: Beam;
  readonly points: readonly CurvePoint[];
  readonly peakDbi: number;
}

export interface ScanCuts {
  /** Only the horns whose beam the scan shows. */
  readonly cuts: readonly HornCut[];
  /** With a reference horn. Otherwise the levels are shifted, all alike, to meet the site file's gains. */
  readonly isAbsolute: boolean;
  readonly warnings: readonly string[];
}

/** A beam that passes this far above or below the cut has its peak somewhere else. */
const OFF_THE_CUT_DB = 0.3;
/** This far under the strongest horn, a lobe where the site file expects none is taken for a side lobe. */
const SIDELOBE_DB = 8;
const DEAD_DB = 25;

interface Found {
  readonly beam: Beam;
  readonly points: readonly CurvePoint[];
  readonly peak: CurvePoint | string;
  /** The highest reading, less the gain that the site file expects. */
  readonly offsetDb: number;
  readonly isExpected: boolean;
}

function find(beam: Beam, panel: Panel, plan: ScanPlan, log: ScanLog): Found {
  const ownDeg = (tableDeg: number): number => turnDeg(panel.bearingDeg, plan.frontDeg - tableDeg);
  // A site's gains leave `lossDb` out, and the meter saw it.
  const { points } = new Curve(
    plan.anglesDeg
      .flatMap((angleDeg) => log.get(angleDeg, beam.port) ?? [])
      .map(({ tableDeg, levelDb }) => [ownDeg(tableDeg), levelDb + beam.lossDb]),
  );
  const comesWithinDb = (anglesDeg: readonly number[], withinDb: number): boolean =>
    anglesDeg.some(
      (angleDeg) => beam.pattern.mainLobeDbi(alongCut(panel, angleDeg)) > beam.gainDbi - withinDb,
    );
  const isOnTheCut = comesWithinDb(
    range(-1800, 1800).map((tenths) => tenths / 10),
    OFF_THE_CUT_DB,
  );
  return {
    beam,
    points,
    peak: isOnTheCut ? peakOf(points, plan.stepDeg) : 'its beam lies above or below the plane of the scan',
    offsetDb: Math.max(...points.map(([, levelDb]) => levelDb)) - beam.gainDbi,
    isExpected: isOnTheCut && comesWithinDb(plan.anglesDeg.map(ownDeg), 3),
  };
}

/** A pattern's peak is its highest point, so the fitted peak is put in, and noise is kept under it. */
function withPeak(points: readonly CurvePoint[], [peakDeg, peakDb]: CurvePoint): CurvePoint[] {
  return points
    .filter(([angleDeg]) => Math.abs(angleDeg - peakDeg) > 0.01)
    .map(([angleDeg, levelDb]): CurvePoint => [angleDeg, Math.min(levelDb, peakDb - 0.01)])
    .concat([[peakDeg, peakDb]])
    .sort(([a], [b]) => a - b);
}

export function cutsOf(site: Site, plan: ScanPlan, log: ScanLog): ScanCuts {
  const found = site.panels.flatMap((panel) =>
    plan.beams.filter((beam) => beam.panel === panel.id).map((beam) => find(beam, panel, plan, log)),
  );
  const strongestDb = Math.max(...found.map(({ offsetDb }) => offsetDb));
  const warnings: string[] = [];
  const offsetsDb: number[] = [];
  const shown = found.flatMap(({ beam, points, peak, offsetDb, isExpected }) => {
    const underDb = strongestDb - offsetDb;
    if (isExpected && underDb > DEAD_DB && points.length === plan.anglesDeg.length) {
      // Left as it was, the site would go on sending users to it.
      warnings.push(`${beam.horn} is dead: ${Math.round(underDb)} dB down. Check its cable and its port.`);
      return { beam, points };
    }
    const isSidelobe = !isExpected && underDb > SIDELOBE_DB && typeof peak !== 'string';
    if (typeof peak === 'string' || isSidelobe) {
      const reason = isSidelobe ? 'its beam lies outside the scan' : (peak as string);
      warnings.push(`${beam.horn} is left as it was, since ${reason}.`);
      return [];
    }
    offsetsDb.push(peak[1] - beam.gainDbi);
    return { beam, points: withPeak(points, peak) };
  });
  const reference = plan.isSimulated ? undefined : site.bench.reference;
  // The median, so that one weak horn doesn't move the others.
  const isotropicDb = reference ? reference.levelDb - reference.gainDbi : quantile(offsetsDb, 0.5);
  const cuts = shown.map(({ beam, points: levels }): HornCut => {
    const points = levels.map(([angleDeg, levelDb]): CurvePoint => [
      round(angleDeg, 3),
      round(levelDb - isotropicDb, 3),
    ]);
    return { beam, points, peakDbi: Math.max(...points.map(([, gainDbi]) => gainDbi)) };
  });
  return { cuts: offsetsDb.length > 0 ? cuts : [], isAbsolute: reference !== undefined, warnings };
}
