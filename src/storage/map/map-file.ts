import { createHash } from 'node:crypto';
import { z } from 'zod';
import { parseJson } from '../../common/json.js';
import { beamView } from '../../controller/site-view.js';
import { MapBin } from '../../controller/tracking/map-bin.js';
import { BeamScores } from '../../controller/tracking/beam-scores.js';
import type { Site } from '../../site/site.js';

/** The file is this header as one line of JSON, followed by 32-bit floats: each bin's position, weight and scores. */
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

const floatsPerBin = ({ beams }: Site): number =>
  POSITION_AND_WEIGHT_FLOATS + BeamScores.ROW_COUNT * beams.length;

export function encodeMap(site: Site, bins: readonly MapBin[]): Buffer {
  const size = floatsPerBin(site);
  const floats = new Float32Array(bins.length * size);
  bins.forEach(({ azimuthDeg, rangeSteps, elevationSteps, weight, scores }, index) => {
    floats.set([azimuthDeg, rangeSteps, elevationSteps, weight], index * size);
    floats.set(scores, index * size + POSITION_AND_WEIGHT_FLOATS);
  });
  const body = new Uint8Array(floats.buffer);
  const header = JSON.stringify({ version: 1, antenna: antennaDigestOf(site), sha256: digestOf(body) });
  return Buffer.concat([Buffer.from(`${header}\n`), body]);
}

/** Returns the spots, or the reason why the file cannot be used. */
export function decodeMap(site: Site, bytes: Buffer): MapBin[] | string {
  const bodyStart = bytes.indexOf('\n') + 1;
  const { data: header } = headerSchema.safeParse(parseJson(bytes.toString('utf8', 0, bodyStart)));
  const body = new Uint8Array(bytes.subarray(bodyStart));
  if (header?.sha256 !== digestOf(body)) return 'it is damaged, or was written by a newer lensbeam';
  if (header.antenna !== antennaDigestOf(site)) return 'the beam table or the mast has changed';
  const [floats, size] = [new Float32Array(body.buffer), floatsPerBin(site)];
  return Array.from({ length: floats.length / size }, (_, index) => {
    const bin = floats.subarray(index * size, (index + 1) * size);
    const [azimuthDeg = 0, rangeSteps = NaN, elevationSteps = NaN, weight = 0] = bin;
    // Rounding to 32 bits can bring an azimuth up to 360.
    const point = { azimuthDeg: azimuthDeg % 360, rangeSteps, elevationSteps };
    return new MapBin(point, weight, bin.slice(POSITION_AND_WEIGHT_FLOATS));
  });
}
