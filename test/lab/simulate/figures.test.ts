// A quick sample of the trials that `npm run bench -- tracking` runs in full.
import { expect, it } from 'vitest';
import { mean, sum } from '../../../src/common/numbers.js';
import {
  moving,
  reportsToReflection,
  sharesInTurns,
  SPEEDS_MPS,
  switchesOnCrossover,
} from '../../bench/support/tracking-figures.js';

const SEEDS = [9001];

async function atEachSpeed(reports: object, only: string[]) {
  const results: any[] = [];
  for (const speedMps of SPEEDS_MPS)
    results.push(
      await moving(SEEDS, { motion: 'street at 50 to 69 m', speedMps, reports, durationS: 40, only }),
    );
  return {
    lossDb: (name: string) => mean(results.map((result) => result[name].lossDb)),
    switchCount: (name: string) => sum(results.map((result) => result[name].switchCount)),
  };
}

it("stays near the oracle's signal and switches at 10 fixes a second", async () => {
  const { lossDb, switchCount } = await atEachSpeed({ rateHz: 10, accuracyM: 1.5 }, ['lensbeam', 'oracle']);
  expect(lossDb('lensbeam')).toBeLessThanOrEqual(0.1);
  expect(switchCount('lensbeam')).toBeLessThanOrEqual(1.25 * switchCount('oracle'));
});

it('beats both simple rules on one late fix a second', async () => {
  const { lossDb } = await atEachSpeed({ rateHz: 1, accuracyM: 1.5, latencyMs: 200 }, [
    'lensbeam',
    'nearest',
    'hysteresis',
  ]);
  expect(lossDb('lensbeam')).toBeLessThan(Math.min(lossDb('nearest'), lossDb('hysteresis')));
});

it('seldom switches for a user who stands on a crossover', async () => {
  const { lensbeam, nearest } = await switchesOnCrossover(SEEDS);
  expect(lensbeam[0]).toBeLessThanOrEqual(4);
  expect(nearest[0]).toBeGreaterThan(250);
});

it('puts a blocked user on the reflection within three reports', async () => {
  const { counts } = await reportsToReflection(SEEDS, { durationS: 35 });
  expect(counts).toHaveLength(2);
  expect(Math.max(...counts)).toBeLessThanOrEqual(3);
});

it('gives seven busy beams equal time on two chains', async () => {
  const [shares] = await sharesInTurns(SEEDS, 21);
  for (const sharePercent of shares) expect(Math.abs(sharePercent / (200 / 7) - 1)).toBeLessThan(0.025);
});
