import type { Radiation } from '../../antenna/measured-antenna.js';
import { mean } from '../../common/numbers.js';
import { Curve, type CurvePoint } from './curve.js';

export const MIN_POINTS = 3;
const HALF_POWER_DB = 3;
/** A cut that peaks this far below the beam shows only side lobes, and nothing of the main lobe's shape. */
const MAIN_LOBE_DEPTH_DB = 15;

export interface Cuts {
  /** Angles increase to the right. */
  readonly horizontal: readonly CurvePoint[];
  /** Angles increase upward, and continue past 90° to the back. */
  readonly vertical: readonly CurvePoint[];
}

/** A cut, with its gains relative to its own peak. */
interface NormalisedCut {
  readonly peakDeg: number;
  readonly peakDb: number;
  readonly relativeDb: (angleDeg: number) => number;
}

/** A symmetric beam is often exported from its axis to one side only. */
function mirroredIfOneSided(points: readonly CurvePoint[], notes: string[]): Curve {
  const curve = new Curve(points);
  const sides = new Set(curve.points.map(([angleDeg]) => Math.sign(angleDeg % 180)));
  const isHalf = !(sides.has(1) && sides.has(-1)) && curve.gainDb(0) > curve.peak().gainDb - HALF_POWER_DB;
  if (!isHalf) return curve;
  notes.push('A cut covers one side of the axis only, so the other side is taken to mirror it.');
  return new Curve([...points, ...points.map(([angleDeg, gainDb]): CurvePoint => [-angleDeg, gainDb])]);
}

function normalisedCut(
  points: readonly CurvePoint[],
  withinDeg: number,
  notes: string[],
): NormalisedCut | undefined {
  if (new Curve(points).points.length < MIN_POINTS) return undefined;
  const curve = mirroredIfOneSided(points, notes);
  const { angleDeg, gainDb } = curve.peak(withinDeg);
  return { peakDeg: angleDeg, peakDb: gainDb, relativeDb: (atDeg) => curve.gainDb(atDeg) - gainDb };
}

/** The horizontal cut of a tilted beam misses the peak, but still has the main lobe's shape. */
function showsMainLobe({ peakDb, relativeDb }: NormalisedCut, gainDb: number): boolean {
  return peakDb > gainDb - HALF_POWER_DB || (peakDb > gainDb - MAIN_LOBE_DEPTH_DB && relativeDb(0) > -1);
}

/** Replaces a missing cut, by assuming that the beam is rotationally symmetric. */
function rotatedCut({ peakDeg, peakDb, relativeDb }: NormalisedCut): NormalisedCut {
  const sidesDb = (offsetDeg: number): number[] => [
    relativeDb(peakDeg + offsetDeg),
    relativeDb(peakDeg - offsetDeg),
  ];
  return { peakDeg: 0, peakDb, relativeDb: (offsetDeg) => mean(sidesDb(offsetDeg).filter(Number.isFinite)) };
}

/**
 * Estimates the whole pattern by the summing method, which adds the two cuts' losses in dB. Gives undefined if neither
 * cut has enough points.
 */
export function radiationFromCuts(cuts: Cuts, notes: string[]): Radiation | undefined {
  let horizontal = normalisedCut(cuts.horizontal, 180, notes);
  let vertical = normalisedCut(cuts.vertical, 90, notes);
  const gainDb = Math.max(horizontal?.peakDb ?? -Infinity, vertical?.peakDb ?? -Infinity);
  if (horizontal && !showsMainLobe(horizontal, gainDb)) horizontal = undefined;
  if (vertical && !showsMainLobe(vertical, gainDb)) vertical = undefined;
  const known = horizontal ?? vertical;
  if (!known) return undefined;
  if (!horizontal || !vertical) {
    notes.push(
      `No ${horizontal ? 'vertical' : 'horizontal'} cut passes through the main lobe, so the beam is taken to be round.`,
    );
  }
  const [across, upward] = [horizontal ?? rotatedCut(known), vertical ?? rotatedCut(known)];
  return {
    peak: { azimuthDeg: across.peakDeg, elevationDeg: upward.peakDeg, gainDb },
    gainDb: (azimuthDeg, elevationDeg) =>
      gainDb + across.relativeDb(azimuthDeg) + upward.relativeDb(elevationDeg),
  };
}
