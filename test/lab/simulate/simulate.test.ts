import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { groundPointAt } from '../../../simulator/radio/mover.js';
import { defineScenario, loadScenario, type Scenario } from '../../../simulator/radio/scenario.js';
import { defineSite } from '../../../src/formats/site/site-file.js';
import { simulate } from '../../../src/lab/simulate/simulate.js';
import { callLensbeam } from '../../support/commands.js';
import { scratchFile, scratchFolder } from '../../support/scratch.js';
import { shippedNames } from '../../../src/formats/shipped-files.js';

async function scoresOf(scenario: Scenario) {
  const cards = await simulate(scenario, 1);
  return Object.fromEntries(cards.map((card) => [card.strategy.name, card.score()]));
}

const standing = (id: string, azimuthDeg: number) => ({
  id,
  path: [groundPointAt(azimuthDeg, 86)],
  reports: { accuracyM: 0 },
});

describe('a simulated cell', () => {
  it.each(shippedNames('scenario'))('runs the scenario %s', async (name) => {
    const { lensbeam } = await scoresOf({ ...loadScenario(name), durationS: 2 });
    expect(lensbeam!.meanSinrDb).not.toBeNull();
  });

  it('gives the link budget that follows from the formulas', async () => {
    const scenario = defineScenario({
      durationS: 1,
      channel: { shadowingDb: 0 },
      users: [standing('ue', 0)],
    });
    const { lensbeam, sector } = await scoresOf(scenario);
    // 0 dBm + 27.48 dBi - 2.5 dB in the switch - 101.98 dB over 86.1 m, against -113 dBm.
    expect(lensbeam).toMatchObject({ meanLossDb: 0, outagePercent: 0, switchCount: 0, meanSinrDb: 36 });
    expect(sector!.meanLossDb).toBeCloseTo(27.48 - 2.5 - 14, 1);
  });

  it("counts the other chain's side lobe as interference, and a third user as in outage", async () => {
    const users = [standing('a', 0), standing('b', 14.5), standing('c', -29)];
    const { lensbeam } = await scoresOf(defineScenario({ durationS: 1, channel: { shadowingDb: 0 }, users }));
    expect(lensbeam).toMatchObject({ outagePercent: 33.33, fairness: 0.667 });
    expect(lensbeam!.meanSinrDb).toBeGreaterThan(22);
    expect(lensbeam!.meanSinrDb).toBeLessThan(28);
  });

  it("shares a beam's time among its users, and the wide sector's among all", async () => {
    const users = [standing('a', 0), standing('b', 1), standing('c', 29)];
    const { lensbeam, sector } = await scoresOf(
      defineScenario({ durationS: 1, channel: { shadowingDb: 0 }, users }),
    );
    const [a, , c] = lensbeam!.users.map((user) => user.throughputBpsPerHz!);
    expect(c! / a!).toBeCloseTo(2, 0);
    // 25 dB over the noise, for a third of the time.
    expect(sector!.users[0]!.throughputBpsPerHz).toBeCloseTo(Math.log2(1 + 10 ** 2.5) / 3, 1);
  });

  it.each([
    [0, 6 / 50],
    [40, 12 / 50],
  ])(
    'sweeps for a user whose bare level comes %d ms late, and pays for each wrong horn',
    async (latencyMs, share) => {
      const user = { ...standing('ue', 14.5), reports: { form: 'level', rateHz: 50, latencyMs } } as const;
      const horns: unknown[] = [];
      const onStep = ({ elapsedMs, receptions }: any) =>
        elapsedMs >= 1500 && elapsedMs < 2500 && horns.push(receptions.get('sweep')[0].horn);
      await simulate(defineScenario({ durationS: 3, users: [user] }), 1, onStep, { only: ['sweep'] });
      expect(new Set(horns).size).toBe(7);
      expect(horns.filter((horn) => horn !== 'H5').length / horns.length).toBeCloseTo(share, 5);
    },
  );

  it('follows a user by its bare level, and loses less than the sweep', async () => {
    const scores = await scoresOf({ ...loadScenario('one-chain'), durationS: 15 });
    expect(Object.keys(scores)).toEqual(['lensbeam', 'oracle', 'sweep', 'sector']);
    expect(scores.lensbeam!.meanLossDb).toBeLessThan(scores.sweep!.meanLossDb! / 2);
  });

  it('receives nothing while the contacts of a slow switch are moving', async () => {
    const run = (settleMs: number) => {
      const site = defineSite({
        switches: [{ id: 'main', link: { type: 'emulator', settleMs } }],
        panels: [{ id: 'north', downtiltDeg: 3 }],
      });
      const user = {
        id: 'ue',
        path: [groundPointAt(0, 50), groundPointAt(29, 50)],
        speedMps: 8,
        reports: { accuracyM: 0 },
      };
      return scoresOf(defineScenario({ durationS: 6, users: [user] }, site));
    };
    expect((await run(0)).lensbeam).toMatchObject({ switchCount: 2, outagePercent: 0 });
    // The first connection and two switches, of 200 ms each, in 6 s.
    expect((await run(200)).lensbeam!.outagePercent).toBeCloseTo(10, -0.3);
  });

  it('loses what swapped cables lose, though every route is confirmed', async () => {
    const scenario = defineScenario({
      durationS: 1,
      users: [standing('ue', 0)],
      faults: [{ kind: 'swapped', horns: ['H4', 'H6'] }],
    });
    const { lensbeam, oracle } = await scoresOf(scenario);
    expect(lensbeam!.meanLossDb).toBeGreaterThan(20);
    expect(oracle!.meanLossDb).toBe(0);
  });
});

describe('lensbeam simulate', () => {
  it('gives the same results for the same seed, and escapes names in HTML', async () => {
    const path = scratchFile('own.yaml', { durationS: 3, users: [{ id: '<b>ue', speedMps: 9 }] });
    const htmlPath = join(scratchFolder(), 'run.html');
    const run = (...args: string[]) => callLensbeam(['simulate', path, '--json', '--seed', ...args]);
    const [first, again, other] = await Promise.all([run('7', '--html', htmlPath), run('7'), run('8')]);
    const { results } = JSON.parse(first.stdout);
    expect(results.map(({ name }: any) => name)).toEqual([
      'lensbeam',
      'oracle',
      'nearest',
      'hysteresis',
      'sector',
    ]);
    expect(again.stdout).toBe(first.stdout);
    expect(JSON.parse(other.stdout).results).not.toEqual(results);
    expect(readFileSync(htmlPath, 'utf8')).toContain('User &#60;b&#62;ue');
  });

  it('refuses a wrong scenario with status 2', async () => {
    const { status, stdout, stderr } = await callLensbeam([
      'simulate',
      scratchFile('wrong.yaml', 'user: []'),
    ]);
    expect([status, stdout]).toEqual([2, '']);
    expect(stderr).toMatch(/line 1: `user` is not a known key/);
  });
});
