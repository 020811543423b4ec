import type { HistoryEvent } from '../../contract/history.js';
import type { AlarmSpan, Batch, PortCycles, StoredInterval } from './batch.js';

/**
 * How many rows of each kind may wait for the disk. Reports may fill only half, so that they never displace route
 * events.
 */
const MAX_ROWS = 100_000;
/** Passing rows to the worker copies them on the controller's thread, so batches are kept small. */
const BATCH_ROWS = 500;

function takeFirst<Row>(rows: Map<string, Row>): Row[] {
  const taken: Row[] = [];
  for (const [key, row] of rows) {
    rows.delete(key);
    if (taken.push(row) === BATCH_ROWS) break;
  }
  return taken;
}

/**
 * The rows that are waiting to be written. An interval's update replaces the queued one, so heartbeats never fill the
 * queue.
 */
export class WriteQueue {
  droppedRowCount = 0;
  private readonly events: HistoryEvent[] = [];
  private readonly intervals = new Map<string, StoredInterval>();
  private readonly alarmSpans = new Map<string, AlarmSpan>();
  private readonly portCycles = new Map<string, PortCycles>();

  /** The number of calls to `take` that would empty the queue. */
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

  /** Removes and returns the oldest rows. */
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
