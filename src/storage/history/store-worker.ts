import { Worker } from 'node:worker_threads';
import { LensbeamError } from '../../common/errors.js';
import { packageFile } from '../../common/package-files.js';
import type { StoreSettings } from './batch.js';
import { type StoreFailure, failureOf, FAILURES } from './failures.js';
import type { Store } from './store.js';
import type { StoreCall, StoreOutcome } from './worker.js';

/** The store's data lives in SQLite, so a small heap is enough, and keeps the process's memory low. */
const RESOURCE_LIMITS = { maxYoungGenerationSizeMb: 4, maxOldGenerationSizeMb: 256 };

const CLOSED: StoreFailure = { reason: 'lensbeam is shutting down', advice: '' };

/**
 * Runs a `Store` in a worker thread. The thread is ended at its first failure, because only then does libsql close the
 * file.
 */
export class StoreWorker {
  private readonly thread: Worker;
  /** Calls are answered in order. */
  private readonly waiting: ((outcome: StoreOutcome) => void)[] = [];
  private failure: StoreFailure | undefined;

  constructor(
    settings: StoreSettings,
    private readonly onFailure: (failure: StoreFailure) => void,
  ) {
    const options = { workerData: settings, resourceLimits: RESOURCE_LIMITS, execArgv: [] };
    this.thread = new Worker(packageFile('dist/src/storage/history/worker.js'), options);
    this.thread.on('message', (outcome: StoreOutcome) =>
      'failure' in outcome ? this.fail(outcome.failure) : this.waiting.shift()?.(outcome),
    );
    this.thread.on('messageerror', () => this.fail(FAILURES.unstorable));
    this.thread.on('error', (error) => this.fail(failureOf(error)));
  }

  async call<Method extends keyof Store>(
    method: Method,
    ...parameters: Parameters<Store[Method]>
  ): Promise<ReturnType<Store[Method]>> {
    const outcome = await new Promise<StoreOutcome>((resolve) => {
      if (this.failure !== undefined) return resolve({ failure: this.failure });
      this.waiting.push(resolve);
      try {
        this.thread.postMessage({ method, parameters } satisfies StoreCall);
      } catch {
        this.fail(FAILURES.unstorable);
      }
    });
    if ('result' in outcome) return outcome.result as ReturnType<Store[Method]>;
    if ('refusal' in outcome) throw new LensbeamError(outcome.refusal.code, outcome.refusal.message);
    throw new LensbeamError('unavailable', `The history cannot be used: ${outcome.failure.reason}.`);
  }

  async close(): Promise<void> {
    await this.call('close').catch(() => undefined);
    this.failure ??= CLOSED;
    await this.thread.terminate();
  }

  fail(failure: StoreFailure): void {
    if (this.failure !== undefined) return;
    this.failure = failure;
    for (const resolve of this.waiting.splice(0)) resolve({ failure });
    void this.thread.terminate();
    this.onFailure(failure);
  }
}
