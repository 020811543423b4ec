import { type Beam, type Choice, rankBeams } from '../../antenna/beam.js';
import type { Direction } from '../../antenna/direction.js';
import { directionTo, type Place, rangeOfM } from '../../antenna/place.js';
import type { Site } from '../../site/site.js';
import type { Votes } from './votes.js';

/** The beams that one user could use. The planner weighs this against every other user's. */
export interface Aim {
  /** The beams that cover the user, the one it should be on first. None means out of coverage. */
  readonly choices: readonly Choice[];
  /** This many of the first choices are only to be tried. */
  readonly probeCount?: number;
  /** It has left its beam to probe, and must not lose its chain to an equal before it is back. */
  readonly keepsChain?: boolean;
  readonly direction?: Direction;
  readonly rangeM?: number;
  /** What the learned map says of the user's place. */
  readonly votes?: Votes;
  /** Call `review` after this long, unless a report comes first. */
  readonly reviewInMs?: number;
}

/** What a follower needs to know besides the reports: the time, and how its user is being steered. */
export interface Situation {
  readonly monotonicMs: number;
  readonly timeMs: number;
  /** When the report came, if it has waited to be read. */
  readonly arrivedMs?: number;
  /** The beam that the plan assigns to the user now. It need not be confirmed. */
  readonly beam: Beam | undefined;
  /** How long its switch last took to move. */
  readonly switchingMs: number;
}

/** What a prober needs to know of its user's chain. Times are monotonic. */
export interface ChainView {
  /** The beam on which the user's chain was confirmed then. None if it was moving, or the user had no chain. */
  beamAt(atMs: number): Beam | undefined;
  /** Since when it has been confirmed on the beam that the plan assigns. */
  readonly confirmedSinceMs: number | undefined;
  readonly dwellEndMs: number;
  /** The user has a chain, and shares it with nobody of its own priority or a higher one. */
  readonly isAlone: boolean;
  /** False if the horn is out of service, set aside, or on a switch that is down. */
  isUsable(beam: Beam): boolean;
}

/** In dBm, by horn. */
export type Levels = Readonly<Record<string, number>>;

/** Where a user is, seen from the antenna. */
export interface LineOfSight {
  readonly direction: Direction;
  readonly rangeM?: number;
}

export const lineOfSightTo = ({ mast }: Site, place: Place): LineOfSight => ({
  direction: directionTo(mast, place),
  rangeM: rangeOfM(place),
});

/** By the learned map's votes if it has any there, and otherwise by geometry. */
export function aimAt({ beams, mast }: Site, { direction, rangeM }: LineOfSight, votes?: Votes): Aim {
  if ((rangeM ?? 0) > (mast.maxRangeM ?? Infinity)) return { choices: [], direction, rangeM };
  return {
    choices: votes?.choices() ?? rankBeams(beams, direction, mast.minGainDbi),
    direction,
    rangeM,
    votes,
  };
}
