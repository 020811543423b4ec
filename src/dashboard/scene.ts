import type { SiteView } from '../contract/site-view.js';
import type { Alarm, State, UserState } from '../contract/state.js';
import type { PastMoment } from './history/past.js';
import { type Chain, type ChainCounts, chainsOf } from './parts/chains.js';

/** What is known about the displayed moment. An omitted field is unknown, and is drawn as unknown. */
export interface Scene {
  readonly timeMs: number;
  readonly chains: readonly Chain[];
  readonly users?: readonly UserState[];
  /** The total number of users. It is present if `users` may be truncated. */
  readonly userCount?: number;
  readonly alarms?: readonly Alarm[];
  /** Set only for a past moment. It is true only if the history records an all-off in force. */
  readonly wasAllOff?: boolean;
  /** Present only if the displayed moment is now. */
  readonly live?: State;
}

export function sceneOf(site: ChainCounts, state: State | undefined): Scene {
  if (!state) return { timeMs: 0, chains: chainsOf(site) };
  const { timeMs, switches, users, alarms } = state;
  return { timeMs, chains: chainsOf(site, switches), users, alarms, live: state };
}

export function pastSceneOf(site: SiteView, moment: PastMoment | undefined): Scene {
  if (!moment) return sceneOf(site, undefined);
  const switches = site.switches.map(({ id }) => ({
    id,
    chains: moment.intervals
      .filter((interval) => interval.switch === id)
      .map((interval) => ({ ...interval, state: 'confirmed' as const })),
  }));
  // With neither a route nor an alarm the controller may not have been running, so "no alarms" isn't known.
  const wasRunning = moment.intervals.length + moment.alarms.length > 0;
  return {
    timeMs: moment.timeMs,
    chains: chainsOf(site, switches),
    alarms: wasRunning ? moment.alarms : undefined,
    wasAllOff: wasRunning && moment.wasAllOff,
  };
}

export const isSimulated = ({ linkType }: SiteView['switches'][number]): boolean => linkType === 'emulator';
