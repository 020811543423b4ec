// The figures are Ansys HFSS results for an ideal material of index −√2, not measurements. Source:
// Phan Văn Hưng, doctoral thesis on negative-refractive-index multibeam lens antennas for 28 GHz
// base stations, Military Technical Academy, Hanoi, 2023.
import type { LensRow, LensTable } from './lens-table.js';

export const BUILT_IN_FREQUENCY_GHZ = 28;

type Figures = [
  feedAngleDeg: number,
  gainDbi: number,
  sidelobeDb: number,
  beamwidthDeg: number,
  beamDeg: number,
];

function toRow([feedAngleDeg, gainDbi, sidelobeDb, beamwidthDeg, beamDeg]: Figures): LensRow {
  return { feedAngleDeg, gainDbi, sidelobeDb, beamwidthDeg, beamDeg };
}

function thesisLens(name: string, [onAxis, ...offAxis]: [Figures, ...Figures[]]): LensTable {
  return {
    name,
    diameterMm: 100,
    focalLengthMm: 100,
    // An aperture of two wavelengths at 28 GHz, with a 1 mm wall.
    hornDiameterMm: 23.4,
    rows: [toRow(onAxis), ...offAxis.map(toRow)],
    defaultFeeds: [45, 30, 15, 0, -15, -30, -45].map((feedAngleDeg) => ({ feedAngleDeg, feedTiltDeg: 0 })),
  };
}

export const BUILT_IN_LENSES = {
  'straight-line': thesisLens('straight-line', [
    [0, 27.48, -25.1, 7.61, 0],
    [15, 27.01, -23.47, 8.15, 14.5],
    [30, 25.78, -20.15, 9.28, 29.1],
    [35, 25.12, -18.64, 10.04, 33.9],
    [45, 23.72, -8.79, 10.67, 43.5],
  ]),
  'abbe-sine': thesisLens('abbe-sine', [
    [0, 27.25, -23.18, 8.03, 0],
    [15, 26.92, -23.9, 8.27, 14.5],
    [30, 25.98, -14.8, 9.32, 29.6],
    [35, 25.18, -12.59, 9.88, 34.3],
    [45, 23.72, -8.59, 10.77, 43.9],
  ]),
  hyperbolic: thesisLens('hyperbolic', [
    [0, 26.93, -21.67, 7.95, 0],
    [15, 26.62, -21.85, 8.27, 14.4],
    [30, 25.25, -16.78, 9.22, 28.5],
    // 31.6° is as printed, though rays give 33.7°.
    [35, 24.57, -12.66, 9.38, 31.6],
    [45, 23.12, -9.07, 11.44, 41.6],
  ]),
} as const;
