import type { Radiation } from '../../antenna/measured-antenna.js';
import { mean } from '../../common/numbers.js';
import { Curve, type CurvePoint } from './curve.js';

export const FEWEST_POINTS = 3;
const HALF_POWER_DB = 3;
/** Farther down than this, a cut shows side lobes and nothing of the main lobe's shape. */
const FLANK_DB = 15;

export interface Cuts {
  /** Angles rise to the right. */
  readonly horizontal: readonly CurvePoint[];
  /** Angles rise upward, and past 90° come down behind. */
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
  if (new Curve(points).points.length < FEWEST_POINTS) return undefined;
  const curve = mirroredIfOneSided(points, notes);
  const { angleDeg, gainDb } = curve.peak(withinDeg);
  return { peakDeg: angleDeg, peakDb: gainDb, relativeDb: (atDeg) => curve.gainDb(atDeg) - gainDb };
}

/** The horizontal cut of a tilted beam runs along its flank: lower than the peak, but of the right shape. */
function showsMainLobe({ peakDb, relativeDb }: NormalisedCut, gainDb: number): boolean {
  return peakDb > gainDb - HALF_POWER_DB || (peakDb > gainDb - FLANK_DB && relativeDb(0) > -1);
}

/** Stands in for a missing cut, as if the beam were round. */
function rotatedCut({ peakDeg, peakDb, relativeDb }: NormalisedCut): NormalisedCut {
  const sidesDb = (offsetDeg: number): number[] => [
    relativeDb(peakDeg + offsetDeg),
    relativeDb(peakDeg - offsetDeg),
  ];
  return { peakDeg: 0, peakDb, relativeDb: (offsetDeg) => mean(sidesDb(offsetDeg).filter(Number.isFinite)) };
}

/** The usual estimate of a whole pattern from two cuts: their losses add. Undefined if neither has points. */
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
