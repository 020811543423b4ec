import { BUILT_IN_LENSES } from '../../antenna/built-in-lenses.js';
import { LOCUS_NAMES } from '../../antenna/lens-table.js';
import { itemAt } from '../../common/lists.js';
import { mean, round } from '../../common/numbers.js';
import { type BeamFigures, beamOnLocus, beamFiguresOf } from './locus-beam.js';
import { designLens } from './optics/design.js';
import { conicalHorn, type Horn } from './optics/horn.js';
import { type Lens, type Shape, SHAPES } from './optics/lens.js';
import { thicknessOf } from './solid.js';
import {
  ABBE_SINE_TEFLON_GAIN_DBI,
  DIELECTRIC_LENSES,
  GAINS_ON_LOCI,
  TOLERANCES,
  NEGATIVE_HYPERBOLIC_THICKNESS_MM,
} from './thesis.js';

export interface Case {
  /** Cases with the same `lens` are plotted as one curve. */
  readonly lens: string;
  readonly setting: string;
  readonly ours: number;
  readonly thesis: number;
}

export interface Comparison {
  readonly quantity: string;
  readonly unit: string;
  /** The pass criterion, in words. */
  readonly limit: string;
  readonly worstDifference: number;
  readonly rmsDifference: number;
  readonly met: boolean;
  readonly cases: readonly Case[];
}

function comparisonOf(
  quantity: string,
  unit: string,
  cases: readonly Case[],
  limit: string,
  met: (worst: number, rms: number) => boolean,
): Comparison {
  const differences = cases.map(({ ours, thesis }) => Math.abs(ours - thesis));
  const [worst, rms] = [
    Math.max(...differences),
    Math.sqrt(mean(differences.map((difference) => difference ** 2))),
  ];
  return {
    quantity,
    unit,
    limit,
    worstDifference: round(worst, 2),
    rmsDifference: round(rms, 2),
    met: met(worst, rms),
    cases: cases.map((each) => ({ ...each, ours: round(each.ours, 2), thesis: round(each.thesis, 2) })),
  };
}

export function checkLimits(
  quantity: string,
  unit: string,
  cases: readonly Case[],
  worstLimit: number,
  rmsLimit = Infinity,
): Comparison {
  const limit = rmsLimit < Infinity ? `${worstLimit}, rms ${rmsLimit}` : String(worstLimit);
  return comparisonOf(quantity, unit, cases, limit, (worst, rms) => worst <= worstLimit && rms <= rmsLimit);
}

function beamsOnR4(lenses: Record<Shape, Lens>, horn: Horn): Comparison[] {
  const beams = SHAPES.flatMap((shape) =>
    BUILT_IN_LENSES[shape].rows.map((row) => ({
      shape,
      row,
      figures: beamFiguresOf(beamOnLocus(lenses[shape], horn, 'R4', row.feedAngleDeg)),
    })),
  );
  const casesOf = (key: Exclude<keyof BeamFigures, 'crossBeamwidthDeg'>): Case[] =>
    beams.map(({ shape, row, figures }) => ({
      lens: shape,
      setting: `${row.feedAngleDeg}°`,
      ours: figures[key],
      thesis: row[key],
    }));
  const directions = casesOf('beamDeg');
  return [
    checkLimits('Gain on R4', 'dBi', casesOf('gainDbi'), TOLERANCES.gainOnR4Db, TOLERANCES.gainOnR4RmsDb),
    checkLimits('Beamwidth', '°', casesOf('beamwidthDeg'), TOLERANCES.beamwidthDeg),
    checkLimits(
      'Direction, two shaped faces',
      '°',
      directions.filter(({ lens }) => lens !== 'hyperbolic'),
      TOLERANCES.directionDeg,
    ),
    checkLimits(
      'Direction, hyperbolic',
      '°',
      directions.filter(({ lens }) => lens === 'hyperbolic'),
      TOLERANCES.hyperbolicDirectionDeg,
    ),
    checkLimits(
      'Side lobes on R4',
      'dB',
      casesOf('sidelobeDb'),
      TOLERANCES.sidelobeDb,
      TOLERANCES.sidelobeRmsDb,
    ),
  ];
}

function gainsOnLoci(lenses: Record<Shape, Lens>, horn: Horn): Comparison[] {
  const curves = GAINS_ON_LOCI.map(({ shape, feedAngleDeg, gainsDbi }) => {
    const oursDbi = LOCUS_NAMES.map((locus) => beamOnLocus(lenses[shape], horn, locus, feedAngleDeg).gainDbi);
    const shortfallOfR4Db = (allDbi: readonly number[]): number =>
      Math.max(...allDbi) - itemAt(allDbi, LOCUS_NAMES.indexOf('R4'));
    return {
      gains: LOCUS_NAMES.map((locus, index) => ({
        lens: `${shape}, ${feedAngleDeg}°`,
        setting: locus,
        ours: itemAt(oursDbi, index),
        thesis: itemAt(gainsDbi, index),
      })),
      r4Shortfall: {
        lens: shape,
        setting: `${feedAngleDeg}°`,
        ours: shortfallOfR4Db(oursDbi),
        thesis: shortfallOfR4Db(gainsDbi),
      },
    };
  });
  return [
    checkLimits(
      'Gain on R1 to R5',
      'dBi',
      curves.flatMap(({ gains }) => gains),
      TOLERANCES.gainOnLociDb,
    ),
    checkLimits(
      'R4 behind the best locus',
      'dB',
      curves.map(({ r4Shortfall }) => r4Shortfall),
      TOLERANCES.r4BehindBestDb,
    ),
  ];
}

const LAYER_LABELS = ['bare', 'one layer', 'two layers'];

const dielectricLens = (permittivity: number, matchingLayers: number): Lens =>
  designLens({ shape: 'hyperbolic', index: Math.sqrt(permittivity), matchingLayers });

function thicknesses(negative: Lens): Comparison {
  const cases = DIELECTRIC_LENSES.flatMap(({ material, permittivity, thicknessesMm }) =>
    thicknessesMm.map((thesis, layers) => ({
      lens: material,
      setting: itemAt(LAYER_LABELS, layers),
      ours: thicknessOf(dielectricLens(permittivity, layers)).thicknessMm,
      thesis,
    })),
  );
  const bare = {
    lens: 'negative index',
    setting: 'bare',
    ours: thicknessOf(negative).thicknessMm,
    thesis: NEGATIVE_HYPERBOLIC_THICKNESS_MM,
  };
  return checkLimits('Thickness of hyperbolic lenses', 'mm', [...cases, bare], TOLERANCES.thicknessMm);
}

function dielectricGains(horn: Horn): Comparison[] {
  const gainDbiOf = (lens: Lens): number => beamOnLocus(lens, horn, 'R4', 0).gainDbi;
  const pairs = DIELECTRIC_LENSES.map(({ material, permittivity, gainsDbi: [bareDbi, matchedDbi] }) => ({
    bare: {
      lens: material,
      setting: 'bare',
      ours: gainDbiOf(dielectricLens(permittivity, 0)),
      thesis: bareDbi,
    },
    matched: {
      lens: material,
      setting: 'two layers',
      ours: gainDbiOf(dielectricLens(permittivity, 2)),
      thesis: matchedDbi,
    },
  }));
  const abbe = {
    lens: 'Teflon, abbe-sine',
    setting: 'bare',
    ours: gainDbiOf(designLens({ shape: 'abbe-sine', index: Math.SQRT2 })),
    thesis: ABBE_SINE_TEFLON_GAIN_DBI,
  };
  const improvements = pairs.map(({ bare, matched }) => ({
    lens: 'hyperbolic',
    setting: bare.lens,
    ours: matched.ours - bare.ours,
    thesis: matched.thesis - bare.thesis,
  }));
  return [
    checkLimits(
      'Gain of dielectric lenses',
      'dBi',
      [...pairs.flatMap(({ bare, matched }) => [bare, matched]), abbe],
      TOLERANCES.dielectricGainDb,
    ),
    comparisonOf('Gain added by two layers', 'dB', improvements, 'each above 0', () =>
      improvements.every(({ ours }) => ours > 0),
    ),
  ];
}

/** Computes every lens and beam that the thesis tabulates. */
export function compareWithThesis(): Comparison[] {
  const lenses = {
    'straight-line': designLens({ shape: 'straight-line' }),
    'abbe-sine': designLens({ shape: 'abbe-sine' }),
    hyperbolic: designLens({ shape: 'hyperbolic' }),
  };
  const horn = conicalHorn(lenses.hyperbolic.spec.frequencyGhz);
  return [
    thicknesses(lenses.hyperbolic),
    ...beamsOnR4(lenses, horn),
    ...gainsOnLoci(lenses, horn),
    ...dielectricGains(horn),
  ];
}
