import { type Command, Option } from 'commander';
import { once } from 'node:events';
import { basename } from 'node:path';
import { systemClock } from '../../common/clock.js';
import { counted } from '../../common/format.js';
import type { SiteView } from '../../contract/site-view.js';
import { checkOutputs } from '../../formats/same-file.js';
import { loadSite } from '../../formats/site/site-file.js';
import type { Site } from '../../site/site.js';
import { badFile } from '../../formats/table/text-source.js';
import { writeOutputFile } from '../../formats/text-file.js';
import { readTrack, type TrackOptions } from '../../formats/tracks/read-track.js';
import type { Track } from '../../formats/tracks/track.js';
import { liveTarget } from '../../lab/replay/live-target.js';
import { ReplayRecording } from '../../lab/replay/recording.js';
import {
  comparableLevels,
  hasPoint,
  replay,
  type ReplayOptions,
  isTrainingPoint,
  train,
} from '../../lab/replay/replay.js';
import { replayPage } from '../../lab/replay/report.js';
import { ReplayStatistics } from '../../lab/replay/statistics.js';
import { summarise, type Summary } from '../../lab/replay/summary.js';
import type { ReplayTarget } from '../../lab/replay/target.js';
import { virtualTarget } from '../../lab/replay/virtual-target.js';
import { policyNotes, type PolicyProgram } from '../../lab/trials/policy.js';
import { configOption, examples, jsonOption, numberIn, refuseRepeats } from '../options.js';
import { EXIT_CHECK_FAILED, formatTable, print, printJson, printNote } from '../output.js';
import { policyOption, withPolicies } from '../policy-option.js';
import { clientFor, parseUrl } from '../remote.js';
import { addTableOptions } from '../table-options.js';

interface Options extends TrackOptions, ReplayOptions {
  readonly config?: string;
  readonly url?: string;
  readonly speed: number;
  readonly train?: string[];
  readonly policy?: PolicyProgram[];
  readonly html?: string;
  readonly json?: boolean;
}

interface Setup {
  readonly track: Track;
  readonly trainings: readonly { path: string; log: Track }[];
  readonly target: ReplayTarget;
}

function readTraining(path: string, options: TrackOptions): Track {
  const log = readTrack(path, options);
  if (hasPoint(log, isTrainingPoint)) return log;
  const problem =
    'has no point with both a position and the levels of two horns, so nothing can be learned from it.';
  throw badFile(path, [problem, ...log.notes].join('\n'));
}

const hornsOf = ({ beams }: Site | SiteView): string[] => beams.map(({ horn }) => horn);

/** All files are validated in full before anything is played. */
async function setUp(path: string, options: Options): Promise<Setup> {
  if (options.url !== undefined) {
    const client = clientFor(options.url);
    const site = await client.site();
    const track = readTrack(path, { ...options, horns: hornsOf(site) });
    return {
      track,
      trainings: [],
      target: await liveTarget(client, site, track, options.speed, systemClock),
    };
  }
  const site = loadSite(options.config);
  const readOptions = { ...options, horns: hornsOf(site) };
  const track = readTrack(path, readOptions);
  const trainings = (options.train ?? []).map((path) => ({ path, log: readTraining(path, readOptions) }));
  return { track, trainings, target: virtualTarget(site, track, { isTrained: trainings.length > 0 }) };
}

function summaryText({ heading, figures, score, horns, notes }: Summary): string {
  const parts = [
    [heading, ...figures.map(([name, value]) => `  ${name.padEnd(16)} ${value}`)].join('\n'),
    horns.rows.length > 0 && formatTable(horns.heading, horns.rows),
    score && formatTable(score.heading, score.rows),
    notes.join('\n'),
  ];
  return parts.filter(Boolean).join('\n\n');
}

async function run(path: string, options: Options): Promise<void> {
  const { html, json, policy: programs = [] } = options;
  const { track, trainings, target } = await setUp(path, options);
  checkOutputs(html);
  if (options.policy && !hasPoint(track, comparableLevels))
    throw badFile(
      path,
      [
        'has no point with the levels of two horns, so there is nothing to score a policy on.',
        ...track.notes,
      ].join('\n'),
    );
  const statistics = new ReplayStatistics();
  const recording = html ? new ReplayRecording(track, options.user, target.beams.length) : undefined;
  const notes = policyNotes(programs);
  await withPolicies(programs, target.beams, async (policies) => {
    for (const training of trainings) {
      const count = await train(training.log, target, options, policies, track.at(0).timeMs);
      notes.push(`The map first learned ${counted(count, 'point')} of ${training.path}.`);
    }
    if (target.isLearning && hasPoint(track, isTrainingPoint))
      notes.push('The map learned each point after its choice.');
    let index = 0;
    for await (const played of replay(track, target, options, policies)) {
      const point = track.at(index++);
      statistics.add(played, point.rsrpDbm);
      recording?.add(point, played);
      if (json) printJson(played);
      // Respect back-pressure from a slow reader. Otherwise the lines would pile up in memory.
      if (process.stdout.writableNeedDrain) await once(process.stdout, 'drain');
    }
  });
  const summary = summarise(track, target, statistics, notes);
  (json ? printNote : print)(summaryText(summary));
  if (statistics.firstProblem) process.exitCode = EXIT_CHECK_FAILED;
  if (!html || !recording) return;
  writeOutputFile(
    html,
    replayPage(basename(path), summary, target.beams, recording, await target.learnedMap()),
  );
  printNote(`Wrote ${html}`);
}

export function define(command: Command): void {
  command
    .description(
      'Play a recorded track to the controller: in virtual time on emulated switches, or to a running one.',
    )
    .argument(
      '<track>',
      'GPX, KML, GeoJSON, NMEA 0183, CSV or .xlsx; a table with a level for each horn is scored on those',
    )
    .addOption(configOption())
    .option(
      '--accuracy-m <metres>',
      "the accuracy of every position, instead of the track's own; 0 means exact",
      numberIn(0, 100_000),
    )
    .option('--user <id>', 'the user to report as', 'track')
    .option('--rate-hz <rate>', 'points a second, where times are missing or stuck', numberIn(0.001, 1000), 1)
    .option('--url <url>', 'play to the controller that runs there, which moves its switches', parseUrl)
    .option('--speed <factor>', 'with --url: how many times as fast as recorded', numberIn(0.001, 1e9), 1)
    .addOption(
      new Option('--train <file>', 'learn from this log of positions and levels first; may be repeated')
        .argParser((path, earlier: string[] = []) => [...earlier, path])
        .conflicts('url'),
    )
    .addOption(policyOption())
    .option('--html <file>', 'draw the track, the horns and the learned map as a web page')
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples(
        'lensbeam replay drive.gpx --config site.yaml',
        'lensbeam replay drive.gpx --url http://127.0.0.1:8028 --speed 20',
        'lensbeam replay tuesday.csv --train monday.csv --html tuesday.html',
      ),
    )
    .action(run);
  addTableOptions(command, { hasTimes: true });
  refuseRepeats(command, '--policy', '--train', '--columns', '--units');
}
