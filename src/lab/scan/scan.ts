import type { Beam } from '../../antenna/beam.js';
import { LensbeamError } from '../../common/errors.js';
import { round } from '../../common/numbers.js';
import type { Bench } from '../bench/bench.js';
import { CheckFailure, failureOf } from '../bench/check-failure.js';
import { describeMisroute } from '../bench/describe-ports.js';
import type { Instruments } from './instruments.js';
import type { ScanLog } from './scan-log.js';
import type { ScanPlan } from './scan-plan.js';

export interface ScanListener {
  /** Called once, after the instruments have answered and before anything moves. */
  mayMove(): Promise<boolean>;
  /** Called after each angle. `remainingMs` is estimated from the pace so far. */
  onAngle(angleDeg: number, remainingMs: number): void;
  onFailedReading(angleDeg: number, horn: string, reason: string): void;
}

const TRIES = 3;
/** This many failed readings in a row mean that the bench has failed, and not just one horn. */
const MAX_CONSECUTIVE_FAILURES = 16;

/** Takes the readings that are missing from the log. */
export class Scan {
  private consecutiveFailures = 0;

  constructor(
    private readonly plan: ScanPlan,
    private readonly log: ScanLog,
    private readonly bench: Bench,
    private readonly instruments: Instruments,
    private readonly listener: ScanListener,
  ) {}

  /** Throws if the scan was stopped. Once anything has moved, the chains are turned off however the scan ends. */
  async run(outOfService: readonly string[] = []): Promise<void> {
    const { bench } = this;
    const { positioner, meter } = this.instruments;
    const errors: unknown[] = [];
    const attempt = (work: Promise<void>): Promise<unknown> =>
      work.catch((error: unknown) => errors.push(error));
    await attempt(this.prepare());
    const mayMove = errors.length === 0;
    if (mayMove)
      await attempt(this.visitAngles(this.plan.beams.filter(({ horn }) => !outOfService.includes(horn))));
    // Chains that another controller is using are not ours to turn off.
    const isOurs =
      mayMove && !errors.some((error) => error instanceof LensbeamError && error.code === 'second_master');
    const [notOff] = await Promise.all([
      isOurs ? turnOffOrExplain(bench) : undefined,
      positioner.close(),
      meter.close(),
    ]);
    await bench.close();
    const [stop] = errors;
    if (stop === undefined && notOff === undefined) return;
    if (stop !== undefined && !(stop instanceof LensbeamError || stop instanceof CheckFailure))
      throw stop as Error;
    throw new LensbeamError('scan_stopped', [stop?.message, notOff].filter(Boolean).join(' '));
  }

  private async prepare(): Promise<void> {
    const { bench, instruments } = this;
    await instruments.positioner.open();
    await instruments.meter.open();
    if (bench.hasRegisters) await bench.identify();
    if (!(await bench.clock.waitFor(this.listener.mayMove())))
      throw new LensbeamError('not_confirmed', 'Nothing was moved.');
    this.log.begin();
  }

  private async visitAngles(beams: readonly Beam[]): Promise<void> {
    const { plan, log, bench } = this;
    const missingAt = (angleDeg: number): Beam[] => beams.filter(({ port }) => !log.get(angleDeg, port));
    const anglesDeg = plan.anglesDeg.filter((angleDeg) => missingAt(angleDeg).length > 0);
    await bench.driver();
    let sinceMs = bench.clock.nowMs();
    for (const [index, targetDeg] of anglesDeg.entries()) {
      const tableDeg = await this.instruments.positioner.turnTo(targetDeg);
      // The turn to the first angle is longer than a step, and would distort the estimate.
      if (index === 0) sinceMs = bench.clock.nowMs();
      for (const beam of missingAt(targetDeg)) await this.read(beam, targetDeg, tableDeg);
      const paceMs = (bench.clock.nowMs() - sinceMs) / (index + 1);
      this.listener.onAngle(targetDeg, paceMs * (anglesDeg.length - index - 1));
    }
  }

  private async read({ horn, port }: Beam, targetDeg: number, tableDeg: number): Promise<void> {
    const { bench, log } = this;
    const { chain } = this.plan;
    const wanted = (bench.wanted = bench.wanted.with(chain - 1, port));
    let hasArrived = false;
    const take = async (): Promise<void> => {
      hasArrived = false;
      const driver = await bench.driver();
      const misroute = describeMisroute(wanted, (await driver.move(wanted)).ports);
      if (misroute) throw new CheckFailure(misroute);
      hasArrived = true;
      const levelDb = await driver.whileConfirmed(wanted, () =>
        this.instruments.meter.read({ chain, port, angle: targetDeg }),
      );
      const timeMs = Math.round(bench.clock.base.timeMs());
      log.add({ timeMs, targetDeg, tableDeg, port, levelDb: round(levelDb, 3) }, horn);
    };
    let failure = await failureOf(take());
    // The driver has already done its own retries for a route that did not arrive.
    for (let tries = 1; failure && hasArrived && tries < TRIES; tries++) failure = await failureOf(take());
    if (await failureOf(bench.checkForSecondMaster())) await bench.ruleOutSecondMaster();
    this.consecutiveFailures = failure ? this.consecutiveFailures + 1 : 0;
    if (failure) this.listener.onFailedReading(targetDeg, horn, failure.message);
    if (this.consecutiveFailures >= MAX_CONSECUTIVE_FAILURES)
      throw new CheckFailure(`${MAX_CONSECUTIVE_FAILURES} readings in a row failed. ${failure?.message}`);
  }
}

function turnOffOrExplain(bench: Bench): Promise<string | undefined> {
  return bench.turnOff().then(
    () => undefined,
    (error: Error) => `The chains may still be on. ${error.message}`,
  );
}
