import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { coveredSectors } from '../../../src/antenna/coverage.js';
import { defineSite } from '../../../src/formats/site/site-file.js';
import { crossoversOf, holesBetween } from '../../../src/lab/beams/crossovers.js';
import { callLensbeam } from '../../support/commands.js';
import { scratchFile } from '../../support/scratch.js';

it('finds crossovers and holes across north, where the parabolic main lobes predict them', () => {
  const horns = [-15, -5, 15].map((offsetDeg) => ({ beam: { offsetDeg, gainDbi: 22, beamwidthDeg: 10 } }));
  const { beams } = defineSite({ panels: [{ id: 'north', horns }] });
  const near = (value: number) => expect.closeTo(value, 1);
  expect(crossoversOf(beams, 180)).toMatchObject([
    { azimuthDeg: near(350), depthDb: near(3) },
    { azimuthDeg: near(5), depthDb: near(12) },
  ]);
  expect(holesBetween(coveredSectors(beams, 19 - 1e-6))).toMatchObject([
    { fromDeg: near(0), toDeg: near(10), widthDeg: near(10) },
  ]);
});

it('beams says where each gain comes from, and warns of a site that covers nothing', async () => {
  const patterns = { a: 'angle,gain (dBi)', b: 'angle,S21 (dB)', c: 'Theta [deg],dB(GainTotal) []' };
  const horns = [
    ...Object.keys(patterns).map((name) => ({ pattern: `${name}.csv`, feedAngleDeg: 0 })),
    { id: '<b>', feedAngleDeg: 15 },
  ];
  const config = scratchFile('site.yaml', { site: { minGainDbi: 40 }, panels: [{ id: 'north', horns }] });
  for (const [name, heading] of Object.entries(patterns))
    writeFileSync(join(dirname(config), `${name}.csv`), `${heading}\n-10,5\n0,20\n10,5\n`);
  const { stdout, stderr } = await callLensbeam(['beams', '--config', config, '--html', `${config}.html`]);
  expect(
    stdout
      .split('\n')
      .slice(1, 5)
      .map((line) => line.split(/ {2,}/).at(-1)),
  ).toEqual(['measured', 'modelled, shape measured', 'modelled', 'modelled']);
  expect(stderr).toContain('This site covers nothing');
  const page = readFileSync(`${config}.html`, 'utf8');
  expect(page).toMatch(/covers nothing.*Patterns against prediction/s);
  expect(page).not.toMatch(/<b>|NaN|Infinity/);
});
