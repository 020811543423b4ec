import { offAxisDeg } from '../../antenna/feed.js';
import { LOCUS_NAMES, type LocusName } from '../../antenna/lens-table.js';
import { LensbeamError } from '../../common/errors.js';
import { round } from '../../common/numbers.js';
import { packageVersion } from '../../common/package-files.js';
import {
  formatLensTableFile,
  LENS_TABLE_VERSION,
  type LensTableFile,
} from '../../formats/site/lens-table-file.js';
import { DEFAULT_MIN_GAIN_DBI } from '../../site/site-schema.js';
import { modelWarnings } from './accuracy.js';
import { hasSeveralRows } from './coverage.js';
import { beamOnLocus, beamFiguresOf } from './locus-beam.js';
import { layOutOnLocus, type LocusLayout, type SectorOptions } from './locus-layout.js';
import { conicalHorn, type Horn } from './optics/horn.js';
import { describeLens, type Lens } from './optics/lens.js';

/** A smaller advantage is within the model's error, so it doesn't justify giving up the simple circular arc of R4. */
const SIGNIFICANT_GAIN_DB = 0.1;

export interface TableOptions extends SectorOptions {
  readonly locus?: LocusName;
  readonly hornApertureMm?: number;
}

export interface TableDesign {
  readonly table: LensTableFile;
  readonly chosen: LocusLayout;
  /** Every locus that has room for the horns. */
  readonly layouts: readonly LocusLayout[];
  readonly warnings: readonly string[];
}

/**
 * Chooses R4 unless another locus has more mean gain. A nearer locus may have more gain but fit fewer horns, so its
 * worst gain must also be no lower than that of R4.
 */
function bestOf(layouts: readonly LocusLayout[]): LocusLayout | undefined {
  const r4 = layouts.find(({ locus }) => locus === 'R4');
  const beatsR4 = ({ meanGainDbi, worstGainDbi }: LocusLayout): boolean =>
    !r4 || (meanGainDbi > r4.meanGainDbi + SIGNIFICANT_GAIN_DB && worstGainDbi >= r4.worstGainDbi);
  return layouts.filter(beatsR4).sort((a, b) => b.meanGainDbi - a.meanGainDbi)[0] ?? r4;
}

function rowsOf(lens: Lens, horn: Horn, { locus, table }: LocusLayout): LensTableFile['rows'] {
  return table.rows.map(({ feedAngleDeg }) => {
    const figures = beamFiguresOf(beamOnLocus(lens, horn, locus, feedAngleDeg));
    if (figures.sidelobeDb <= 0) return { feedAngleDeg, ...figures };
    throw new LensbeamError(
      'no_beam',
      `With a horn at ${feedAngleDeg}°, the spillover past this lens is stronger than its beam. Use a larger lens, a shorter focal length or a wider horn.`,
    );
  });
}

function warningsOf(
  lens: Lens,
  horn: Horn,
  { locus, table, reachDeg, worstGainDbi }: LocusLayout,
  rows: LensTableFile['rows'],
  sectorDeg: number,
): string[] {
  const outermostBeam = beamOnLocus(lens, horn, locus, Math.max(...table.defaultFeeds.map(offAxisDeg)));
  const scanLimitWarning = `This lens scans well only to ${round(reachDeg, 1)}°, so the outermost beams fall short of the sector's edge at ${sectorDeg / 2}°.`;
  const rowGapWarning = `Between the rows the gain falls to ${round(worstGainDbi, 1)} dBi. A user there is out of coverage if that is below the site's minGainDbi (${DEFAULT_MIN_GAIN_DBI} by default).`;
  return [
    ...(hasSeveralRows(table) && worstGainDbi < DEFAULT_MIN_GAIN_DBI ? [rowGapWarning] : []),
    ...(sectorDeg / 2 - reachDeg > 0.5 ? [scanLimitWarning] : []),
    ...modelWarnings(lens, outermostBeam, Math.max(...rows.map(({ sidelobeDb }) => sidelobeDb))),
  ];
}

export function designTable(lens: Lens, options: TableOptions): TableDesign {
  const { diameterMm, focalLengthMm, frequencyGhz } = lens.spec;
  const horn = conicalHorn(frequencyGhz, options.hornApertureMm);
  const layouts = LOCUS_NAMES.flatMap((locus) => {
    try {
      return layOutOnLocus(lens, horn, locus, options);
    } catch (error) {
      if (error instanceof LensbeamError) return [];
      throw error;
    }
  });
  const found = options.locus ? layouts.find(({ locus }) => locus === options.locus) : bestOf(layouts);
  // If there is no layout, repeating the attempt throws the error that explains why.
  const chosen = found ?? layOutOnLocus(lens, horn, options.locus ?? 'R4', options);
  const rows = rowsOf(lens, horn, chosen);
  const table: LensTableFile = {
    lensTableVersion: LENS_TABLE_VERSION,
    computedFrom: {
      program: `lensbeam ${packageVersion()}`,
      ...lens.spec,
      hornApertureMm: round(horn.apertureMm, 3),
      sectorDeg: options.sectorDeg,
      rows: options.rows,
    },
    diameterMm,
    focalLengthMm,
    frequencyGhz,
    locus: chosen.locus,
    hornDiameterMm: chosen.table.hornDiameterMm,
    rows,
    horns: [...chosen.table.defaultFeeds],
  };
  return { table, chosen, layouts, warnings: warningsOf(lens, horn, chosen, rows, options.sectorDeg) };
}

export function tableYaml(lens: Lens, { table, warnings }: TableDesign): string {
  const comment = [
    `Beam table: ${describeLens(lens.spec)}.`,
    'Computed by `lensbeam lens table` from ray optics, and not measured.',
    ...warnings,
  ];
  return formatLensTableFile(table, comment.join('\n'));
}
