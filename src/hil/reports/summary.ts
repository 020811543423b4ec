import { counted } from '../../common/format.js';
import { quantile } from '../../common/numbers.js';
import type { TracedFrame } from '../../lab/bench/check-failure.js';
import { describeLimits, describeQuantity } from '../describe-measurements.js';
import { type BoardInfo, type CheckResult, isWithinLimits, type Measurement } from '../results.js';

export function describeBoard(board: BoardInfo): string {
  const { model, firmware, serialNumber, chains, ports, link, driver } = board;
  const identity = [model, firmware && `firmware ${firmware}`, serialNumber && `serial ${serialNumber}`]
    .filter(Boolean)
    .join(', ');
  const name = identity || (driver === 'lensbeam' ? 'lensbeam board' : `${driver} switch`);
  return `${name} (${counted(chains, 'chain')}, ${counted(ports, 'port')}) on ${link}`;
}

/** Caveats on what a passing result does not prove. */
export function caveatsOf({ isSimulated, driver, capabilities }: BoardInfo): string[] {
  if (isSimulated) return ['This switch is emulated. No hardware was measured.'];
  if (driver !== 'lensbeam' || capabilities.includes('sensors')) return [];
  return [
    'The board claims no sensors, so its read-back shows the commanded ports, and not the real state of its contacts.',
  ];
}

export const meaningOf = ({ meaning, count }: TracedFrame): string =>
  count > 1 ? `${meaning} (${count} times)` : meaning;

/** Each byte of a frame, and whether it is wrong. */
export const bytesOf = ({ hex, wrongBytes = [] }: TracedFrame): { text: string; isWrong: boolean }[] =>
  hex.split(' ').map((text, index) => ({
    text,
    isWrong: wrongBytes.some(({ offset, length }) => index >= offset && index < offset + length),
  }));

function frameLines(frame: TracedFrame): string[] {
  const { elapsedMs, direction, hex, wrongBytes = [] } = frame;
  const lead = `${elapsedMs.toFixed(1).padStart(8)} ms ${direction === 'request' ? '->' : '<-'} `;
  const marks = bytesOf(frame)
    .map(({ isWrong }) => (isWrong ? '^^' : '  '))
    .join(' ')
    .trimEnd();
  const below = [...(marks ? [marks] : []), ...wrongBytes.map(({ meaning }) => meaning), meaningOf(frame)];
  return [lead + hex, ...below.map((line) => ' '.repeat(lead.length) + line)];
}

/** Formats each finding with its last `frameCount` frames, and any earlier exchange that has wrong bytes. */
export const findingLines = ({ findings }: CheckResult, frameCount = Infinity): string[] =>
  findings.flatMap(({ detail, frames }) => [
    ...detail.split('\n'),
    ...frames
      .filter(
        (frame, index) =>
          index >= frames.length - frameCount || (frame.wrongBytes ?? frames[index + 1]?.wrongBytes),
      )
      .flatMap(frameLines),
  ]);

/** The measurements of one quantity against one pair of limits. */
export interface Series {
  readonly title: string;
  readonly unit: string;
  readonly limits: string;
  readonly measurements: readonly Measurement[];
  readonly failedCount: number;
  /** The minimum, median and maximum of the values that were measured. */
  readonly spread: readonly number[];
}

export function seriesOf({ measurements }: CheckResult): Series[] {
  const groups = new Map<string, [Measurement, ...Measurement[]]>();
  for (const taken of measurements) {
    const key = `${taken.quantity} ${describeLimits(taken)}`;
    if (!groups.get(key)?.push(taken)) groups.set(key, [taken]);
  }
  return [...groups.values()].map((group) => {
    const values = group.flatMap(({ value }) => value ?? []);
    return {
      title: describeQuantity(group[0].quantity),
      unit: group[0].unit,
      limits: describeLimits(group[0]),
      measurements: group,
      failedCount: group.filter((taken) => !isWithinLimits(taken)).length,
      spread:
        values.length > 0 ? [0, 0.5, 1].map((part) => Number(quantile(values, part).toPrecision(3))) : [],
    };
  });
}
