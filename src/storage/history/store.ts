import type {
  EventsPage,
  EventsQuery,
  HistorySummary,
  IntervalsPage,
  IntervalsQuery,
  Moment,
} from '../../contract/history.js';
import type { Batch, PortCycles, StoreSettings } from './batch.js';
import { type Connection, DatabaseFile, type OutOfServiceRow } from './database-file.js';
import { Reader } from './reader.js';
import { Writer } from './writer.js';

/** The operations of the worker thread. libsql blocks, so they never run on the controller's thread. */
export class Store {
  private readonly file: DatabaseFile;
  private opened: { connection: Connection; reader: Reader; writer: Writer } | undefined;

  constructor(private readonly settings: StoreSettings) {
    this.file = new DatabaseFile(settings.folder);
  }

  portCycles(): PortCycles[] {
    return this.file.portCycles();
  }

  outOfService(): OutOfServiceRow[] {
    return this.file.outOfService();
  }

  /** Old rows are deleted by age only if the time is given. */
  write(batch: Batch, timeMs: number | undefined): void {
    this.open().writer.write(batch, timeMs);
  }

  events(query: EventsQuery): EventsPage {
    return this.open().reader.events(query);
  }

  intervals(query: IntervalsQuery): IntervalsPage {
    return this.open().reader.intervals(query);
  }

  moment(timeMs: number): Moment {
    return this.open().reader.moment(timeMs);
  }

  summary(): HistorySummary {
    return this.open().reader.summary();
  }

  /** Checkpoints the write-ahead log, so that a copy of history.sqlite alone is complete. */
  close(): void {
    this.opened?.connection.exec('PRAGMA wal_checkpoint(TRUNCATE)');
    this.opened?.connection.close();
  }

  private open(): NonNullable<Store['opened']> {
    if (this.opened) return this.opened;
    const connection = this.file.openToWrite();
    return (this.opened = {
      connection,
      reader: new Reader(connection),
      writer: new Writer(connection, this.settings),
    });
  }
}
