import type { HistoryEvent, HistorySummary, Interval } from '../../contract/history.js';
import type { Alarm } from '../../contract/state.js';

/** An era lasts from a start or a step of the clock to the next. Within one, a chain's intervals never overlap. */
export interface StoredInterval extends Interval {
  readonly eraTimeMs: number;
}

export interface AlarmSpan {
  readonly alarm: Alarm;
  readonly fromTimeMs: number;
  toTimeMs: number;
}

export type PortCycles = HistorySummary['portCycles'][number];

/** What is written in one transaction. An interval or a span that is stored already gets its new end. */
export interface Batch {
  readonly events: HistoryEvent[];
  readonly intervals: StoredInterval[];
  readonly alarmSpans: AlarmSpan[];
  /** To be added to the stored counts. */
  readonly portCycles: PortCycles[];
}

export interface StoreSettings {
  readonly folder: string;
  readonly keepDays: number;
  readonly maxSizeMb: number;
}
