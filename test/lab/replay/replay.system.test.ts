import { join } from 'node:path';
import { expect, it } from 'vitest';
import { packageFile } from '../../../src/common/package-files.js';
import { beamView } from '../../../src/controller/site-view.js';
import { loadSite } from '../../../src/formats/site/site-file.js';
import { run } from '../../support/processes.js';
import { scratchFile } from '../../support/scratch.js';
import { lacks, toolPath } from '../../support/tools.js';
import { playCsv, playFile } from './play.js';

it.skipIf(lacks('fieldData'))(
  'replay serves a real drive from three panels, each point by the nearest beam or its neighbour',
  async () => {
    const site = loadSite(packageFile('config/sites/three-sector.yaml'));
    const points = await playFile(join(toolPath('fieldData')!, 'tracks/around-visnjan-with-car.gpx'), site);
    const served = points.filter(({ state }) => state === 'served');
    expect(points).toHaveLength(104);
    expect(served.length).toBeGreaterThanOrEqual(95);
    for (const { horn, azimuthDeg } of served) {
      const beam = site.beams.find((each) => each.horn === horn)!;
      expect(Math.abs(((azimuthDeg - beam.azimuthDeg + 540) % 360) - 180)).toBeLessThan(12);
    }
  },
);

it.skipIf(lacks('python'))('examples/rays.py turns traced rays into a log that replay scores', async () => {
  const rays = [
    'timeMs,eastM,northM,azimuthDeg,elevationDeg,pathGainDb',
    '0,0,80,0,-3,-100',
    '0,0,80,29,-3,-110',
    '100,0,80,0,-3,-130',
    '100,0,80,29,-3,-110',
  ];
  const { stdout } = await run(toolPath('python')!, [
    packageFile('examples/rays.py'),
    scratchFile('beams.json', loadSite().beams.map(beamView)),
    scratchFile('rays.csv', rays.join('\n')),
  ]);
  const [clear, blocked] = (await playCsv(stdout)).map(({ score }) => score);
  expect(clear).toMatchObject({ bestHorn: 'H4', lensbeam: { lossDb: 0 } });
  expect(blocked.bestHorn).toBe('H6');
  expect(blocked.lensbeam.lossDb).toBeGreaterThan(15);
});
