import { itemAt } from '../../common/lists.js';
import { clamp, quantile } from '../../common/numbers.js';

/** Noise alone puts one horn this far ahead. The more horns there are, the better they show the noise themselves. */
const NOISE_LEAD = { dbTimesHorns: 14, maxDb: 3 };
/** Twice this is the lead of a main lobe over side lobes, which counts in full however uneven those are. */
const MAX_NOISE_LEAD_DB = 5;
/** Noise on many horns spreads below its median by this many times the median step between two of them. */
const SPREAD_PER_STEP = 2.5;
/** Noise reaches a smaller weight than this too often. */
export const MIN_CONTRAST_WEIGHT = 0.25;
/** A position that is less certain than this says nothing about which beam covers it. */
const MAX_ERROR_BEAMWIDTHS = 2;

/** Gives 0 for a lead that noise could cause, and rises to 1 at twice that. `spreadDb` is the noise that was seen. */
export function leadWeight(leadDb: number, hornCount: number, spreadDb = 0): number {
  const noiseDb = spreadDb + Math.min(NOISE_LEAD.maxDb, NOISE_LEAD.dbTimesHorns / hornCount);
  return clamp(leadDb / Math.min(MAX_NOISE_LEAD_DB, noiseDb) - 1, 0, 1);
}

/**
 * How clearly some levels show a best beam, from 0 to 1. Noise spreads as far below the median as above it, at any
 * level, but a signal lifts only a few beams. The levels must be in the order of the beam table.
 */
export function contrastWeight(levelsDb: readonly number[], reportCount = 1): number {
  const sorted = Float64Array.from(levelsDb).sort();
  const [lowestDb = 0, middleDb = 0, highestDb = 0] = [0, (sorted.length >> 1) - 1, -1].map((rank) =>
    sorted.at(rank),
  );
  // Overlapping beams differ smoothly, and then the steps between neighbours show that there is less noise than that.
  const stepsDb = levelsDb.slice(1).map((levelDb, index) => Math.abs(levelDb - itemAt(levelsDb, index)));
  const noiseDb = Math.min(middleDb - lowestDb, SPREAD_PER_STEP * quantile(stepsDb, 0.5) || Infinity);
  return leadWeight(highestDb - middleDb, reportCount * sorted.length, noiseDb);
}

/** Gives 1 for an exact position, and a half if its error reaches from a beam's peak to its half-power point. */
export function accuracyWeight(accuracyDeg: number, beamwidthDeg: number): number {
  const errorBeamwidths = accuracyDeg / beamwidthDeg;
  return errorBeamwidths > MAX_ERROR_BEAMWIDTHS ? 0 : 1 / (1 + (2 * errorBeamwidths) ** 2);
}
