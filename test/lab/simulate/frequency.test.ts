import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { groundPointAt } from '../../../simulator/radio/mover.js';
import { range } from '../../../src/common/numbers.js';
import { packageFile } from '../../../src/common/package-files.js';
import { callLensbeam } from '../../support/commands.js';
import { scratchFile } from '../../support/scratch.js';

const TABLE = readFileSync(packageFile('config/lenses/teflon-abbe-sine.yaml'), 'utf8');
const BEAM = { gainDbi: 20, beamwidthDeg: 20 };
/** 20·log(60/28), and 15 dB/km of oxygen over 100 m. */
const MORE_AT_60_DB = 6.62 + 1.5;

const lensAt = (frequencyGhz: number) =>
  scratchFile('lens.yaml', TABLE.replaceAll('frequencyGhz: 28', `frequencyGhz: ${frequencyGhz}`));

/** Each panel has a user 100 m in front of it. */
async function run(panels: any[], channel = {}) {
  const site = scratchFile('site.yaml', {
    panels: panels.map((panel, index) => ({ id: `p${index}`, ...panel })),
  });
  const users = panels.map(({ bearingDeg = 0 }, index) => ({
    id: `ue${index}`,
    path: [groundPointAt(bearingDeg, 100)],
    reports: { accuracyM: 0 },
  }));
  const scenario = scratchFile('cell.yaml', {
    site,
    durationS: 1,
    channel: { shadowingDb: 0, ...channel },
    users,
  });
  const { stdout, stderr } = await callLensbeam(['simulate', scenario]);
  const sinrDb = (title: string) =>
    Number(new RegExp(`^${title}(?: +\\S+){5} +(\\S+)`, 'm').exec(stdout)![1]);
  return { stdout, stderr, sinrsDb: [sinrDb('lensbeam'), sinrDb('wide sector')] };
}

const less = (sinrsDb: number[], lossDb: number) =>
  sinrsDb.map((sinrDb) => expect.closeTo(sinrDb - lossDb, 0.6));

describe("a simulation's frequency", () => {
  it("is the lens table's, for the horns and for the wide sector", async () => {
    const horns = [{ feedAngleDeg: 0 }];
    const [at28, at60] = [await run([{ lens: lensAt(28), horns }]), await run([{ lens: lensAt(60), horns }])];
    expect(at60.sinrsDb).toEqual(less(at28.sinrsDb, MORE_AT_60_DB));
    expect(at60).toMatchObject({ stdout: expect.stringContaining('at 60 GHz'), stderr: '' });
  });

  it("is the pattern file's, rather than the lens's", async () => {
    const rows = range(-90, 90).map((angleDeg) => `${angleDeg},${Math.max(-10, 20 - angleDeg ** 2 / 30)}`);
    const pattern = scratchFile(
      'horn.csv',
      `# Frequency: 39 GHz\nangle (deg),gain (dBi)\n${rows.join('\n')}\n`,
    );
    expect((await run([{ horns: [{ feedAngleDeg: 0, pattern }] }])).stdout).toContain('at 39 GHz');
  });

  it('is assumed with a warning if the site gives none, unless the scenario does', async () => {
    const panels = [{ horns: [{ beam: BEAM }] }];
    const [assumed, given] = [await run(panels), await run(panels, { frequencyGhz: 60 })];
    expect(assumed.stderr).toContain('no frequency for 1 horn, so 28 GHz is assumed');
    expect(given).toMatchObject({ sinrsDb: less(assumed.sinrsDb, MORE_AT_60_DB), stderr: '' });
  });

  it("gets a warning outside the model's range", async () => {
    expect((await run([{ lens: lensAt(140) }])).stderr).toContain('at 140 GHz is extrapolated');
  });

  it('may differ between panels, which then do not interfere', async () => {
    const panel = (frequencyGhz: number, bearingDeg: number) => ({
      lens: lensAt(frequencyGhz),
      bearingDeg,
      horns: [{ beam: BEAM }],
    });
    const alone = await run([panel(28, 0)]);
    const twoBands = await run([panel(28, 0), panel(60, 90)]);
    const oneBand = await run([panel(28, 0), panel(29, 90)]);
    expect(twoBands.stdout).toContain('at 28 and 60 GHz');
    expect(twoBands.sinrsDb).toEqual(less(alone.sinrsDb, MORE_AT_60_DB / 2));
    for (const row of [0, 1]) expect(oneBand.sinrsDb[row]).toBeLessThan(alone.sinrsDb[row]! - 1);
  });
});
