import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createReadStream } from 'node:fs';
import { parse } from 'csv-parse';
import { readTrack } from '../../dist/src/formats/tracks/read-track.js';
import { afterBenchmark, LENSBEAM, memoryMb, scratchPath } from './support/processes.js';

const POINT_COUNT = 1_000_000;
const START_MS = Date.UTC(2026, 0, 1);

/** A point a second, to and fro across the built-in site's beams. */
function trackFile(heading, timeOf) {
  const rows = Array.from({ length: POINT_COUNT }, (_, index) => {
    const latitude = 45.2777 + 0.0003 * Math.sin(index / 77);
    const longitude = 13.717 + 0.001 * Math.sin(index / 200);
    return `${timeOf(START_MS + 1000 * index)},${latitude.toFixed(7)},${longitude.toFixed(7)}\n`;
  });
  return scratchPath('track.csv', `${heading},latitude,longitude\n${rows.join('')}`);
}

async function bareCount(path) {
  let count = -1;
  await once(
    createReadStream(path)
      .pipe(parse())
      .on('data', () => count++),
    'end',
  );
  return count;
}

async function secondsFor(countPoints) {
  const startMs = performance.now();
  const count = await countPoints();
  if (count !== POINT_COUNT) throw new Error(`Only ${count} points were read.`);
  return (performance.now() - startMs) / 1000;
}

async function reading(work, path) {
  const [ours, bare] = [[], []];
  for (let round = 0; round < 2; round++) {
    bare.push(await secondsFor(() => bareCount(path)));
    ours.push(await secondsFor(() => readTrack(path).length));
  }
  return { work, unit: 's', measured: Math.min(...ours), floor: Math.min(...bare), atMost: 3 };
}

async function replaying(path) {
  const child = spawn(process.execPath, [LENSBEAM, 'replay', path, '--json'], {
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  afterBenchmark(() => child.kill());
  let peakMb = 0;
  const seconds = await secondsFor(async () => {
    let count = 0;
    for await (const bytes of child.stdout) {
      const before = count;
      count += bytes.toString('latin1').split('\n').length - 1;
      // The pipe holds far fewer lines than remain at the last look, so the process is still there.
      if (Math.floor((count + 2000) / 10_000) > Math.floor((before + 2000) / 10_000))
        peakMb = memoryMb(child.pid, 'VmHWM');
    }
    return count;
  });
  return [
    { work: 'Replay a million points: peak memory', unit: 'MB', measured: peakMb, atMost: 300 },
    { work: 'Replay a million points: time', unit: 's', measured: seconds },
  ];
}

export async function measure() {
  const dated = trackFile('time', (timeMs) => new Date(timeMs).toISOString());
  return [
    await reading('Read a million points, Unix times', trackFile('timeMs', String)),
    await reading('Read a million points, ISO dates', dated),
    ...(await replaying(dated)),
  ];
}
