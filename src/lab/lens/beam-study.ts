import type { LocusName } from '../../antenna/lens-table.js';
import { LensbeamError } from '../../common/errors.js';
import { powerToDb, round } from '../../common/numbers.js';
import { type BeamFigures, distanceMmOn, figuresOf } from './locus-beam.js';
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
  /** From the inner vertex, in place of the locus. */
  readonly distanceMm?: number;
  readonly hornApertureMm?: number;
  readonly bandwidthGhz?: number;
}

/** Each is relative to the power that the ones before it leave, so they add up to the whole loss. */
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
  /** With the same lens and horn, which are built for the middle of the band. */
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
    distanceMm = distanceMmOn(lens, options.locus, feedAngleDeg),
    bandwidthGhz = DEFAULT_FRACTIONAL_BANDWIDTH * designGhz,
  } = options;
  if (bandwidthGhz > designGhz) {
    throw new LensbeamError(
      'beyond_model',
      `The bandwidth may be at most the frequency, ${designGhz} GHz, and not ${bandwidthGhz} GHz.`,
    );
  }
  const studyAt = (frequencyGhz: number): Pick<BeamStudy, 'beam' | 'figures' | 'losses'> => {
    const beam = predictBeam(
      lens,
      placeFeed(lens, conicalHorn(designGhz, options.hornApertureMm, frequencyGhz), feedAngleDeg, distanceMm),
    );
    return { beam, figures: figuresOf(beam), losses: lossesOf(beam) };
  };
  const middle = studyAt(designGhz);
  const band = (bandwidthGhz > 0 ? subdivide(-0.5, 0.5, BAND_STEPS) : [0]).map((share) => {
    const frequencyGhz = designGhz + share * bandwidthGhz;
    const { figures, losses } = share === 0 ? middle : studyAt(frequencyGhz);
    return { frequencyGhz: round(frequencyGhz, 3), ...figures, losses };
  });
  return { ...middle, distanceMm, band };
}
