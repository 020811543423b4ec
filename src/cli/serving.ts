import { setFlagsFromString } from 'node:v8';
import type { Command } from 'commander';
import { systemClock } from '../common/clock.js';
import { DEFAULT_PORT } from '../contract/limits.js';
import type { Site } from '../site/site.js';
import { assembleRig, type Rig } from '../composition-root/rig.js';
import type { ServiceSettings } from '../server/service.js';
import { addListeningOptions, type ListeningOptions } from './listening.js';
import { configOption } from './options.js';
import type { RunningService } from './service-process.js';

export interface ServingOptions extends ListeningOptions {
  readonly config?: string;
  readonly dataDir?: string;
}

export function addServingOptions(command: Command): Command {
  return addListeningOptions(command.addOption(configOption()), DEFAULT_PORT);
}

/** Starts the controller. */
export async function openController(
  site: Site,
  settings: ServiceSettings,
): Promise<RunningService & { rig: Rig; url: string }> {
  // With memory to spare, V8 lets garbage reach four times the live heap: 100 MB more under batches.
  setFlagsFromString('--heap-growing-percent=30');
  const { log, claim, folder } = settings;
  const rig = assembleRig(site, systemClock, { openLink: claim?.openLink });
  const { openService } = await import('../server/service.js');
  const service = await openService(rig, settings);
  log.info({ dataDir: folder.path }, `Its data folder is ${folder.path}.`);
  log.info({ url: service.url }, `lensbeam is listening on ${service.url} (its API is described at /docs).`);
  return { ...service, log, rig };
}
