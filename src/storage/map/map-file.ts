import { createHash } from 'node:crypto';
import { z } from 'zod';
import { parseJson } from '../../common/json.js';
import { beamView } from '../../controller/site-view.js';
import { MapSpot } from '../../controller/tracking/map-spot.js';
import { Votes } from '../../controller/tracking/votes.js';
import type { Site } from '../../site/site.js';

/** The file is this header as one line of JSON, followed by 32-bit floats: each spot's position, weight and votes. */
const headerSchema = z.object({ version: z.literal(1), antenna: z.string(), sha256: z.string() });
const POSITION_AND_WEIGHT_FLOATS = 4;

const digestOf = (data: string | Uint8Array): string => createHash('sha256').update(data).digest('hex');

/** A digest of every setting that affects which horn is best at a position. */
function antennaDigestOf({ mast, beams }: Site): string {
  const table = beams
    .map(beamView)
    .map((beam) => [
      beam.horn,
      beam.switch,
      beam.port,
      beam.azimuthDeg,
      beam.elevationDeg,
      beam.gainDbi,
      beam.beamwidthDeg,
      beam.lossDb,
    ]);
  return digestOf(JSON.stringify([mast.latitude, mast.longitude, mast.heightM, mast.altitudeM, table]));
}

const floatsPerSpot = ({ beams }: Site): number =>
  POSITION_AND_WEIGHT_FLOATS + Votes.ROW_COUNT * beams.length;

export function encodeMap(site: Site, spots: readonly MapSpot[]): Buffer {
  const size = floatsPerSpot(site);
  const floats = new Float32Array(spots.length * size);
  spots.forEach(({ azimuthDeg, rangeSteps, elevationSteps, weight, votes }, index) => {
    floats.set([azimuthDeg, rangeSteps, elevationSteps, weight], index * size);
    floats.set(votes, index * size + POSITION_AND_WEIGHT_FLOATS);
  });
  const body = new Uint8Array(floats.buffer);
  const header = JSON.stringify({ version: 1, antenna: antennaDigestOf(site), sha256: digestOf(body) });
  return Buffer.concat([Buffer.from(`${header}\n`), body]);
}

/** Returns the spots, or the reason why the file cannot be used. */
export function decodeMap(site: Site, bytes: Buffer): MapSpot[] | string {
  const bodyStart = bytes.indexOf('\n') + 1;
  const { data: header } = headerSchema.safeParse(parseJson(bytes.toString('utf8', 0, bodyStart)));
  const body = new Uint8Array(bytes.subarray(bodyStart));
  if (header?.sha256 !== digestOf(body)) return 'it is damaged, or was written by a newer lensbeam';
  if (header.antenna !== antennaDigestOf(site)) return 'the beam table or the mast has changed';
  const [floats, size] = [new Float32Array(body.buffer), floatsPerSpot(site)];
  return Array.from({ length: floats.length / size }, (_, index) => {
    const spot = floats.subarray(index * size, (index + 1) * size);
    const [azimuthDeg = 0, rangeSteps = NaN, elevationSteps = NaN, weight = 0] = spot;
    // Rounding to 32 bits can bring an azimuth up to 360.
    const point = { azimuthDeg: azimuthDeg % 360, rangeSteps, elevationSteps };
    return new MapSpot(point, weight, spot.slice(POSITION_AND_WEIGHT_FLOATS));
  });
}
