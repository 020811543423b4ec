import { mkdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import Database from 'libsql';
import { codeOf } from '../common/errors.js';
import { FAILURES, StoreError } from './history/failures.js';

/** The default data folder's name. It lies beside the site file. */
export const DEFAULT_DATA_DIR = 'lensbeam-data';
export const LOCK_FILE = 'lock';

/** The folder of `--data-dir`. Only the process that holds its lock may write the orders or the history. */
export class DataFolder {
  private held: Database.Database | undefined;

  constructor(readonly path: string) {}

  /** Makes the folder and takes its lock, or throws. The system frees the lock even after kill -9. */
  async lock(): Promise<void> {
    const lockPath = join(this.path, LOCK_FILE);
    // This asynchronous call comes first, because SQLite would block the thread on a stalled disk.
    await mkdir(this.path, { recursive: true });
    const wasDeleted = this.held && !(await stat(lockPath).catch(() => undefined));
    if (wasDeleted) this.unlock();
    if (this.held) return;
    // Node has no file locks, so an exclusive SQLite transaction serves as one.
    const connection = new Database(lockPath);
    try {
      connection.exec('PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE');
    } catch (error) {
      connection.close();
      throw codeOf(error) === 'SQLITE_BUSY' ? new StoreError(FAILURES.taken) : error;
    }
    this.held = connection;
  }

  unlock(): void {
    this.held?.close();
    this.held = undefined;
  }
}
