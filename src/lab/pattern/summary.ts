import { beamwidthsOf, MainLobe, type Radiation } from '../../antenna/measured-antenna.js';
import { roundAzimuthDeg, turnDeg } from '../../common/angles.js';
import type { Fact } from '../../common/format.js';
import { range, round } from '../../common/numbers.js';
import type { Pattern, Quantity } from '../../antenna/pattern.js';

/** What `lensbeam pattern --json` prints. Angles are seen from behind the antenna. */
export interface PatternSummary {
  /** Null if the file has only relative levels, except that a pattern normalised to its peak gives 0. */
  readonly gainDbi: number | null;
  readonly azimuthDeg: number;
  readonly elevationDeg: number;
  readonly beamwidthDeg: number;
  readonly verticalBeamwidthDeg: number;
  /** The highest side lobe in the two cuts through the peak, or null if they have none. */
  readonly sidelobeDb: number | null;
  readonly thetaDeg: number | null;
  readonly phiDeg: number | null;
  readonly frequencyGhz: number | null;
  readonly quantity: Quantity;
  readonly format: string;
  /** Null if the file is not a table. */
  readonly columns: string | null;
  readonly units: string;
  readonly axes: string;
  readonly notes: readonly string[];
}

const MIN_SIDELOBE_DB = -60;

const QUANTITY_NOTES: Partial<Record<Quantity, string>> = {
  directivity: "Directivity leaves out the antenna's losses, so the real gain is lower.",
  relative: 'The levels are relative. In a site file, give the peak gain as `gainDbi`.',
};

function sidelobeDb(radiation: Radiation): number | null {
  const { peak } = radiation;
  const mainLobe = new MainLobe(radiation);
  const levelsDb = [
    ...range(-720, 719).map((step) => ({ ...peak, azimuthDeg: step / 4 })),
    ...range(-360, 360).map((step) => ({ ...peak, elevationDeg: step / 4 })),
  ]
    .filter((angles) => mainLobe.distancePastEdge(angles) > 0.05)
    .map(({ azimuthDeg, elevationDeg }) => radiation.gainDb(azimuthDeg, elevationDeg) - peak.gainDb)
    .filter((levelDb) => levelDb > MIN_SIDELOBE_DB);
  return levelsDb.length > 0 ? round(Math.max(...levelsDb), 2) : null;
}

export function summarise(pattern: Pattern): PatternSummary {
  const { radiation, filePeak, format, quantity, frequencyGhz, units, axes, notes } = pattern;
  const { horizontal, vertical } = beamwidthsOf(radiation);
  const gainDbi = round(radiation.peak.gainDb, 2);
  const cutOff =
    (horizontal.isCutOff || vertical.isCutOff) &&
    'The file ends inside the beam, so the real beamwidth is larger than the one shown.';
  return {
    gainDbi: quantity === 'relative' && gainDbi !== 0 ? null : gainDbi,
    azimuthDeg: roundAzimuthDeg(radiation.peak.azimuthDeg),
    elevationDeg: round(radiation.peak.elevationDeg, 2),
    beamwidthDeg: round(horizontal.widthDeg, 2),
    verticalBeamwidthDeg: round(vertical.widthDeg, 2),
    sidelobeDb: sidelobeDb(radiation),
    thetaDeg: filePeak?.thetaDeg ?? null,
    phiDeg: filePeak?.phiDeg ?? null,
    frequencyGhz: frequencyGhz ?? null,
    quantity,
    format,
    columns: pattern.columns ?? null,
    units,
    axes,
    notes: [...notes, cutOff, QUANTITY_NOTES[quantity], ...pattern.warnings, pattern.sideWarning].filter(
      (note) => typeof note === 'string',
    ),
  };
}

function directionInWords({ azimuthDeg, elevationDeg, thetaDeg, phiDeg }: PatternSummary): string {
  const rightDeg = round(turnDeg(0, azimuthDeg), 2);
  const parts = [
    rightDeg && `${Math.abs(rightDeg)}° to the ${rightDeg > 0 ? 'right' : 'left'}`,
    elevationDeg && `${Math.abs(elevationDeg)}° ${elevationDeg > 0 ? 'up' : 'down'}`,
  ].filter(Boolean);
  const inFile = thetaDeg === null ? '' : ` (theta ${thetaDeg}°, phi ${phiDeg}° in the file)`;
  return `${parts.join(', ') || 'straight ahead'}${inFile}`;
}

export function beamFacts(summary: PatternSummary): Fact[] {
  return [
    [
      'Peak',
      summary.quantity === 'relative'
        ? 'relative levels only'
        : `${summary.gainDbi} dBi of ${summary.quantity}`,
    ],
    ['Direction', directionInWords(summary)],
    ['Beamwidth', `${summary.beamwidthDeg}° wide, ${summary.verticalBeamwidthDeg}° high`],
    ['Side lobes', summary.sidelobeDb === null ? 'none' : `${summary.sidelobeDb} dB`],
  ];
}

export function readingFacts({ format, frequencyGhz, columns, units, axes }: PatternSummary): Fact[] {
  return [
    ['Format', format],
    ['Frequency', frequencyGhz === null ? 'not stated' : `${frequencyGhz} GHz`],
    ...(columns === null ? [] : [['Columns', columns] as const]),
    ['Units', units],
    ['Axes', axes],
  ];
}
