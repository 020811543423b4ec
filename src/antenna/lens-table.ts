/** The beam of a horn that sits `feedAngleDeg` off the lens's axis. */
export interface LensRow {
  readonly feedAngleDeg: number;
  readonly gainDbi: number;
  readonly sidelobeDb: number;
  /** The half-power beamwidth in the scan plane. */
  readonly beamwidthDeg: number;
  /** The beamwidth at right angles to the scan plane. It defaults to the on-axis beamwidth. */
  readonly crossBeamwidthDeg?: number | undefined;
  /** The beam's angle from the axis, on the side opposite the horn. */
  readonly beamDeg: number;
}

/** Where a horn sits behind the lens: to the right and upward are positive. */
export interface FeedAngles {
  readonly feedAngleDeg: number;
  readonly feedTiltDeg: number;
}

export const LOCUS_NAMES = ['R1', 'R2', 'R3', 'R4', 'R5'] as const;

export type LocusName = (typeof LOCUS_NAMES)[number];

/** The feed locus: the curve behind the lens on which the horns sit. R1 and R5 depend on the wavelength. */
export interface Locus {
  readonly name: LocusName;
  readonly frequencyGhz: number;
}

export interface LensTable {
  readonly name: string;
  readonly diameterMm: number;
  readonly focalLengthMm: number;
  /** The default is R4, on which every horn is one focal length from the inner vertex. */
  readonly locus?: Locus;
  /** Horns whose centres are closer than this collide. */
  readonly hornDiameterMm: number;
  /** The rows are in order of feed angle, from 0°. */
  readonly rows: readonly [LensRow, ...LensRow[]];
  /** The horns of a panel that lists none, with beams from left to right. */
  readonly defaultFeeds: readonly FeedAngles[];
}

/** Rounding can put a horn that is on the table's last row slightly past it. */
const ROUNDING_DEG = 1e-9;

/** Interpolates linearly. Gives undefined outside the table, which is never extrapolated. */
export function lensRowAt(
  { rows }: LensTable,
  offAxisDeg: number,
): (LensRow & { crossBeamwidthDeg: number }) | undefined {
  const aboveIndex = rows.findIndex((row) => row.feedAngleDeg >= offAxisDeg - ROUNDING_DEG);
  const above = rows[aboveIndex];
  const below = rows[aboveIndex - 1];
  const crossDegOf = (row: LensRow): number => row.crossBeamwidthDeg ?? rows[0].beamwidthDeg;
  if (!above || !below) return above && { ...above, crossBeamwidthDeg: crossDegOf(above) };
  const fraction = (offAxisDeg - below.feedAngleDeg) / (above.feedAngleDeg - below.feedAngleDeg);
  const between = (key: Exclude<keyof LensRow, 'crossBeamwidthDeg'>): number =>
    below[key] + fraction * (above[key] - below[key]);
  return {
    feedAngleDeg: offAxisDeg,
    gainDbi: between('gainDbi'),
    sidelobeDb: between('sidelobeDb'),
    beamwidthDeg: between('beamwidthDeg'),
    crossBeamwidthDeg: crossDegOf(below) + fraction * (crossDegOf(above) - crossDegOf(below)),
    beamDeg: between('beamDeg'),
  };
}
