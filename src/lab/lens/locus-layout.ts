import { offAxisDeg } from '../../antenna/feed.js';
import { type LensRow, lensRowAt, type LensTable, type LocusName } from '../../antenna/lens-table.js';
import { codeOf } from '../../common/errors.js';
import { mean, range, round } from '../../common/numbers.js';
import { worstGainDbiOf } from './coverage.js';
import { layOutHorns, type LayoutOptions, MAX_FEED_ANGLE_DEG, outerDiameterMm } from './horn-layout.js';
import { beamOnLocus, mainLobeFiguresOf } from './locus-beam.js';
import { subdivide } from './math/numerics.js';
import type { Horn } from './optics/horn.js';
import type { Lens } from './optics/lens.js';

const ROW_STEPS_DEG = [0.5, 1, 2.5];
const MAX_ROW_STEP_DEG = 5;
const MAX_STEPS_TO_EDGE = 10;
/** The sector ends where the scan loss, or the beamwidth as a multiple of the on-axis one, exceeds these limits. */
const MAX_SCAN_LOSS_DB = 6;
const MAX_BEAMWIDTH_RATIO = 2;
/** The layout needs only main lobes, for which half the usual grid density is enough. */
const GRID_SCALE = 0.5;

export interface SectorOptions extends Pick<LayoutOptions, 'rows' | 'hornsPerRow' | 'rowSpacingDeg'> {
  /** The sector's full width. The outermost beams point at its edges. */
  readonly sectorDeg: number;
}

/** A sector's horns laid out on one locus. */
export interface LocusLayout {
  readonly locus: LocusName;
  /** Its `sidelobeDb` values are placeholders of 0, because the side-lobe search is slow. */
  readonly table: LensTable;
  /** The angle of the outermost beams. It is less than half the sector if the lens cannot scan that far. */
  readonly reachDeg: number;
  /** The peak gain, averaged over feed angles from the axis to the outermost horn. */
  readonly meanGainDbi: number;
  readonly worstGainDbi: number;
}

/** Increases the feed angle until the beam reaches `targetDeg` or degrades, and returns the last good angle. */
function findScanLimit(
  rowAt: (feedAngleDeg: number) => LensRow,
  stepDeg: number,
  targetDeg: number,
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
      next.beamwidthDeg > MAX_BEAMWIDTH_RATIO * onAxis.beamwidthDeg;
    if (isDegraded || nextDeg <= reachDeg) break;
    if (nextDeg >= targetDeg)
      return {
        edgeDeg: round(edgeDeg + (stepDeg * (targetDeg - reachDeg)) / (nextDeg - reachDeg), 2),
        reachDeg: targetDeg,
      };
    reachDeg = nextDeg;
  }
  return { edgeDeg, reachDeg };
}

export function layOutOnLocus(lens: Lens, horn: Horn, name: LocusName, options: SectorOptions): LocusLayout {
  const { diameterMm, focalLengthMm, frequencyGhz } = lens.spec;
  const rowCache = new Map<number, LensRow>();
  const rowAt = (feedAngleDeg: number): LensRow => {
    const row = rowCache.get(feedAngleDeg) ?? {
      feedAngleDeg,
      ...mainLobeFiguresOf(beamOnLocus(lens, horn, name, feedAngleDeg, GRID_SCALE)),
      sidelobeDb: 0,
    };
    rowCache.set(feedAngleDeg, row);
    return row;
  };
  const targetDeg = options.sectorDeg / 2;
  const stepDeg =
    ROW_STEPS_DEG.find((candidate) => targetDeg / candidate <= MAX_STEPS_TO_EDGE) ?? MAX_ROW_STEP_DEG;
  const { edgeDeg, reachDeg } = findScanLimit(rowAt, stepDeg, targetDeg);
  const locus = { name, frequencyGhz };
  const defaultFeeds = layOutHorns(
    { horn, focalLengthMm, locus },
    { ...options, edgeDeg, minSpacingDeg: rowAt(0).beamwidthDeg },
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
