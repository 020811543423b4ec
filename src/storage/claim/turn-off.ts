import { systemClock } from '../../common/clock.js';
import type { Site, SiteSwitch } from '../../site/site.js';
import { createMatrices } from '../../matrix/create-matrices.js';
import type { SwitchMatrix } from '../../matrix/switch-matrix.js';
import { firstReadTimeoutMs } from '../../matrix/switch-settings.js';
import { lockLinks } from './locked-links.js';

/** Returns an error message unless every chain was read back off. */
async function whyNotOff(entry: SiteSwitch, matrix: SwitchMatrix): Promise<string[]> {
  let alarm = '';
  // This comes before `start`, so that a driver program is told to turn off before it is asked anything.
  const isOff = matrix.confirmOff(firstReadTimeoutMs(entry));
  matrix.start((events) => {
    for (const event of events) if (event.kind === 'alarm') alarm = ` ${event.detail}`;
  });
  if (await isOff) return [];
  return [`Switch ${entry.id} did not confirm that every chain is off.${alarm}`];
}

/**
 * Locks real switches, turns them off and reads them back. It connects nothing, so it doesn't read their orders first.
 * It keeps the locks until `storing` ends, so that the next holder finds the new order.
 *
 * Returns a message for each switch that did not confirm. Throws `switch_taken` if another process holds one.
 */
export async function turnSwitchesOff(site: Site, storing: Promise<unknown>): Promise<string[]> {
  const links = await lockLinks(site, { command: 'lensbeam off' });
  const matrices = createMatrices(site.switches, { clock: systemClock, openLink: links.openLink });
  try {
    const attempts = site.switches.map((entry) => whyNotOff(entry, matrices.get(entry.id) as SwitchMatrix));
    return (await Promise.all(attempts)).flat();
  } finally {
    await Promise.all([storing, ...[...matrices.values()].map((matrix) => matrix.stop({ hold: false }))]);
    links.release();
  }
}
