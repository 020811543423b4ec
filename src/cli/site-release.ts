import { LensbeamError } from '../common/errors.js';
import { loadSite } from '../formats/site/site-file.js';
import type { Site } from '../site/site.js';
import {
  askHolder,
  describeHolder,
  type HolderReply,
  type HolderRequest,
  lockNamesOf,
} from '../storage/claim/switch-locks.js';
import { releaseStoredAllOff } from '../storage/orders/stored-all-off.js';
import { type Release, releaseAt } from './controller-all-off.js';
import { printNote } from './output.js';

const askHolders = (site: Site, request: HolderRequest): Promise<(HolderReply | undefined)[]> =>
  Promise.all(site.switches.map(async (entry) => askHolder(await lockNamesOf(site, entry), request)));

async function releaseStored(site: Site, dataDir: string | undefined): Release {
  const { folder, orders } = await releaseStoredAllOff(site, dataDir);
  if (orders.unreadReason)
    printNote(`The orders in ${folder} could not be read, so horns out of service may have been forgotten.`);
  await askHolders(site, 'released');
  return orders.outOfService;
}

/** Releases a site's all-off through its controllers, and in the data folder for switches that have none. */
export async function releaseSite(
  config: string,
  dataDir: string | undefined,
  urlFor: (ownUrl: string) => string,
): Release {
  const site = loadSite(config);
  const urls = new Set<string | undefined>();
  for (const holder of await askHolders(site, 'who')) {
    if (holder === 'silent' || holder?.url === null)
      throw new LensbeamError('switch_taken', `A switch is held by ${describeHolder(holder)}. Try again.`);
    urls.add(holder?.url);
  }
  const horns = [];
  for (const url of urls)
    horns.push(...(await (url ? releaseAt(urlFor(url)) : releaseStored(site, dataDir))));
  return horns;
}
