import type { Command } from 'commander';
import { type Release, releaseAt } from '../controller-all-off.js';
import { examples } from '../options.js';
import { addOrderOptions, controllerUrlFor, type OrderOptions } from '../order-options.js';
import { print } from '../output.js';

async function release({ url, config, dataDir }: OrderOptions, command: Command): Release {
  if (config === undefined) return releaseAt(url);
  // This is loaded on demand, because a plain `on` needs neither the site file reader nor SQLite.
  const { releaseSite } = await import('../site-release.js');
  return releaseSite(config, dataDir, controllerUrlFor(command));
}

async function run(options: OrderOptions, command: Command): Promise<void> {
  const horns = await release(options, command);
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
