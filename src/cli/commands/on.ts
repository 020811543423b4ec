import type { Command } from 'commander';
import { LensbeamError } from '../../common/errors.js';
import { loadSite, type Site } from '../../files/site/site.js';
import {
  askHolder,
  describeHolder,
  type HolderReply,
  type HolderRequest,
  lockNamesOf,
} from '../../storage/claim/switch-locks.js';
import { releaseStoredAllOff } from '../../storage/orders/stored-all-off.js';
import { examples } from '../options.js';
import { addOrderOptions, controllerUrlFor, type OrderOptions } from '../order-options.js';
import { print, printNote } from '../output.js';
import { clientFor, orderAlarms } from '../remote.js';

/** Each of these releases the all-off, and gives the horns that are still out of service. */
type Release = Promise<readonly { horn: string }[]>;

const askHolders = (site: Site, request: HolderRequest): Promise<(HolderReply | undefined)[]> =>
  Promise.all(site.switches.map(async (entry) => askHolder(await lockNamesOf(site, entry), request)));

async function releaseAt(url: string): Release {
  const client = clientFor(url);
  const { outOfService, stored } = await client.releaseAllOff();
  if (!stored) for (const alarm of await orderAlarms(client)) printNote(alarm);
  return outOfService;
}

async function releaseStored(site: Site, dataDir: string | undefined): Release {
  const { folder, orders } = await releaseStoredAllOff(site, dataDir);
  if (orders.unreadReason)
    printNote(`The orders in ${folder} could not be read, so horns out of service may have been forgotten.`);
  await askHolders(site, 'released');
  return orders.outOfService;
}

async function releaseSite(
  site: Site,
  dataDir: string | undefined,
  urlFor: (ownUrl: string) => string,
): Release {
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

async function run({ url, config, dataDir }: OrderOptions, command: Command): Promise<void> {
  const horns = await (config === undefined
    ? releaseAt(url)
    : releaseSite(loadSite(config), dataDir, controllerUrlFor(command)));
  print('The all-off is released. Beams may be connected at any moment.');
  for (const id of new Set(horns.map(({ horn }) => horn))) print(`${id} is still out of service.`);
}

export function define(command: Command): void {
  addOrderOptions(command)
    .description('Release an all-off, so that beams may be connected again.')
    .addHelpText(
      'after',
      examples('lensbeam on', 'lensbeam on --url http://127.0.0.1:8028', 'lensbeam on --config site.yaml'),
    )
    .action(run);
}
