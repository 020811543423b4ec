import { itemAt } from '../../common/lists.js';
import type { Network } from './network.js';

const PAIRS_PER_LINE = 4;

function linesOf(levelsDb: readonly number[]): string[] {
  const pairs = levelsDb.map((levelDb) => `${levelDb.toFixed(3)} 0`);
  return Array.from({ length: Math.ceil(pairs.length / PAIRS_PER_LINE) }, (_, line) =>
    pairs.slice(line * PAIRS_PER_LINE, (line + 1) * PAIRS_PER_LINE).join('  '),
  );
}

/** Writes a version 1 Touchstone file, with every phase set to 0. */
export function toTouchstone({ portCount, points }: Network, comment: string): string {
  const records = points.map(({ frequencyGhz, levelsDb }) => {
    // The format stores a two-port column by column on one line, and every other network row by row.
    const rows =
      portCount === 2 ? [[0, 1].flatMap((from) => levelsDb.map((row) => itemAt(row, from)))] : levelsDb;
    return `${frequencyGhz} ${rows.flatMap(linesOf).join('\n  ')}\n`;
  });
  return `! ${comment}\n# GHz S DB R 50\n${records.join('')}`;
}
