import type { Command } from 'commander';
import { checkOutputs } from '../../formats/same-file.js';
import { shippedNames } from '../../formats/shipped-files.js';
import { writeOutputFile } from '../../formats/text-file.js';
import { loadPlan } from '../../hil/plan/plan-file.js';
import { toMeasurementsCsv } from '../../hil/reports/csv.js';
import { toHtmlReport } from '../../hil/reports/html-report.js';
import { toJunit } from '../../hil/reports/junit.js';
import { describeBoard } from '../../hil/reports/summary.js';
import { resultLines, summaryLines } from '../../hil/reports/terminal.js';
import { claimAndRun, type RunOptions } from '../../hil/run-plan.js';
import { addLinkOptions, hasLinkOptions, type LinkOptions, siteFromOptions } from '../link-options.js';
import { interruptionSignal, Operator } from '../operator.js';
import { examples, ignoreOrdersOption, integerIn, jsonOption } from '../options.js';
import { EXIT_CANNOT_RUN, EXIT_CHECK_FAILED, print, printJson, printNote } from '../output.js';

interface Options extends LinkOptions {
  readonly switch?: string;
  readonly yes?: true;
  readonly ignoreOrders?: true;
  readonly seed: number;
  readonly control?: string;
  readonly json?: true;
  readonly junit?: string;
  readonly html?: string;
  readonly csv?: string;
}

const WRITERS = { junit: toJunit, html: toHtmlReport, csv: toMeasurementsCsv };
const FORMATS = Object.keys(WRITERS) as (keyof typeof WRITERS)[];

function progressOf(
  options: Options,
  operator: Operator,
): Pick<RunOptions, 'onBoard' | 'onProgress' | 'onResult'> {
  const show = (text: string): void => {
    operator.showActivity('');
    (options.json ? printNote : print)(text);
  };
  return {
    onProgress: operator.showActivity,
    onBoard: (board, plan) => show(`Board: ${describeBoard(board)}\nPlan: ${plan}, seed ${options.seed}\n`),
    onResult: (result) => show(resultLines(result)),
  };
}

async function hil(planName: string | undefined, options: Options): Promise<void> {
  const site = siteFromOptions(options);
  const plan = loadPlan(planName);
  const files = FORMATS.flatMap((format) => (options[format] ? [[format, options[format]] as const] : []));
  checkOutputs(...files.map(([, path]) => path));
  const operator = new Operator();
  const runOptions = {
    site,
    command: 'lensbeam hil',
    ignoreOrders: options.ignoreOrders,
    onWarning: printNote,
    isLinkOnly: hasLinkOptions(options),
    switchId: options.switch,
    seed: options.seed,
    controlUrl: options.control,
    signal: interruptionSignal(),
    askOperator: operator.ask,
    ...progressOf(options, operator),
    mayMove: async () =>
      options.yes ??
      operator.confirmMove('The switch will move through all its ports. Turn any transmitter off first.'),
  };
  const report = await claimAndRun(runOptions, plan).finally(() => operator.close());
  if (options.json) printJson(report);
  else print(summaryLines(report));
  for (const [format, path] of files) writeOutputFile(path, WRITERS[format](report));
  if (report.stopReason) printNote(report.stopReason);
  process.exitCode = { passed: 0, failed: EXIT_CHECK_FAILED, stopped: EXIT_CANNOT_RUN }[report.verdict];
}

export function define(command: Command): void {
  addLinkOptions(command)
    .description('Test a switch, real or emulated, and say what is wrong with it.')
    .argument('[plan]', `a plan file, or one of: ${shippedNames('plan').join(', ')} (default: conformance)`)
    .option('--switch <id>', 'which switch to test, if the site has several')
    .option('--yes', 'move a real switch without asking')
    .addOption(ignoreOrdersOption())
    .option('--seed <number>', 'the seed of the random choices', integerIn(0, 2 ** 32 - 1), 1)
    .option('--control <url>', "an emulator's control interface, through which a plan stages faults")
    .option('--junit <file>', 'write a JUnit XML report')
    .option('--html <file>', 'write an HTML report')
    .option('--csv <file>', 'write the measurements as CSV')
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples(
        'lensbeam hil',
        'lensbeam hil --serial /dev/ttyUSB0 --baud 115200 --html report.html',
        'lensbeam hil acceptance --config site.yaml --yes --junit report.xml',
      ),
    )
    .action(hil);
}
