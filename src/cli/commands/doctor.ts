import type { Command } from 'commander';
import { EmulatedSite } from '../../../simulator/emulated-site.js';
import { systemClock } from '../../common/clock.js';
import { formatDiagnosis } from '../../hil/doctor/diagnosis.js';
import { diagnose } from '../../hil/doctor/doctor.js';
import { openHardwareLink } from '../../matrix/link/hardware-link.js';
import { addLinkOptions, hasLinkOptions, type LinkOptions, siteFromOptions } from '../link-options.js';
import { examples, jsonOption } from '../options.js';
import { EXIT_CHECK_FAILED, print, printJson, printNote } from '../output.js';

async function run(options: LinkOptions & { readonly json?: true }): Promise<void> {
  const site = siteFromOptions(options);
  // Without a site file, a board of any size is acceptable.
  const switches = site.switches.map((entry) =>
    hasLinkOptions(options) ? { ...entry, chains: 1, ports: 1 } : entry,
  );
  const emulated = new EmulatedSite(site, systemClock);
  const diagnosis = await diagnose(switches, {
    clock: systemClock,
    openLink: (link, id) => (link.type === 'emulator' ? emulated.connect(id) : openHardwareLink(link, id)),
    onProgress: printNote,
  }).finally(() => emulated.close());
  if (options.json) printJson(diagnosis);
  else print(formatDiagnosis(diagnosis));
  if (!diagnosis.ok) process.exitCode = EXIT_CHECK_FAILED;
}

export function define(command: Command): void {
  addLinkOptions(command.description("Find out why a link doesn't work. It only reads."))
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples(
        'lensbeam doctor --config site.yaml',
        'lensbeam doctor --serial /dev/ttyUSB0 --baud 19200',
        'lensbeam doctor --tcp 192.168.1.50:502 --json',
      ),
    )
    .action(run);
}
