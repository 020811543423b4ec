import type { Beam } from '../../antenna/beam.js';
import { type Direction, directionOf } from '../../antenna/direction.js';
import { toDegrees, turnDeg } from '../../common/angles.js';
import { itemAt } from '../../common/lists.js';
import { clamp, quantile, sum } from '../../common/numbers.js';
import type { CoarseFit } from './coarse-search.js';
import {
  type Equation,
  gaussNewtonStep,
  INITIAL_NOISE,
  type Prior,
  refineNoiseModel,
} from './least-squares.js';
import { Pose, type Rolloff } from './pose.js';
import { PATH_LOSS_DB_PER_DECADE, type Sample, type Walk } from './walk.js';

/** A horn in the log, and the beam that it really makes. */
export interface WiredHorn {
  readonly horn: string;
  readonly lossDb: number;
  readonly beam: Beam;
}

export interface Estimate {
  readonly value: number;
  /** One standard deviation. */
  readonly sigma: number;
}

interface Reading {
  readonly sample: Sample;
  readonly direction: Direction;
  readonly wired: WiredHorn;
  readonly rsrpDbm: number;
}

/** Indices of the unknowns: four scalars, then the weights of `shapeTerms`, then an offset for each horn. */
const [BEARING, DOWNTILT, POWER, PATH_LOSS, FIRST_SHAPE, FIRST_OFFSET] = [0, 1, 2, 3, 4, 8];

const ITERATIONS = 8;
const DIFFERENCE_STEP_DEG = 0.01;
const MAX_STEP_DEG = 3;
/** A main lobe's shape is known well enough for fitting only down to this level. */
const MIN_LOBE_LEVEL_DB = -15;
const FLOOR_MARGIN_DB = 3;
/** A receiver's position error drifts slowly, so a whole walk has only about this many independent errors. */
const INDEPENDENT_POSITION_ERRORS = 10;

/** These terms let a real beam be wider or narrower than stated, and fall off faster toward its first null. */
function shapeTerms({ horizontalDb, verticalDb }: Rolloff): number[] {
  return [
    horizontalDb,
    verticalDb,
    -(horizontalDb ** 2 + verticalDb ** 2) / 10,
    -(horizontalDb * verticalDb) / 5,
  ];
}

const SHAPE_PRIORS: Prior[] = [
  { value: 1, sigma: 0.25 },
  { value: 1, sigma: 0.12 },
  { value: 0, sigma: 0.2 },
  { value: 0, sigma: 0.3 },
];
/** The level on a beam's skirt at which its fitted and stated shapes are compared. */
const SKIRT_DB = -8;

/**
 * Fits a panel's bearing and downtilt to the readings inside its main lobes. The transmit power, the path loss, each
 * horn's offset and the real beamwidths are fitted too, so that none of them is mistaken for a bearing error.
 */
export class PanelFit {
  private values: number[];
  private covariance: number[][] = [];
  private sigmaInflation = 1;
  private noise = INITIAL_NOISE;
  private readonly readings: Reading[];

  /** If `usesElevation` is false, each beam is evaluated at its own elevation and the downtilt is not fitted. */
  constructor(
    private readonly coarse: CoarseFit,
    readonly wiredHorns: readonly WiredHorn[],
    private readonly walk: Walk,
    readonly usesElevation: boolean,
  ) {
    const { bearingDeg, downtiltDeg } = coarse.panel;
    this.values = [
      bearingDeg + coarse.bearingOffsetDeg,
      downtiltDeg,
      0,
      PATH_LOSS_DB_PER_DECADE,
      ...SHAPE_PRIORS.map(({ value }) => value),
      ...wiredHorns.map(() => 0),
    ];
    this.readings = walk.samples.flatMap((sample) =>
      wiredHorns.flatMap((wired) => {
        const rsrpDbm = sample.rsrpDbm.get(wired.horn) ?? -Infinity;
        const isNear =
          Math.abs(turnDeg(wired.beam.azimuthDeg + coarse.bearingOffsetDeg, sample.direction.azimuthDeg)) <
          1.5 * wired.beam.beamwidthDeg + 5;
        return isNear && rsrpDbm > walk.floorDbm
          ? [{ sample, direction: this.directionOf(sample), wired, rsrpDbm }]
          : [];
      }),
    );
    this.initialiseLevels();
    this.solve();
  }

  get pose(): Pose {
    return this.poseMovedBy(0, 0);
  }

  get bearingDeg(): Estimate {
    const { value, sigma } = this.estimate(BEARING);
    const logRanges = this.readings.map(({ sample }) => sample.logRange);
    const rangeM = 100 * 10 ** quantile(logRanges, 0.5);
    return {
      value,
      sigma: Math.hypot(
        sigma,
        toDegrees(this.noise.positionErrorM / rangeM) / Math.sqrt(INDEPENDENT_POSITION_ERRORS),
      ),
    };
  }

  get downtiltDeg(): Estimate {
    const { value, sigma } = this.estimate(DOWNTILT);
    // The downtilt comes from the beams' vertical shape, so it is less certain if the fit had to change that shape.
    return { value, sigma: sigma * Math.max(this.verticalScale, 1 / this.verticalScale) };
  }

  /** A scale is 1 if the signal falls off as fast as the stated beams do, and 0 if it doesn't fall off at all. */
  get horizontalScale(): number {
    return this.shapeDb({ horizontalDb: SKIRT_DB, verticalDb: 0 }) / SKIRT_DB;
  }

  get verticalScale(): number {
    return this.shapeDb({ horizontalDb: 0, verticalDb: SKIRT_DB }) / SKIRT_DB;
  }

  /**
   * Of the readings within the horizontal half-power beamwidth, the fraction that is also in the main lobe vertically.
   */
  get usableFraction(): number {
    const { pose } = this;
    const within = this.readings.filter(
      ({ wired, direction }) => pose.rolloff(wired.beam, direction).horizontalDb > -3,
    );
    return within.filter((reading) => this.isUsable(reading, pose)).length / Math.max(1, within.length);
  }

  /** A horn's signal level relative to the median of its panel. */
  offsetDb(wired: WiredHorn): Estimate {
    const { value, sigma } = this.estimate(FIRST_OFFSET + this.wiredHorns.indexOf(wired));
    return { value: value - this.medianOffsetDb(), sigma };
  }

  /** How far a horn is below the mean of `others`. Errors that they have in common cancel. */
  deficitDb(wired: WiredHorn, others: readonly WiredHorn[]): Estimate {
    const unknownOf = (each: WiredHorn): number => FIRST_OFFSET + this.wiredHorns.indexOf(each);
    return this.weightedSum([
      [unknownOf(wired), -1],
      ...others.map((other) => [unknownOf(other), 1 / others.length] as const),
    ]);
  }

  directionOf({ direction }: Sample): Direction {
    return this.usesElevation ? direction : directionOf(direction.azimuthDeg);
  }

  /** The RSRP that a healthy 0 dBi horn would give at a sample, without shadowing. */
  isotropicDbm(sample: Sample): number {
    return this.value(POWER) + this.medianOffsetDb() - this.value(PATH_LOSS) * sample.logRange;
  }

  private medianOffsetDb(): number {
    return quantile(this.values.slice(FIRST_OFFSET), 0.5);
  }

  private value(unknown: number): number {
    return itemAt(this.values, unknown);
  }

  private estimate(unknown: number): Estimate {
    return this.weightedSum([[unknown, 1]]);
  }

  private weightedSum(terms: readonly (readonly [unknown: number, weight: number])[]): Estimate {
    const variance = sum(
      terms.flatMap(([row, a]) =>
        terms.map(([column, b]) => a * b * itemAt(itemAt(this.covariance, row), column)),
      ),
    );
    return {
      value: sum(terms.map(([unknown, weight]) => weight * this.value(unknown))),
      sigma: this.sigmaInflation * Math.sqrt(variance),
    };
  }

  private poseMovedBy(bearingStepDeg: number, downtiltStepDeg: number): Pose {
    return new Pose(
      this.coarse.panel,
      this.value(BEARING) + bearingStepDeg,
      this.value(DOWNTILT) + downtiltStepDeg,
    );
  }

  private shapeDb(rolloff: Rolloff): number {
    return sum(shapeTerms(rolloff).map((term, index) => term * this.value(FIRST_SHAPE + index)));
  }

  private expectedDbm({ sample, wired }: Reading, rolloff: Rolloff): number {
    const levelDbm =
      this.value(POWER) +
      this.value(FIRST_OFFSET + this.wiredHorns.indexOf(wired)) -
      this.value(PATH_LOSS) * sample.logRange;
    return levelDbm + wired.beam.gainDbi - wired.lossDb + this.shapeDb(rolloff);
  }

  private isUsable({ wired: { beam }, direction }: Reading, pose: Pose): boolean {
    const stated = pose.asStated(direction);
    const mainLobeDbi = beam.pattern.mainLobeDbi(stated);
    return (
      mainLobeDbi > beam.gainDbi + MIN_LOBE_LEVEL_DB && mainLobeDbi > beam.pattern.gainDbi(stated) - 0.01
    );
  }

  private initialiseLevels(): void {
    const { pose } = this;
    const usable = this.readings.filter((reading) => this.isUsable(reading, pose));
    const levelsDbm = this.wiredHorns.map((wired) => {
      const hornReadings = usable.filter((reading) => reading.wired === wired);
      return quantile(
        hornReadings.map(
          (reading) =>
            reading.rsrpDbm - this.expectedDbm(reading, pose.rolloff(wired.beam, reading.direction)),
        ),
        0.5,
      );
    });
    const powerDbm = quantile(levelsDbm.filter(Number.isFinite), 0.5) || 0;
    this.values[POWER] = powerDbm;
    this.values.splice(FIRST_OFFSET, Infinity, ...levelsDbm.map((levelDbm) => levelDbm - powerDbm || 0));
  }

  private equations(): (Equation & { wired: WiredHorn })[] {
    const [pose, turned, tilted] = [
      this.pose,
      this.poseMovedBy(DIFFERENCE_STEP_DEG, 0),
      this.poseMovedBy(0, DIFFERENCE_STEP_DEG),
    ];
    let last: Sample | undefined;
    return this.readings.flatMap((reading) => {
      const { sample, wired, direction } = reading;
      if (!this.isUsable(reading, pose)) return [];
      const rolloff = pose.rolloff(wired.beam, direction);
      const expectedDbm = this.expectedDbm(reading, rolloff);
      if (expectedDbm < this.walk.floorDbm + FLOOR_MARGIN_DB) return [];
      const slopeOf = (other: Pose): number =>
        (this.expectedDbm(reading, other.rolloff(wired.beam, direction)) - expectedDbm) / DIFFERENCE_STEP_DEG;
      const dbPerDegree = slopeOf(turned);
      const stepM = last ? Math.hypot(sample.eastM - last.eastM, sample.northM - last.northM) : Infinity;
      last = sample;
      return {
        wired,
        residualDb: reading.rsrpDbm - expectedDbm,
        gradient: [
          dbPerDegree,
          slopeOf(tilted),
          1,
          -sample.logRange,
          ...shapeTerms(rolloff),
          ...this.wiredHorns.map((each) => Number(each === wired)),
        ],
        stepM,
        dbPerMetre: dbPerDegree * toDegrees(0.01 / 10 ** sample.logRange),
      };
    });
  }

  private priors(): Prior[] {
    return [
      { value: this.value(BEARING), sigma: 30 },
      { value: this.coarse.panel.downtiltDeg, sigma: 8 },
      { value: this.value(POWER), sigma: 100 },
      // Deep shadowing suggests non-line-of-sight paths, whose loss grows faster with distance.
      { value: PATH_LOSS_DB_PER_DECADE, sigma: Math.max(3, 2 * this.noise.shadowDb - 5) },
      ...SHAPE_PRIORS,
      // Most horns are within about 1 dB of each other. The prior widens for an outlier.
      ...this.values.slice(FIRST_OFFSET).map((offsetDb) => ({ value: 0, sigma: Math.hypot(1.2, offsetDb) })),
    ];
  }

  private solve(): void {
    for (let iteration = 0; iteration < ITERATIONS; iteration++) {
      const equations = this.equations();
      if (iteration % 2 === 1) this.noise = refineNoiseModel(equations, this.noise);
      const { estimates, covariance, normalisedInnovations } = gaussNewtonStep(
        equations,
        this.noise,
        this.values,
        this.priors(),
      );
      this.values = estimates.map((value, unknown) =>
        unknown > DOWNTILT
          ? value
          : clamp(value, this.value(unknown) - MAX_STEP_DEG, this.value(unknown) + MAX_STEP_DEG),
      );
      this.sigmaInflation = sigmaInflationOf(
        this.wiredHorns.map((wired) =>
          normalisedInnovations.filter((_, index) => itemAt(equations, index).wired === wired),
        ),
      );
      this.covariance = covariance;
    }
  }
}

/**
 * The factor by which every sigma is inflated, because slowly drifting errors hardly average out. It comes from the
 * lag-1 autocorrelation of each horn's innovations.
 */
function sigmaInflationOf(runs: readonly (readonly number[])[]): number {
  const lagProduct = sum(
    runs.map((run) => sum(run.slice(1).map((value, index) => value * itemAt(run, index)))),
  );
  const correlation = clamp(lagProduct / sum(runs.flat().map((value) => value ** 2)) || 0, 0, 0.95);
  return Math.sqrt((1 + correlation) / (1 - correlation));
}
