import { powerToDb } from '../../common/numbers.js';
import { parseNumber } from '../table/cell-numbers.js';
import { badFile, badLine, linesOf, quoted, type TextSource } from '../table/text-source.js';
import { withLimitedNulls } from './levels.js';
import type { Pattern, PatternOptions } from '../../antenna/pattern.js';
import type { Sample } from './sample.js';
import {
  FREQUENCY,
  frequencyInGhz,
  frequencySetting,
  matchingPick,
  mustPickError,
  type Settings,
} from './settings.js';
import { fromThetaPhi } from './sphere.js';

interface Block {
  readonly line: number;
  readonly settings: Settings;
  readonly levelsDb: number[];
}

/** First angle, last angle and count. */
type AngleRange = readonly number[];

const wordsOf = (line: string): string[] => line.split(/,?\s+|;/).filter(Boolean);
const numbersOf = (line: string): number[] =>
  (/[\s;]/.test(line) ? wordsOf(line) : line.split(',')).map((word) => parseNumber(word));
/** The format's lines are short, so cutting them bounds the cost of reading any other file. */
const contentOf = (line: string): string =>
  line
    .slice(0, 500)
    .replace(/(#|\/\/).*/, '')
    .trim();

/** An .ffd file starts with two angle ranges, followed by the frequencies or the first field values. */
export function looksLikeFfd(head: string): boolean {
  const [theta = '', phi = '', third = ''] = head.split('\n', 100).map(contentOf).filter(Boolean);
  const holds = (line: string, count: number): boolean =>
    numbersOf(line).length === count && numbersOf(line).every(Number.isFinite);
  return holds(theta, 3) && holds(phi, 3) && (/^frequenc/i.test(third) || holds(third, 4));
}

function sectionsOf(source: TextSource): { ranges: AngleRange[]; blocks: Block[] } {
  const ranges: AngleRange[] = [];
  const blocks: Block[] = [];
  let [line, statedCount] = [0, 1];
  for (const written of linesOf(source)) {
    line++;
    const text = contentOf(written);
    const [, keyword, value = ''] = /^frequenc(y|ies)\W*(.*)/i.exec(text) ?? [];
    if (text === '') continue;
    if (ranges.length < 2) ranges.push(numbersOf(text));
    else if (keyword?.length === 3) statedCount = parseNumber(value);
    else if (keyword) {
      const frequency = frequencySetting(
        frequencyInGhz(value) ?? parseNumber(value),
        /hz/i.test(value) ? 'ghz' : 'hz',
      );
      blocks.push({ line, settings: { [FREQUENCY]: frequency }, levelsDb: [] });
    } else {
      const parts = numbersOf(text);
      if (parts.length !== 4 || !parts.every(Number.isFinite))
        throw badLine(
          source.path,
          line,
          `${quoted(text)} is not the real and imaginary parts of two fields.`,
        );
      if (blocks.length === 0) blocks.push({ line, settings: {}, levelsDb: [] });
      blocks.at(-1)?.levelsDb.push(2 * powerToDb(Math.hypot(...parts)));
    }
  }
  if (blocks.length < statedCount)
    throw badFile(source.path, `holds ${blocks.length} of its ${statedCount} frequencies. It was cut short.`);
  return { ranges, blocks };
}

const angleDeg = ([firstDeg = 0, lastDeg = 0, count = 1]: AngleRange, step: number): number =>
  firstDeg + ((lastDeg - firstDeg) * step) / Math.max(1, count - 1);

/** Reads HFSS far-field data, which has the complex field in both polarisations for each theta and each phi. */
export function readFfdPattern(source: TextSource, options: PatternOptions): Pattern {
  const { path } = source;
  const {
    ranges: [theta = [], phi = []],
    blocks,
  } = sectionsOf(source);
  const [thetaCount = 0, phiCount = 0] = [theta[2], phi[2]];
  if (![thetaCount, phiCount].every((count) => Number.isInteger(count) && count > 0))
    throw badFile(
      path,
      'must start with the first angle, the last and their count, for theta and then for phi.',
    );
  const wrong = blocks.find(({ levelsDb }) => levelsDb.length !== thetaCount * phiCount);
  if (wrong)
    throw badLine(
      path,
      wrong.line,
      `${thetaCount} × ${phiCount} directions should follow, but ${wrong.levelsDb.length} do.`,
    );
  const fitting = matchingPick(blocks, options.pick);
  const [block] = fitting;
  if (!block || fitting.length > 1)
    throw mustPickError(
      path,
      blocks.map(({ settings }) => settings),
      options.pick,
    );
  const samples = block.levelsDb.map((gainDb, index): Sample => ({
    alongDeg: angleDeg(theta, Math.floor(index / phiCount)),
    acrossDeg: angleDeg(phi, index % phiCount),
    gainDb,
  }));
  const notes: string[] = [];
  const { radiation, ...orientation } = fromThetaPhi(withLimitedNulls(path, samples), options, notes);
  if (!radiation) throw badFile(path, 'has too few directions for a pattern.');
  return {
    ...orientation,
    radiation,
    format: 'HFSS far-field data (.ffd)',
    isSimulated: true,
    quantity: 'relative',
    frequencyGhz: frequencyInGhz(block.settings[FREQUENCY] ?? ''),
    units:
      'real and imaginary parts of the field in theta and phi, with their squares added; angles in degrees',
    notes,
    warnings: [],
  };
}
