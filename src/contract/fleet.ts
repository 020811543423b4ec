import type { SiteView } from './site-view.js';
import type { State } from './state.js';

/**
 * A user or chain from a newer mast. A state that the fleet doesn't know becomes `unknown`, with the original in
 * `newerState`.
 */
export interface WithNewerState {
  readonly state: string;
  readonly newerState?: string;
}

export interface MastView {
  readonly id: string;
  /** Null while the mast is silent. The list of users may be truncated, and has the served ones first. */
  readonly state: State | null;
  /** The number of users, including those that were left out of `state`. */
  readonly userCount: number;
  /** This is by the fleet's clock. It is null if the mast has sent no state since the fleet started. */
  readonly lastHeardTimeMs: number | null;
}

/** `GET /api/v1/fleet`, and the `state` event of `lensbeam fleet`. */
export interface FleetState {
  readonly timeMs: number;
  readonly isBrokerConnected: boolean;
  /** This increases whenever `GET /api/v1/fleet/sites` changes. */
  readonly sitesRevision: number;
  /** Sorted by id. */
  readonly masts: MastView[];
  readonly malformedMessageCount: number;
}

/** `GET /api/v1/fleet/sites`. */
export interface FleetSites {
  readonly sitesRevision: number;
  readonly sites: { readonly id: string; readonly site: SiteView }[];
}
