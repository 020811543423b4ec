import type { Beam } from '../../antenna/beam.js';
import type { Crosspoint } from '../../matrix/switch-matrix.js';

/** A period in which a chain belongs to the same users. */
export interface TimeSlice {
  /** The ticket of the group for which the slice began. */
  readonly ticket: number;
  /** The slice starts at the read-back, so that slow relays don't use it up. It is Infinity until then. */
  readonly startMs: number;
}

/** One RF chain of one switch, as the last plan left it. */
export interface Chain {
  readonly switch: string;
  readonly number: number;
  /** How many horns it reaches. */
  readonly hornCount: number;
  /** What the chain does when nobody needs it: turn off, keep its beam, or go to a named beam. */
  readonly idle: 'off' | 'keep' | Beam;
  readonly wantedBeam: Beam | undefined;
  readonly slice: TimeSlice;
  /** To limit relay wear, the chain stays on its horn until this time. */
  readonly dwellEndMs: number;
  /** A user left coverage while on it. Close to the mast a link may well go on working. */
  readonly hasLingeringUser: boolean;
}

/** What one or more users ask for. */
export interface Demand {
  /** The beams that cover the users, best first. */
  readonly beams: readonly Beam[];
  readonly priority: number;
  /** The number of the chain that its radio is cabled to. */
  readonly cabledChain: number | undefined;
  /** The position in the queue. A lower ticket has waited longer. */
  readonly ticket: number;
  /** The chain that the demand had, or that a user who has just joined it had. */
  readonly heldChain: Chain | undefined;
}

/** The operator's orders, which override the users' demands. */
export interface Orders {
  readonly isAllOff: boolean;
  readonly outOfService: ReadonlySet<Beam>;
  /** Holds, and the sweep's step. */
  readonly held: ReadonlyMap<Chain, Beam>;
}

export interface SwitchFacts {
  /** A switch is `recovering` until it has been steady for a while. */
  readonly status: 'up' | 'down' | 'recovering';
  readonly setAside: readonly Crosspoint[];
  /** Chains that were read on a port to which they were not sent. */
  readonly stuck: readonly Crosspoint[];
}

export interface PlanInput {
  readonly nowMs: number;
  /** The length of a time slice. It is Infinity if chains aren't shared. */
  readonly shareMs: number;
  readonly chains: readonly Chain[];
  readonly demands: readonly Demand[];
  readonly orders: Orders;
  /** By switch. */
  readonly facts: ReadonlyMap<string, SwitchFacts>;
}

export const isCabledFor = ({ cabledChain }: Pick<Demand, 'cabledChain'>, chain: Chain): boolean =>
  cabledChain === undefined || cabledChain === chain.number;
