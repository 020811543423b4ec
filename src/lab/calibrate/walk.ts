import { type Direction, directionOf } from '../../antenna/direction.js';
import { directionTo, type Mast, placeOf, rangeOfM } from '../../antenna/place.js';
import { quantile } from '../../common/numbers.js';
import { Random } from '../../common/random.js';
import type { Site } from '../../site/site.js';
import type { TableOptions } from '../../formats/table/stated-columns.js';
import { badFile } from '../../formats/table/text-source.js';
import type { TrackPlace } from '../../formats/tracks/track.js';
import { readWalkLog } from '../../formats/tracks/walk-log.js';

/** Far more than a fit can use. A longer log is thinned at random, since a stride could keep in step with a sweep. */
const MAX_SAMPLES = 20_000;
/** Only for spacing the points of a log that has directions but no ranges. */
const ASSUMED_RANGE_M = 100;
/** Line of sight in a street, after 3GPP TR 38.901. */
export const PATH_LOSS_DB_PER_DECADE = 21;
const FLOOR_DEPTH_DB = 4;
const FLOOR_SHARE = 0.3;

/** One place of a walk, and what was heard there. */
export interface Sample {
  readonly direction: Direction;
  readonly eastM: number;
  readonly northM: number;
  /** log₁₀ of the distance from the antenna, in hundreds of metres. */
  readonly logRange: number;
  readonly rsrpDbm: Map<string, number>;
}

export interface Walk {
  /** In the order walked. */
  readonly samples: readonly Sample[];
  readonly horns: readonly string[];
  /** Readings at or under this are noise. −∞ if the log shows no floor. */
  readonly floorDbm: number;
  /** All but a few readings are louder than this. */
  readonly faintestDbm: number;
  /** Which of the log's columns were used. */
  readonly columns: string;
  readonly notes: readonly string[];
}

const withoutGaps = (place: TrackPlace): TrackPlace =>
  Object.fromEntries(Object.entries(place).filter(([, value]) => !Number.isNaN(value)));

function sampleAt(mast: Mast, point: TrackPlace): Omit<Sample, 'rsrpDbm'> {
  const level = directionOf(point.azimuthDeg ?? 0).vector;
  const rangeM = point.rangeM ?? ASSUMED_RANGE_M;
  const stated = placeOf(mast, point);
  const place = stated ?? placeOf(mast, { ...point, eastM: level.x * rangeM, northM: level.y * rangeM });
  const { eastM = 0, northM = 0, heightM = 0 } = place ?? {};
  const isPlace = stated ?? (point.rangeM !== undefined && point.elevationDeg === undefined);
  return {
    direction: isPlace
      ? directionTo(mast, { eastM, northM, heightM })
      : directionOf(point.azimuthDeg ?? 0, point.elevationDeg),
    eastM,
    northM,
    logRange: Math.log10(Math.max(1, Math.hypot(rangeOfM({ eastM, northM }), heightM - mast.heightM)) / 100),
  };
}

const strongestDbm = ({ rsrpDbm }: Sample): number => Math.max(...rsrpDbm.values());

/** A noise floor shows as a cluster of readings at the bottom of a horn's range. */
function noiseFloorDbm(samples: readonly Sample[], horns: readonly string[]): number {
  const strongDbm = quantile(samples.map(strongestDbm).filter(Number.isFinite), 0.9);
  const topsDbm = horns.flatMap((horn) => {
    const readingsDbm = samples.flatMap(({ rsrpDbm }) => rsrpDbm.get(horn) ?? []);
    const topDbm = quantile(readingsDbm, 0.05) + FLOOR_DEPTH_DB;
    const share = readingsDbm.filter((readingDbm) => readingDbm <= topDbm).length / readingsDbm.length;
    // All that a horn hears inside its own beam may well lie within a few dB, and is no floor.
    const isWeak = topDbm < strongDbm - 2 * FLOOR_DEPTH_DB;
    return share >= FLOOR_SHARE && isWeak ? [topDbm] : [];
  });
  return topsDbm.length > 0 ? quantile(topsDbm, 0.5) : -Infinity;
}

export function readWalk(path: string, site: Site, options: TableOptions = {}): Walk {
  const random = new Random(1);
  let kept: { user: string; sample: Sample }[] = [];
  let keptShare = 1;
  let last: { key: string; rsrpDbm: Map<string, number> } | undefined;
  const log = readWalkLog(
    path,
    site.beams.map(({ horn }) => horn),
    ({ place, user, rsrpDbm }) => {
      const key = JSON.stringify([user, place]);
      // The rows of a sweep at one place belong together, until a horn comes again.
      const isSameSample = last?.key === key && [...rsrpDbm.keys()].every((horn) => !last?.rsrpDbm.has(horn));
      if (!last || !isSameSample) {
        last = { key, rsrpDbm: new Map() };
        if (random.chance(keptShare))
          kept.push({ user, sample: { ...sampleAt(site.mast, withoutGaps(place)), rsrpDbm: last.rsrpDbm } });
      }
      for (const [horn, readingDbm] of rsrpDbm) last.rsrpDbm.set(horn, readingDbm);
      if (kept.length > MAX_SAMPLES)
        [kept, keptShare] = [kept.filter(() => random.chance(0.5)), keptShare / 2];
    },
    options,
  );
  const samples = kept.sort((a, b) => a.user.localeCompare(b.user)).map(({ sample }) => sample);
  if (!samples.some(({ rsrpDbm }) => rsrpDbm.size > 0))
    throw badFile(path, 'has no row with both a place and a signal level in dBm.');
  if (keptShare < 1) log.notes.push(`The log is long, so one place in ${1 / keptShare} was used.`);
  return {
    samples,
    horns: log.horns,
    floorDbm: noiseFloorDbm(samples, log.horns),
    faintestDbm: quantile(
      samples.flatMap(({ rsrpDbm }) => [...rsrpDbm.values()]),
      0.01,
    ),
    columns: log.columns,
    notes: log.notes,
  };
}
