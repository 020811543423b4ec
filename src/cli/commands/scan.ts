import { join } from 'node:path';
import type { Command } from 'commander';
import { systemClock } from '../../common/clock.js';
import { LensbeamError } from '../../common/errors.js';
import { duration } from '../../common/format.js';
import { packageFile } from '../../common/package-files.js';
import { VirtualClock } from '../../common/virtual-clock.js';
import { onEmulators } from '../../composition-root/rig.js';
import { loadSite } from '../../formats/site/site-file.js';
import { comparisonTable } from '../../lab/beams/comparison.js';
import { Bench } from '../../lab/bench/bench.js';
import { type BenchClaim, withBenchClaim } from '../../lab/bench/claim-bench.js';
import { createInstruments } from '../../lab/scan/instruments.js';
import { checkFolder, REPORT_FILE, SITE_FILE, writeResults } from '../../lab/scan/results.js';
import { ScanLog } from '../../lab/scan/scan-log.js';
import { planScan, type ScanPlan, type ScanRequest } from '../../lab/scan/scan-plan.js';
import { Scan } from '../../lab/scan/scan.js';
import type { Site } from '../../site/site.js';
import { interruptionSignal, Operator } from '../operator.js';
import {
  configOption,
  dataDirOption,
  examples,
  ignoreOrdersOption,
  integerIn,
  numberIn,
} from '../options.js';
import { EXIT_CHECK_FAILED, formatTable, print, printNote } from '../output.js';

interface Options extends ScanRequest {
  readonly config?: string;
  readonly dataDir?: string;
  readonly ignoreOrders?: true;
  readonly out: string;
  readonly yes?: true;
}

async function takeReadings(
  site: Site,
  plan: ScanPlan,
  log: ScanLog,
  { yes, openLink, signal, outOfService = [] }: Options & Partial<BenchClaim>,
): Promise<void> {
  for (const { horn } of plan.beams)
    if (outOfService.includes(horn)) printNote(`${horn} is out of service by order, so it is not read.`);
  const virtual = plan.isSimulated ? new VirtualClock(systemClock.timeMs()) : undefined;
  const bench = new Bench({
    site: virtual ? onEmulators(site) : site,
    switchId: plan.switchId,
    clock: virtual ?? systemClock,
    openLink,
    signal,
  });
  if (bench.isBuiltIn && !virtual)
    printNote("Warning: the switch is emulated, so the meter's horn will not change.");
  const operator = new Operator();
  const warning = 'The table will turn, and the switch will move through its horns. Stand clear.';
  const run = new Scan(plan, log, bench, createInstruments(plan, bench), {
    mayMove: async () => plan.isSimulated || (yes ?? operator.confirmMove(warning)),
    onAngle: (angleDeg, remainingMs) => {
      const done = `${plan.anglesDeg.indexOf(angleDeg) + 1} of ${plan.anglesDeg.length}`;
      if (virtual) operator.showActivity(`${angleDeg}°, ${done}`);
      else printNote(`${angleDeg}°: angle ${done}, about ${duration(remainingMs)} left`);
    },
    onFailedReading: (angleDeg, horn, reason) =>
      printNote(`No reading of ${horn} at ${angleDeg}°. ${reason}`),
  }).run(outOfService);
  await (virtual?.run(run, Infinity) ?? run).finally(() => operator.close());
}

function claimAndRead(site: Site, plan: ScanPlan, log: ScanLog, options: Options): Promise<void> {
  const signal = interruptionSignal();
  if (plan.isSimulated) return takeReadings(site, plan, log, { ...options, signal });
  const claiming = {
    ...options,
    site,
    switchId: plan.switchId,
    signal,
    command: 'lensbeam scan',
    canSkipHorns: true,
    onWarning: printNote,
  };
  return withBenchClaim(claiming, (claim) => takeReadings(site, plan, log, { ...options, ...claim }));
}

async function scan(options: Options): Promise<void> {
  const { config = packageFile('config/sites/rooftop.yaml'), out } = options;
  const site = loadSite(config);
  const plan = planScan(site, options);
  checkFolder(out, plan);
  const log = new ScanLog(out, plan);
  const wantedCount = plan.anglesDeg.length * plan.beams.length;
  const progress = (): string =>
    `${log.path} holds ${wantedCount - log.missingCount()} of the ${wantedCount} readings`;
  if (plan.isSimulated)
    printNote(
      'The site has no bench.positioner or bench.meter, so this scan is simulated, and nothing real moves.',
    );
  if (log.missingCount() === 0)
    printNote(`${progress()}, so nothing is measured. For a new scan, give --out another folder.`);
  else {
    if (log.missingCount() < wantedCount) printNote(`${progress()}. Resuming the scan.`);
    await claimAndRead(site, plan, log, options).catch((error: unknown) => {
      if (!(error instanceof LensbeamError) || log.missingCount() === wantedCount) throw error;
      throw new LensbeamError(error.code, `${error.message}\n${progress()}. Run the same command to resume.`);
    });
  }
  const { site: scanned, basis, warnings } = writeResults(config, site, plan, log, out);
  if (scanned) {
    const { heading, rows } = comparisonTable(scanned, new Map(plan.beams.map((beam) => [beam.horn, beam])));
    print(
      `${formatTable(heading, rows)}\n\n${basis}\nWrote ${join(out, SITE_FILE)} and ${join(out, REPORT_FILE)}.`,
    );
  } else print('No horn showed a beam, so no site was written.');
  for (const warning of warnings) printNote(`Warning: ${warning}`);
  if (warnings.length > 0) process.exitCode = EXIT_CHECK_FAILED;
}

export function define(command: Command): void {
  command
    .description("Measure every horn's pattern on a turntable, and write a site file that uses them.")
    .addOption(configOption())
    .requiredOption('--out <folder>', 'where to write the readings, the patterns, site.yaml and the report')
    .option('--from-deg <angle>', "the table's first angle, clockwise from above", numberIn(-360, 360), -60)
    .option('--to-deg <angle>', "the table's last angle", numberIn(-360, 360), 60)
    .option('--step-deg <angle>', 'the step between angles', numberIn(0.01, 90), 2)
    .option('--switch <id>', 'which switch to use, if the site has several')
    .option('--chain <number>', 'the chain that the meter is on', integerIn(1), 1)
    .addOption(dataDirOption('another data folder whose safety orders are obeyed'))
    .addOption(ignoreOrdersOption())
    .option('--yes', 'move the table and the switch without asking')
    .addHelpText(
      'after',
      examples(
        'lensbeam scan --out simulated',
        'lensbeam scan --config site.yaml --from-deg -60 --to-deg 60 --step-deg 2 --out scanned',
      ),
    )
    .action(scan);
}
