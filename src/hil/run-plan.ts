import { LensbeamError } from '../common/errors.js';
import { round } from '../common/numbers.js';
import { CheckFailure, failureOf } from '../lab/bench/check-failure.js';
import { type BenchClaimOptions, withBenchClaim } from '../lab/bench/claim-bench.js';
import { switchOf } from '../site/site.js';
import { runConformance } from './conformance/suite.js';
import { measurementOf } from './plan/measure.js';
import { type Step, type StepOf, stepsWithin } from './plan/plan-schema.js';
import { StepContext } from './plan/step-context.js';
import { perform } from './plan/steps.js';
import { titleOf } from './plan/titles.js';
import { Recorder } from './recorder.js';
import { type BoardInfo, type CheckResult, CheckSkipped, type HilReport, type Verdict } from './results.js';
import { type BenchResources, TestBench, type TestBenchOptions } from './test-bench.js';

export interface Plan {
  /** Returns the plan's name, or throws with all its errors. It is called again once the board's size is known. */
  validate(resources: BenchResources): string;
  perform(run: Run): Promise<void>;
}

export interface RunOptions extends TestBenchOptions {
  /** Asked once, before anything moves. The built-in emulator is moved without asking. */
  mayMove(board: BoardInfo): Promise<boolean>;
  readonly onBoard?: (board: BoardInfo, plan: string) => void;
  readonly onResult?: (result: CheckResult) => void;
}

const IDENTIFY = {
  id: 'identity/registers',
  title: 'The board identifies itself as a lensbeam board of version 1',
};
const TURN_OFF = { id: 'teardown/off', title: 'Every chain is left off' };

const measuresIn = (step: Step): StepOf<'measure'>[] =>
  step.do === 'measure' ? [step] : stepsWithin(step).flatMap(measuresIn);

/** One plan on one switch. */
export class Run {
  readonly bench: TestBench;
  private readonly recorder: Recorder;
  private stepCount = 0;
  private hasMoved = false;

  constructor(private readonly options: RunOptions) {
    this.bench = new TestBench(options);
    this.recorder = new Recorder(this.bench, options.onResult);
  }

  /** Returns the step's results. After a failed step the rest are skipped, unless it only exceeded a limit. */
  async step(step: Step, folder: string): Promise<CheckResult[]> {
    const { bench, recorder } = this;
    const firstIndex = recorder.results.length;
    const id = `step/${++this.stepCount}`;
    if (step.do === 'conformance') await runConformance(step, bench, recorder);
    else {
      await recorder.check({ id, title: step.name ?? titleOf(step) }, async (record) => {
        const { skipReason } = recorder;
        if (skipReason === undefined) {
          return perform(step, new StepContext(bench, folder, record)).catch((error: unknown) => {
            recorder.skipReason = `An earlier check failed: ${id}.`;
            throw error;
          });
        }
        const missed = measuresIn(step);
        if (missed.length === 0) throw new CheckSkipped(skipReason);
        for (const each of missed) record({ ...measurementOf(each, { value: null }), whyNot: skipReason });
      });
    }
    return recorder.results.slice(firstIndex);
  }

  /** Throws if the plan could not begin. Whatever happens later, the chains are turned off. */
  async execute(plan: Plan): Promise<HilReport> {
    const { bench, recorder } = this;
    const clock = bench.clock.base;
    const [startTimeMs, startMs] = [clock.timeMs(), clock.monotonicMs()];
    try {
      const name = await this.prepare(plan);
      const stop = await this.performAndTurnOff(plan);
      const count = (verdict: Verdict): number =>
        recorder.results.filter((each) => each.verdict === verdict).length;
      return {
        verdict: stop ? 'stopped' : count('failed') > 0 ? 'failed' : 'passed',
        stopReason: stop?.message ?? null,
        plan: name,
        seed: this.options.seed ?? 1,
        board: bench.boardInfo,
        startTimeMs: Math.round(startTimeMs),
        durationMs: round(clock.monotonicMs() - startMs, 1),
        counts: { passed: count('passed'), failed: count('failed'), skipped: count('skipped') },
        checks: recorder.results,
        crosspoints: bench.crosspoints.results(),
      };
    } finally {
      await bench.close();
    }
  }

  private async prepare(plan: Plan): Promise<string> {
    const { bench, recorder, options } = this;
    const name = plan.validate(bench.resources());
    await bench.equipment.emulator?.state();
    const failure = bench.hasRegisters ? await failureOf(bench.identify()) : undefined;
    if (bench.board) plan.validate(bench.resources());
    options.onBoard?.(bench.boardInfo, name);
    if (failure) recorder.skipReason = 'The board did not identify itself, so nothing was written to it.';
    else await this.askPermission();
    await recorder.check(IDENTIFY, () => {
      if (!bench.hasRegisters)
        throw new CheckSkipped(`The ${bench.entry.driver} driver does not use the board's registers.`);
      return failure ? Promise.reject(failure) : Promise.resolve();
    });
    return name;
  }

  private async askPermission(): Promise<void> {
    const { bench } = this;
    const mayMove = bench.isBuiltIn || (await bench.clock.waitFor(this.options.mayMove(bench.boardInfo)));
    if (!mayMove) throw new LensbeamError('not_confirmed', 'Nothing was moved.');
    this.hasMoved = true;
    if (bench.hasRegisters) return;
    if (bench.entry.driver !== 'program') await bench.line.borrow().then((stream) => stream.close());
    await bench.driver().catch(async (error: unknown) => {
      if (error instanceof CheckFailure) throw bench.noAnswerError(error);
      await failureOf(bench.turnOff());
      throw error;
    });
  }

  /** Returns the error that stopped the plan early, if there was one. */
  private async performAndTurnOff(plan: Plan): Promise<LensbeamError | undefined> {
    let stop: LensbeamError | undefined;
    try {
      await plan.perform(this);
    } catch (error) {
      if (!(error instanceof LensbeamError)) throw error;
      stop = error;
    } finally {
      // Chains that another controller is using are not ours to turn off.
      if (this.hasMoved && stop?.code !== 'second_master') {
        await this.recorder.check(TURN_OFF, () => this.bench.turnOff(), true);
      }
    }
    return stop;
  }
}

/** Runs a plan with its switch claimed. The built-in emulator is private to the run, so it needs no claim. */
export function claimAndRun(options: RunOptions & BenchClaimOptions, plan: Plan): Promise<HilReport> {
  if (switchOf(options.site, options.switchId).link.type === 'emulator')
    return new Run(options).execute(plan);
  return withBenchClaim(options, ({ openLink, signal }) =>
    new Run({ ...options, openLink, signal }).execute(plan),
  );
}
