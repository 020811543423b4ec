import { offAxisDeg } from '../../antenna/feed.js';
import { type LensRow, lensRowAt, type LensTable, type LocusName } from '../../antenna/lens-table.js';
import { codeOf } from '../../common/errors.js';
import { mean, range, round } from '../../common/numbers.js';
import { worstGainDbiOf } from './coverage.js';
import { layOutHorns, type LayoutOptions, MAX_FEED_ANGLE_DEG, outerDiameterMm } from './horn-layout.js';
import { beamOn, mainLobeFiguresOf } from './locus-beam.js';
import { subdivide } from './math/numerics.js';
import type { Horn } from './optics/horn.js';
import type { Lens } from './optics/lens.js';

const ROW_STEPS_DEG = [0.5, 1, 2.5];
const WIDEST_ROW_STEP_DEG = 5;
const MAX_STEPS_TO_EDGE = 10;
/** A beam that scanning has cost more than this, or widened more than this, is not worth a horn. */
const MAX_SCAN_LOSS_DB = 6;
const MAX_WIDENING = 2;
/** Only main lobes count here, and half the rings and spokes are plenty for those. */
const GRID_SCALE = 0.5;

export interface SectorOptions extends Pick<LayoutOptions, 'rows' | 'hornsPerRow' | 'rowSpacingDeg'> {
  /** The outermost beams point at its edges. */
  readonly sectorDeg: number;
}

/** A sector's horns laid out on one locus. */
export interface LocusLayout {
  readonly locus: LocusName;
  /** Its side lobes are not yet searched for, and stand at 0 dB. */
  readonly table: LensTable;
  /** Where the outermost beams point: short of the sector's edge if the lens scans no further. */
  readonly reachDeg: number;
  /** The mean of the peak gain, as a horn moves from the axis to the outermost place. */
  readonly meanGainDbi: number;
  readonly worstGainDbi: number;
}

/** Moves a horn outward until its beam passes `goalDeg` or degrades, and gives the last good place. */
function scanOut(
  rowAt: (feedAngleDeg: number) => LensRow,
  stepDeg: number,
  goalDeg: number,
): { edgeDeg: number; reachDeg: number } {
  const onAxis = rowAt(0);
  let reachDeg = 0;
  let edgeDeg = 0;
  for (; edgeDeg + stepDeg <= MAX_FEED_ANGLE_DEG; edgeDeg += stepDeg) {
    let next: LensRow;
    try {
      next = rowAt(edgeDeg + stepDeg);
    } catch (error) {
      if (codeOf(error) === 'impossible_feed') break;
      throw error;
    }
    const nextDeg = next.beamDeg;
    const isDegraded =
      next.gainDbi < onAxis.gainDbi - MAX_SCAN_LOSS_DB ||
      next.beamwidthDeg > MAX_WIDENING * onAxis.beamwidthDeg;
    if (isDegraded || nextDeg <= reachDeg) break;
    if (nextDeg >= goalDeg)
      return {
        edgeDeg: round(edgeDeg + (stepDeg * (goalDeg - reachDeg)) / (nextDeg - reachDeg), 2),
        reachDeg: goalDeg,
      };
    reachDeg = nextDeg;
  }
  return { edgeDeg, reachDeg };
}

export function layOutOnLocus(lens: Lens, horn: Horn, name: LocusName, options: SectorOptions): LocusLayout {
  const { diameterMm, focalLengthMm, frequencyGhz } = lens.spec;
  const known = new Map<number, LensRow>();
  const rowAt = (feedAngleDeg: number): LensRow => {
    const row = known.get(feedAngleDeg) ?? {
      feedAngleDeg,
      ...mainLobeFiguresOf(beamOn(lens, horn, name, feedAngleDeg, GRID_SCALE)),
      sidelobeDb: 0,
    };
    known.set(feedAngleDeg, row);
    return row;
  };
  const goalDeg = options.sectorDeg / 2;
  const stepDeg =
    ROW_STEPS_DEG.find((candidate) => goalDeg / candidate <= MAX_STEPS_TO_EDGE) ?? WIDEST_ROW_STEP_DEG;
  const { edgeDeg, reachDeg } = scanOut(rowAt, stepDeg, goalDeg);
  const locus = { name, frequencyGhz };
  const defaultFeeds = layOutHorns(
    { horn, focalLengthMm, locus },
    { ...options, edgeDeg, leastSpacingDeg: rowAt(0).beamwidthDeg },
  );
  const lastStep = Math.ceil(round(Math.max(edgeDeg, ...defaultFeeds.map(offAxisDeg)) / stepDeg, 10));
  const table: LensTable = {
    name,
    diameterMm,
    focalLengthMm,
    locus,
    hornDiameterMm: round(outerDiameterMm(horn), 2),
    rows: [rowAt(0), ...range(1, lastStep).map((step) => rowAt(step * stepDeg))],
    defaultFeeds,
  };
  return {
    locus: name,
    table,
    reachDeg,
    meanGainDbi: mean(
      subdivide(0, edgeDeg, 20).map((angleDeg) => lensRowAt(table, angleDeg)?.gainDbi ?? NaN),
    ),
    worstGainDbi: worstGainDbiOf(table, options.sectorDeg),
  };
}
