import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import Database from 'libsql';
import type { PortCycles } from './batch.js';
import { FAILURES, StoreError } from './failures.js';
import { APPLICATION_ID, MIGRATIONS } from './migrations.js';

export type Connection = Database.Database;

export interface OutOfServiceRow {
  readonly horn: string;
  readonly untilTimeMs: number | null;
}

export const HISTORY_FILE = 'history.sqlite';
const WAL_LIMIT_BYTES = 4 << 20;

function firstValue<T>(connection: Connection, sql: string): T {
  return (connection.prepare(sql).raw().get() as [T])[0];
}

function rowsOf<Row>(connection: Connection | undefined, sql: string): Row[] {
  return (connection?.prepare(sql).all() ?? []) as Row[];
}

/** Opens history.sqlite. Nothing is written until the file is known to be lensbeam's and to be intact. */
export class DatabaseFile {
  readonly path: string;

  constructor(folder: string) {
    this.path = join(folder, HISTORY_FILE);
  }

  /** This and `outOfService` skip the integrity check, because the controller's start waits for them. */
  portCycles(): PortCycles[] {
    return rowsOf(this.openToRead(), 'SELECT * FROM port_cycles');
  }

  /** Reads the orders that lensbeam 0.1.0 stored here, so that they can be imported into orders.json. */
  outOfService(): OutOfServiceRow[] {
    return rowsOf(this.openToRead(), 'SELECT * FROM out_of_service');
  }

  openToWrite(): Connection {
    const reader = this.openToRead();
    if (reader && firstValue(reader, 'PRAGMA quick_check(1)') !== 'ok')
      throw new StoreError(FAILURES.damaged);
    const connection = new Database(this.path);
    connection.exec(`
      PRAGMA busy_timeout = 500;
      PRAGMA auto_vacuum = INCREMENTAL;
      PRAGMA journal_mode = WAL;
      PRAGMA synchronous = NORMAL;
      PRAGMA journal_size_limit = ${WAL_LIMIT_BYTES}`);
    const version = firstValue<number>(connection, 'PRAGMA user_version');
    MIGRATIONS.slice(version).forEach((step, index) => {
      const marks = `PRAGMA application_id = ${APPLICATION_ID}; PRAGMA user_version = ${version + index + 1}`;
      connection.exec(`BEGIN; ${step}; ${marks}; COMMIT`);
    });
    return connection;
  }

  /** Returns undefined if there is no history yet. */
  openToRead(): Connection | undefined {
    if (!existsSync(this.path)) return undefined;
    const connection = new Database(`${pathToFileURL(this.path).href}?mode=ro`);
    if (firstValue(connection, 'SELECT count(*) FROM sqlite_schema') === 0) return undefined;
    if (firstValue(connection, 'PRAGMA application_id') !== APPLICATION_ID) {
      throw new StoreError(FAILURES.foreign);
    }
    if (firstValue<number>(connection, 'PRAGMA user_version') > MIGRATIONS.length) {
      throw new StoreError(FAILURES.newer);
    }
    return connection;
  }
}
