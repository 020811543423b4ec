import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { range } from '../../../src/common/numbers.js';
import { Random } from '../../../src/common/random.js';
import { estimateOf, studentT975 } from '../../../src/lab/simulate/estimate.js';
import { callLensbeam } from '../../support/commands.js';
import { scratchFile } from '../../support/scratch.js';
import { CAR } from '../trials/car.js';
import { policyArgs } from '../trials/scripted-policy.js';

const simulate = (args: string[], users: object[] = [CAR]) =>
  callLensbeam(['simulate', scratchFile('cell.yaml', { durationS: 1, users }), ...args]);

const jsonOf = async (args: string[], users?: object[]) =>
  JSON.parse((await simulate(['--json', ...args], users)).stdout);

describe('an estimate', () => {
  it.each([
    [1, 12.7062],
    [2, 4.3027],
    [3, 3.1824],
    [4, 2.7764],
    [19, 2.093],
    [120, 1.9799],
    [9999, 1.9602],
  ])("has the tables' t for %i degrees of freedom", (degrees, t) => {
    expect(studentT975(degrees)).toBeCloseTo(t, 4);
  });

  it('leaves out missing values, and has no interval for fewer than two', () => {
    // The deviation is 1, so the margin is 4.302653 / √3.
    expect(estimateOf([1, null, 2, 3])).toEqual({ mean: 2, low: -0.484138, high: 4.484138, count: 3 });
    expect(estimateOf([null, 5])).toEqual({ mean: 5, low: null, high: null, count: 1 });
    expect(estimateOf([null])).toEqual({ mean: null, low: null, high: null, count: 0 });
  });

  it('covers the true mean in 95% of trials', () => {
    const random = new Random(1);
    const trials = range(1, 4000).map(() => estimateOf(range(1, 5).map(() => random.gaussian())));
    expect(trials.filter(({ low, high }) => low! < 0 && high! > 0).length / 4000).toBeCloseTo(0.95, 1.7);
  });
});

describe('lensbeam simulate --seeds', () => {
  it('averages the same runs that --seed gives, and pairs their differences', async () => {
    const { results, runs } = await jsonOf(['--seed', '7', '--seeds', '3']);
    expect(runs.map(({ seed }: any) => seed)).toEqual([7, 8, 9]);
    const sinrsDb = (strategy: number): number[] => runs.map((run: any) => run.results[strategy].meanSinrDb);
    const single = await jsonOf(['--seed', '9']);
    expect(Object.keys(single)).toEqual(['scenario', 'seed', 'durationS', 'results']);
    expect(single.results[4].meanSinrDb).toBe(Number(sinrsDb(4)[2]!.toFixed(1)));
    expect(single.results[4].meanSinrDb).not.toBe(sinrsDb(4)[2]);

    const { meanSinrDb, difference, users } = results[4];
    expect(meanSinrDb).toEqual(estimateOf(sinrsDb(4)));
    expect(difference.meanSinrDb).toEqual(
      estimateOf(sinrsDb(4).map((sinrDb, index) => sinrDb - sinrsDb(0)[index]!)),
    );
    // Pairing cancels the shadowing, which all strategies share.
    expect(difference.meanSinrDb.high - difference.meanSinrDb.low).toBeLessThan(
      (meanSinrDb.high - meanSinrDb.low) / 5,
    );
    expect(users[0].difference.meanLossDb).toEqual(difference.meanLossDb);
    expect(results[0]).toMatchObject({ name: 'lensbeam', difference: null });
  });

  it('prints and draws the intervals, with a star for a clear difference', async () => {
    const page = scratchFile('run.html', '');
    const { stdout } = await simulate(['--seeds', '3', '--html', page]);
    expect(stdout).toContain('seeds 1 to 3.');
    const [mean, difference] = [...stdout.matchAll(/^Mean loss dB .* (\S+ \S+)$/gm)].map(([, cell]) => cell);
    expect([mean, difference]).toEqual([
      expect.stringMatching(/^[\d.]+ ±[\d.]+$/),
      expect.stringMatching(/^\+[\d.]+ ±[\d.]+\*$/),
    ]);
    for (const text of [mean, difference, 'shows seed 1 alone'])
      expect(readFileSync(page, 'utf8')).toContain(text);
  });

  it('says how many seeds have a figure that some lack', async () => {
    const users = [
      { id: 'ue', area: { fromAzimuthDeg: 0, toAzimuthDeg: 120, fromRangeM: 80, toRangeM: 90 } },
    ];
    const { results, runs } = await jsonOf(['--seeds', '6'], users);
    const count = runs.filter((run: any) => run.results[0].meanLossDb !== null).length;
    expect([2, 3, 4, 5]).toContain(count);
    expect(results[1]).toMatchObject({ switchCount: { count: 6 }, difference: { meanLossDb: { count } } });
    expect((await simulate(['--seeds', '6'], users)).stdout).toContain(`(n=${count})`);
  });

  it('gives no interval for one seed', async () => {
    const { stdout } = await simulate(['--seeds', '1']);
    expect(stdout).toContain('One seed gives no interval');
    expect(stdout).not.toMatch(/±|NaN|\*/);
  });

  it('starts a policy afresh for each seed', async () => {
    const onlyAtFirst = `() => ({ horn: (globalThis.count = (globalThis.count ?? 0) + 1) <= 5 ? 'H2' : null })`;
    const { runs } = await jsonOf(['--seeds', '2', ...policyArgs(onlyAtFirst)]);
    expect(runs.map((run: any) => run.results.at(-1).users[0].sharePercent)).toEqual([50, 50]);
  });

  it.each([
    ['--seeds 0', 'a whole number from 1 to 10000'],
    ['--seeds 2.5', 'a whole number from 1 to 10000'],
    ['--seeds 1e9', 'a whole number from 1 to 10000'],
    ['--seeds 2 --seed 4294967295', 'would pass the last seed'],
    ['--seeds 2 --trace /no/such/steps.csv', '--trace records one run'],
    ['--seeds 2 --walk-log /no/such/walk.csv', '--walk-log records one run'],
    ['--seeds 2 --seed 5 --policy no-such-program', 'Seed 5: The policy failed'],
  ])('refuses %s', async (args, message) => {
    expect(await simulate(args.split(' '))).toEqual({
      status: 2,
      stdout: '',
      stderr: expect.stringContaining(message),
    });
  });
});
