import { createHash } from 'node:crypto';
import { z } from 'zod';
import type { Beam } from '../../antenna/beam.js';
import { parseJson } from '../../common/json.js';
import { beamView } from '../../controller/site-view.js';
import { BeamTally, ROW, ROW_COUNT } from '../../controller/tracking/beam-tally.js';
import { MapBin } from '../../controller/tracking/map-bin.js';
import { KERNEL_COUNT } from '../../controller/tracking/kernel-choice.js';
import type { Site } from '../../site/site.js';
import { type BeamSetup, beamSetupSchema, setupOf } from './beam-setup.js';

/**
 * The file is this header as one line of JSON, followed by 32-bit floats for each bin. Version 2 has the bin's position
 * and its tally. Version 1 has its position, one weight for all the beams, and the means of the tally's other rows.
 */
const headerSchema = z.discriminatedUnion('version', [
  z.object({ version: z.literal(1), antenna: z.string(), sha256: z.string() }),
  z.object({
    version: z.literal(2),
    beams: z.array(beamSetupSchema).min(1),
    kernelScores: z.array(z.number()).length(KERNEL_COUNT).optional(),
    sha256: z.string(),
  }),
]);
const POSITION_FLOATS = 3;
const DAMAGED = 'it is damaged, or was written by a newer lensbeam';
export const CHANGED = 'the beam table or the mast has changed';

export interface StoredMap {
  /** The setup that each beam of the tallies was learned with. */
  readonly beams: readonly BeamSetup[];
  readonly bins: readonly MapBin[];
  readonly kernelScores?: readonly number[];
}

const digestOf = (data: string | Uint8Array): string => createHash('sha256').update(data).digest('hex');

export function encodeMap({ beams, bins, kernelScores }: StoredMap): Buffer {
  const size = POSITION_FLOATS + ROW_COUNT * beams.length;
  const floats = new Float32Array(bins.length * size);
  bins.forEach(({ azimuthDeg, rangeSteps, elevationSteps, tally }, index) => {
    floats.set([azimuthDeg, rangeSteps, elevationSteps], index * size);
    floats.set(tally.sums, index * size + POSITION_FLOATS);
  });
  const body = new Uint8Array(floats.buffer);
  const header = JSON.stringify({ version: 2, beams, kernelScores, sha256: digestOf(body) });
  return Buffer.concat([Buffer.from(`${header}\n`), body]);
}

/** Returns the map, or the reason why the file cannot be used. */
export function decodeMap(site: Site, bytes: Buffer): StoredMap | string {
  const bodyStart = bytes.indexOf('\n') + 1;
  const { data: header } = headerSchema.safeParse(parseJson(bytes.toString('utf8', 0, bodyStart)));
  const body = new Uint8Array(bytes.subarray(bodyStart));
  if (header?.sha256 !== digestOf(body)) return DAMAGED;
  if (header.version === 2) {
    const { length } = header.beams;
    const bins = binsOf(body, ROW_COUNT * length, (sums) => new BeamTally(length, sums));
    return bins ? { ...header, bins } : DAMAGED;
  }
  const beams = version1Beams(site, header.antenna)?.map((beam) => setupOf(site, beam));
  if (!beams) return CHANGED;
  const bins = binsOf(body, 1 + ROW.weight * beams.length, ([weight = 0, ...means]) => {
    const sums = [...means.map((mean) => weight * mean), ...beams.map(() => weight)];
    return new BeamTally(beams.length, Float32Array.from(sums));
  });
  return bins ? { beams, bins } : DAMAGED;
}

function binsOf(
  body: Uint8Array,
  tallyFloats: number,
  tallyOf: (floats: Float32Array) => BeamTally,
): MapBin[] | undefined {
  const size = POSITION_FLOATS + tallyFloats;
  const length = body.length / Float32Array.BYTES_PER_ELEMENT / size;
  if (!Number.isInteger(length)) return undefined;
  const floats = new Float32Array(body.buffer);
  return Array.from({ length }, (_, index) => {
    const bin = floats.subarray(index * size, (index + 1) * size);
    const [azimuthDeg = 0, rangeSteps = NaN, elevationSteps = NaN] = bin;
    // Rounding to 32 bits can bring an azimuth up to 360.
    const point = { azimuthDeg: azimuthDeg % 360, rangeSteps, elevationSteps };
    return new MapBin(point, tallyOf(bin.slice(POSITION_FLOATS)));
  });
}

/** Version 1 has only a digest of its antenna. That can be matched to the site, or to the site less one new panel. */
function version1Beams({ mast, beams, panels }: Site, digest: string): readonly Beam[] | undefined {
  const keys = [
    'horn',
    'switch',
    'port',
    'azimuthDeg',
    'elevationDeg',
    'gainDbi',
    'beamwidthDeg',
    'lossDb',
  ] as const;
  return [beams, ...panels.map(({ id }) => beams.filter(({ panel }) => panel !== id))].find((some) => {
    const table = some.map(beamView).map((view) => keys.map((key) => view[key]));
    return (
      digestOf(JSON.stringify([mast.latitude, mast.longitude, mast.heightM, mast.altitudeM, table])) ===
      digest
    );
  });
}
