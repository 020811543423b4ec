import { round } from '../common/numbers.js';
import { CheckFailure } from '../lab/bench/check-failure.js';
import { describeLimitFailures } from './describe-measurements.js';
import { type CheckResult, CheckSkipped, isWithinLimits, type Measurement, type Verdict } from './results.js';
import type { TestBench } from './test-bench.js';

type Work = (record: (measurement: Measurement) => void) => Promise<string | void>;

/** Bounds a long run's memory. Beyond this count, a step keeps only measurements that fail, up to twice the count. */
const MAX_MEASUREMENTS = 200_000;

/** Runs checks, and records their results. */
export class Recorder {
  readonly results: CheckResult[] = [];
  /** The reason for skipping the plan's remaining steps, once there is one. */
  skipReason: string | undefined;

  constructor(
    private readonly bench: TestBench,
    private readonly onResult?: (result: CheckResult) => void,
  ) {}

  /** After a failure it looks for a second master, unless `isLast`. */
  async check(
    { id, title }: Pick<CheckResult, 'id' | 'title'>,
    work: Work,
    isLast = false,
  ): Promise<CheckResult> {
    const { clock, trace } = this.bench;
    const startMs = clock.nowMs();
    const measurements: Measurement[] = [];
    const record = (taken: Measurement): void => {
      if (measurements.length >= MAX_MEASUREMENTS * (isWithinLimits(taken) ? 1 : 2)) return;
      // Without a site file, the horns are those of the built-in panel and mean nothing to the user.
      const beams = this.bench.options.isLinkOnly ? [] : this.bench.site.beams;
      measurements.push({
        timeMs: round(clock.base.timeMs(), 0),
        ...taken,
        value: taken.value === null ? null : round(taken.value, 6),
        horn: beams.find(({ port, chains }) => port === taken.port && chains.includes(taken.chain ?? 0))
          ?.horn,
      });
    };
    const finish = (
      verdict: Verdict,
      detail: string,
      findings: CheckResult['findings'] = [],
    ): CheckResult => {
      const frames = findings[0]?.frames ?? [];
      const durationMs = round(clock.nowMs() - startMs, 1);
      const result = { id, title, verdict, detail, durationMs, frames, findings, measurements };
      this.results.push(result);
      this.onResult?.(result);
      return result;
    };
    this.bench.options.onProgress?.(id);
    try {
      const detail = (await work(record)) ?? '';
      const misses = measurements.filter((taken) => !isWithinLimits(taken));
      if (misses.length === 0) return finish('passed', detail);
      const missed = describeLimitFailures(misses);
      return finish('failed', missed, [{ detail: missed, frames: [] }]);
    } catch (error) {
      if (error instanceof CheckSkipped) return finish('skipped', error.message);
      if (!(error instanceof CheckFailure)) {
        // Keep the measurements that a long step took before it was stopped.
        if (measurements.length > 0) finish('skipped', 'The run was stopped during this step.');
        throw error;
      }
      const findings = trace.findingsOf(error);
      if (!isLast) await this.bench.ruleOutSecondMaster();
      return finish('failed', error.message, findings);
    }
  }
}
