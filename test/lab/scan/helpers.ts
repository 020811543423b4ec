import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { turnDeg } from '../../../src/common/angles.js';
import type { Site } from '../../../src/site/site.js';
import { scratchFile, scratchFolder } from '../../support/scratch.js';
import { TRUTH } from './range.js';

export const NORTH = { panels: [{ id: 'north' }] };

export function expectTruth({ beams }: Site) {
  expect(beams).toHaveLength(7);
  TRUTH.beams.forEach(({ horn, azimuthDeg, gainDbi, lossDb }, index) => {
    expect(Math.abs(turnDeg(azimuthDeg, beams[index]!.azimuthDeg)), horn).toBeLessThan(0.5);
    expect(Math.abs(gainDbi - lossDb - beams[index]!.gainDbi + beams[index]!.lossDb), horn).toBeLessThan(0.3);
  });
}

export const rowsIn = (folder: string) =>
  readFileSync(join(folder, 'readings.csv'), 'utf8')
    .trim()
    .split('\n')
    .slice(2)
    .map((line) => line.split(','))
    .map(([, target, table, port, level]) => ({
      target: +target!,
      table: +table!,
      port: +port!,
      level: +level!,
    }));

export const scanArgs = (site: object, out: string, ...more: string[]) => [
  ...['scan', '--config', scratchFile('site.yaml', site), '--data-dir', scratchFolder()],
  ...['--out', out, '--yes'],
  ...more,
];
export const NARROW = ['--from-deg', '-4', '--to-deg', '4'];
