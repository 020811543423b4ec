import type { HistoryEvent, HistorySummary, Interval } from '../../contract/history.js';
import type { Alarm } from '../../contract/state.js';

/** An era lasts from one start or clock step to the next. Within an era, a chain's intervals never overlap. */
export interface StoredInterval extends Interval {
  readonly eraTimeMs: number;
}

export interface AlarmSpan {
  readonly alarm: Alarm;
  readonly fromTimeMs: number;
  toTimeMs: number;
}

export type PortCycles = HistorySummary['portCycles'][number];

/** The rows of one transaction. An interval or alarm span that is already stored only has its end updated. */
export interface Batch {
  readonly events: HistoryEvent[];
  readonly intervals: StoredInterval[];
  readonly alarmSpans: AlarmSpan[];
  /** These are increments to the stored counts. */
  readonly portCycles: PortCycles[];
}

export interface StoreSettings {
  readonly folder: string;
  readonly keepDays: number;
  readonly maxSizeMb: number;
}
