import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { loadSite } from '../../src/formats/site/site-file.js';
import { blockWith, tutorialFolder } from './tutorial-page.js';

describe('the tutorial "Your own antenna"', () => {
  it('has a simulated scan that finds all four beams', async () => {
    const { cwd, run } = tutorialFolder();
    expect((await run('scan')).status).toBe(0);
    expect(loadSite(join(cwd, 'scanned/site.yaml')).beams.map(({ azimuthDeg }) => azimuthDeg)).toEqual(
      [41.4, 75.5, 104.5, 138.6].map((azimuthDeg) => expect.closeTo(azimuthDeg, 0)),
    );
  });

  it('has a walk test that finds the bearing and the swapped cables', async () => {
    const { cwd, run } = tutorialFolder({ 'walk.yaml': blockWith('id: surveyor') });
    expect((await run('simulate')).status).toBe(0);
    expect(await run('calibrate')).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/swapped: 1L.*1R/),
    });
    expect(loadSite(join(cwd, 'corrected.yaml')).panels[0]?.bearingDeg).toBeCloseTo(98, 0);
  });
});
