import type { Radiation } from '../../antenna/measured-antenna.js';
import { isPlausibleGain, type Pattern, type PatternOptions } from '../../antenna/pattern.js';
import { turnDeg } from '../../common/angles.js';
import { round } from '../../common/numbers.js';
import { badFile, withTextSource } from '../table/text-source.js';
import { MEBIBYTE } from '../text-file.js';
import { looksLikeFfd, readFfdPattern } from './ffd-pattern.js';
import { MAX_LEVEL_DB } from './levels.js';
import { looksLikeMsi, MSI_FORMAT, readMsiPattern } from './msi-pattern.js';
import { readTablePattern } from './table-pattern.js';

const MAX_BYTES = 64 * MEBIBYTE;
/** A beam this near the axis hardly changes if it is mirrored. */
const ON_AXIS_DEG = 1;

function mirrored(radiation: Radiation): Radiation {
  return {
    peak: { ...radiation.peak, azimuthDeg: -radiation.peak.azimuthDeg },
    gainDb: (azimuthDeg, elevationDeg) => radiation.gainDb(-azimuthDeg, elevationDeg),
  };
}

/**
 * Warns if the beam's side depends on assumed axes. The defaults for one cut and for a theta and phi grid even give
 * opposite sides. Planet MSI defines its own directions, so it needs no warning.
 */
function sideWarning(
  { format, radiation, filePeak }: Pattern,
  { up, mirror }: PatternOptions,
): string | undefined {
  const { azimuthDeg, elevationDeg } = radiation.peak;
  const offAxisDeg = Math.hypot(turnDeg(0, azimuthDeg), filePeak ? elevationDeg : 0);
  const isStated = mirror !== undefined || (filePeak && up);
  if (format === MSI_FORMAT || isStated || offAxisDeg <= ON_AXIS_DEG) return undefined;
  return `Which side the beam points to depends on assumed axes. Check it, and confirm it by setting ${filePeak ? 'forward and up' : 'mirror to true or false'}.`;
}

function withWarnings(path: string, pattern: Pattern, options: PatternOptions): Pattern {
  const peakDb = pattern.radiation.peak.gainDb;
  if (!(Math.abs(peakDb) <= MAX_LEVEL_DB))
    throw badFile(path, `peaks at ${peakDb} dB, which no antenna does.`);
  const [notes, warnings] = [[...pattern.notes], [...pattern.warnings]];
  if (pattern.quantity !== 'relative' && !isPlausibleGain(peakDb))
    notes.push(
      `A peak of ${round(peakDb, 2)} dBi is unlikely for a gain. If the levels are relative, a site needs \`gainDbi\`.`,
    );
  if (!pattern.columns && (options.columns ?? options.units))
    warnings.push('The file is not a table, so columns and units are ignored.');
  return { ...pattern, notes, warnings, sideWarning: sideWarning(pattern, options) };
}

/** Reads an HFSS, CST, Planet MSI or chamber file. The format is detected from the content. */
export function readPattern(path: string, options: PatternOptions = {}): Pattern {
  const read = withTextSource(
    path,
    MAX_BYTES,
    (source) => {
      if (looksLikeMsi(source.head)) return readMsiPattern(source);
      return (looksLikeFfd(source.head) ? readFfdPattern : readTablePattern)(source, options);
    },
    options.sheet,
  );
  const pattern = withWarnings(path, read, options);
  if (!options.mirror) return pattern;
  return {
    ...pattern,
    radiation: mirrored(pattern.radiation),
    axes: `${pattern.axes}; then left and right swapped`,
  };
}

const recent = new Map<string, Pattern>();

/** Caches a pattern, because several horns may name one large file. The cache lasts until the next microtask. */
export function readPatternOnce(path: string, options: PatternOptions): Pattern {
  const { pick, forward, up, mirror, columns, units, sheet } = options;
  const key = JSON.stringify([path, pick, forward, up, mirror, columns, units, sheet]);
  const pattern = recent.get(key) ?? readPattern(path, options);
  recent.set(key, pattern);
  queueMicrotask(() => recent.delete(key));
  return pattern;
}
