import { round } from '../../common/numbers.js';
import type { CsvCell } from '../../formats/csv-writer.js';
import { lossOfDb } from './scorecard.js';
import type { Moment } from './simulate.js';

export const TRACE_HEADING = ['timeMs', 'name', 'user', 'eastM', 'northM', 'horn', 'bestHorn', 'lossDb'];

/** A row for each contestant and user. The loss is empty wherever the score leaves it out. */
export function traceRows({ timeMs, truths, receptions }: Moment): CsvCell[][] {
  return [...receptions].flatMap(([name, received]) =>
    truths.map(({ user: { id, place }, best }, index) => {
      const reception = received[index];
      const lossDb = best && reception && round(lossOfDb(reception), 3);
      return [
        timeMs,
        name,
        id,
        round(place.eastM, 3),
        round(place.northM, 3),
        reception?.horn,
        best?.horn,
        lossDb,
      ];
    }),
  );
}
