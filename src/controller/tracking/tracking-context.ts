import type { Beam } from '../../antenna/beam.js';

/** What beam selection needs besides the reports: the present time, and the user's present assignment. */
export interface TrackingContext {
  readonly monotonicMs: number;
  readonly timeMs: number;
  /** The monotonic time at which the report arrived. It is earlier than now if the report waited in a queue. */
  readonly arrivedMs?: number;
  /** The beam that the plan assigns to the user. The switch may not have confirmed it yet. */
  readonly beam: Beam | undefined;
  /** How long the last move of that beam's switch took. */
  readonly switchingMs: number;
  /** That switch has relays, which must be spared. */
  readonly isMechanical?: boolean;
}

/** What a `Prober` needs to know about its user's chain. All times are monotonic. */
export interface ChainView {
  /** The beam that the chain was confirmed on throughout. Undefined if it moved, or the user had no chain. */
  beamDuring(fromMs: number, toMs: number): Beam | undefined;
  /** The times at which the user left a beam or reached one, oldest first. */
  movesSince(sinceMs: number): number[];
  /** The share of a mechanical switch's probe budget that is in use. Above 1, no search may begin. */
  readonly budgetUsed: number;
  /** Counts the chain's last move, or the one that it is about to make, against that budget. */
  chargeMove(move: 'last' | 'next'): void;
  /** When the chain was confirmed on the assigned beam. Undefined while it is not. */
  readonly confirmedSinceMs: number | undefined;
  /** The switch's `minDwellMs` keeps the chain on its beam until this time. */
  readonly dwellEndMs: number;
  /** The user has a chain, and shares it with nobody of its own priority or a higher one. */
  readonly isExclusive: boolean;
  /** The plan has the beam on some chain. */
  isConnected(beam: Beam): boolean;
  /** False if the horn is out of service, set aside, or on a switch that is down. */
  isUsable(beam: Beam): boolean;
}
