import { toCsv } from '../../formats/csv-writer.js';
import { type HilReport, isWithinLimits, type Measurement } from '../results.js';
import { describeBoard } from './summary.js';

const KEYS = ['quantity', 'chain', 'port', 'frequencyGhz', 'value', 'unit', 'atLeast', 'atMost'] as const;

function verdictOf(taken: Measurement): string {
  if (!isWithinLimits(taken)) return 'failed';
  return (taken.atLeast ?? taken.atMost) === undefined ? 'logged' : 'passed';
}

/** Every row names its run, so that the files of many boards can be joined. */
export function toMeasurementsCsv({ board, plan, seed, checks }: HilReport): string {
  const run = [describeBoard(board), plan, seed];
  const rows = checks.flatMap(({ id, measurements }) =>
    measurements.map((taken) => [
      id,
      ...KEYS.map((key) => taken[key]),
      verdictOf(taken),
      ...run,
      taken.timeMs === undefined ? undefined : new Date(taken.timeMs).toISOString(),
      taken.round,
      taken.horn,
    ]),
  );
  return toCsv([['check', ...KEYS, 'verdict', 'board', 'plan', 'seed', 'time', 'round', 'horn'], ...rows]);
}
