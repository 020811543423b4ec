import type { Beam } from '../../antenna/beam.js';
import { itemAt } from '../../common/lists.js';
import type { Site } from '../../site/site.js';
import { DelayEstimator } from './delay-estimator.js';
import { TimeBase } from './time-base.js';
import type { ChainView, TrackingContext } from './tracking-context.js';

const INTERVAL_WINDOW = 5;
/** Levels that arrive closer together than this are one burst, and say nothing about the reporting interval. */
const MIN_INTERVAL_MS = 1;
/**
 * A radio that is silent for too long is taken to receive nothing. Each timeout is a number of reporting intervals,
 * with a minimum. `defaultMs` applies until the interval is known.
 */
const PROBE_TIMEOUT = { intervals: 2.5, minMs: 60, defaultMs: 250 };
const SERVING_TIMEOUT = { intervals: 5, minMs: 200, defaultMs: 5000 };
/** A gap that is longer than usual shows that the delay varies, unless it is so long that the radio was silent. */
const ARRIVAL_JITTER = { maxIntervals: 5, decayPerLevel: 0.99 };
/** A level that arrives just after a move was hardly measured after it, whatever the jumps have shown so far. */
const MIN_DELAY_INTERVALS = 0.45;
/**
 * A slow sweep is right for most radios, and its jumps show the delay clearly. So levels are taken to be `delayMs` late
 * for `forMs` if several sweeps in a row have chosen a beam that failed at once. Relays can't afford such sweeps, so
 * they start that way.
 */
const CAUTION = { delayMs: 100, forMs: 1500, failedSweeps: 3, untilJumpsOnRelays: 4 };

export interface Attribution {
  /** The beam that the level was measured on, if that is certain. */
  readonly beam?: Beam;
  /** The delay has turned out to be longer than was assumed, so earlier levels were put on the wrong beams. */
  readonly wasMistaken?: boolean;
}

/**
 * Estimates one radio's measurement latency and reporting interval. From those follow the beam that each level was
 * measured on, and the timeouts for the next. It errs on the long side, which only makes probes last longer.
 */
export class MeasurementTiming {
  private readonly timeBase: TimeBase;
  private readonly estimator: DelayEstimator;
  private intervalsMs: number[] = [];
  /** The median of `intervalsMs`. It is NaN until there are two, because the radio may have been silent during one. */
  private intervalMs = NaN;
  private arrivedMs: number | undefined;
  private arrivalJitterMs = 0;
  /** When the last level seemed to be measured, going by its timestamp or else by its arrival. */
  private apparentMs: number | undefined;
  /** How much earlier than that it is taken to have been measured. */
  private delayMs = 0;
  private latencyMs = 0;
  private failedSweepCount = 0;
  private cautionEndMs = -Infinity;

  constructor(
    private readonly tracking: Site['tracking'],
    private readonly chain: ChainView,
  ) {
    this.timeBase = new TimeBase(tracking.maxLatencyMs);
    this.estimator = new DelayEstimator((sinceMs) => chain.movesSince(sinceMs));
  }

  get isIntervalKnown(): boolean {
    return this.intervalMs > 0;
  }

  get noiseDb(): number {
    return this.estimator.usualChangeDb;
  }

  get probeTimeoutMs(): number {
    return this.timeoutMs(PROBE_TIMEOUT) + this.latencyMs;
  }

  get servingTimeoutMs(): number {
    return this.timeoutMs(SERVING_TIMEOUT) + this.latencyMs;
  }

  add(levelDbm: number, timeMs: number | undefined, context: TrackingContext): Attribution {
    const { monotonicMs, arrivedMs = monotonicMs } = context;
    const isStamped = timeMs !== undefined;
    this.noteArrival(arrivedMs, isStamped);
    const atMs = this.timeBase.timeOf(timeMs, context);
    if (atMs === undefined) return {};
    const ageMs = isStamped ? Math.max(0, this.timeBase.nowMs(context) - atMs) : monotonicMs - arrivedMs;
    this.feedEstimator(levelDbm, monotonicMs - ageMs, isStamped ? ageMs : 0);

    const { delayMs, jitterMs } = this.estimator;
    const statedMs = isStamped ? undefined : this.tracking.levelDelayMs;
    const wasMistaken = statedMs === undefined && delayMs > this.delayMs + this.intervalMs / 2;
    const longestMs = delayMs + Math.max(jitterMs, this.arrivalJitterMs);
    this.delayMs = statedMs ?? Math.max(longestMs, this.leastDelayMs(isStamped, context));
    this.latencyMs = Math.max(0, ageMs + this.delayMs);
    // The delay may well be shorter, so the chain must have stayed on the beam for half of it.
    const fromMs = monotonicMs - this.latencyMs;
    return { beam: this.chain.beamDuring(fromMs, fromMs + Math.max(0, this.delayMs) / 2), wasMistaken };
  }

  noteFailure(searchEndMs: number, nowMs: number): void {
    const isAtOnce = nowMs - searchEndMs < SERVING_TIMEOUT.intervals * this.intervalMs + this.latencyMs;
    this.failedSweepCount = isAtOnce ? this.failedSweepCount + 1 : 0;
    if (this.failedSweepCount >= CAUTION.failedSweeps) this.cautionEndMs = nowMs + CAUTION.forMs;
  }

  private leastDelayMs(isStamped: boolean, { isMechanical, monotonicMs }: TrackingContext): number {
    const isUntried = isMechanical && !isStamped && this.estimator.jumpCount < CAUTION.untilJumpsOnRelays;
    const cautiousMs = isUntried || monotonicMs < this.cautionEndMs ? CAUTION.delayMs : -Infinity;
    return isStamped ? cautiousMs : Math.max(cautiousMs, MIN_DELAY_INTERVALS * this.intervalMs || 0);
  }

  private noteArrival(arrivedMs: number, isStamped: boolean): void {
    const gapMs = arrivedMs - (this.arrivedMs ?? arrivedMs);
    const isLate = !isStamped && gapMs < ARRIVAL_JITTER.maxIntervals * this.intervalMs;
    this.arrivedMs = arrivedMs;
    this.arrivalJitterMs = Math.max(
      ARRIVAL_JITTER.decayPerLevel * this.arrivalJitterMs,
      isLate ? gapMs - this.intervalMs : 0,
    );
    if (gapMs < MIN_INTERVAL_MS) return;
    this.intervalsMs = [...this.intervalsMs.slice(1 - INTERVAL_WINDOW), gapMs];
    const sortedMs = this.intervalsMs.toSorted((a, b) => a - b);
    if (sortedMs.length > 1) this.intervalMs = itemAt(sortedMs, (sortedMs.length - 1) >> 1);
  }

  private feedEstimator(levelDbm: number, apparentMs: number, stampAgeMs: number): void {
    const { estimator, intervalMs, apparentMs: lastMs = apparentMs } = this;
    this.apparentMs = apparentMs;
    // A radio that reports nothing outside a main lobe shows a move by falling silent.
    if (this.isIntervalKnown && apparentMs - lastMs > this.timeoutMs(PROBE_TIMEOUT) + this.arrivalJitterMs)
      for (const atMs of [lastMs + intervalMs, apparentMs - intervalMs])
        estimator.add(-Infinity, atMs, stampAgeMs);
    estimator.add(levelDbm, apparentMs, stampAgeMs);
  }

  private timeoutMs({ intervals, minMs, defaultMs }: typeof PROBE_TIMEOUT): number {
    return this.isIntervalKnown ? Math.max(minMs, intervals * this.intervalMs) : defaultMs;
  }
}
