import { type Command, Option } from 'commander';
import { basename } from 'node:path';
import { AXES, type PatternOptions } from '../../antenna/pattern.js';
import { readPattern } from '../../formats/patterns/read-pattern.js';
import { writeOutputFile } from '../../formats/text-file.js';
import { patternPage } from '../../lab/pattern/report.js';
import { beamFacts, readingFacts, summarise } from '../../lab/pattern/summary.js';
import { examples, jsonOption } from '../options.js';
import { formatFacts, print, printJson } from '../output.js';
import { addTableOptions } from '../table-options.js';

interface Options extends PatternOptions {
  readonly html?: string;
  readonly json?: boolean;
}

function run(path: string, options: Options): void {
  const pattern = readPattern(path, options);
  const summary = summarise(pattern);
  if (options.html) writeOutputFile(options.html, patternPage(basename(path), pattern.radiation, summary));
  if (options.json) return printJson(summary);
  print(formatFacts([...beamFacts(summary), ...readingFacts(summary)]));
  for (const note of summary.notes) print(note);
}

export function define(command: Command): void {
  command
    .description('Read a radiation pattern, and show its beam and how the file was interpreted.')
    .argument('<file>', 'HFSS CSV or .ffd, CST far-field text, Planet MSI, or a CSV of angle and gain')
    .option('--pick <choice>', 'which frequency, design or column, if the file holds several')
    .addOption(
      new Option('--forward <axis>', "the file's axis that points out of the antenna's front").choices(AXES),
    )
    .addOption(new Option('--up <axis>', "the file's axis that points up").choices(AXES))
    .option('--mirror', 'swap left and right')
    .option('--no-mirror', 'confirm that left and right need no swap')
    .option('--html <file>', 'plot the pattern')
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples(
        'lensbeam pattern horn.csv --html horn.html',
        'lensbeam pattern sweep.csv --pick 28GHz --forward +z --up +x',
      ),
    )
    .action(run);
  addTableOptions(command);
}
