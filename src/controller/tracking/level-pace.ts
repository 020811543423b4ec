import { itemAt } from '../../common/lists.js';
import type { Situation } from './aim.js';
import { Timeline } from './timeline.js';
import type { Site } from '../../site/site.js';

const REMEMBERED_GAPS = 5;
/** Levels that arrive closer together came in one burst. */
const LEAST_GAP_MS = 1;
/** How long a radio may be silent before it is taken to hear nothing: in its usual intervals, and at the least. */
const PROBE_SILENCE = { intervals: 2.5, leastMs: 60, unknownMs: 250 };
const HOME_SILENCE = { intervals: 5, leastMs: 200, unknownMs: 5000 };

/** When one radio's bare levels were measured, and when the next is overdue. */
export class LevelPace {
  private readonly timeline: Timeline;
  private gapsMs: number[] = [];
  private arrivedMs: number | undefined;
  private latencyMs = 0;

  constructor(private readonly tracking: Site['tracking']) {
    this.timeline = new Timeline(tracking.maxLatencyMs);
  }

  /** One gap is too few: it may have been a silence. */
  get isKnown(): boolean {
    return this.gapsMs.length > 1;
  }

  get probeSilenceMs(): number {
    return this.silenceMs(PROBE_SILENCE);
  }

  get homeSilenceMs(): number {
    return this.silenceMs(HOME_SILENCE);
  }

  /** Gives the monotonic time of the measurement, or undefined if it is too old to use. */
  add(timeMs: number | undefined, situation: Situation): number | undefined {
    const { monotonicMs, arrivedMs = monotonicMs } = situation;
    const gapMs = arrivedMs - (this.arrivedMs ?? arrivedMs);
    if (gapMs >= LEAST_GAP_MS) this.gapsMs = [...this.gapsMs.slice(1 - REMEMBERED_GAPS), gapMs];
    this.arrivedMs = arrivedMs;
    const atMs = this.timeline.timeOf(timeMs, situation);
    if (atMs === undefined) return undefined;
    this.latencyMs =
      timeMs === undefined
        ? monotonicMs - arrivedMs + this.tracking.levelDelayMs
        : Math.max(0, this.timeline.nowMs(situation) - atMs);
    return monotonicMs - this.latencyMs;
  }

  private silenceMs({ intervals, leastMs, unknownMs }: typeof PROBE_SILENCE): number {
    if (!this.isKnown) return unknownMs + this.latencyMs;
    const medianMs = itemAt(
      this.gapsMs.toSorted((a, b) => a - b),
      (this.gapsMs.length - 1) >> 1,
    );
    return Math.max(leastMs, intervals * medianMs) + this.latencyMs;
  }
}
