import { createServer } from 'node:net';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { packageFile } from '../../../src/common/package-files.js';
import { listenOn } from '../../../src/common/tcp-stream.js';
import { defineSite, loadSite } from '../../../src/formats/site/site-file.js';
import type { Site } from '../../../src/site/site.js';
import { readTrack } from '../../../src/formats/tracks/read-track.js';
import { replay } from '../../../src/lab/replay/replay.js';
import { virtualTarget } from '../../../src/lab/replay/virtual-target.js';
import { jsonLines, runLensbeam } from '../../support/processes.js';
import { scratchFile } from '../../support/scratch.js';
import { startService } from '../../support/service.js';
import { lacks, toolPath } from '../../support/tools.js';

const WALK = 'time,eastM,northM\n100,0,80\n101,40,72\n102,0,-50\n';

async function play(path: string, site: Site = loadSite()) {
  const track = readTrack(path);
  const points: any[] = [];
  for await (const point of replay(track, virtualTarget(site, track), { user: 'ue' })) points.push(point);
  return points;
}

const playText = (text: string, site?: Site) => play(scratchFile('track.csv', text), site);

describe('replay in virtual time', () => {
  it("answers each point at the track's own time", async () => {
    expect(await playText(WALK)).toMatchObject([
      { timeMs: 100_000, state: 'served', horn: 'H4', azimuthDeg: 0, rangeM: 80 },
      {
        timeMs: 101_000,
        state: 'served',
        horn: 'H6',
        azimuthDeg: 29.05,
        rangeM: 82.37,
        confirmedTimeMs: 101_000,
      },
      { timeMs: 102_000, state: 'out_of_coverage', horn: null, azimuthDeg: 180, rangeM: 50 },
    ]);
  });

  it('leaps over a pause of ten years, and confirms afresh after it', async () => {
    const [, later] = await playText('time,azimuthDeg\n2014-01-01T00:00:00Z,0\n2024-01-01T00:00:00Z,29\n');
    expect(later).toMatchObject({
      horn: 'H6',
      timeMs: Date.UTC(2024, 0),
      confirmedTimeMs: Date.UTC(2024, 0),
    });
  });

  it('never opens the link that the site names', async () => {
    let connectionCount = 0;
    const server = createServer((socket) => (connectionCount++, socket.destroy()));
    onTestFinished(() => void server.close());
    const link = { type: 'tcp', port: await listenOn(server, '127.0.0.1', 0) } as const;
    const points = await playText(
      WALK,
      defineSite({ switches: [{ id: 'real', link }], panels: [{ id: 'p' }] }),
    );
    expect([points[0].state, connectionCount]).toEqual(['served', 0]);
  });

  it('says why coordinates are of no use to a site with no position', async () => {
    await expect(playText('lat,lon\n45,13\n', defineSite({ panels: [{ id: 'p' }] }))).rejects.toThrow(
      '`site.latitude`',
    );
  });

  it.skipIf(lacks('fieldData'))(
    'serves the real drive from three panels, each point by the nearest beam or its neighbour',
    async () => {
      const site = loadSite(packageFile('config/sites/three-sector.yaml'));
      const points = await play(join(toolPath('fieldData')!, 'tracks/around-visnjan-with-car.gpx'), site);
      const served = points.filter(({ state }) => state === 'served');
      expect(points).toHaveLength(104);
      expect(served.length).toBeGreaterThanOrEqual(95);
      for (const { horn, azimuthDeg } of served) {
        const beam = site.beams.find((each) => each.horn === horn)!;
        expect(Math.abs(((azimuthDeg - beam.azimuthDeg + 540) % 360) - 180)).toBeLessThan(12);
      }
    },
  );
});

describe('lensbeam replay', () => {
  it('prints a line for each point with --json, and its summary on standard error', async () => {
    const { status, stdout, stderr } = await runLensbeam([
      'replay',
      scratchFile('walk.csv', `${WALK}103,-,-\n`),
      '--json',
    ]);
    expect([status, jsonLines(stdout).map(({ horn }) => horn)]).toEqual([0, ['H4', 'H6', null]]);
    expect(stderr).toMatch(
      /served +2 of 3 .*out of coverage +1 of 3.*handovers +1.*rows with no position: 1/s,
    );
  });

  it('plays to a running controller, with the times moved to now', async () => {
    const { url, station } = await startService();
    const startMs = Date.now();
    const { stdout } = await runLensbeam([
      'replay',
      scratchFile('walk.csv', WALK),
      '--url',
      url,
      '--speed',
      '20',
      '--user',
      'van',
      '--json',
    ]);
    const points = jsonLines(stdout);
    expect(points.map(({ horn }) => horn)).toEqual(['H4', 'H6', null]);
    expect(points[2].timeMs).toBeGreaterThan(startMs + 100);
    expect(station.state().users).toMatchObject([{ user: 'van', state: 'out_of_coverage' }]);
  });

  it('plays nothing from a file with a mistake in its last line', async () => {
    const result = await runLensbeam(['replay', scratchFile('walk.csv', `${WALK}103,east,5\n`), '--json']);
    expect(result).toMatchObject({ status: 2, stdout: '', stderr: expect.stringMatching(/line 5: "east"/) });
  });
});
