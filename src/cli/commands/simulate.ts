import type { Command } from 'commander';
import { frequencyWarnings } from '../../../simulator/radio/frequency.js';
import { loadScenario, type Scenario } from '../../../simulator/radio/scenario.js';
import { walkLog } from '../../../simulator/radio/walk-log.js';
import { LensbeamError } from '../../common/errors.js';
import type { Table } from '../../common/format.js';
import { itemAt } from '../../common/lists.js';
import { range, round } from '../../common/numbers.js';
import { beamView } from '../../controller/site-view.js';
import { toCsv } from '../../formats/csv-writer.js';
import { checkOutputs } from '../../formats/same-file.js';
import { shippedNames } from '../../formats/shipped-files.js';
import { loadSite } from '../../formats/site/site-file.js';
import { openOutputFile, writeOutputFile } from '../../formats/text-file.js';
import { FINE_DECIMALS } from '../../lab/simulate/estimate.js';
import { Recording } from '../../lab/simulate/recording.js';
import { simulationPage } from '../../lab/simulate/report.js';
import type { Scorecard } from '../../lab/simulate/scorecard.js';
import { meanScores, type Run } from '../../lab/simulate/seed-scores.js';
import { intervalNotes, meanTables } from '../../lab/simulate/seed-summary.js';
import { type Step, simulate } from '../../lab/simulate/simulate.js';
import {
  describeRun,
  NEVER_COVERED,
  SCORE_HEADING,
  SCORE_NOTE,
  scoreRow,
  THROUGHPUT_NOTE,
  throughputTable,
} from '../../lab/simulate/summary.js';
import { TRACE_HEADING, traceRows } from '../../lab/simulate/trace.js';
import { policyNotes, type PolicyProgram } from '../../lab/trials/policy.js';
import { examples, integerIn, jsonOption, refuseRepeats } from '../options.js';
import { formatTable, print, printJson, printNote } from '../output.js';
import { policyOption, withPolicies } from '../policy-option.js';

interface Options {
  seed: number;
  seeds?: number;
  config?: string;
  html?: string;
  walkLog?: string;
  trace?: string;
  policy?: PolicyProgram[];
  json?: boolean;
}

const MAX_SEED = 2 ** 32 - 1;
const MAX_SEED_COUNT = 10_000;
const PROGRESS_EVERY_MS = 2000;
/** The HTML page and the JSON output list every user. */
const MAX_LISTED_USERS = 12;

function seedsOf({ seed, seeds = 1, trace, walkLog }: Options): number[] {
  if (seeds > 1 && (trace || walkLog))
    throw new LensbeamError(
      'bad_option',
      `${trace ? '--trace' : '--walk-log'} records one run, so it cannot be used with --seeds ${seeds}. ` +
        'Use --seed to repeat any one of the runs.',
    );
  if (seed + seeds - 1 > MAX_SEED)
    throw new LensbeamError(
      'bad_option',
      `${seeds} seeds from ${seed} on would pass the last seed, ${MAX_SEED}.`,
    );
  return range(seed, seed + seeds - 1);
}

function progressOf(
  { durationS }: Scenario,
  seedCount: number,
): (doneCount: number, elapsedMs: number) => void {
  const totalS = durationS * seedCount;
  let shownMs = performance.now();
  return (doneCount, elapsedMs) => {
    if (performance.now() - shownMs < PROGRESS_EVERY_MS) return;
    shownMs = performance.now();
    const elapsedS = doneCount * durationS + elapsedMs / 1000;
    printNote(
      `Simulated ${Math.floor(elapsedS)} s of ${round(totalS, 3)} s (${Math.floor((100 * elapsedS) / totalS)}%)`,
    );
  };
}

function printScores(scenario: Scenario, runs: readonly Run[], { seed, seeds, policy = [] }: Options): void {
  print([scenario.name, scenario.description].filter(Boolean).join(': '));
  print(`${describeRun(scenario, seed, seeds)}\n`);
  if (runs.every(({ results }) => results[0]?.outagePercent === null)) return print(NEVER_COVERED);
  const { results } = itemAt(runs, 0);
  const { throughput, ...others } = seeds
    ? meanTables(meanScores(runs), seeds)
    : {
        scores: { heading: SCORE_HEADING, rows: results.map(scoreRow) },
        throughput: throughputTable(results),
      };
  const isListed = throughput.rows.length > 1 && throughput.rows.length <= MAX_LISTED_USERS;
  const tables: Table[] = [...Object.values<Table>(others), ...(isListed ? [throughput] : [])];
  for (const { heading, rows } of tables) print(`${formatTable(heading, rows)}\n`);
  const notes = [policyNotes(policy), seeds ? intervalNotes(tables, seeds) : [], SCORE_NOTE, THROUGHPUT_NOTE];
  print(notes.flat().join('\n'));
}

/** The policies are started for this seed alone, so that they carry nothing over from another. */
async function runSeed(
  scenario: Scenario,
  seed: number,
  options: Options,
  onStep: (step: Step) => void,
): Promise<Scorecard[]> {
  try {
    return await withPolicies(options.policy ?? [], scenario.site.beams.map(beamView), (policies) => {
      const trace = options.trace ? openOutputFile(options.trace) : undefined;
      trace?.write(toCsv([TRACE_HEADING]));
      const onTracedStep = (step: Step): void => {
        trace?.write(toCsv(traceRows(step)));
        onStep(step);
      };
      return simulate(scenario, seed, onTracedStep, { policies }).finally(() => trace?.close());
    });
  } catch (cause) {
    if (!options.seeds || !(cause instanceof LensbeamError)) throw cause;
    throw new LensbeamError(cause.code, `Seed ${seed}: ${cause.message}`, { cause });
  }
}

async function run(nameOrPath: string, options: Options): Promise<void> {
  const { seed, seeds, config, html } = options;
  const allSeeds = seedsOf(options);
  const scenario = loadScenario(nameOrPath, config === undefined ? undefined : loadSite(config));
  const outputs = [options.walkLog, options.trace, html];
  checkOutputs(...outputs);
  for (const warning of [...scenario.site.warnings, ...frequencyWarnings(scenario.site.beams)])
    printNote(warning);
  if (options.walkLog) writeOutputFile(options.walkLog, walkLog(scenario, seed));
  const recording = new Recording(scenario);
  const showProgress = progressOf(scenario, allSeeds.length);
  const runs: Run[] = [];
  let firstCards: Scorecard[] | undefined;
  for (const runningSeed of allSeeds) {
    const cards = await runSeed(scenario, runningSeed, options, (step) => {
      if (html && !firstCards) recording.add(step);
      showProgress(runs.length, step.elapsedMs);
    });
    firstCards ??= cards;
    runs.push({ seed: runningSeed, results: cards.map((card) => card.score(seeds && FINE_DECIMALS)) });
  }
  const heading = { scenario: scenario.name, seed, durationS: scenario.durationS };
  if (!options.json) printScores(scenario, runs, options);
  else if (seeds) printJson({ ...heading, seeds, results: meanScores(runs), runs });
  else printJson({ ...heading, results: itemAt(runs, 0).results });
  if (html && firstCards) {
    const more = { notes: policyNotes(options.policy ?? []), runs: seeds ? runs : undefined };
    writeOutputFile(html, simulationPage(scenario, seed, firstCards, recording, more));
  }
  for (const path of outputs) if (path) printNote(`Wrote ${path}`);
}

export function define(command: Command): void {
  command
    .description('Run a simulated cell in virtual time, and compare lensbeam with simpler rules.')
    .argument('<scenario>', `a scenario file, or one of: ${shippedNames('scenario').join(', ')}`)
    .option('--seed <n>', 'the same seed gives the same run', integerIn(0, MAX_SEED), 1)
    .option(
      '--seeds <count>',
      'run this many seeds, from --seed on, and give means with 95% intervals',
      integerIn(1, MAX_SEED_COUNT),
    )
    .option('--config <file>', "a site file, instead of the scenario's; its switches are always emulated")
    .option('--html <file>', 'draw the run as a web page')
    .option('--walk-log <file>', "write the users' positions and RSRP as CSV, for `lensbeam calibrate`")
    .option(
      '--trace <file>',
      "write every step as CSV: each strategy's horn, the best horn and the true position",
    )
    .addOption(policyOption())
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples(
        'lensbeam simulate street',
        'lensbeam simulate blocker --seed 7 --html blocker.html',
        'lensbeam simulate street --seeds 20 --policy "python3 old.py" --policy "python3 new.py"',
        'lensbeam simulate walk-test --walk-log walk.csv',
        'lensbeam simulate street --policy "python3 my_policy.py" --trace steps.csv',
      ),
    )
    .action(run);
  refuseRepeats(command, '--policy');
}
