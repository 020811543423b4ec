import { LensbeamError } from '../common/errors.js';
import { check, describeIssue } from '../common/validation.js';
import { loadSite } from '../formats/site/site-file.js';
import type { Site } from '../site/site.js';
import { type StepDescription, stepSchema } from './plan/plan-schema.js';
import { validateStep } from './plan/validate-step.js';
import type { CheckResult, HilReport } from './results.js';
import { claimAndRun, type Run } from './run-plan.js';

export type { CheckResult, HilReport, StepDescription };

export interface TestOptions {
  /** The report's name for the plan. */
  readonly name?: string;
  /** A site, or the path of its file. The default is the built-in emulator. */
  readonly site?: Site | string;
  /** Required if the site has several switches. */
  readonly switchId?: string;
  /** Must be true for anything but the built-in emulator to be moved. */
  readonly yes?: boolean;
  /** Runs despite a stored all-off or horns that are out of service. A new order still stops the run. */
  readonly ignoreOrders?: boolean;
  readonly seed?: number;
  /** The control interface of an emulator in another process, for staging faults. */
  readonly controlUrl?: string;
  /** Stops the run, which still turns the chains off. */
  readonly signal?: AbortSignal;
}

/** Runs one step, written as in a plan file, and returns the results of its checks. */
export type TakeStep = (step: StepDescription) => Promise<CheckResult[]>;

async function takeStep(run: Run, description: StepDescription): Promise<CheckResult[]> {
  run.bench.clock.throwIfInterrupted();
  const checked = check(stepSchema, description);
  const issues = checked.issues ?? validateStep(checked.value, [], run.bench.resources(), '.');
  if (!checked.issues && issues.length === 0) return run.step(checked.value, '.');
  throw new LensbeamError('bad_step', issues.map((issue) => describeIssue(issue, 'The step')).join(' '));
}

/** Runs `script` as a test plan. However it ends, every chain is turned off. */
export async function testSwitch(
  options: TestOptions,
  script: (step: TakeStep) => Promise<void>,
): Promise<HilReport> {
  const { name = 'script', site, yes = false } = options;
  const perform = async (run: Run): Promise<void> => {
    let stepping: Promise<unknown> = Promise.resolve();
    const scripted = script((description) => (stepping = takeStep(run, description)));
    // A new order must end the run even while the script is waiting for something other than a step.
    await run.bench.clock.waitFor(scripted).finally(() => stepping.catch(() => undefined));
  };
  const runOptions = {
    ...options,
    command: 'a program that called testSwitch',
    site: typeof site === 'object' ? site : loadSite(site),
    mayMove: () => Promise.resolve(yes),
    onWarning: (sentence: string) => process.emitWarning(sentence),
  };
  return claimAndRun(runOptions, { validate: () => name, perform });
}
