import type { Command } from 'commander';
import { frequencyWarnings } from '../../../simulator/radio/frequency.js';
import { loadScenario, type Scenario } from '../../../simulator/radio/scenario.js';
import { walkLog } from '../../../simulator/radio/walk-log.js';
import { beamView } from '../../controller/site-view.js';
import { toCsv } from '../../formats/csv-writer.js';
import { checkOutputs } from '../../formats/same-file.js';
import { shippedNames } from '../../formats/shipped-files.js';
import { loadSite } from '../../formats/site/site-file.js';
import { openOutputFile, writeOutputFile } from '../../formats/text-file.js';
import { Recording } from '../../lab/simulate/recording.js';
import { simulationPage } from '../../lab/simulate/report.js';
import type { Score } from '../../lab/simulate/scorecard.js';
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
  config?: string;
  html?: string;
  walkLog?: string;
  trace?: string;
  policy?: PolicyProgram[];
  json?: boolean;
}

const PROGRESS_EVERY_MS = 2000;
/** The HTML page and the JSON output list every user. */
const MAX_LISTED_USERS = 12;

function progressOf({ durationS }: Scenario): (elapsedMs: number) => void {
  let shownMs = performance.now();
  return (elapsedMs) => {
    if (performance.now() - shownMs < PROGRESS_EVERY_MS) return;
    shownMs = performance.now();
    const elapsedS = elapsedMs / 1000;
    printNote(
      `Simulated ${Math.floor(elapsedS)} s of ${durationS} s (${Math.floor((100 * elapsedS) / durationS)}%)`,
    );
  };
}

function printScores(
  scenario: Scenario,
  seed: number,
  scores: readonly Score[],
  notes: readonly string[],
): void {
  print([scenario.name, scenario.description].filter(Boolean).join(': '));
  print(`${describeRun(scenario, seed)}\n`);
  if (scores[0]?.outagePercent === null) return print(NEVER_COVERED);
  const { heading, rows } = throughputTable(scores);
  const parts = [
    formatTable(SCORE_HEADING, scores.map(scoreRow)),
    rows.length > 1 && rows.length <= MAX_LISTED_USERS && formatTable(heading, rows),
    [...notes, ...SCORE_NOTE, ...THROUGHPUT_NOTE].join('\n'),
  ];
  print(parts.filter(Boolean).join('\n\n'));
}

async function run(nameOrPath: string, options: Options): Promise<void> {
  const { seed, config, html, policy: programs = [] } = options;
  const scenario = loadScenario(nameOrPath, config === undefined ? undefined : loadSite(config));
  const outputs = [options.walkLog, options.trace, html];
  checkOutputs(...outputs);
  for (const warning of [...scenario.site.warnings, ...frequencyWarnings(scenario.site.beams)])
    printNote(warning);
  if (options.walkLog) writeOutputFile(options.walkLog, walkLog(scenario, seed));
  const recording = new Recording(scenario);
  const showProgress = progressOf(scenario);
  const cards = await withPolicies(programs, scenario.site.beams.map(beamView), (policies) => {
    const trace = options.trace ? openOutputFile(options.trace) : undefined;
    trace?.write(toCsv([TRACE_HEADING]));
    const onStep = (step: Step): void => {
      if (html) recording.add(step);
      trace?.write(toCsv(traceRows(step)));
      showProgress(step.elapsedMs);
    };
    return simulate(scenario, seed, onStep, { policies }).finally(() => trace?.close());
  });
  const results = cards.map((card) => card.score());
  if (options.json) printJson({ scenario: scenario.name, seed, durationS: scenario.durationS, results });
  else printScores(scenario, seed, results, policyNotes(programs));
  if (html) writeOutputFile(html, simulationPage(scenario, seed, cards, recording, policyNotes(programs)));
  for (const path of outputs) if (path) printNote(`Wrote ${path}`);
}

export function define(command: Command): void {
  command
    .description('Run a simulated cell in virtual time, and compare lensbeam with simpler rules.')
    .argument('<scenario>', `a scenario file, or one of: ${shippedNames('scenario').join(', ')}`)
    .option('--seed <n>', 'the same seed gives the same run', integerIn(0, 2 ** 32 - 1), 1)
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
        'lensbeam simulate walk-test --walk-log walk.csv',
        'lensbeam simulate street --policy "python3 my_policy.py" --trace steps.csv',
      ),
    )
    .action(run);
  refuseRepeats(command, '--policy');
}
