import { itemAt } from '../../../common/lists.js';
import { bisect, refinePeak, subdivide } from '../math/numerics.js';

/** The linear gain along one cut through a pattern. */
export type Cut = (angleRad: number) => number;

const QUARTER_TURN_RAD = Math.PI / 2;

/** The half-power angles on either side of a peak. */
export function halfPowerEdgesRad(cut: Cut, peakRad: number, stepRad: number): [low: number, high: number] {
  const halfPower = cut(peakRad) / 2;
  const isInside = (angleRad: number): boolean =>
    Math.abs(angleRad) < QUARTER_TURN_RAD && cut(angleRad) > halfPower;
  const edgeRad = (strideRad: number): number => {
    let insideRad = peakRad;
    while (isInside(insideRad + strideRad)) insideRad += strideRad;
    return bisect(insideRad, insideRad + strideRad, isInside, 10);
  };
  return [edgeRad(-stepRad), edgeRad(stepRad)];
}

/** The local maxima between two angles, highest first. `stepRad` must put several samples on the narrowest lobe. */
function maximaRad(cut: Cut, lowRad: number, highRad: number, stepRad: number): number[] {
  const [fromRad, toRad] = [Math.max(lowRad, -QUARTER_TURN_RAD), Math.min(highRad, QUARTER_TURN_RAD)];
  const samples = subdivide(fromRad, toRad, Math.ceil((toRad - fromRad) / stepRad)).map((angleRad) => ({
    angleRad,
    gain: cut(angleRad),
  }));
  // A maximum may lie at either end.
  const gainAt = (index: number): number =>
    index < 0 || index === samples.length ? 0 : itemAt(samples, index).gain;
  return samples
    .filter(({ gain }, index) => gain >= gainAt(index - 1) && gain > gainAt(index + 1))
    .sort((a, b) => b.gain - a.gain)
    .map(({ angleRad }) => angleRad);
}

export interface MainLobe {
  readonly peakRad: number;
  readonly gain: number;
  /** The half-power angles. */
  readonly lowRad: number;
  readonly highRad: number;
}

/** The highest lobe within `searchRad` of `nearRad`. */
export function mainLobeOf(cut: Cut, nearRad: number, searchRad: number, stepRad: number): MainLobe {
  const [highestRad = nearRad] = maximaRad(cut, nearRad - searchRad, nearRad + searchRad, stepRad);
  const peakRad = refinePeak(highestRad, stepRad, cut);
  const [lowRad, highRad] = halfPowerEdgesRad(cut, peakRad, stepRad);
  return { peakRad, gain: cut(peakRad), lowRad, highRad };
}

/** The highest side lobe from −90° to 90°, as a fraction of the main lobe's gain. */
export function sidelobeRatio(cut: Cut, { gain, lowRad, highRad }: MainLobe, stepRad: number): number {
  // Sampling can misorder lobes of similar height, so the highest three are all refined.
  const gains = maximaRad(cut, -Infinity, Infinity, stepRad)
    .filter((angleRad) => angleRad < lowRad || angleRad > highRad)
    .slice(0, 3)
    .flatMap((angleRad) => [cut(angleRad), cut(refinePeak(angleRad, stepRad, cut))]);
  // A pattern that falls monotonically has no side lobe, so its level at ±90° is used instead.
  return Math.max(...gains, cut(-QUARTER_TURN_RAD), cut(QUARTER_TURN_RAD)) / gain;
}
