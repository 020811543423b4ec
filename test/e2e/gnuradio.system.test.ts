import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { delimiter } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { directionOf } from '../../src/antenna/direction.js';
import { clamp } from '../../src/common/numbers.js';
import { packageFile } from '../../src/common/package-files.js';
import { start } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import { PATIENT, startService } from '../support/service.js';
import { lacks, toolPath } from '../support/tools.js';
import { AZIMUTH_OF } from '../support/virtual-site.js';

const STEP_DEG = 0.25;
/** Far longer than any probe. */
const STAY_STEPS = 40;

it.skipIf(lacks('gnuradio'))(
  'a GNU Radio flowgraph steers after a moving user by the power of its samples',
  async () => {
    const { url, station, emulated, clock } = await startService({
      switches: [{ id: 'main', chains: 1, ...PATIENT }],
      panels: [{ id: 'north' }],
    });
    const stops: (keyof typeof AZIMUTH_OF)[] = ['H3', 'H4', 'H5', 'H4'];
    const reportedDbm: number[] = [];
    station.answered$.subscribe(({ bodies }: any) => reportedDbm.push(bodies[0].rsrpDbm));
    let azimuthDeg = AZIMUTH_OF.H3;
    let stayCount = 0;
    // The user takes a step for each block of samples, so a busy machine slows it too. It waits at each stop until
    // the contacts have stayed on that horn.
    const channel = createServer((_, response) => {
      const beam = station.site.beams[emulated.emulator('main')!.contacts.ports()[0]! - 1];
      const [stop] = stops;
      if (stop) azimuthDeg += clamp(AZIMUTH_OF[stop] - azimuthDeg, -STEP_DEG, STEP_DEG);
      stayCount = stop && beam?.horn === stop && azimuthDeg === AZIMUTH_OF[stop] ? stayCount + 1 : 0;
      if (stayCount === STAY_STEPS) stops.shift();
      response.end(`${(beam?.pattern.gainDbi(directionOf(azimuthDeg)) ?? -100) - 90} ${clock.timeMs()}`);
    }).listen(0, '127.0.0.1');
    onTestFinished(() => void channel.close());
    await once(channel, 'listening');
    const env = {
      LENSBEAM_URL: url,
      CHANNEL_URL: `127.0.0.1:${(channel.address() as AddressInfo).port}`,
      PYTHONPATH: [packageFile('src/python'), packageFile('examples')].join(delimiter),
      PYTHONDONTWRITEBYTECODE: '1',
      HOME: scratchFolder(),
    };
    start(toolPath('gnuradio')!, [packageFile('test/e2e/gnuradio_channel.py')], { env });
    await expect.poll(() => stops, { timeout: 100_000 }).toEqual([]);
    expect(Math.max(...reportedDbm)).toBeCloseTo(station.site.beams[3]!.gainDbi - 90, 1);
  },
  120_000,
);
