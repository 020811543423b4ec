import { loadSite } from '../../../src/formats/site/site-file.js';
import { readTrack } from '../../../src/formats/tracks/read-track.js';
import { replay } from '../../../src/lab/replay/replay.js';
import { virtualTarget } from '../../../src/lab/replay/virtual-target.js';
import { scratchFile } from '../../support/scratch.js';

const readFile = (path: string, site = loadSite()) =>
  readTrack(path, { horns: site.beams.map(({ horn }) => horn) });

export const readCsv = (text: string) => readFile(scratchFile('track.csv', text));

/** Replays a track in virtual time, and returns the played points. */
export async function playFile(path: string, site = loadSite()) {
  const track = readFile(path, site);
  const points: any[] = [];
  for await (const point of replay(track, virtualTarget(site, track), { user: 'ue' })) points.push(point);
  return points;
}

export const playCsv = (text: string, site = loadSite()) => playFile(scratchFile('track.csv', text), site);
