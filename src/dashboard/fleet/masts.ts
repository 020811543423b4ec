import { useMemo } from 'preact/hooks';
import type { LensbeamClient } from '../../contract/client.js';
import type { FleetSites, FleetState, WithNewerState } from '../../contract/fleet.js';
import type { SiteView } from '../../contract/site-view.js';
import type { LiveData } from '../connection/use-live-data.js';
import { usePolled } from '../parts/use-polled.js';
import { type Scene, sceneOf } from '../scene.js';

export interface Mast {
  readonly id: string;
  /** Undefined until the mast has described itself. */
  readonly site: SiteView | undefined;
  readonly scene: Scene;
  readonly lastHeardTimeMs: number | null;
}

export const reportedStateOf = ({ state, newerState }: WithNewerState): string => newerState ?? state;

/** True if a mast is silent, has an alarm, or has an all-off in force. */
export const needsAttention = ({ scene: { live } }: Mast): boolean =>
  !live || live.alarms.length > 0 || live.controls.allOff !== null;

export const loadSites = (client: LensbeamClient): Promise<FleetSites> =>
  client.request('GET', 'fleet/sites');

/** The sites are fetched on each connection, and again whenever the fleet's `sitesRevision` changes. */
function useSites({ metadata, update, client }: LiveData<FleetSites, FleetState>): FleetSites | undefined {
  const newest = useMemo(() => ({ sites: metadata }), [metadata]);
  const isOutdated = update && update.sitesRevision !== newest.sites?.sitesRevision;
  usePolled(isOutdated ? 'outdated' : undefined, async () => (newest.sites = await loadSites(client)));
  return newest.sites;
}

/** Without a live update every mast that was known is still listed, as silent. */
export function useMasts(liveData: LiveData<FleetSites, FleetState>): Mast[] {
  const sites = new Map(useSites(liveData)?.sites.map(({ id, site }) => [id, site]));
  const views =
    liveData.update?.masts ??
    [...sites.keys()].map((id) => ({ id, state: null, userCount: 0, lastHeardTimeMs: null }));
  return views.map(({ id, state, userCount, lastHeardTimeMs }) => {
    const site = sites.get(id);
    const scene = sceneOf(
      site ?? { switches: state?.switches.map(({ id, chains }) => ({ id, chains: chains.length })) ?? [] },
      state ?? undefined,
    );
    return { id, site, lastHeardTimeMs, scene: state ? { ...scene, userCount } : scene };
  });
}
