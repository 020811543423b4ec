import type Database from 'libsql';
import type { Batch, StoreSettings } from './batch.js';
import type { Connection } from './database-file.js';

const DAY_MS = 86_400_000;
const AGE_CHECK_INTERVAL_MS = 60_000;
/** Old rows are deleted in steps, so that no single deletion delays writing for long. */
const PRUNING_STEP_EVENTS = 200;
const MAX_PRUNING_STEPS_PER_WRITE = 50;

const SQL = {
  event: 'INSERT INTO events (timeMs, kind, json) VALUES (?, ?, ?)',
  interval: `INSERT INTO intervals VALUES (?, ?, ?, ?, ?, ?, ?, ?)
    ON CONFLICT DO UPDATE SET toTimeMs = excluded.toTimeMs, horn = excluded.horn, port = excluded.port`,
  chainEra: 'INSERT OR IGNORE INTO chain_eras VALUES (?, ?, ?)',
  alarm: 'INSERT OR REPLACE INTO alarm_spans VALUES (?, ?, ?, ?, ?)',
  cycles: 'INSERT INTO port_cycles VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET count = count + excluded.count',
  stepEnd:
    'SELECT max(timeMs) AS value FROM (SELECT timeMs FROM events WHERE timeMs < ? ORDER BY timeMs LIMIT ?)',
  usedBytes: `SELECT (page_count - freelist_count) * page_size AS value
              FROM pragma_page_count, pragma_freelist_count, pragma_page_size`,
  dropEvents: 'DELETE FROM events WHERE timeMs <= ?1',
  dropIntervals: 'DELETE FROM intervals WHERE fromTimeMs <= ?1 AND toTimeMs <= ?1',
  dropAlarms: 'DELETE FROM alarm_spans WHERE fromTimeMs <= ?1 AND toTimeMs <= ?1',
  dropEras: `DELETE FROM chain_eras AS c WHERE NOT EXISTS
    (SELECT 1 FROM intervals WHERE (switch, chain, eraTimeMs) = (c.switch, c.chain, c.eraTimeMs))`,
};

/** Writes batches, and keeps the history within its age and size limits. */
export class Writer {
  private readonly sql: Record<keyof typeof SQL, Database.Statement>;
  private ageCheckedTimeMs = -Infinity;

  constructor(
    private readonly connection: Connection,
    private readonly settings: StoreSettings,
  ) {
    const prepared = Object.entries(SQL).map(([name, text]) => [name, connection.prepare(text)]);
    this.sql = Object.fromEntries(prepared) as typeof this.sql;
  }

  /** Writes the whole batch or nothing. No rollback is needed, because the connection is discarded after a failure. */
  write(batch: Batch, timeMs: number | undefined): void {
    this.connection.exec('BEGIN IMMEDIATE');
    this.insert(batch);
    this.prune(timeMs);
    this.connection.exec('COMMIT');
  }

  private insert(batch: Batch): void {
    const { sql } = this;
    for (const event of batch.events) sql.event.run([event.timeMs, event.kind, JSON.stringify(event)]);
    for (const {
      switch: id,
      chain,
      eraTimeMs,
      fromTimeMs,
      toTimeMs,
      horn,
      port,
      confirmedBy,
    } of batch.intervals) {
      sql.interval.run([id, chain, eraTimeMs, fromTimeMs, toTimeMs, horn, port, confirmedBy]);
      sql.chainEra.run([id, chain, eraTimeMs]);
    }
    for (const { alarm, fromTimeMs, toTimeMs } of batch.alarmSpans) {
      sql.alarm.run([alarm.code, alarm.switch ?? '', fromTimeMs, toTimeMs, JSON.stringify(alarm)]);
    }
    for (const { switch: id, port, count } of batch.portCycles) sql.cycles.run([id, port, count]);
  }

  private prune(timeMs: number | undefined): void {
    const isTooLarge = (): boolean => (this.valueOf('usedBytes') ?? 0) > this.settings.maxSizeMb * 1e6;
    let stepCount = 0;
    for (; stepCount < MAX_PRUNING_STEPS_PER_WRITE; stepCount++) {
      const isByAge =
        timeMs !== undefined && Math.abs(timeMs - this.ageCheckedTimeMs) >= AGE_CHECK_INTERVAL_MS;
      if (!isByAge && !isTooLarge()) break;
      const cutoffTimeMs = isByAge ? timeMs - this.settings.keepDays * DAY_MS : Number.MAX_SAFE_INTEGER;
      const endTimeMs = this.valueOf('stepEnd', cutoffTimeMs, PRUNING_STEP_EVENTS);
      this.dropUpTo(endTimeMs ?? cutoffTimeMs);
      if (isByAge && endTimeMs === null) this.ageCheckedTimeMs = timeMs;
    }
    if (stepCount === 0) return;
    this.sql.dropEras.run([]);
    this.connection.exec('PRAGMA incremental_vacuum');
  }

  private dropUpTo(timeMs: number): void {
    for (const drop of [this.sql.dropEvents, this.sql.dropIntervals, this.sql.dropAlarms]) drop.run([timeMs]);
  }

  private valueOf(query: 'stepEnd' | 'usedBytes', ...parameters: number[]): number | null {
    return (this.sql[query].all(parameters) as [{ value: number | null }])[0].value;
  }
}
