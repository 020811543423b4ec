import type { Command } from 'commander';
import { LensbeamError } from '../../common/errors.js';
import { allOffAt, type OffOutcome } from '../controller-all-off.js';
import { examples } from '../options.js';
import { addOrderOptions, controllerUrlFor, type OrderOptions } from '../order-options.js';
import { EXIT_CHECK_FAILED, print, printNote } from '../output.js';

async function turnOff({ url, config, dataDir }: OrderOptions, command: Command): Promise<OffOutcome> {
  if (config === undefined) return allOffAt(url);
  // This is loaded on demand, because loading the drivers would delay every plain `off`.
  const { turnSiteOff } = await import('../site-all-off.js');
  return turnSiteOff(config, dataDir, controllerUrlFor(command));
}

async function run(options: OrderOptions, command: Command): Promise<void> {
  const { notes, unconfirmed, unstored } = await turnOff(options, command).catch((error: unknown) => {
    if (!(error instanceof LensbeamError)) throw error;
    const hint =
      error.code === 'unreachable' ? ' If no controller is running, add --config with the site file.' : '';
    throw new LensbeamError(error.code, `NOT CONFIRMED: a beam may be on. ${error.message}${hint}`);
  });
  const promise = unstored.length === 0 ? ' The chains stay off until `lensbeam on`.' : '';
  if (unconfirmed.length === 0) print(`Every chain was read back off.${promise}`);
  else printNote(`NOT CONFIRMED: a beam may be on. ${unconfirmed.join(' ')}`);
  if (unstored.length > 0) printNote(`NOT STORED: a restart may turn the beams on. ${unstored.join(' ')}`);
  for (const note of notes) print(note);
  if (unconfirmed.length + unstored.length > 0) process.exitCode = EXIT_CHECK_FAILED;
}

export function define(command: Command): void {
  addOrderOptions(command)
    .description(
      'Turn every chain off until `lensbeam on`. Exits with 1 unless that is stored and read back.',
    )
    .addHelpText('after', '\nSoftware is no substitute for an interlock on the amplifier.')
    .addHelpText(
      'after',
      examples('lensbeam off', 'lensbeam off --url http://127.0.0.1:8028', 'lensbeam off --config site.yaml'),
    )
    .action(run);
}
