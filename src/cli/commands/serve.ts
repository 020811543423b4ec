import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import type { Logger } from 'pino';
import { LensbeamError } from '../../common/errors.js';
import { loadSite } from '../../formats/site/site-file.js';
import { type Claim, claimSwitches } from '../../storage/claim/claim-switches.js';
import { realPathOf } from '../../storage/claim/switch-address.js';
import type { Holder } from '../../storage/claim/switch-locks.js';
import { DEFAULT_DATA_DIR } from '../../storage/data-folder.js';
import { refuseDemoFolder } from '../../storage/demo-folder.js';
import { shellSettings } from '../listening.js';
import { dataDirOption, examples } from '../options.js';
import { type RunningService, runService } from '../service-process.js';
import { addServingOptions, openController, type ServingOptions } from '../serving.js';

async function logOtherFolders(
  { found, storage }: Claim,
  { dataDir }: ServingOptions,
  log: Logger,
): Promise<void> {
  const [own, here] = await Promise.all([storage.folder.path, DEFAULT_DATA_DIR].map(realPathOf));
  for (const folder of found.folders)
    if (folder !== own)
      log.warn(`Orders were found in ${folder}. They are obeyed, and kept in ${own} from now on.`);
  for (const folder of found.lostFolders ?? [])
    log.warn(`${folder} held orders for these switches, and is gone. Those orders are no longer in force.`);
  if (dataDir === undefined && here !== own && existsSync(DEFAULT_DATA_DIR))
    log.warn(
      `The history and the map in ${here} are not used. To use them, name that folder with --data-dir.`,
    );
}

async function open(options: ServingOptions): Promise<RunningService> {
  const site = loadSite(options.config);
  const settings = shellSettings(options);
  const { log } = settings;
  const holder: Holder = { command: 'lensbeam serve', url: null };
  const claim = await claimSwitches(site, holder, {
    dataDir: options.dataDir,
    onProgramLog: (line, id) => log.info({ switch: id }, `Switch ${id}: ${line}`),
  });
  const { folder } = claim.storage;
  if (claim.found.refusal) throw new LensbeamError('orders_unreadable', claim.found.refusal);
  refuseDemoFolder(folder);
  await logOtherFolders(claim, options, log);
  const service = await openController(site, { ...settings, folder, claim });
  holder.url = service.url;
  return service;
}

export function define(command: Command): void {
  addServingOptions(command)
    .addOption(dataDirOption('where the history and the orders are kept'))
    .description('Run the controller.')
    .addHelpText(
      'after',
      examples(
        'lensbeam serve --config site.yaml',
        'LENSBEAM_TOKEN=$(openssl rand -hex 16) lensbeam serve --host 0.0.0.0',
      ),
    )
    .action((options: ServingOptions) => runService(() => open(options)));
}
