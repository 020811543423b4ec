import { LensbeamError } from '../../src/common/errors.js';
import { range, round, sum } from '../../src/common/numbers.js';
import { type CsvCell, toCsv } from '../../src/formats/csv-writer.js';
import { Cell, stepCountOf } from './cell.js';
import type { Scenario } from './scenario.js';
import { STEP_MS } from './scenario-schema.js';

const MAX_READINGS = 5_000_000;
const START_TIME_MS = Date.UTC(2026, 0, 1);

/** A walk test as CSV: a row for each report of each user, with its position and every horn's RSRP. */
export function walkLog(scenario: Scenario, seed: number): string {
  const cell = new Cell(scenario, seed);
  const horns = scenario.site.beams.map(({ horn }) => horn);
  const rowCount =
    scenario.durationS * sum(scenario.users.map(({ count, reports }) => count * reports.rateHz));
  if (rowCount * horns.length > MAX_READINGS) {
    const size = `${Math.round(rowCount)} rows of ${horns.length} horns`;
    throw new LensbeamError(
      'too_large',
      `The walk log would have ${size}, and the limit is ${MAX_READINGS} readings.`,
    );
  }
  // The columns `accuracyM` and `user` come last, and only in a log of several users.
  const ifSeveral = (...cells: CsvCell[]): CsvCell[] => (cell.users.length > 1 ? cells : []);
  const rows = range(0, stepCountOf(scenario) - 1).flatMap((step) =>
    cell.advance().map((user): CsvCell[] => {
      const { eastM, northM, heightM } = user.measurePosition();
      const levelsDbm = new Map(user.measureRsrp(cell.radiators));
      const positionCells = [round(eastM, 2), round(northM, 2), heightM];
      return [
        START_TIME_MS + step * STEP_MS,
        ...positionCells,
        ...horns.map((horn) => levelsDbm.get(horn)),
        ...ifSeveral(round(user.statedAccuracyM, 2), user.id),
      ];
    }),
  );
  return toCsv([
    ['timeMs', 'eastM', 'northM', 'heightM', ...horns, ...ifSeveral('accuracyM', 'user')],
    ...rows,
  ]);
}
