import { VirtualClock } from '../../src/common/virtual-clock.js';
import { siteView } from '../../src/controller/site-view.js';
import { Masts } from '../../src/server/fleet/masts.js';
import { virtualSite } from '../support/virtual-site.js';

/** A fleet that has received one mast's site and state, in virtual time. */
export async function fleetOfOne() {
  const { station, place } = await virtualSite();
  await place('ue', 'H2');
  const clock = new VirtualClock();
  const masts = new Masts(clock);
  const hear = (topic: string, message: unknown, isRetained = false) =>
    masts.receive(
      `lensbeam/${topic}`,
      Buffer.from(typeof message === 'string' ? message : JSON.stringify(message)),
      isRetained,
    );
  const [site, state] = [siteView(station.site), station.state()];
  hear('a/site', site, true);
  hear('a/state', state);
  return { clock, masts, hear, site, state, first: () => masts.views()[0]! };
}
