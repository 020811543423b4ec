import { directionTo, type LocalPosition } from '../../src/antenna/position.js';
import { itemAt } from '../../src/common/lists.js';
import { clamp, dbToPower, powerToDb, round } from '../../src/common/numbers.js';
import type { Random } from '../../src/common/random.js';
import { DEFAULT_TTL_MS } from '../../src/contract/limits.js';
import type { Report } from '../../src/contract/report.js';
import type { Radiator } from './installation.js';
import { distanceM, Mover } from './mover.js';
import { type Ray, raysTo, type Screen } from './propagation.js';
import type { Scenario } from './scenario.js';
import { STEP_MS, type UserEntry } from './scenario-schema.js';

/** The correlation distance of shadow fading (TR 38.901, street canyon). */
const SHADOW_CORRELATION_M = 10;
/** The range of an L1-RSRP report (TS 38.214). */
const RSRP_RANGE_DBM = [-140, -44] as const;

/** The next value of a first-order Gauss-Markov process, whose standard deviation is `deviation`. */
function gaussMarkov(value: number, correlation: number, deviation: number, random: Random): number {
  return correlation * value + Math.sqrt(1 - correlation * correlation) * (deviation * random.gaussian());
}

/** A simulated user: its true position, its channel, and the reports that it sends. */
export class RadioUser {
  private readonly mover: Mover;
  private readonly shadowRandom: Random;
  private readonly noiseRandom: Random;
  private readonly driftRandom: Random;
  private shadowDb: number;
  private blockageDb = 0;
  private drift = { eastM: 0, northM: 0 };
  private screens: readonly Screen[] = [];
  /** This step's rays, by their frequency in GHz. */
  private readonly rays = new Map<number, Ray[]>();
  private nextReportMs = 0;

  constructor(
    readonly id: string,
    readonly entry: UserEntry,
    private readonly scenario: Scenario,
    random: Random,
  ) {
    this.mover = new Mover(entry, scenario.site, random.fork());
    this.shadowRandom = random.fork();
    this.noiseRandom = random.fork();
    this.driftRandom = random.fork();
    this.advanceDrift(0);
    this.shadowDb = scenario.channel.shadowingDb * this.shadowRandom.gaussian();
  }

  get position(): LocalPosition {
    return this.mover.position;
  }

  advance(screens: readonly Screen[], elapsedMs: number): void {
    const { channel } = this.scenario;
    const before = this.position;
    this.mover.advance(STEP_MS / 1000);
    const correlation = Math.exp(-distanceM(before, this.position) / SHADOW_CORRELATION_M);
    this.shadowDb = gaussMarkov(this.shadowDb, correlation, channel.shadowingDb, this.shadowRandom);
    this.advanceDrift(Math.exp(-STEP_MS / 1000 / this.entry.reports.driftS));
    const { lossDb = 0, forS = 0, everyS = 1 } = this.entry.blockage ?? {};
    this.blockageDb = elapsedMs % (1000 * everyS) >= 1000 * (everyS - forS) ? lossDb : 0;
    this.screens = screens;
    this.rays.clear();
  }

  /** The power received from a radiator, without the switch's loss. The signal is wideband, so rays add in power. */
  powerFromMw({ pattern, lossDb, frequencyGhz }: Radiator): number {
    const sentDbm = this.scenario.channel.powerDbm - lossDb - this.shadowDb - this.blockageDb;
    let powerMw = 0;
    for (const ray of this.raysAt(frequencyGhz))
      powerMw += dbToPower(sentDbm + pattern.gainDbi(ray.direction) - ray.lossDb);
    return powerMw;
  }

  isInMainLobeOf({ pattern, frequencyGhz }: Radiator): boolean {
    return this.raysAt(frequencyGhz).some(
      ({ direction }) => pattern.mainLobeDbi(direction) >= this.scenario.site.mast.minGainDbi,
    );
  }

  /** Returns true once for each report that is due. */
  takeDueReport(elapsedMs: number): boolean {
    if (elapsedMs < this.nextReportMs) return false;
    this.nextReportMs += 1000 / this.entry.reports.rateHz;
    return true;
  }

  /** Each horn's RSRP as its radio would measure it, strongest first. */
  measureRsrp(radiators: readonly Radiator[]): [horn: string, rsrpDbm: number][] {
    const { accuracyDb, bestHorns } = this.entry.reports;
    return radiators
      .map((radiator, index): [string, number] => [
        itemAt(this.scenario.site.beams, index).horn,
        this.readingDbm(this.powerFromMw(radiator), this.withNoise(0, accuracyDb)),
      ])
      .sort(([, a], [, b]) => b - a)
      .slice(0, bestHorns);
  }

  measurePosition(): LocalPosition {
    const { eastM, northM, heightM } = this.position;
    const { accuracyM } = this.entry.reports;
    return {
      eastM: this.withNoise(eastM + this.drift.eastM, accuracyM),
      northM: this.withNoise(northM + this.drift.northM, accuracyM),
      heightM,
    };
  }

  /**
   * Returns a function from the signal of the user's chain to its report. Only a bare level depends on that signal,
   * and so on the strategy. The noise is drawn once, so that every strategy gets the same.
   */
  measure(timeMs: number, radiators: readonly Radiator[]): (signalMw: number) => Report {
    const { form, rateHz, timed, accuracyDb } = this.entry.reports;
    const ttlMs = Math.max(DEFAULT_TTL_MS, 3000 / rateHz);
    const common = { user: this.id, ...(timed && { timeMs }), ttlMs, priority: this.entry.priority };
    if (form === 'level') {
      const errorDb = this.withNoise(0, accuracyDb);
      return (signalMw) => ({ ...common, rsrpDbm: this.readingDbm(signalMw, errorDb) });
    }
    const report = {
      ...common,
      ...(form === 'direction' && this.measureDirection()),
      ...(form.includes('place') && { ...this.measurePosition(), accuracyM: this.statedAccuracyM }),
      ...(form.includes('rsrp') && { rsrpDbm: Object.fromEntries(this.measureRsrp(radiators)) }),
    };
    return () => report;
  }

  /** A receiver states its total error, and not how much of it is drift. */
  get statedAccuracyM(): number {
    return Math.hypot(this.entry.reports.accuracyM, this.entry.reports.driftM);
  }

  private raysAt(frequencyGhz: number): Ray[] {
    const { site, walls } = this.scenario;
    let rays = this.rays.get(frequencyGhz);
    if (!rays)
      this.rays.set(
        frequencyGhz,
        (rays = raysTo(this.position, site.mast, walls, this.screens, frequencyGhz)),
      );
    return rays;
  }

  private measureDirection(): Pick<Report, 'azimuthDeg' | 'elevationDeg' | 'accuracyDeg'> {
    const { accuracyDeg } = this.entry.reports;
    const { azimuthDeg, elevationDeg = 0 } = directionTo(this.scenario.site.mast, this.position);
    return {
      azimuthDeg: this.withNoise(azimuthDeg, accuracyDeg),
      elevationDeg: clamp(this.withNoise(elevationDeg, accuracyDeg), -90, 90),
      accuracyDeg,
    };
  }

  private readingDbm(signalMw: number, errorDb: number): number {
    const receivedDbm = powerToDb(signalMw + dbToPower(this.scenario.channel.noiseDbm));
    return clamp(round(receivedDbm + errorDb, 0), ...RSRP_RANGE_DBM);
  }

  /** With a `correlation` of 0, this draws a first error. */
  private advanceDrift(correlation: number): void {
    const { driftM } = this.entry.reports;
    if (driftM === 0) return;
    const next = (errorM: number): number => gaussMarkov(errorM, correlation, driftM, this.driftRandom);
    this.drift = { eastM: next(this.drift.eastM), northM: next(this.drift.northM) };
  }

  private withNoise(value: number, accuracy: number): number {
    return value + accuracy * this.noiseRandom.gaussian();
  }
}
