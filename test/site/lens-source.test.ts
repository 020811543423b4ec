import { dirname } from 'node:path';
import { describe, expect, it } from 'vitest';
import { directionOf } from '../../src/antenna/direction.js';
import { packageFile } from '../../src/common/package-files.js';
import { defineSite, loadSite } from '../../src/formats/site/site-file.js';
import { scratchFile } from '../support/scratch.js';

const onAxis = {
  feedAngleDeg: 0,
  beamDeg: 0,
  gainDbi: 30,
  beamwidthDeg: 5,
  crossBeamwidthDeg: 8,
  sidelobeDb: -20,
};
const scanned = {
  feedAngleDeg: 30,
  beamDeg: 24,
  gainDbi: 27,
  beamwidthDeg: 7,
  crossBeamwidthDeg: 12,
  sidelobeDb: -14,
};
const TABLE = {
  lensTableVersion: 1,
  diameterMm: 150,
  focalLengthMm: 200,
  frequencyGhz: 28,
  locus: 'R2',
  hornDiameterMm: 20,
  rows: [onAxis, scanned],
  horns: [{ feedAngleDeg: 30 }, { feedAngleDeg: 0, feedTiltDeg: 15 }],
};

function siteOn(table: object | string, panel: object = {}) {
  const folder = dirname(scratchFile('my lens.yaml', table));
  return defineSite(
    { switches: [{ id: 'main' }], panels: [{ id: 'north', lens: 'my lens.yaml', ...panel }] } as any,
    folder,
  );
}

describe('a panel that names a lens table', () => {
  it("gets the table's horns, on its locus", () => {
    const near = (value: number) => expect.closeTo(value, 1);
    expect(siteOn(TABLE).beams).toMatchObject([
      {
        horn: 'H1',
        azimuthDeg: near(336),
        gainDbi: near(27),
        feedMm: { right: near(75), up: 0, forward: near(70.1) },
      },
      { horn: 'H2', elevationDeg: near(-12), gainDbi: near(28.5), feedMm: { right: 0, up: near(48.3) } },
    ]);
  });

  it('may list its own horns, whose beams are as wide across the scan plane as the table says', () => {
    const [beam] = siteOn(TABLE, { horns: [{ feedAngleDeg: -15 }] }).beams;
    expect(beam!.pattern.mainLobeDbi(directionOf(12 + 3, 0))).toBeCloseTo(28.5 - 3, 2);
    expect(beam!.pattern.mainLobeDbi(directionOf(12, 5))).toBeCloseTo(28.5 - 3, 2);
  });

  it.each([
    [
      'a later version',
      { lensTableVersion: 2, other: 1 },
      /a mistake:\n +line 2: `lensTableVersion` must be the number 1/,
    ],
    ['another kind of file', 'panels: []', /this is not a lens table/],
    ['a misspelt key', { ...TABLE, lokus: 'R4' }, /Did you mean `locus`/],
    ['rows that start off the axis', { ...TABLE, rows: [scanned] }, /`rows\[0\].feedAngleDeg` must be 0/],
    [
      'rows out of order',
      { ...TABLE, rows: [onAxis, scanned, scanned] },
      /`rows\[2\].feedAngleDeg` must be above the 30/,
    ],
    [
      'a side lobe above the beam',
      { ...TABLE, rows: [onAxis, { ...scanned, sidelobeDb: 14 }] },
      /sidelobeDb` must be at most 0/,
    ],
    [
      'a horn past the rows',
      { ...TABLE, horns: [{ feedAngleDeg: 30, feedTiltDeg: 10 }] },
      /31.47° off the axis, but the rows end at 30°/,
    ],
  ])('is refused for %s', (_, table, reason) => {
    expect(() => siteOn(table)).toThrow(reason);
  });

  it('gets different errors for a missing file and a misspelt built-in name', () => {
    expect(() => siteOn(TABLE, { lens: 'gone.yaml' })).toThrow(/`panels\[0\].lens`.*gone.yaml: no such file/);
    expect(() => siteOn(TABLE, { lens: 'hyperbolc' })).toThrow(/Did you mean `hyperbolic`/);
  });

  it('is shown by an example site with two rows of horns that do not collide', () => {
    const { beams, warnings } = loadSite(packageFile('config/sites/teflon-lens.yaml'));
    expect(warnings).toEqual([]);
    expect(new Set(beams.map(({ elevationDeg }) => Math.sign(elevationDeg)))).toEqual(new Set([1, -1]));
  });
});
