import { type Command, Option } from 'commander';
import { LOCUS_NAMES } from '../../antenna/lens-table.js';
import type { Table } from '../../common/format.js';
import { writeOutputFile } from '../../formats/text-file.js';
import type { BeamOptions } from '../../lab/lens/beam-study.js';
import { compareWithThesis } from '../../lab/lens/compare.js';
import { partStl, profileCsv, profileSvg } from '../../lab/lens/exports.js';
import { MAX_FEED_ANGLE_DEG } from '../../lab/lens/horn-layout.js';
import { designLens, THESIS_LENS } from '../../lab/lens/optics/design.js';
import { type LensSpec, SHAPES } from '../../lab/lens/optics/lens.js';
import { beamReport } from '../../lab/lens/reports/beam-report.js';
import { caseTable, compareReport } from '../../lab/lens/reports/compare-report.js';
import { focusReport } from '../../lab/lens/reports/focus-report.js';
import { type Report, reportPage } from '../../lab/lens/reports/report.js';
import { shapeReport } from '../../lab/lens/reports/shape-report.js';
import { tableReport } from '../../lab/lens/reports/table-report.js';
import { PART_NAMES, type PartName } from '../../lab/lens/solid.js';
import { designTable, type TableOptions, tableYaml } from '../../lab/lens/table.js';
import { examples, integerIn, jsonOption, numberIn } from '../options.js';
import { EXIT_CHECK_FAILED, formatFacts, formatTable, print, printJson, printNote } from '../output.js';

interface OutputOptions {
  readonly json?: boolean;
  readonly html?: string;
}

type LensOptions = LensSpec & OutputOptions;

function save(path: string, content: string | Uint8Array): void {
  writeOutputFile(path, content);
  printNote(`Wrote ${path}`);
}

/** `details` are printed first, so that the summary remains visible in the terminal. */
function present(report: Report, { json, html }: OutputOptions, details: readonly Table[] = []): void {
  if (html !== undefined) save(html, reportPage(report));
  if (json) printJson(report.json());
  else {
    const facts = formatFacts(report.facts);
    const tables = [...details, ...report.tables].map(({ heading, rows }) => formatTable(heading, rows));
    print(
      [`${report.title}\n${report.subtitle}`, facts, ...tables, report.remark].filter(Boolean).join('\n\n'),
    );
  }
  for (const warning of report.warnings) printNote(`Warning: ${warning}`);
}

const withOutputOptions = (command: Command): Command =>
  command
    .optionsGroup('Output:')
    .addOption(jsonOption())
    .option('--html <file>', 'write a self-contained page with the drawings and plots');

function withLensOptions(command: Command): Command {
  const lengthMm = numberIn(1, 100_000);
  command
    .optionsGroup('The lens:')
    .addOption(
      new Option('--shape <shape>', 'the design rule for the two faces')
        .choices(SHAPES)
        .default(THESIS_LENS.shape),
    )
    .addOption(
      new Option('--index <n>', 'refractive index, with its sign; Teflon is 1.414')
        .argParser(numberIn(-100, 100))
        .default(THESIS_LENS.index, '−√2'),
    )
    .option('--diameter-mm <mm>', 'diameter of the lens', lengthMm, THESIS_LENS.diameterMm)
    .option(
      '--focal-length-mm <mm>',
      'distance from the focus to the centre of the inner face',
      lengthMm,
      THESIS_LENS.focalLengthMm,
    )
    .option('--frequency-ghz <ghz>', 'centre frequency', numberIn(0.1, 10_000), THESIS_LENS.frequencyGhz)
    .option(
      '--matching-layers <0|1|2>',
      'quarter-wave layers: 1 on the inner face, or 2 for both faces',
      integerIn(0, 2),
      THESIS_LENS.matchingLayers,
    )
    .option(
      '--thinnest-mm <mm>',
      'minimum thickness: at the rim of a convex lens, or the centre of a concave one',
      numberIn(0.01, 1000),
      THESIS_LENS.thinnestMm,
    )
    .option('--loss-tangent <tan>', "the material's tan δ", numberIn(0, 1), THESIS_LENS.lossTangent);
  return withOutputOptions(command);
}

const sectorOption = (): Option =>
  new Option('--sector-deg <deg>', 'full width of the sector to cover')
    .argParser(numberIn(1, 130))
    .default(90);

const hornOption = (): Option =>
  new Option(
    '--horn-aperture-mm <mm>',
    "inner diameter of the horn's aperture (default: two wavelengths)",
  ).argParser(numberIn(0.01));

function defineShape(command: Command): void {
  withLensOptions(command.description('Design a lens, and export it for printing.'))
    .option('--csv <file>', 'write the profile as a table')
    .option('--svg <file>', 'write the cross-section as a full-size drawing')
    .option('--stl <file>', 'write a watertight mesh, in millimetres')
    .addOption(
      new Option('--stl-part <part>', 'the part that --stl writes').choices(PART_NAMES).default('body'),
    )
    .addHelpText('after', examples('lensbeam lens shape --shape hyperbolic --index 1.414 --stl teflon.stl'))
    .action((options: LensOptions & { csv?: string; svg?: string; stl?: string; stlPart: PartName }) => {
      const lens = designLens(options);
      if (options.stl !== undefined) save(options.stl, partStl(lens, options.stlPart));
      if (options.csv !== undefined) save(options.csv, profileCsv(lens));
      if (options.svg !== undefined) save(options.svg, profileSvg(lens));
      present(shapeReport(lens), options);
    });
}

function defineFocus(command: Command): void {
  withLensOptions(
    command
      .description('Find where plane waves focus, and compare that with the horn loci R1 to R5.')
      .addOption(sectorOption()),
  )
    .addHelpText('after', examples('lensbeam lens focus --shape hyperbolic --html focus.html'))
    .action((options: LensOptions & { sectorDeg: number }) =>
      present(focusReport(designLens(options), options.sectorDeg), options),
    );
}

function defineBeam(command: Command): void {
  command
    .description("Predict one horn's beam.")
    .option(
      '--feed-angle <deg>',
      "the horn's angle from the axis",
      numberIn(-MAX_FEED_ANGLE_DEG, MAX_FEED_ANGLE_DEG),
      0,
    )
    .addOption(
      new Option('--locus <locus>', 'the curve that the horn sits on').choices(LOCUS_NAMES).default('R4'),
    )
    .addOption(
      new Option(
        '--distance-mm <mm>',
        "the horn's distance from the centre of the inner face, instead of a locus",
      )
        .argParser(numberIn(1, 1e6))
        .conflicts('locus'),
    )
    .addOption(hornOption())
    .option(
      '--bandwidth-ghz <ghz>',
      'bandwidth, or 0 for the centre frequency only (default: 3/28 of the frequency)',
      numberIn(0),
    );
  withLensOptions(command)
    .addHelpText(
      'after',
      examples('lensbeam lens beam --shape abbe-sine --index -1.414 --feed-angle 30 --html beam.html'),
    )
    .action((options: LensOptions & Omit<BeamOptions, 'feedAngleDeg'> & { feedAngle: number }) =>
      present(beamReport(designLens(options), { ...options, feedAngleDeg: options.feedAngle }), options),
    );
}

function defineTable(command: Command): void {
  command
    .description('Choose a locus, place the horns, and write a beam table for a site file.')
    .addOption(sectorOption())
    .option('--rows <n>', 'rows of horns, one above the other', integerIn(1, 32), 1)
    .option(
      '--horns-per-row <n>',
      'horns in each row (default: as many as fit, down to a spacing of about one beamwidth)',
      integerIn(1),
    )
    .option(
      '--row-spacing-deg <deg>',
      'angle between rows (default: as close as they fit, but at least one beamwidth)',
      numberIn(0.1, 90),
    )
    .addOption(
      new Option('--locus <locus>', 'the curve that the horns sit on (default: the best)').choices(
        LOCUS_NAMES,
      ),
    )
    .addOption(hornOption());
  withLensOptions(command)
    .option('--out <file>', 'write the table, as YAML')
    .addHelpText(
      'after',
      examples('lensbeam lens table --shape abbe-sine --index 1.414 --sector-deg 60 --out teflon.yaml'),
    )
    .action((options: LensOptions & TableOptions & { out?: string }) => {
      const lens = designLens(options);
      const design = designTable(lens, options);
      if (options.out !== undefined) save(options.out, tableYaml(lens, design));
      present(tableReport(lens, design, options.sectorDeg), options);
    });
}

function defineCompare(command: Command): void {
  withOutputOptions(
    command.description("Compare lensbeam's predictions with the full-wave results in the thesis."),
  )
    .addHelpText('after', examples('lensbeam lens compare --html thesis.html'))
    .action((options: OutputOptions) => {
      const comparisons = compareWithThesis();
      present(compareReport(comparisons), options, comparisons.map(caseTable));
      if (!comparisons.every(({ met }) => met)) process.exitCode = EXIT_CHECK_FAILED;
    });
}

export function define(command: Command): void {
  command
    .description('Design a lens, predict its beams, and make a beam table from it.')
    .addHelpText(
      'after',
      examples(
        'lensbeam lens shape --shape hyperbolic --index 1.414',
        'lensbeam lens beam --feed-angle 30',
        'lensbeam lens table --out my-lens.yaml',
      ),
    );
  defineShape(command.command('shape'));
  defineFocus(command.command('focus'));
  defineBeam(command.command('beam'));
  defineTable(command.command('table'));
  defineCompare(command.command('compare'));
}
