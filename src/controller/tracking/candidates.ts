import type { Beam } from '../../antenna/beam.js';
import { directionOf } from '../../antenna/direction.js';
import type { BeamRanking } from './beam-ranking.js';

/**
 * The candidate beams for a user to measure, most likely first: its first choice, the beams that the learned map has
 * seen to be best there, its other choices, and then the rest by main-lobe gain.
 */
export function candidatesFor(
  { choices, probeCount = 0, direction, mapScores }: BeamRanking,
  beams: readonly Beam[],
): Beam[] {
  const [best = choices[0]?.beam, ...others] = choices.slice(probeCount).map(({ beam }) => beam);
  if (!best) return [];
  const userDirection = direction ?? directionOf(best.azimuthDeg, best.elevationDeg);
  const byGain = beams
    .map((beam) => ({ beam, levelDb: beam.pattern.mainLobeDbi(userDirection) - beam.lossDb }))
    .sort((a, b) => b.levelDb - a.levelDb);
  return [...new Set([best, ...(mapScores?.winners() ?? []), ...others, ...byGain.map(({ beam }) => beam)])];
}
