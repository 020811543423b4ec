import type { Beam } from '../../antenna/beam.js';
import { maxBy } from '../../common/lists.js';
import { clamp, mean } from '../../common/numbers.js';
import type { Reading } from './rsrp-reading.js';

/** The trend is learned from the strongest few beams, and each report leaves `memory` of the weight to earlier ones. */
const TREND = { beamCount: 4, memory: 0.85, min: -0.5, max: 1 };
/** Changes that are much smaller than this say nothing about the trend. */
const TREND_FLOOR_DB = 0.1;
/** The calm rule adds up each beam's lead over its own, less an allowance for each report, and moves at `moveDb`. */
const SUMMED_LEAD = { allowanceDb: 0.3, moveDb: 12 };
/**
 * Noise sends a user back to the beam that it has just left, and motion seldom does. So only a return is charged, and
 * each further one between the same two beams costs more.
 */
const RETURN_COST_DB = { step: 0.5, max: 6 };
/** The calm rule takes over once it has saved this much, and gives way once it has lost all that again. */
const CALM_TAKEOVER_DB = 4;
/** This limit lets either rule take over within a few reports, however long the other has been better. */
const MAX_SAVED_DB = 15;

/** The beams that one rule would have had. */
class Course {
  private previousBeam: Beam | undefined;
  private returnCount = 0;

  constructor(public beam: Beam) {}

  /** Returns what the move costs. */
  moveTo(beam = this.beam): number {
    if (beam === this.beam) return 0;
    this.returnCount = beam === this.previousBeam ? this.returnCount + 1 : 0;
    [this.previousBeam, this.beam] = [this.beam, beam];
    return Math.min(RETURN_COST_DB.max, RETURN_COST_DB.step * this.returnCount);
  }
}

/** Only a beam in the report can take over, because an older reading may be from somewhere that the user has left. */
function bestOf(
  own: Reading | undefined,
  reported: readonly Reading[],
  score: (reading: Reading) => number,
): Beam | undefined {
  return maxBy(own ? [own, ...reported] : reported, score)?.beam;
}

/** A beam that the report leaves out keeps its last level, but is never taken to beat those that it lists. */
function levelOfDbm(own: Reading | undefined, reported: readonly Reading[]): number {
  return Math.min(own?.latestDbm ?? Infinity, Math.max(...reported.map(({ latestDbm }) => latestDbm)));
}

/**
 * Runs a quick and a calm handover rule side by side, and follows the one that has lost less of late. The quick rule
 * takes the beam that will be strongest in the next report. The calm rule leaves a user who stands still alone.
 */
export class AdaptiveHandover {
  private readonly quick: Course;
  private readonly calm: Course;
  private readonly summedLeadsDb = new Map<Beam, number>();
  private isCalm = false;
  /** How much less the calm rule would have lost, summed over the reports. */
  private savedDb = 0;
  /** The share of a level's last change that tends to come again. It is positive for motion, and negative for noise. */
  private trend = 0;
  private trendSums = { products: 0, squares: 0 };

  constructor(beam: Beam) {
    this.quick = new Course(beam);
    this.calm = new Course(beam);
  }

  /** What has been learned about the user is kept. */
  restartOn(beam: Beam): void {
    this.quick.beam = this.calm.beam = beam;
    this.summedLeadsDb.clear();
  }

  /** Takes a report, and returns the beam to use until the next. */
  choose(reported: readonly Reading[], readings: ReadonlyMap<Beam, Reading>): Beam {
    this.learnTrend(reported);
    const [quick, calm] = [readings.get(this.quick.beam), readings.get(this.calm.beam)];
    const forecastDbm = ({ latestDbm, changeDb }: Reading): number => latestDbm + this.trend * changeDb;
    const quickDbm = levelOfDbm(quick, reported) - this.quick.moveTo(bestOf(quick, reported, forecastDbm));
    const calmDbm = levelOfDbm(calm, reported) - this.calm.moveTo(this.calmChoice(calm, reported));
    this.savedDb = clamp(this.savedDb + calmDbm - quickDbm, -MAX_SAVED_DB, MAX_SAVED_DB);
    this.isCalm = this.savedDb > (this.isCalm ? 0 : CALM_TAKEOVER_DB);
    return (this.isCalm ? this.calm : this.quick).beam;
  }

  /** This is a CUSUM test, which answers a large lead soon and a small one in the end. */
  private calmChoice(own: Reading | undefined, reported: readonly Reading[]): Beam | undefined {
    const { summedLeadsDb } = this;
    const sumDb = (reading: Reading): number => summedLeadsDb.get(reading.beam) ?? 0;
    const ownDbm = own?.latestDbm ?? levelOfDbm(own, reported);
    for (const reading of reported)
      summedLeadsDb.set(
        reading.beam,
        Math.max(0, sumDb(reading) + reading.latestDbm - ownDbm - SUMMED_LEAD.allowanceDb),
      );
    const beam = bestOf(own, reported, (reading) => (reading === own ? SUMMED_LEAD.moveDb : sumDb(reading)));
    if (beam !== own?.beam) summedLeadsDb.clear();
    return beam;
  }

  /** Regresses each change on the one before, less the part that all beams share, which can't affect the choice. */
  private learnTrend(reported: readonly Reading[]): void {
    const beforeDbm = ({ latestDbm, changeDb }: Reading): number => latestDbm - changeDb;
    const strongest = reported.toSorted((a, b) => beforeDbm(b) - beforeDbm(a)).slice(0, TREND.beamCount);
    const sharedDb = mean(strongest.map(({ previousChangeDb }) => previousChangeDb));
    let products = TREND.memory * this.trendSums.products;
    let squares = TREND.memory * this.trendSums.squares;
    for (const { changeDb, previousChangeDb } of strongest) {
      products += changeDb * (previousChangeDb - sharedDb);
      squares += (previousChangeDb - sharedDb) ** 2;
    }
    this.trendSums = { products, squares };
    this.trend = clamp(products / (squares + TREND_FLOOR_DB ** 2), TREND.min, TREND.max);
  }
}
