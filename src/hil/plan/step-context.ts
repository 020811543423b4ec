import type { Network } from '../../formats/touchstone/network.js';
import type { ChainAndPort } from '../../lab/bench/equipment.js';
import type { Measurement } from '../results.js';
import type { TestBench } from '../test-bench.js';
import type { Step } from './plan-schema.js';

/** State that is shared by the steps inside one top-level step. */
export class StepContext {
  /** Caches the analyser's data until the next step that is not a measurement, so several figures need one sweep. */
  readonly networks = new Map<string, Network>();
  /** Analyser data that was taken ahead of a sweep's steps, so that the cable moves only once per port. */
  readonly prefetched = new Map<string, Network>();
  /** The round of the outermost `repeat`. */
  round: number | undefined;
  private outermostLoop: Step | undefined;

  /** `folder` is where the plan's files are. */
  constructor(
    readonly bench: TestBench,
    readonly folder: string,
    readonly record: (measurement: Measurement) => void,
  ) {}

  /** Reports progress, but only for the outermost loop. */
  show(loop: Step, activity: string): void {
    if ((this.outermostLoop ??= loop) === loop) this.bench.options.onProgress?.(activity);
  }

  /** A chain, by default the one last routed, and the port that it was sent to. */
  crosspoint(chain = this.bench.lastChain): ChainAndPort {
    return { chain, port: chain === undefined ? undefined : this.bench.wanted[chain - 1] };
  }
}
