import { round } from '../../common/numbers.js';
import type { CsvCell } from '../../formats/csv-writer.js';
import { lossOfDb } from './scorecard.js';
import type { Step } from './simulate.js';

export const TRACE_HEADING = ['timeMs', 'name', 'user', 'eastM', 'northM', 'horn', 'bestHorn', 'lossDb'];

/** A row for each strategy and user. The loss is empty wherever the score leaves it out. */
export function traceRows({ timeMs, truths, receptions }: Step): CsvCell[][] {
  return [...receptions].flatMap(([name, received]) =>
    truths.map(({ user: { id, position }, best }, index) => {
      const reception = received[index];
      const lossDb = best && reception && round(lossOfDb(reception), 3);
      return [
        timeMs,
        name,
        id,
        round(position.eastM, 3),
        round(position.northM, 3),
        reception?.horn,
        best?.horn,
        lossDb,
      ];
    }),
  );
}
