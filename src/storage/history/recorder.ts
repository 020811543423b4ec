import type { Clock } from '../../common/clock.js';
import { packageVersion } from '../../common/package-files.js';
import type { StationEvent } from '../../contract/events.js';
import type { HistoryEvent } from '../../contract/history.js';
import { isProblem } from '../../contract/problem.js';
import type { Report } from '../../contract/report.js';
import { beamView } from '../../controller/site-view.js';
import type { AnsweredRequest } from '../../controller/outbox.js';
import type { Station } from '../../controller/station.js';
import { AlarmSpans } from './alarm-spans.js';
import { IntervalTracker } from './interval-tracker.js';
import type { Batch, PortCycles } from './batch.js';

/** Smaller corrections are normal for NTP, and are not recorded as clock steps. */
const CLOCK_STEP_MS = 20;

/**
 * Unix time minus monotonic time. A pause between the two readings would look like a clock step, so it causes a retry.
 */
function offsetMsOf(clock: Clock): number {
  for (;;) {
    const beforeMs = clock.monotonicMs();
    const offsetMs = clock.timeMs() - beforeMs;
    if (clock.monotonicMs() - beforeMs < CLOCK_STEP_MS / 4) return offsetMs;
  }
}

/** Gathers what a station does into batches. It runs on the switching path, so it only appends to lists. */
export class Recorder {
  private readonly events: HistoryEvent[] = [];
  private readonly alarmSpans = new AlarmSpans();
  private readonly intervals: IntervalTracker;
  private readonly recordedCycles = new Map<string, number>();
  private clockOffsetMs: number;

  constructor(private readonly station: Station) {
    const { clock, site, events$, answered$ } = station;
    this.clockOffsetMs = offsetMsOf(clock);
    this.intervals = new IntervalTracker(clock.timeMs(), {
      askedTimeMs: (id, chain) => station.matrices.get(id)?.confirmation(chain)?.askedTimeMs,
      heldUntilTimeMs: (id) => station.matrices.get(id)?.snapshot.confirmed.heldUntilTimeMs,
    });
    events$.subscribe((event) => this.onEvent(event));
    if (site.history.reports) answered$.subscribe((request) => this.onAnswered(request));
  }

  mark(kind: 'start' | 'stop'): void {
    const timeMs = this.station.clock.timeMs();
    this.events.push(
      kind === 'stop'
        ? { kind, timeMs }
        : { kind, timeMs, version: packageVersion(), beams: this.station.site.beams.map(beamView) },
    );
  }

  takeBatch(): Batch {
    this.watchClock();
    return {
      events: this.events.splice(0),
      intervals: this.intervals.takeChanged(this.station.switches()),
      alarmSpans: this.alarmSpans.takeChanged(this.station.clock.timeMs()),
      portCycles: this.newCycles(),
    };
  }

  private onEvent(event: StationEvent): void {
    this.watchClock();
    if (event.kind === 'route') this.intervals.onRoute(event);
    if (event.kind === 'unknown') this.intervals.onUnknown(event);
    if (event.kind === 'alarm') this.alarmSpans.onAlarm(event);
    // The start of a move is not stored as an event. The interval's end shows it, and it would double the number of
    // rows.
    if (event.kind !== 'unknown' || event.cause !== 'moving') this.events.push(event);
  }

  private onAnswered({ bodies, replies }: AnsweredRequest): void {
    const timeMs = this.station.clock.timeMs();
    replies.forEach((answer, index) => {
      // An invalid body is not stored, because it could hold anything and be of any size.
      const wasChecked = !isProblem(answer) || answer.code === 'not_confirmed';
      this.events.push({
        kind: 'report',
        timeMs,
        report: wasChecked ? (bodies[index] as Report) : null,
        answer,
      });
    });
  }

  private newCycles(): PortCycles[] {
    return [...this.station.matrices].flatMap(([id, matrix]) =>
      [...matrix.portCycles()].flatMap(([port, total]) => {
        const count = total - (this.recordedCycles.get(`${port} ${id}`) ?? 0);
        this.recordedCycles.set(`${port} ${id}`, total);
        return count > 0 ? [{ switch: id, port, count }] : [];
      }),
    );
  }

  private watchClock(): void {
    const { clock } = this.station;
    const offsetMs = offsetMsOf(clock);
    const stepMs = offsetMs - this.clockOffsetMs;
    this.clockOffsetMs = offsetMs;
    if (Math.abs(stepMs) <= CLOCK_STEP_MS) return;
    const timeMs = clock.timeMs();
    this.intervals.onClockStep(timeMs, this.station.switches());
    this.alarmSpans.onClockStep(timeMs);
    this.events.push({ kind: 'clock', timeMs, stepMs });
  }
}
