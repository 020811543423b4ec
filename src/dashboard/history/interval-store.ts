import type { LensbeamClient } from '../../contract/client.js';
import type { Interval, IntervalsPage } from '../../contract/history.js';
import { LIMITS } from '../../contract/limits.js';
import { AlarmLog, type LoggedAlarm } from '../alarms/alarm-log.js';

/** The last few seconds are fetched again, because the history is written with a short delay. */
const OVERLAP_MS = 3000;

export interface HistoryWindow {
  readonly fromTimeMs: number;
  readonly toTimeMs: number;
  /** After this time, a gap means only that the intervals have not been fetched yet. */
  readonly loadedTimeMs: number;
  readonly intervals: readonly Interval[];
  readonly alarms: readonly LoggedAlarm[];
}

/** Holds the intervals and alarms of a window that may slide forward. Each load fetches one page of new data. */
export class IntervalStore {
  private readonly intervals = new Map<string, Interval>();
  private readonly alarms = new AlarmLog();
  private nextTimeMs = -Infinity;

  constructor(private readonly client: LensbeamClient) {}

  async load(fromTimeMs: number, toTimeMs: number, nowMs: number): Promise<HistoryWindow> {
    const sinceTimeMs = Math.min(toTimeMs, Math.max(fromTimeMs, this.nextTimeMs));
    const [{ intervals, nextCursor }, alarmsTimeMs] = await Promise.all([
      this.client.request<IntervalsPage>(
        'GET',
        `history/intervals?fromTimeMs=${sinceTimeMs}&toTimeMs=${toTimeMs}&limit=${LIMITS.historyPageRows}`,
      ),
      this.alarms.load(this.client, sinceTimeMs, toTimeMs),
    ]);
    for (const interval of intervals) {
      this.intervals.set(`${interval.switch} ${interval.chain} ${interval.fromTimeMs}`, interval);
    }
    for (const [key, interval] of this.intervals) {
      if (interval.toTimeMs < fromTimeMs) this.intervals.delete(key);
    }
    const loadedTimeMs = Math.min(alarmsTimeMs, (nextCursor && intervals.at(-1)?.fromTimeMs) || toTimeMs);
    this.nextTimeMs = Math.min(loadedTimeMs, nowMs - OVERLAP_MS);
    return {
      fromTimeMs,
      toTimeMs,
      loadedTimeMs,
      intervals: [...this.intervals.values()],
      alarms: this.alarms.since(fromTimeMs),
    };
  }
}
