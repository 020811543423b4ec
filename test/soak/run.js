// The seeded simulation, run long. docs/performance.md gives the method.
import { Command, Option } from 'commander';
import { examples, integerIn, jsonOption } from '../../dist/src/cli/options.js';
import { EXIT_CHECK_FAILED, formatTable, print, printJson, printNote } from '../../dist/src/cli/output.js';
import { BOARDS } from './boards.js';
import { reportKills } from './kills.js';
import { FRAME_FAULTS } from './mishaps.js';
import { MUTANTS, soakMutant } from './mutants.js';
import { EPISODE_COMMANDS, shortfallOf, soak } from './soak.js';

const options = new Command('npm run soak --')
  .description(
    'Runs the controller and one to three emulated switches in virtual time, under random reports and faults',
  )
  .option('--seed <n>', 'the seed of the first episode', integerIn(0), 1)
  .option('--commands <n>', 'how many to send to each kind of board', integerIn(1), 1_000_000)
  .addOption(new Option('--board <kind...>', 'only these kinds').choices(Object.keys(BOARDS)))
  .addOption(
    new Option('--fault <kind...>', 'spoil frames only in these ways')
      .choices(FRAME_FAULTS)
      .default(FRAME_FAULTS, 'all'),
  )
  .option('--radios', 'add users who send bare levels, so that chains probe')
  .option('--mutants', "show that the soak can fail, by disabling one of the controller's checks at a time")
  .addOption(jsonOption())
  .addHelpText(
    'after',
    examples('npm run soak -- --board minimal --commands 50000', 'npm run soak -- --mutants'),
  )
  .parse()
  .opts();

const percent = (share) => `${(100 * share).toFixed(2)}%`;

async function soakBoards() {
  const rows = [];
  for (const board of options.board ?? Object.keys(BOARDS)) {
    printNote(`Soaking ${board} …`);
    const result = await soak(board, options);
    const { commands, reports, faultedShare, servedShare, recoveryMs, failure } = result;
    const shortfall = shortfallOf(result);
    rows.push([
      board,
      commands,
      reports,
      percent(faultedShare),
      percent(servedShare),
      recoveryMs,
      shortfall ?? 'passed',
    ]);
    if (options.json) printJson(result);
    if (shortfall) process.exitCode = EXIT_CHECK_FAILED;
    if (!failure) continue;
    const only = options.fault === FRAME_FAULTS ? '' : ` --fault ${options.fault.join(' ')}`;
    printNote(`At ${failure.atMs.toFixed(1)} ms: ${failure.detail}`);
    printNote(
      `Replay: npm run soak -- --board ${board} --seed ${failure.seed} --commands ${EPISODE_COMMANDS}${only}${options.radios ? ' --radios' : ''}`,
    );
  }
  return formatTable(
    ['Board', 'Commands', 'Reports', 'Frames faulted', 'Served', 'Recovered in ms', 'Result'],
    rows,
  );
}

async function soakMutants() {
  const rows = [];
  for (const removed of Object.keys(MUTANTS)) {
    const result = await soakMutant(removed, options);
    const { board, commands, failure } = result;
    const isCaught = failure?.kind === 'false confirmation';
    if (options.json) printJson({ removed, ...result });
    if (!isCaught) process.exitCode = EXIT_CHECK_FAILED;
    rows.push([removed, board, commands, failure?.seed, isCaught ? failure.detail : 'NOT CAUGHT']);
  }
  return formatTable(['Removed', 'Board', 'Commands', 'Seed', 'Caught'], rows);
}

const table = await (options.mutants ? soakMutants() : soakBoards());
if (!options.json) print(table);
if (!options.mutants && !options.board && options.commands >= 1_000_000) await reportKills(options);
