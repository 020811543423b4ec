import type { VNode } from 'preact';
import type { SiteView } from '../../contract/site-view.js';
import { isSimulated } from '../scene.js';

export function SimulatedBadge({ site }: { site: SiteView }): VNode | null {
  const ids = site.switches.filter(isSimulated).map(({ id }) => id);
  if (ids.length === 0) return null;
  return (
    <span class="badge simulated" title="The switch is emulated. No hardware is driven.">
      {site.switches.length === 1
        ? 'Simulated switch'
        : ids.length === site.switches.length
          ? 'Simulated switches'
          : `Simulated: ${ids.join(', ')}`}
    </span>
  );
}
