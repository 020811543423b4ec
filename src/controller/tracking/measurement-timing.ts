import { itemAt } from '../../common/lists.js';
import type { TrackingContext } from './tracking-context.js';
import { TimeBase } from './time-base.js';
import type { Site } from '../../site/site.js';

const INTERVAL_WINDOW = 5;
/** Levels that arrive closer together than this are one burst, and say nothing about the reporting interval. */
const MIN_INTERVAL_MS = 1;
/**
 * A radio that is silent for too long is taken to receive nothing. Each timeout is a number of reporting intervals,
 * with a minimum. `defaultMs` applies until the interval is known.
 */
const PROBE_TIMEOUT = { intervals: 2.5, minMs: 60, defaultMs: 250 };
const SERVING_TIMEOUT = { intervals: 5, minMs: 200, defaultMs: 5000 };

/** Estimates one radio's measurement latency and reporting interval, and from those the timeouts for its levels. */
export class MeasurementTiming {
  private readonly timeBase: TimeBase;
  private intervalsMs: number[] = [];
  private arrivedMs: number | undefined;
  private latencyMs = 0;

  constructor(private readonly tracking: Site['tracking']) {
    this.timeBase = new TimeBase(tracking.maxLatencyMs);
  }

  /** One interval is not enough, because the radio may have been silent during it. */
  get isIntervalKnown(): boolean {
    return this.intervalsMs.length > 1;
  }

  get probeTimeoutMs(): number {
    return this.timeoutMs(PROBE_TIMEOUT);
  }

  get servingTimeoutMs(): number {
    return this.timeoutMs(SERVING_TIMEOUT);
  }

  /** Records a level's arrival. Returns the monotonic time of its measurement, or undefined if it is too old to use. */
  add(timeMs: number | undefined, context: TrackingContext): number | undefined {
    const { monotonicMs, arrivedMs = monotonicMs } = context;
    const intervalMs = arrivedMs - (this.arrivedMs ?? arrivedMs);
    if (intervalMs >= MIN_INTERVAL_MS)
      this.intervalsMs = [...this.intervalsMs.slice(1 - INTERVAL_WINDOW), intervalMs];
    this.arrivedMs = arrivedMs;
    const atMs = this.timeBase.timeOf(timeMs, context);
    if (atMs === undefined) return undefined;
    this.latencyMs =
      timeMs === undefined
        ? monotonicMs - arrivedMs + this.tracking.levelDelayMs
        : Math.max(0, this.timeBase.nowMs(context) - atMs);
    return monotonicMs - this.latencyMs;
  }

  private timeoutMs({ intervals, minMs, defaultMs }: typeof PROBE_TIMEOUT): number {
    if (!this.isIntervalKnown) return defaultMs + this.latencyMs;
    const medianMs = itemAt(
      this.intervalsMs.toSorted((a, b) => a - b),
      (this.intervalsMs.length - 1) >> 1,
    );
    return Math.max(minMs, intervals * medianMs) + this.latencyMs;
  }
}
