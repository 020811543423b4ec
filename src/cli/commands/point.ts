import type { Command } from 'commander';
import { LensbeamError } from '../../common/errors.js';
import type { Answer, Reason } from '../../contract/answer.js';
import { problemFrom } from '../../contract/problem.js';
import type { Report } from '../../contract/report.js';
import { examples, integerIn, jsonOption, numberIn } from '../options.js';
import { EXIT_CHECK_FAILED, print, printJson, printNote } from '../output.js';
import { clientFor, urlOption } from '../remote.js';

interface PointOptions {
  readonly horn?: string;
  readonly chain?: number;
  readonly elevation?: number;
  readonly priority?: number;
  readonly release?: boolean;
  readonly url: string;
  readonly json?: boolean;
}

/** One user for each chain, so that pointing again moves the beam and doesn't take another chain. */
const userFor = (chain: number | undefined): string => (chain ? `point-${chain}` : 'point');

const WHY_WAITING: Partial<Record<Reason, string>> = {
  no_free_chain:
    'no chain that it can use is free. `lensbeam status` shows who has them; --priority takes one',
  all_off: 'every chain is off by order. `lensbeam on` releases that',
  out_of_service: 'its horn is out of service',
  set_aside: 'the switch has failed to connect its horn',
  not_in_schedule: 'the board runs a schedule without its horn',
};

function describe(answer: Answer): string {
  if (answer.state === 'out_of_coverage')
    return 'No beam covers that direction. `lensbeam beams` shows what is covered.';
  if (answer.state === 'scheduled')
    return `The board runs a schedule, in which ${answer.scheduledHorn} comes up.`;
  if (answer.state !== 'served')
    return `Waiting: ${WHY_WAITING[answer.reason ?? 'no_free_chain'] ?? answer.reason}.`;
  const { horn, chain, port, gainDbi, confirmedBy } = answer;
  return `${horn} is on chain ${chain} of switch ${answer.switch} (port ${port}), with ${answer.isGainAssumed ? 'an assumed ' : ''}${gainDbi} dBi. Confirmed by ${confirmedBy}.`;
}

async function point(report: Report, { url, json }: PointOptions): Promise<void> {
  try {
    const answer = await clientFor(url).report(report);
    if (json) printJson(answer);
    else print(describe(answer));
    if (answer.state !== 'served') process.exitCode = EXIT_CHECK_FAILED;
  } catch (error) {
    if (!(error instanceof LensbeamError) || error.code !== 'not_confirmed') throw error;
    if (json) printJson(problemFrom(error));
    printNote(error.message);
    process.exitCode = EXIT_CHECK_FAILED;
  }
}

async function run(azimuthDeg: number | undefined, options: PointOptions): Promise<void> {
  const { horn, chain, elevation, priority, release } = options;
  if ([azimuthDeg, horn, release].filter((choice) => choice !== undefined).length !== 1) {
    throw new LensbeamError('bad_arguments', 'Give one of: an azimuth, --horn or --release.');
  }
  const user = userFor(chain);
  if (!release)
    return point({ user, azimuthDeg, elevationDeg: elevation, horn, chain, priority, ttlMs: 0 }, options);
  await clientFor(options.url).forget(user);
  printNote('Released.');
}

export function define(command: Command): void {
  command
    .description('Point a beam of a running controller; it stays until released.')
    .argument('[azimuth]', 'degrees clockwise from true north', numberIn())
    .option('--horn <id>', 'name the horn instead')
    .option('--chain <number>', 'use this chain; each chain keeps a beam of its own', integerIn(1))
    .option('--elevation <degrees>', 'above the horizon', numberIn(-90, 90))
    .option('--priority <number>', 'a higher one takes a chain from a lower (default: 0)', numberIn())
    .option('--release', 'give the beam up')
    .addOption(urlOption())
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples('lensbeam point 29', 'lensbeam point --horn H2 --chain 2', 'lensbeam point --release'),
    )
    .action(run);
}
