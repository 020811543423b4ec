import type { Beam } from '../../antenna/beam.js';
import { turnDeg } from '../../common/angles.js';
import { quantile, range, round } from '../../common/numbers.js';
import { Curve, type CurvePoint } from '../../formats/patterns/curve.js';
import { directionInPanelPlane, type Panel } from '../../site/panel-beams.js';
import type { Site } from '../../site/site.js';
import { findPeak } from './peak.js';
import type { ScanLog } from './scan-log.js';
import type { ScanPlan } from './scan-plan.js';

/** A horn's azimuth cut: its gain in dBi against the angle to the right of its panel's boresight. */
export interface HornCut {
  readonly beam: Beam;
  readonly points: readonly CurvePoint[];
  readonly peakDbi: number;
}

export interface ScanCuts {
  /** Only the horns whose beam was found, or that are dead. */
  readonly cuts: readonly HornCut[];
  /** True with a reference horn. Otherwise one common offset aligns the levels with the site file's gains. */
  readonly isAbsolute: boolean;
  readonly warnings: readonly string[];
}

/** If the scan plane passes this far below a beam's peak gain, the peak lies outside that plane. */
const MAX_OFF_PLANE_LOSS_DB = 0.3;
/** A peak this far below the strongest horn is taken for a side lobe, if the site file expects no beam in the scan. */
const SIDELOBE_DB = 8;
const DEAD_DB = 25;

interface HornReadings {
  readonly beam: Beam;
  readonly points: readonly CurvePoint[];
  readonly peak: CurvePoint | string;
  /** The highest reading, minus the gain that the site file expects. */
  readonly offsetDb: number;
  readonly isExpected: boolean;
}

function analyseHorn(beam: Beam, panel: Panel, plan: ScanPlan, log: ScanLog): HornReadings {
  const panelAngleDeg = (tableDeg: number): number => turnDeg(panel.bearingDeg, plan.frontDeg - tableDeg);
  // A site file's gains exclude `lossDb`, but the meter's readings include it.
  const { points } = new Curve(
    plan.anglesDeg
      .flatMap((angleDeg) => log.get(angleDeg, beam.port) ?? [])
      .map(({ tableDeg, levelDb }) => [panelAngleDeg(tableDeg), levelDb + beam.lossDb]),
  );
  const comesWithinDb = (anglesDeg: readonly number[], withinDb: number): boolean =>
    anglesDeg.some(
      (angleDeg) =>
        beam.pattern.mainLobeDbi(directionInPanelPlane(panel, angleDeg)) > beam.gainDbi - withinDb,
    );
  const isInScanPlane = comesWithinDb(
    range(-1800, 1800).map((tenths) => tenths / 10),
    MAX_OFF_PLANE_LOSS_DB,
  );
  return {
    beam,
    points,
    peak: isInScanPlane
      ? findPeak(points, plan.stepDeg)
      : 'its beam lies above or below the plane of the scan',
    offsetDb: Math.max(...points.map(([, levelDb]) => levelDb)) - beam.gainDbi,
    isExpected: isInScanPlane && comesWithinDb(plan.anglesDeg.map(panelAngleDeg), 3),
  };
}

/**
 * Inserts the fitted peak, and clips noise to just below it, because a pattern's highest point is taken as its peak.
 */
function withPeak(points: readonly CurvePoint[], [peakDeg, peakDb]: CurvePoint): CurvePoint[] {
  return points
    .filter(([angleDeg]) => Math.abs(angleDeg - peakDeg) > 0.01)
    .map(([angleDeg, levelDb]): CurvePoint => [angleDeg, Math.min(levelDb, peakDb - 0.01)])
    .concat([[peakDeg, peakDb]])
    .sort(([a], [b]) => a - b);
}

export function computeCuts(site: Site, plan: ScanPlan, log: ScanLog): ScanCuts {
  const found = site.panels.flatMap((panel) =>
    plan.beams.filter((beam) => beam.panel === panel.id).map((beam) => analyseHorn(beam, panel, plan, log)),
  );
  const strongestDb = Math.max(...found.map(({ offsetDb }) => offsetDb));
  const warnings: string[] = [];
  const offsetsDb: number[] = [];
  const shown = found.flatMap(({ beam, points, peak, offsetDb, isExpected }) => {
    const belowStrongestDb = strongestDb - offsetDb;
    if (isExpected && belowStrongestDb > DEAD_DB && points.length === plan.anglesDeg.length) {
      // The measured pattern is kept, or the controller would go on steering users to this horn.
      warnings.push(
        `${beam.horn} is dead: ${Math.round(belowStrongestDb)} dB down. Check its cable and its port.`,
      );
      return { beam, points };
    }
    const isSidelobe = !isExpected && belowStrongestDb > SIDELOBE_DB && typeof peak !== 'string';
    if (typeof peak === 'string' || isSidelobe) {
      const reason = isSidelobe ? 'its beam lies outside the scan' : (peak as string);
      warnings.push(`${beam.horn} is left unchanged, because ${reason}.`);
      return [];
    }
    offsetsDb.push(peak[1] - beam.gainDbi);
    return { beam, points: withPeak(points, peak) };
  });
  const reference = plan.isSimulated ? undefined : site.bench.reference;
  // The median is used, so that one weak horn does not shift the others.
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
