import { type Choice, rankBeams } from '../../antenna/beam.js';
import type { Direction } from '../../antenna/direction.js';
import { directionTo, type LocalPosition, rangeOfM } from '../../antenna/position.js';
import type { Site } from '../../site/site.js';
import type { BeamScores } from './beam-scores.js';

/** The beams that one user could use, in order of preference. The planner weighs this against other users' rankings. */
export interface BeamRanking {
  /** The beams that cover the user, best first. The list is empty if the user is out of coverage. */
  readonly choices: readonly Choice[];
  /** How many of the first choices are probes: beams to measure briefly, and not to stay on. */
  readonly probeCount?: number;
  /** Only this many of the first choices count as serving the user if they are connected for somebody else. */
  readonly shareableCount?: number;
  /** The user has left its serving beam to probe. Until it is back, no user of equal priority may take its chain. */
  readonly keepsChain?: boolean;
  readonly direction?: Direction;
  readonly rangeM?: number;
  /** The learned map's scores at the user's position, if the map has data there. */
  readonly mapScores?: BeamScores;
  /** The ranking may change with time alone, so call `review` after this long, unless a report comes first. */
  readonly reviewInMs?: number;
}

/** RSRP in dBm, by the horn's id. */
export type RsrpByHorn = Readonly<Record<string, number>>;

/** A user's position as seen from the antenna. */
export interface LineOfSight {
  readonly direction: Direction;
  readonly rangeM?: number;
  /** One standard deviation of the direction. */
  readonly accuracyDeg?: number;
}

export const lineOfSightTo = ({ mast }: Site, position: LocalPosition): LineOfSight => ({
  direction: directionTo(mast, position),
  rangeM: rangeOfM(position),
});

/** Ranks the beams by the learned map's scores if there are any, and otherwise by the antenna patterns. */
export function rankingAt(
  { beams, mast }: Site,
  { direction, rangeM }: LineOfSight,
  mapScores?: BeamScores,
): BeamRanking {
  if ((rangeM ?? 0) > (mast.maxRangeM ?? Infinity)) return { choices: [], direction, rangeM };
  return {
    choices: mapScores?.choices() ?? rankBeams(beams, direction, mast.minGainDbi),
    direction,
    rangeM,
    mapScores,
  };
}
