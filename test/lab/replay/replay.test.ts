import { createServer } from 'node:net';
import { describe, expect, it, onTestFinished } from 'vitest';
import { listenOn } from '../../../src/common/tcp-stream.js';
import { defineSite } from '../../../src/formats/site/site-file.js';
import { callLensbeam } from '../../support/commands.js';
import { jsonLines } from '../../support/processes.js';
import { scratchFile } from '../../support/scratch.js';
import { startService } from '../../support/service.js';
import { playCsv } from './play.js';

const WALK = 'time,eastM,northM\n100,0,80\n101,40,72\n102,0,-50\n';

describe('replay in virtual time', () => {
  it("answers each point at the track's own time", async () => {
    expect(await playCsv(WALK)).toMatchObject([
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

  it('skips a pause of ten years, and confirms again after it', async () => {
    const [, later] = await playCsv('time,azimuthDeg\n2014-01-01T00:00:00Z,0\n2024-01-01T00:00:00Z,29\n');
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
    const points = await playCsv(
      WALK,
      defineSite({ switches: [{ id: 'real', link }], panels: [{ id: 'p' }] }),
    );
    expect([points[0].state, connectionCount]).toEqual(['served', 0]);
  });

  it('says why coordinates are of no use to a site with no position', async () => {
    await expect(playCsv('lat,lon\n45,13\n', defineSite({ panels: [{ id: 'p' }] }))).rejects.toThrow(
      '`site.latitude`',
    );
  });
});

describe('lensbeam replay', () => {
  it('prints a line for each point with --json, and its summary on standard error', async () => {
    const { status, stdout, stderr } = await callLensbeam([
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
    const { stdout } = await callLensbeam([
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

  it('plays nothing from a file with an error in its last line', async () => {
    const result = await callLensbeam(['replay', scratchFile('walk.csv', `${WALK}103,east,5\n`), '--json']);
    expect(result).toMatchObject({ status: 2, stdout: '', stderr: expect.stringMatching(/line 5: "east"/) });
  });
});
