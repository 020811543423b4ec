import type { Command } from 'commander';
import { filter, firstValueFrom, interval } from 'rxjs';
import { runLiveCell } from '../../../simulator/radio/live-cell.js';
import { loadScenario } from '../../../simulator/radio/scenario.js';
import { sweepAndServe } from '../../contract/sweep-and-serve.js';
import type { Station } from '../../controller/station.js';
import { shippedNames } from '../../formats/shipped-files.js';
import { loadSite } from '../../formats/site/site-file.js';
import type { Site } from '../../site/site.js';
import { onEmulators } from '../../composition-root/rig.js';
import { DEMO_DATA_DIR, demoFolder } from '../../storage/demo-folder.js';
import { Downlink } from '../../lab/simulate/downlink.js';
import { shellSettings } from '../listening.js';
import { examples } from '../options.js';
import { type RunningService, runService } from '../service-process.js';
import { addServingOptions, openController, type ServingOptions } from '../serving.js';

interface DemoOptions extends ServingOptions {
  readonly dataDir: string;
  readonly sweepAndServe?: true;
}

const FRAME_MS = 20;
const SLOT_US = 125;

function withTriggers(site: Site): Site {
  const link = { type: 'emulator', unit: 1, settleMs: 0, minimal: false, triggerPeriodMs: FRAME_MS } as const;
  return { ...site, switches: site.switches.map((entry) => ({ ...entry, link })) };
}

async function startSchedules(station: Station): Promise<void> {
  const { beams, switches } = station.site;
  // A board says what it can do with its first read-back.
  await firstValueFrom(interval(10).pipe(filter(() => station.isReady())));
  for (const entry of switches) await station.startSchedule(entry.id, sweepAndServe(beams, entry, SLOT_US));
}

async function open(nameOrPath: string, options: DemoOptions): Promise<RunningService> {
  const scenario = loadScenario(
    nameOrPath,
    options.config === undefined ? undefined : loadSite(options.config),
  );
  // Simulated users must not appear on a real mast's broker, and the demo must not open its GPS receivers.
  const site = { ...onEmulators(scenario.site), mqtt: undefined, receivers: [] };
  const settings = { ...shellSettings(options), folder: await demoFolder(options.dataDir) };
  const service = await openController(options.sweepAndServe ? withTriggers(site) : site, settings);
  const { station, clock } = service.rig;
  const downlink = new Downlink(service.rig);
  if (options.sweepAndServe) await startSchedules(station);
  const cell = runLiveCell(scenario, clock, {
    signalFor: (user, radiators) => downlink.signalFor(user, radiators),
    onReport: (report) => void station.report(report),
  });
  const close = (): Promise<void> => {
    cell.cancel();
    return service.close();
  };
  return { ...service, close };
}

export function define(command: Command): void {
  addServingOptions(command)
    .option('--data-dir <folder>', "for its simulated history; never a real controller's", DEMO_DATA_DIR)
    .description('Run the controller with simulated users, always on emulated switches.')
    .argument('[scenario]', `a scenario file, or one of: ${shippedNames('scenario').join(', ')}`, 'stroll')
    .option('--sweep-and-serve', 'let the board sweep every horn in each 20 ms frame, and then serve')
    .addHelpText(
      'after',
      examples('lensbeam demo', 'lensbeam demo crowd', 'lensbeam demo --config site.yaml'),
    )
    .action((scenario: string, options: DemoOptions) => runService(() => open(scenario, options)));
}
