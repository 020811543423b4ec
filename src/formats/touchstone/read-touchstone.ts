import { itemAt } from '../../common/lists.js';
import { range, round } from '../../common/numbers.js';
import { MEBIBYTE, readTextFile } from '../text-file.js';
import type { Network, NetworkPoint } from './network.js';
import { badTouchstone, type DataLine, type Sections, splitTouchstone } from './touchstone-lines.js';

const MAX_BYTES = 64 * MEBIBYTE;
/** A magnitude of 0 gets this level, so that every level is finite. */
const FLOOR_DB = -300;
const NOISE_LINE_VALUES = 5;

const GHZ_PER_UNIT = new Map(Object.entries({ hz: 1e-9, khz: 1e-6, mhz: 1e-3, ghz: 1, thz: 1e3 }));

type ToDb = (first: number, second: number) => number;

const magnitudeToDb: ToDb = (magnitude) => 20 * Math.log10(Math.abs(magnitude));

const FORMATS = new Map<string, ToDb>([
  ['ma', magnitudeToDb],
  ['db', (levelDb) => levelDb],
  ['ri', (real, imaginary) => 20 * Math.log10(Math.hypot(real, imaginary))],
]);

interface Layout {
  readonly portCount: number;
  readonly valueCount: number;
  /** Gives the index of the pair of values that holds S(to, from). Both ports count from 0. */
  pairOf(this: void, to: number, from: number): number;
}

function readOptions({ options }: Sections, path: string): { ghzPerUnit: number; toDb: ToDb } {
  if (!options) throw badTouchstone(path, undefined, 'it has no option line, such as "# GHz S DB R 50".');
  const chosen = { ghzPerUnit: 1, toDb: magnitudeToDb };
  for (const word of options.words) {
    chosen.ghzPerUnit = GHZ_PER_UNIT.get(word) ?? chosen.ghzPerUnit;
    chosen.toDb = FORMATS.get(word) ?? chosen.toDb;
    if (GHZ_PER_UNIT.has(word) || FORMATS.has(word) || /^(s|r|ohms?|r?[\d.e+-]+)$/.test(word)) continue;
    const reason = /^[yzhg]$/.test(word)
      ? `it holds ${word.toUpperCase()}-parameters. Save it with S-parameters.`
      : `the option line has the unknown word ${JSON.stringify(word.slice(0, 40))}.`;
    throw badTouchstone(path, options.line, reason);
  }
  return chosen;
}

/**
 * Version 1 doesn't state the port count, and the file's extension is unreliable. Only a record's first line has an odd
 * number of values, so the first record's length gives the count.
 */
function countPorts(data: readonly DataLine[], path: string): number {
  const next = data.findIndex(({ values }, index) => index > 0 && values.length % 2 === 1);
  const record = next < 0 ? data : data.slice(0, next);
  const valueCount = record.reduce((count, { values }) => count + values.length, 0);
  const portCount = Math.sqrt((valueCount - 1) / 2);
  if (Number.isInteger(portCount) && portCount > 0) return portCount;
  const reason = `the first frequency has ${valueCount - 1} values, which fits no number of ports.`;
  throw badTouchstone(path, data[0]?.line, reason);
}

function layoutOf({ keywords, data }: Sections, path: string): Layout {
  if (keywords.has('mixed mode order')) {
    throw badTouchstone(path, undefined, 'it holds mixed-mode parameters. Save it single-ended.');
  }
  const declared = keywords.get('number of ports');
  const portCount = declared === undefined ? countPorts(data, path) : Number(declared);
  if (!Number.isInteger(portCount) || portCount < 1) {
    throw badTouchstone(path, undefined, '[Number of Ports] must be a whole number above 0.');
  }
  const triangle = (count: number): number => (count * (count + 1)) / 2;
  const shape = keywords.get('matrix format') ?? 'full';
  if (shape === 'lower' || shape === 'upper') {
    const pairOf = (to: number, from: number): number => {
      const [low, high] = [Math.min(to, from), Math.max(to, from)];
      return shape === 'lower' ? triangle(high) + low : low * portCount - triangle(low) + high;
    };
    return { portCount, valueCount: 1 + 2 * triangle(portCount), pairOf };
  }
  const isByColumn = portCount === 2 && keywords.get('two port data order') !== '12_21';
  const pairOf = (to: number, from: number): number => (isByColumn ? 2 * from + to : to * portCount + from);
  return { portCount, valueCount: 1 + 2 * portCount ** 2, pairOf };
}

function recordsOf({ data }: Sections, { portCount, valueCount }: Layout, path: string): DataLine[] {
  const records: { line: number; values: number[] }[] = [];
  for (const { line, values } of data) {
    const last = records.at(-1);
    if (last && last.values.length < valueCount) {
      for (const value of values) last.values.push(value);
      continue;
    }
    const isRising = itemAt(values, 0) > (last ? itemAt(last.values, 0) : -1);
    // In version 1, the only sign of a two-port's noise data is that the frequencies start again.
    if (!isRising && portCount === 2 && values.length === NOISE_LINE_VALUES) break;
    records.push({ line, values: [...values] });
  }
  const wrongLength = records.find(({ values }) => values.length !== valueCount);
  if (!wrongLength) return records;
  const reason = `this frequency does not have the ${valueCount - 1} values of a ${portCount}-port network.`;
  throw badTouchstone(path, wrongLength.line, reason);
}

/** Reads version 1 or 2, with any number of ports, in any format and frequency unit. */
export function readTouchstone(path: string): Network {
  const sections = splitTouchstone(readTextFile(path, MAX_BYTES), path);
  const { ghzPerUnit, toDb } = readOptions(sections, path);
  if (sections.data.length === 0) throw badTouchstone(path, undefined, 'it holds no data.');
  const layout = layoutOf(sections, path);
  const records = recordsOf(sections, layout, path);
  const declared = sections.keywords.get('number of frequencies');
  if (declared !== undefined && Number(declared) !== records.length) {
    const reason = `it has ${records.length} frequencies, but [Number of Frequencies] says ${Number(declared)}.`;
    throw badTouchstone(path, undefined, reason);
  }
  const indexes = range(0, layout.portCount - 1);
  const points = records.map(({ values }): NetworkPoint => {
    const levelDb = (pair: number): number =>
      Math.max(FLOOR_DB, toDb(itemAt(values, 1 + 2 * pair), itemAt(values, 2 + 2 * pair)));
    return {
      frequencyGhz: round(itemAt(values, 0) * ghzPerUnit, 9),
      levelsDb: indexes.map((to) => indexes.map((from) => levelDb(layout.pairOf(to, from)))),
    };
  });
  return { portCount: layout.portCount, points: points.sort((a, b) => a.frequencyGhz - b.frequencyGhz) };
}
