import { type Command, Option } from 'commander';
import { counted } from '../../common/format.js';
import { sum } from '../../common/numbers.js';
import { remoteHistory, storedHistory } from '../../lab/label/history-source.js';
import { label, type LabelOptions } from '../../lab/label/label.js';
import { examples, integerIn, numberIn } from '../options.js';
import { EXIT_CHECK_FAILED, print, printNote } from '../output.js';
import { clientFor, urlOption } from '../remote.js';
import { addTableOptions } from '../table-options.js';

interface Options extends LabelOptions {
  readonly url: string;
  readonly dataDir?: string;
}

async function run(path: string, options: Options): Promise<void> {
  const { url, dataDir, out } = options;
  const source = dataDir === undefined ? remoteHistory(clientFor(url)) : storedHistory(dataDir);
  const { switch: id, chain, unit, tally, notes } = await label(path, source, options);
  const total = sum(Object.values(tally));
  // The share is rounded down, so that 100% means every one.
  const share = (count: number): string => `${Math.floor((1000 * count) / total) / 10}%`;
  for (const note of notes) printNote(note);
  print(
    `Labelled ${share(total - tally.unknown)} of ${counted(total, unit)}, by switch ${id}, chain ${chain}: ` +
      `${share(tally.connected)} on a horn, ${share(tally.off)} off, ${share(tally.scheduled)} under a schedule.\nWrote ${out}.`,
  );
  if (tally.unknown === total) process.exitCode = EXIT_CHECK_FAILED;
}

export function define(command: Command): void {
  command
    .description('Say which beam was on in each part of a recording, from the history.')
    .argument('<file>', 'a SigMF recording, or a CSV with a column of times')
    .requiredOption('--out <file>', 'the labelled copy: SigMF metadata, or CSV')
    .addOption(urlOption())
    .addOption(
      new Option(
        '--data-dir <folder>',
        'read the history from this data folder; its controller need not be running',
      ).conflicts('url'),
    )
    .option('--switch <id>', 'which switch was recorded, if there are several')
    .option('--chain <number>', 'which chain was recorded, if there are several', integerIn(1))
    .option(
      '--margin-ms <ms>',
      'trimmed from each end of a label, to allow for clock error',
      numberIn(0, 3_600_000),
      2,
    )
    .addHelpText(
      'after',
      examples(
        'lensbeam label capture.sigmf-meta --chain 1 --out labelled.sigmf-meta',
        'lensbeam label power.csv --chain 1 --data-dir lensbeam-data --out labelled.csv',
      ),
    )
    .action(run);
  addTableOptions(command, { hasTimes: true });
}
