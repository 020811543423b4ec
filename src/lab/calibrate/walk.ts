import { type Direction, directionOf } from '../../antenna/direction.js';
import { directionTo, type Mast, localPositionOf, rangeOfM } from '../../antenna/position.js';
import { quantile } from '../../common/numbers.js';
import { Random } from '../../common/random.js';
import type { Site } from '../../site/site.js';
import type { TableOptions } from '../../formats/table/stated-columns.js';
import { badFile } from '../../formats/table/text-source.js';
import type { PositionFields } from '../../formats/tracks/track.js';
import { readWalkLog } from '../../formats/tracks/walk-log.js';

/**
 * This is far more than a fit needs. A longer log is sampled at random, because a fixed stride could alias with a
 * sweep of the horns.
 */
const MAX_SAMPLES = 20_000;
/** This range is used only to space the samples of a log that has directions but no ranges. */
const ASSUMED_RANGE_M = 100;
/** The path loss for line of sight in a street, from 3GPP TR 38.901. */
export const PATH_LOSS_DB_PER_DECADE = 21;
const FLOOR_DEPTH_DB = 4;
const MIN_FLOOR_FRACTION = 0.3;

/** One position of a walk, and the RSRP of each horn there. */
export interface Sample {
  readonly direction: Direction;
  readonly eastM: number;
  readonly northM: number;
  /** log₁₀ of the distance from the antenna, in hundreds of metres. */
  readonly logRange: number;
  readonly rsrpDbm: Map<string, number>;
}

export interface Walk {
  /** The samples in the order walked. */
  readonly samples: readonly Sample[];
  readonly horns: readonly string[];
  /** Readings at or below this level are noise. It is −∞ if the log shows no noise floor. */
  readonly floorDbm: number;
  /** The first percentile of all readings. */
  readonly weakestDbm: number;
  /** Which of the log's columns were used. */
  readonly columns: string;
  readonly notes: readonly string[];
}

const withoutNaNs = (position: PositionFields): PositionFields =>
  Object.fromEntries(Object.entries(position).filter(([, value]) => !Number.isNaN(value)));

function sampleAt(mast: Mast, point: PositionFields): Omit<Sample, 'rsrpDbm'> {
  const horizontal = directionOf(point.azimuthDeg ?? 0).vector;
  const rangeM = point.rangeM ?? ASSUMED_RANGE_M;
  const stated = localPositionOf(mast, point);
  const position =
    stated ??
    localPositionOf(mast, { ...point, eastM: horizontal.x * rangeM, northM: horizontal.y * rangeM });
  const { eastM = 0, northM = 0, heightM = 0 } = position ?? {};
  const hasPosition = stated ?? (point.rangeM !== undefined && point.elevationDeg === undefined);
  return {
    direction: hasPosition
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
    const fraction = readingsDbm.filter((readingDbm) => readingDbm <= topDbm).length / readingsDbm.length;
    // A horn that is logged only inside its own beam also has clustered readings, but strong ones.
    const isWeak = topDbm < strongDbm - 2 * FLOOR_DEPTH_DB;
    return fraction >= MIN_FLOOR_FRACTION && isWeak ? [topDbm] : [];
  });
  return topsDbm.length > 0 ? quantile(topsDbm, 0.5) : -Infinity;
}

export function readWalk(path: string, site: Site, options: TableOptions = {}): Walk {
  const random = new Random(1);
  let kept: { user: string; sample: Sample }[] = [];
  let keptFraction = 1;
  let last: { key: string; rsrpDbm: Map<string, number> } | undefined;
  const log = readWalkLog(
    path,
    site.beams.map(({ horn }) => horn),
    ({ position, user, rsrpDbm }) => {
      const key = JSON.stringify([user, position]);
      // Rows at the same position form one sample, until a horn is repeated.
      const isSameSample = last?.key === key && [...rsrpDbm.keys()].every((horn) => !last?.rsrpDbm.has(horn));
      if (!last || !isSameSample) {
        last = { key, rsrpDbm: new Map() };
        if (random.chance(keptFraction))
          kept.push({
            user,
            sample: { ...sampleAt(site.mast, withoutNaNs(position)), rsrpDbm: last.rsrpDbm },
          });
      }
      for (const [horn, readingDbm] of rsrpDbm) last.rsrpDbm.set(horn, readingDbm);
      if (kept.length > MAX_SAMPLES)
        [kept, keptFraction] = [kept.filter(() => random.chance(0.5)), keptFraction / 2];
    },
    options,
  );
  const samples = kept.sort((a, b) => a.user.localeCompare(b.user)).map(({ sample }) => sample);
  if (!samples.some(({ rsrpDbm }) => rsrpDbm.size > 0))
    throw badFile(path, 'has no row with both a position and a signal level in dBm.');
  if (keptFraction < 1) log.notes.push(`The log is long, so one position in ${1 / keptFraction} was used.`);
  return {
    samples,
    horns: log.horns,
    floorDbm: noiseFloorDbm(samples, log.horns),
    weakestDbm: quantile(
      samples.flatMap(({ rsrpDbm }) => [...rsrpDbm.values()]),
      0.01,
    ),
    columns: log.columns,
    notes: log.notes,
  };
}
