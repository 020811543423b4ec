import { parseNumber } from '../table/cell-numbers.js';
import { badFile, badLine, linesOf, quoted, type TextSource } from '../table/text-source.js';
import type { CurvePoint } from './curve.js';
import { radiationFromCuts } from './cuts.js';
import { DIPOLE_GAIN_DBI } from './levels.js';
import type { Pattern } from '../../antenna/pattern.js';
import { frequencyInGhz } from './settings.js';

interface Block {
  readonly line: number;
  readonly count: number;
  /** Angle and loss. */
  readonly points: CurvePoint[];
}

export const MSI_FORMAT = 'Planet MSI';

const BLOCK_START = /^[ \t"]{0,40}(horizontal|vertical)(?:[ \t,;:"]{1,40}(\d+))?[ \t,;"]{0,40}$/im;
/** This is far above the 999 that some manufacturers write for a null. */
const MAX_LOSS_DB = 1e6;
const NUMBER = /[+-]?\d+(?:[.,]\d+)?/;

/** The format says megahertz, but makers of microwave antennas write 5.8 or 28. */
const MIN_FREQUENCY_MHZ = 80;

/** A block with no count could be the title of a plain table, so it needs a GAIN line too. */
export function looksLikeMsi(text: string): boolean {
  const [start, , count] = BLOCK_START.exec(text) ?? [];
  return start !== undefined && (count !== undefined || /^gain\b/im.test(text));
}

function frequencyGhzIn(text: string): number | undefined {
  const digits = NUMBER.exec(text)?.[0] ?? '';
  return (
    frequencyInGhz(text) ??
    frequencyInGhz(`${digits} ${parseNumber(digits) < MIN_FREQUENCY_MHZ ? 'GHz' : 'MHz'}`)
  );
}

function pointIn(path: string, text: string, line: number): CurvePoint {
  const cells = text.split(/[\s;]/.test(text) ? /,?[\s;]+/ : ',').filter(Boolean);
  const [angleDeg = NaN, lossDb = NaN] = cells.map((cell) => parseNumber(cell));
  if (cells.length === 2 && Number.isFinite(angleDeg) && Math.abs(lossDb) < MAX_LOSS_DB)
    return [angleDeg, lossDb];
  throw badLine(path, line, `${quoted(text)} is not an angle and a loss.`);
}

function sectionsOf(source: TextSource): { keywords: Map<string, string>; blocks: Map<string, Block> } {
  const keywords = new Map<string, string>();
  const blocks = new Map<string, Block>();
  let block: Block | undefined;
  let line = 0;
  for (const written of linesOf(source)) {
    line++;
    const text = written.slice(0, 500).replaceAll('"', '').trim();
    const [, plane, count = 0] = BLOCK_START.exec(text) ?? [];
    if (plane) {
      if (blocks.has(plane.toLowerCase()))
        throw badLine(source.path, line, 'a second pattern starts here. Give each its own file.');
      blocks.set(plane.toLowerCase(), (block = { line, count: Number(count), points: [] }));
    } else if (block && /^[+\-−.\d]/.test(text)) {
      block.points.push(pointIn(source.path, text, line));
    } else {
      const [, keyword = '', value = ''] = /^([a-z_]*)(.*)/i.exec(text) ?? [];
      keywords.set(keyword.toLowerCase(), value);
    }
  }
  for (const { line, count, points } of blocks.values()) {
    if (points.length < count)
      throw badLine(source.path, line, `${count} values should follow, but only ${points.length} do.`);
  }
  return { keywords, blocks };
}

/** Planet MSI gives losses relative to GAIN. Its horizontal angles run clockwise, and its vertical ones downward. */
export function readMsiPattern(source: TextSource): Pattern {
  const { keywords, blocks } = sectionsOf(source);
  const gain = keywords.get('gain') ?? '';
  const stated = parseNumber(NUMBER.exec(gain.replace('−', '-'))?.[0] ?? '');
  const isDbi = /dbi/i.test(gain);
  const gainDbi = Number.isNaN(stated) ? 0 : stated + (isDbi ? 0 : DIPOLE_GAIN_DBI);
  const cut = (plane: string, angleSign: number): CurvePoint[] => {
    const points = blocks.get(plane)?.points ?? [];
    // Some makers write the losses as negative gains.
    const sign = points.reduce((total, [, lossDb]) => total + lossDb, 0) < 0 ? 1 : -1;
    // GAIN is the peak gain, even if a cut narrowly misses the peak.
    const topDb = points.reduce((highest, [, lossDb]) => Math.max(highest, sign * lossDb), -Infinity);
    return points.map(([angleDeg, lossDb]) => [angleSign * angleDeg, gainDbi + sign * lossDb - topDb]);
  };
  const notes: string[] = [];
  const radiation = radiationFromCuts(
    { horizontal: cut('horizontal', 1), vertical: cut('vertical', -1) },
    notes,
  );
  if (!radiation) throw badFile(source.path, 'has no values under HORIZONTAL or VERTICAL.');
  const gainUnits = isDbi ? 'in dBi' : `in dBd, with ${DIPOLE_GAIN_DBI} dB added`;
  return {
    radiation,
    format: MSI_FORMAT,
    quantity: Number.isNaN(stated) ? 'relative' : 'gain',
    frequencyGhz: frequencyGhzIn(keywords.get('frequency') ?? ''),
    units: `losses in dB under ${Number.isNaN(stated) ? 'the peak' : `GAIN, which is ${gainUnits}`}; angles in degrees`,
    axes: 'horizontal angles clockwise from the front, vertical angles downward',
    notes,
    warnings: [],
  };
}
