import { range } from '../common/numbers.js';
import { type Beam, rankBeams } from './beam.js';
import { directionOf } from './direction.js';

/** A sector that runs clockwise from `fromDeg` to `toDeg`. It may cross north. */
export interface CoveredSector {
  readonly fromDeg: number;
  readonly toDeg: number;
  readonly widthDeg: number;
  /** The gain at the lowest crossover between two beams, if the sector has one. */
  readonly deepestDipDbi: number | undefined;
}

const STEPS_PER_DEG = 50;
const STEP_COUNT = 360 * STEPS_PER_DEG;

function deepestDipDbi(gainsDbi: readonly number[]): number | undefined {
  const dips = gainsDbi.filter(
    (gainDbi, step) =>
      gainDbi < (gainsDbi[step - 1] ?? -Infinity) && gainDbi <= (gainsDbi[step + 1] ?? -Infinity),
  );
  return dips.length > 0 ? Math.min(...dips) : undefined;
}

/** Finds the azimuth sectors in which some main lobe has at least `minGainDbi`. */
export function coveredSectors(beams: readonly Beam[], minGainDbi: number): CoveredSector[] {
  const bestDbi = range(0, STEP_COUNT - 1).map(
    (step) => rankBeams(beams, directionOf(step / STEPS_PER_DEG), minGainDbi)[0]?.gainDbi,
  );
  // Starting in a gap keeps a sector across north in one piece.
  const gapStep = Math.max(0, bestDbi.indexOf(undefined));
  const runs: { firstStep: number; gainsDbi: number[] }[] = [];
  for (const step of range(gapStep, gapStep + STEP_COUNT - 1)) {
    const gainDbi = bestDbi[step % STEP_COUNT];
    const run = runs.at(-1);
    if (gainDbi === undefined) continue;
    if (run && run.firstStep + run.gainsDbi.length === step) run.gainsDbi.push(gainDbi);
    else runs.push({ firstStep: step, gainsDbi: [gainDbi] });
  }
  return runs.map(({ firstStep, gainsDbi }) => ({
    fromDeg: (firstStep % STEP_COUNT) / STEPS_PER_DEG,
    toDeg: ((firstStep + gainsDbi.length - 1) % STEP_COUNT) / STEPS_PER_DEG,
    widthDeg: gainsDbi.length / STEPS_PER_DEG,
    deepestDipDbi: deepestDipDbi(gainsDbi),
  }));
}
