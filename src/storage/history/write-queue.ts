import type { HistoryEvent } from '../../contract/history.js';
import type { AlarmSpan, Batch, PortCycles, StoredInterval } from './batch.js';

/** What may wait for a slow or failed disk, of each kind. Reports get half, so that they never crowd out a route. */
const MAX_ROWS = 100_000;
/** Handing rows to the worker copies them on the controller's thread, so they go in small parts. */
const BATCH_ROWS = 500;

function takeFirst<Row>(rows: Map<string, Row>): Row[] {
  const taken: Row[] = [];
  for (const [key, row] of rows) {
    rows.delete(key);
    if (taken.push(row) === BATCH_ROWS) break;
  }
  return taken;
}

/** The rows that wait to be written. An interval's update replaces its earlier one, so heartbeats alone never fill it. */
export class WriteQueue {
  droppedRowCount = 0;
  private readonly events: HistoryEvent[] = [];
  private readonly intervals = new Map<string, StoredInterval>();
  private readonly alarmSpans = new Map<string, AlarmSpan>();
  private readonly portCycles = new Map<string, PortCycles>();

  /** How many calls of `take` would empty it. */
  get batchCount(): number {
    const maps = [this.intervals, this.alarmSpans, this.portCycles];
    return Math.ceil(Math.max(this.events.length, ...maps.map(({ size }) => size)) / BATCH_ROWS);
  }

  add({ events, intervals, alarmSpans, portCycles }: Batch): void {
    for (const event of events) {
      if (this.events.length < (event.kind === 'report' ? MAX_ROWS / 2 : MAX_ROWS)) this.events.push(event);
      else this.droppedRowCount++;
    }
    for (const one of intervals)
      this.put(this.intervals, `${one.fromTimeMs} ${one.chain} ${one.switch}`, one);
    for (const span of alarmSpans) {
      this.put(this.alarmSpans, `${span.fromTimeMs} ${span.alarm.code} ${span.alarm.switch}`, span);
    }
    for (const cycles of portCycles) {
      const key = `${cycles.port} ${cycles.switch}`;
      this.portCycles.set(key, { ...cycles, count: cycles.count + (this.portCycles.get(key)?.count ?? 0) });
    }
  }

  /** The oldest rows. */
  take(): Batch {
    return {
      events: this.events.splice(0, BATCH_ROWS),
      intervals: takeFirst(this.intervals),
      alarmSpans: takeFirst(this.alarmSpans),
      portCycles: takeFirst(this.portCycles),
    };
  }

  private put<Row>(rows: Map<string, Row>, key: string, row: Row): void {
    if (rows.size < MAX_ROWS || rows.has(key)) rows.set(key, row);
    else this.droppedRowCount++;
  }
}
