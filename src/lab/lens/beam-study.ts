import type { LocusName } from '../../antenna/lens-table.js';
import { LensbeamError } from '../../common/errors.js';
import { powerToDb, round } from '../../common/numbers.js';
import { type BeamFigures, distanceOnLocusMm, beamFiguresOf } from './locus-beam.js';
import { subdivide } from './math/numerics.js';
import { type Beam, placeFeed, predictBeam } from './optics/beam.js';
import { conicalHorn } from './optics/horn.js';
import type { Lens } from './optics/lens.js';

/** The fractional bandwidth of band n257: 3 GHz at 28 GHz. */
const DEFAULT_FRACTIONAL_BANDWIDTH = 3 / 28;
const BAND_STEPS = 4;

export interface BeamOptions {
  readonly feedAngleDeg: number;
  readonly locus: LocusName;
  /** The horn's distance from the inner vertex. If given, it overrides the locus. */
  readonly distanceMm?: number;
  readonly hornApertureMm?: number;
  readonly bandwidthGhz?: number;
}

/** Each loss is relative to the power left by the losses before it, so they add up to the total loss. */
export interface Losses {
  readonly spilloverDb: number;
  readonly trappedDb: number;
  readonly reflectionDb: number;
  readonly absorptionDb: number;
}

export interface BeamStudy {
  readonly beam: Beam;
  readonly distanceMm: number;
  readonly figures: BeamFigures;
  readonly losses: Losses;
  /** The results across the band, with the lens and horn designed for the centre frequency. */
  readonly band: readonly (BeamFigures & { frequencyGhz: number; losses: Losses })[];
}

function lossesOf({ power: { spillover, trapped, absorption, transmitted } }: Beam): Losses {
  const lossDb = (before: number, after: number): number => round(Math.max(0, powerToDb(before / after)), 2);
  const arriving = 1 - spillover - trapped;
  return {
    spilloverDb: lossDb(1, 1 - spillover),
    trappedDb: lossDb(1 - spillover, arriving),
    reflectionDb: lossDb(arriving, transmitted + absorption),
    absorptionDb: lossDb(transmitted + absorption, transmitted),
  };
}

export function studyBeam(lens: Lens, options: BeamOptions): BeamStudy {
  const designGhz = lens.spec.frequencyGhz;
  const {
    feedAngleDeg,
    distanceMm = distanceOnLocusMm(lens, options.locus, feedAngleDeg),
    bandwidthGhz = DEFAULT_FRACTIONAL_BANDWIDTH * designGhz,
  } = options;
  if (bandwidthGhz > designGhz) {
    throw new LensbeamError(
      'beyond_model',
      `The bandwidth of ${bandwidthGhz} GHz must not exceed the centre frequency, ${designGhz} GHz.`,
    );
  }
  const studyAt = (frequencyGhz: number): Pick<BeamStudy, 'beam' | 'figures' | 'losses'> => {
    const beam = predictBeam(
      lens,
      placeFeed(lens, conicalHorn(designGhz, options.hornApertureMm, frequencyGhz), feedAngleDeg, distanceMm),
    );
    return { beam, figures: beamFiguresOf(beam), losses: lossesOf(beam) };
  };
  const centre = studyAt(designGhz);
  const band = (bandwidthGhz > 0 ? subdivide(-0.5, 0.5, BAND_STEPS) : [0]).map((bandOffset) => {
    const frequencyGhz = designGhz + bandOffset * bandwidthGhz;
    const { figures, losses } = bandOffset === 0 ? centre : studyAt(frequencyGhz);
    return { frequencyGhz: round(frequencyGhz, 3), ...figures, losses };
  });
  return { ...centre, distanceMm, band };
}
