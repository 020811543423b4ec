import type { Beam } from '../../src/antenna/beam.js';
import { BUILT_IN_FREQUENCY_GHZ } from '../../src/antenna/built-in-lenses.js';
import { counted } from '../../src/common/format.js';

/** The frequencies that TR 38.901 covers. */
export const [MIN_FREQUENCY_GHZ, MAX_FREQUENCY_GHZ] = [0.5, 100];
/** Patterns that were measured at either end of one band differ by up to this ratio. */
const BAND_RATIO = 1.1;

export const frequencyOfGhz = ({ frequencyGhz }: Beam): number => frequencyGhz ?? BUILT_IN_FREQUENCY_GHZ;

export const frequenciesOfGhz = (beams: readonly Beam[]): number[] =>
  [...new Set(beams.map(frequencyOfGhz))].sort((a, b) => a - b);

/** Only beams in the same band interfere with each other. */
export const isSameBand = (oneGhz: number, otherGhz: number): boolean =>
  Math.max(oneGhz, otherGhz) <= BAND_RATIO * Math.min(oneGhz, otherGhz);

export function frequencyWarnings(beams: readonly Beam[]): string[] {
  const unstatedCount = beams.filter(({ frequencyGhz }) => frequencyGhz === undefined).length;
  const warnings = frequenciesOfGhz(beams)
    .filter((frequencyGhz) => frequencyGhz < MIN_FREQUENCY_GHZ || frequencyGhz > MAX_FREQUENCY_GHZ)
    .map(
      (frequencyGhz) =>
        `The channel model covers ${MIN_FREQUENCY_GHZ} to ${MAX_FREQUENCY_GHZ} GHz, so its loss at ${frequencyGhz} GHz is extrapolated.`,
    );
  if (unstatedCount > 0)
    warnings.push(
      `The site gives no frequency for ${counted(unstatedCount, 'horn')}, so ${BUILT_IN_FREQUENCY_GHZ} GHz is assumed. ` +
        'To change that, set `channel.frequencyGhz` in the scenario.',
    );
  return warnings;
}
