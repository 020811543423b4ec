// Reference results from the thesis. No prediction uses them. Its beams on R4 are in the built-in lens tables.
import type { Shape } from './optics/lens.js';

export const THESIS_CREDIT =
  'Phan Văn Hưng, doctoral thesis on negative-refractive-index multibeam lens antennas for 28 GHz base stations, ' +
  'Military Technical Academy, Hanoi, 2023. Its figures are Ansys HFSS results, not measurements.';

/** The largest differences from the thesis that count as agreement. */
export const TOLERANCES = {
  thicknessMm: 0.05,
  gainOnR4Db: 1.2,
  gainOnR4RmsDb: 0.6,
  gainOnLociDb: 1.5,
  r4BehindBestDb: 0.2,
  beamwidthDeg: 2.4,
  directionDeg: 1.3,
  hyperbolicDirectionDeg: 2.7,
  sidelobeDb: 7.5,
  sidelobeRmsDb: 4,
  dielectricGainDb: 2,
} as const;

/** Table 3.1: peak gain on R1 to R5. */
export const GAINS_ON_LOCI: readonly { shape: Shape; feedAngleDeg: number; gainsDbi: readonly number[] }[] = [
  { shape: 'straight-line', feedAngleDeg: 15, gainsDbi: [26.66, 26.7, 26.97, 27.01, 26.76] },
  { shape: 'straight-line', feedAngleDeg: 30, gainsDbi: [22.77, 24.07, 25.33, 25.78, 25.55] },
  { shape: 'abbe-sine', feedAngleDeg: 15, gainsDbi: [26.41, 26.73, 26.81, 26.92, 26.87] },
  { shape: 'abbe-sine', feedAngleDeg: 30, gainsDbi: [22.89, 24.03, 25.1, 25.98, 25.6] },
  { shape: 'hyperbolic', feedAngleDeg: 15, gainsDbi: [26.19, 26.35, 26.59, 26.62, 26.46] },
  { shape: 'hyperbolic', feedAngleDeg: 30, gainsDbi: [22.72, 23.67, 24.89, 25.25, 25.09] },
];

/** Table P2: hyperbolic lenses. Thicknesses are for 0, 1 and 2 matching layers, and gains are for 0 and 2. */
export const DIELECTRIC_LENSES = [
  { material: 'Teflon', permittivity: 2, thicknessesMm: [24.51, 26.76, 29.01], gainsDbi: [26.85, 27.59] },
  { material: 'mica', permittivity: 5.7, thicknessesMm: [8.94, 10.67, 12.4], gainsDbi: [25.39, 27.66] },
  { material: 'alumina', permittivity: 9.2, thicknessesMm: [6.53, 8.07, 9.61], gainsDbi: [25.86, 27.71] },
  { material: 'silicon', permittivity: 11.9, thicknessesMm: [5.63, 7.07, 8.51], gainsDbi: [25.62, 27.98] },
] as const;

/** Table 2.2. */
export const NEGATIVE_HYPERBOLIC_THICKNESS_MM = 6.1;
export const ABBE_SINE_TEFLON_GAIN_DBI = 27.61;
