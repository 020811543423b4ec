import type { Network } from '../../formats/touchstone/network.js';
import type { ChainAndPort } from '../../lab/bench/equipment.js';
import type { Measurement } from '../results.js';
import type { TestBench } from '../test-bench.js';
import type { Step } from './plan-schema.js';

/** What the steps inside one outermost step share. */
export class StepContext {
  /** What the analyser gave since anything last changed, so that several figures cost one sweep. */
  readonly networks = new Map<string, Network>();
  /** What it gave ahead of a sweep's steps, so that its cable moves once for each port. */
  readonly gathered = new Map<string, Network>();
  /** Of the outermost `repeat`. */
  round: number | undefined;
  private outermostLoop: Step | undefined;

  /** `folder` is where the plan's files are. */
  constructor(
    readonly bench: TestBench,
    readonly folder: string,
    readonly record: (measurement: Measurement) => void,
  ) {}

  /** Only the outermost loop tells of its progress. */
  show(loop: Step, activity: string): void {
    if ((this.outermostLoop ??= loop) === loop) this.bench.options.onProgress?.(activity);
  }

  /** A chain, by default the one last routed, and the port that it was sent to. */
  place(chain = this.bench.lastChain): ChainAndPort {
    return { chain, port: chain === undefined ? undefined : this.bench.wanted[chain - 1] };
  }
}
