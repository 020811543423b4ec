import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { rankBeams } from '../../src/antenna/beam.js';
import { coveredSectors } from '../../src/antenna/coverage.js';
import { directionOf } from '../../src/antenna/direction.js';
import { packageFile } from '../../src/common/package-files.js';
import { loadSite } from '../../src/formats/site/site-file.js';
import { scratchFile } from '../support/scratch.js';
import { blockWith, PAGE, SITE, tutorialFolder } from './tutorial-page.js';

const SHIPPED = packageFile('config/sites/butler-matrix.yaml');

describe('the tutorial "Your own antenna"', () => {
  it('shows the shipped site file, with the figures of its data sheet', () => {
    expect(readFileSync(SHIPPED, 'utf8').replace(/^#.*\n/gm, '')).toBe(SITE);
    const rows = [
      ...PAGE.matchAll(/^\| (\w+) \| (\S+)° (\w+) \| (\S+) dBi \| (\d+)° \| (\d+)° \| (\d) \|$/gm),
    ];
    expect(rows).toHaveLength(4);
    for (const [, id, angle, side, gain, width, height, port] of rows) {
      expect(SITE.replace(/\s+/g, ' ')).toContain(
        `id: ${id} port: ${port} beam: { offsetDeg: ${side === 'left' ? '-' : ''}${angle}, gainDbi: ${gain}, ` +
          `beamwidthDeg: ${width}, verticalBeamwidthDeg: ${height} }`,
      );
    }
  });

  it('shows what `lensbeam beams` prints', async () => {
    const words = (text: string) => text.replace(/Feed °.*Forward mm| - /g, '').replace(/ +/g, ' ');
    const { stdout } = await tutorialFolder().run('beams');
    expect(words(stdout)).toContain(words(blockWith('Azimuths covered')));
  });

  it('gives the horn and gain for each direction, and needs its lower `minGainDbi`', () => {
    const { beams, mast } = loadSite(SHIPPED);
    const best = (azimuthDeg: number) => rankBeams(beams, directionOf(azimuthDeg), mast.minGainDbi)[0];
    const [east, northEast] = [best(100)!, best(50)!];
    expect(PAGE).toContain(
      `${east.beam.horn} is on chain 1, through port ${east.beam.port}, with ${east.gainDbi.toFixed(2)} dBi`,
    );
    expect(PAGE).toContain(`# ${northEast.beam.horn}, with ${northEast.gainDbi.toFixed(2)} dBi`);
    expect(best(200)).toBeUndefined();
    expect(coveredSectors(beams, 10).length).toBeGreaterThan(1);
  });

  it('has a track that uses all four beams', async () => {
    const { status, stdout } = await tutorialFolder().run('replay');
    expect([status, stdout.match(/^[12][LR]/gm)]).toEqual([0, ['2L', '1L', '1R', '2R']]);
  });

  it('has valid settings for the real switch', () => {
    const text = SITE.replace(/^switches:\n.*\n/m, blockWith('driver: scpi'));
    expect(loadSite(scratchFile('site.yaml', text)).switches).toMatchObject([{ driver: 'scpi', ports: 4 }]);
  });

  it('gives the figures of its measured pattern', async () => {
    const { cwd, run } = tutorialFolder({
      'site.yaml': SITE.replace(/ +- id: 1R\n.*\n.*\n/, blockWith('file: 1R.csv')),
    });
    expect((await run('pattern')).stdout).toMatch(/13.6 dBi of gain\nDirection +16° to the right/);
    const { beams, warnings } = loadSite(join(cwd, 'site.yaml'));
    expect([beams[2]?.gainSource, warnings]).toEqual(['measured', []]);
    expect(PAGE).toContain(`1R at azimuth ${beams[2]?.azimuthDeg.toFixed(2)}°`);
  });
});
