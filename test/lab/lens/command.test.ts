import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { callLensbeam } from '../../support/commands.js';
import { scratchFolder } from '../../support/scratch.js';
import { PATIENT, startService } from '../../support/service.js';

/** Runs a `lens` command with --json and --html, and checks the page on the way. */
async function lens(commandLine: string, cwd = scratchFolder()) {
  const { status, stdout, stderr } = await callLensbeam(
    ['lens', ...commandLine.split(' '), '--json', '--html', 'page.html'],
    { cwd },
  );
  expect(status, stderr).toBe(0);
  const page = readFileSync(join(cwd, 'page.html'), 'utf8');
  expect(page).toContain('<svg class="plot"');
  expect(page).not.toMatch(/NaN|Infinity|undefined|<script|https?:/);
  return JSON.parse(stdout);
}

describe('lensbeam lens', () => {
  it('predicts a beam for a negative index and a negative feed angle', async () => {
    const beam = await lens('beam --shape abbe-sine --index -1.414 --feed-angle -30 --locus R4');
    expect(Math.abs(beam.gainDbi - 25.98)).toBeLessThan(1.2);
    expect(Math.abs(beam.beamDeg - 29.6)).toBeLessThan(1.3);
    expect(Math.abs(beam.beamwidthDeg - 9.32)).toBeLessThan(2.4);
    expect(Math.abs(beam.sidelobeDb + 14.8)).toBeLessThan(7.5);
    expect(Math.max(...beam.pattern.scanPlane.map((point: any) => point.gainDbi))).toBeCloseTo(
      beam.gainDbi,
      1,
    );
    expect(beam.aperture.crossPlane.length).toBeGreaterThan(40);
    expect(beam.trust.sidelobes).toMatch(/rough guide/);
  });

  it('finds the focal region', async () => {
    const { foci } = await lens('focus --shape hyperbolic --sector-deg 60');
    expect(foci[0].allRays).toMatchObject({ distanceMm: 100, nearestLocus: 'R4' });
    expect(foci.at(-1).scanPlane.distanceMm).toBeLessThan(foci.at(-1).crossPlane.distanceMm - 15);
  });

  it('prints readable figures without --json', async () => {
    const { stdout } = await callLensbeam(['lens', 'shape', '--shape', 'hyperbolic']);
    expect(stdout).toMatch(/^Thickness +6\.12 mm$/m);
  });

  it.each([
    ['shape --index 1', /cannot exist: an index of 1/],
    ['shape --matching-layers 3', /from 0 to 2/],
    ['beam --locus R2 --distance-mm 90', /cannot be used with/],
  ])('refuses %s with the reason', async (commandLine, reason) => {
    const { status, stdout, stderr } = await callLensbeam(['lens', ...commandLine.split(' '), '--json']);
    expect([status, stdout]).toEqual([2, '']);
    expect(stderr).toMatch(reason);
  });

  it('goes from the dimensions of a Teflon lens to a served user', async () => {
    const folder = scratchFolder();
    const teflon = '--shape hyperbolic --index 1.4142 --matching-layers 2';
    const shape = await lens(`shape ${teflon} --stl lens.stl --csv lens.csv --svg lens.svg`, folder);
    expect(shape.thicknessMm).toBeCloseTo(29.01, 1);
    for (const name of ['lens.stl', 'lens.csv', 'lens.svg'])
      expect(statSync(join(folder, name)).size).toBeGreaterThan(1000);

    const table = await lens(`table ${teflon} --sector-deg 50 --out teflon.yaml`, folder);
    expect(table.computedFrom).toMatchObject({
      shape: 'hyperbolic',
      index: 1.4142,
      matchingLayers: 2,
      sectorDeg: 50,
    });

    const { client } = await startService({
      switches: [{ id: 'main', ...PATIENT }],
      panels: [{ id: 'east', lens: join(folder, 'teflon.yaml'), bearingDeg: 90 }],
    });
    const last = table.horns.length;
    expect(await client.report({ user: 'ue1', azimuthDeg: 65 })).toMatchObject({
      state: 'served',
      horn: 'H1',
      port: 1,
    });
    const answer = await client.report({ user: 'ue1', azimuthDeg: 115 });
    expect(answer).toMatchObject({ state: 'served', horn: `H${last}`, port: last });

    const beam = await lens(
      `beam ${teflon} --locus ${table.locus} --feed-angle ${table.horns.at(-1).feedAngleDeg} --bandwidth-ghz 0`,
    );
    expect(answer.gainDbi).toBeCloseTo(beam.gainDbi, 1);
  });
});
