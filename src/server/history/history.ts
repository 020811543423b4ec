import { Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import { every, type Timer, within } from '../../common/clock.js';
import { Station } from '../../controller/station.js';
import { DataFolder } from '../../storage/data-folder.js';
import { Metrics } from '../metrics/metrics.js';
import { Recorder } from '../../storage/history/recorder.js';
import { SteadyClock } from '../../storage/history/steady-clock.js';
import { StoreWorker } from '../../storage/history/store-worker.js';
import type { Batch, PortCycles } from '../../storage/history/batch.js';
import { failureOf, FAILURES, type StoreFailure } from '../../storage/history/failures.js';
import type { Store } from '../../storage/history/store.js';
import { WriteQueue } from '../../storage/history/write-queue.js';

const FLUSH_INTERVAL_MS = 200;
const RETRY_MS = { first: 1000, max: 30_000 };
/** How long the start and the shutdown wait for a slow disk. */
const DISK_TIMEOUT_MS = 3000;

type Query = 'events' | 'intervals' | 'moment' | 'summary';

export abstract class HistoryReader {
  /** The result includes everything that happened before the call. */
  abstract query<Name extends Query>(
    name: Name,
    ...parameters: Parameters<Store[Name]>
  ): Promise<ReturnType<Store[Name]>>;
}

export function exposeDroppedRows(metrics: Metrics, count: () => number): void {
  metrics.expose('history_dropped_rows_total', 'History rows that could not be written', [], () => [
    [{}, count()],
  ]);
}

/** Records a station's history. A disk fault raises an alarm, and steering continues. */
@Injectable()
export class History implements HistoryReader, OnModuleInit, OnModuleDestroy {
  private readonly recorder: Recorder;
  private readonly steadyClock: SteadyClock;
  private readonly queue = new WriteQueue();
  /** The batch is kept until it has been written, so that the next worker can retry it after a failure. */
  private currentBatch: Batch | undefined;
  private worker: Promise<StoreWorker>;
  private writing: Promise<void> | undefined;
  /** The cycle counts of earlier runs. They must be read before this run adds to them. */
  private earlierCycles: PortCycles[] | undefined;
  private flushTimer: Timer | undefined;
  private retryTimer: Timer | undefined;
  private retryMs = RETRY_MS.first;

  constructor(
    private readonly station: Station,
    private readonly folder: DataFolder,
    metrics: Metrics,
  ) {
    this.recorder = new Recorder(station);
    this.recorder.mark('start');
    this.steadyClock = new SteadyClock(station.clock);
    this.worker = this.startWorker();
    exposeDroppedRows(metrics, () => this.droppedRowCount);
    metrics.addTo('port_cycles_total', () =>
      (this.earlierCycles ?? []).map(({ count, ...labels }) => [labels, count]),
    );
  }

  get droppedRowCount(): number {
    return this.queue.droppedRowCount;
  }

  async onModuleInit(): Promise<void> {
    const { clock } = this.station;
    // Without this wait, the first scrape would show counters that have dropped to zero.
    await within(clock, DISK_TIMEOUT_MS, this.readEarlierCycles()).catch(() => undefined);
    this.flushTimer = every(clock, FLUSH_INTERVAL_MS, () => void this.flush());
  }

  async onModuleDestroy(): Promise<void> {
    this.flushTimer?.cancel();
    this.recorder.mark('stop');
    const closed = this.catchUp().then(async () => (await this.worker).close());
    await within(this.station.clock, DISK_TIMEOUT_MS, closed);
    this.retryTimer?.cancel();
  }

  async query<Name extends Query>(
    name: Name,
    ...parameters: Parameters<Store[Name]>
  ): Promise<ReturnType<Store[Name]>> {
    await this.catchUp();
    return (await this.worker).call(name, ...parameters);
  }

  private async readEarlierCycles(): Promise<void> {
    this.earlierCycles ??= await (await this.worker).call('portCycles');
  }

  private async catchUp(): Promise<void> {
    await this.writing;
    await this.flush();
  }

  private flush(): Promise<void> {
    this.collect();
    // A failure has raised its alarm already, and the rows wait for the next worker.
    return (this.writing ??= this.write()
      .catch(() => undefined)
      .finally(() => (this.writing = undefined)));
  }

  private collect(): void {
    const { droppedRowCount } = this;
    this.queue.add(this.recorder.takeBatch());
    if (this.droppedRowCount === droppedRowCount) return this.station.alarms.end('history_behind');
    this.station.alarms.raise({
      code: 'history_behind',
      switch: null,
      detail: 'The history cannot be written as fast as events occur, so some are lost.',
      advice:
        'Fix the cause of `history_failed` if that alarm is active. Otherwise use a faster disk, or turn `history.reports` off.',
    });
  }

  /** Writes only the rows that are already queued, so that a flood of events cannot keep a query waiting. */
  private async write(): Promise<void> {
    await this.readEarlierCycles();
    const worker = await this.worker;
    for (let leftCount = this.queue.batchCount + (this.currentBatch ? 1 : 0); leftCount > 0; leftCount--) {
      this.currentBatch ??= this.queue.take();
      await worker.call('write', this.currentBatch, this.steadyClock.timeMs());
      this.currentBatch = undefined;
      this.retryMs = RETRY_MS.first;
      this.station.alarms.end('history_failed');
    }
  }

  /** Drops the rows that hold free-form values, since the next worker would fail on them too. */
  private dropUnstorable(): void {
    const { events = [], alarmSpans = [] } = this.currentBatch ?? {};
    this.queue.droppedRowCount += events.splice(0).length + alarmSpans.splice(0).length;
  }

  /** If the folder cannot be locked, the returned worker has already failed. */
  private async startWorker(): Promise<StoreWorker> {
    const settings = { folder: this.folder.path, ...this.station.site.history };
    const worker = new StoreWorker(settings, (failure) => this.onFailure(failure));
    await this.folder.lock().catch((error: unknown) => worker.fail(failureOf(error)));
    return worker;
  }

  private onFailure({ reason, advice }: StoreFailure): void {
    const { alarms, clock } = this.station;
    if (reason === FAILURES.unstorable.reason) this.dropUnstorable();
    const detail = `The history in ${this.folder.path} cannot be used: ${reason}. Steering goes on.`;
    alarms.raise({ code: 'history_failed', switch: null, detail, advice });
    this.retryTimer = clock.after(this.retryMs, () => void (this.worker = this.startWorker()));
    this.retryMs = Math.min(2 * this.retryMs, RETRY_MS.max);
  }
}
