import { filter, interval, merge, type Observable, Subject, type Subscription, throttle, timer } from 'rxjs';
import type { Socket } from 'socket.io';
import { systemClock, type Timer } from '../../common/clock.js';
import { LIMITS } from '../../contract/limits.js';
import { problem } from '../../contract/problem.js';
import { Backlog } from './backlog.js';
import { roleOf } from './socket-adapter.js';

/** A little over 50 ms, so that no second ever holds more than 20 states. */
const MIN_STATE_INTERVAL_MS = 55;
/** A state is sent this often even if nothing changes, so that a page can tell an idle controller from a dead one. */
const IDLE_STATE_INTERVAL_MS = 500;
/** Large states are sent less often, so that building them takes only a small share of the CPU time. */
const DELAY_PER_ROW_MS = { betweenStates: 0.08, betweenGroups: 0.006 };
/**
 * Sending a large state to all viewers at once would delay a heartbeat. So viewers are served in groups, and each group
 * gets a fresh state.
 */
const MAX_ROWS_PER_GROUP = 50_000;
const MAX_UNSENT_EVENTS = 5000;

export interface StateSource {
  readonly changes$: Observable<unknown>;
  state(): unknown;
  /** The number of rows in a state. It is only needed if there can be thousands. */
  rowCount?(): number;
}

/** The clients that emitted `watch`. A slow viewer misses states, and a stalled one is disconnected. */
export class Viewers {
  private readonly backlogs = new Map<Socket, Backlog>();
  /** The viewers that are waiting for a state, with the longest wait first. */
  private readonly due = new Set<Socket>();
  private readonly stateRequests = new Subject<void>();
  private nextGroup: Timer | undefined;
  private readonly subscription: Subscription;

  constructor(private readonly source: StateSource) {
    const gap$ = (): Observable<0> =>
      timer(Math.max(MIN_STATE_INTERVAL_MS, this.rowCount * DELAY_PER_ROW_MS.betweenStates));
    this.subscription = merge(source.changes$, this.stateRequests, interval(IDLE_STATE_INTERVAL_MS))
      .pipe(
        filter(() => this.backlogs.size > 0),
        // With no leading edge, the state is built in a later event-loop turn, and never delays a report.
        throttle(gap$, { leading: false, trailing: true }),
      )
      .subscribe(() => {
        for (const socket of this.backlogs.keys()) this.due.add(socket);
        if (!this.nextGroup) this.sendState();
      });
  }

  private get rowCount(): number {
    return this.source.rowCount?.() ?? 0;
  }

  get count(): number {
    return this.backlogs.size;
  }

  /** Lets a client become a viewer. */
  listenForWatch(socket: Socket): void {
    socket.on('disconnect', () => this.backlogs.delete(socket));
    socket.on('watch', (...args: unknown[]) => {
      const isNew = !this.backlogs.has(socket);
      if (isNew && this.count >= LIMITS.viewers) {
        return acknowledge(args, problem('too_many_viewers', `There are ${LIMITS.viewers} viewers already.`));
      }
      acknowledge(args, { role: roleOf(socket) });
      if (!isNew) return this.stateRequests.next();
      this.backlogs.set(socket, new Backlog(socket, MAX_UNSENT_EVENTS));
      this.due.add(socket);
      // The first new viewer gets a state at once. Viewers that arrive just after it share the next one.
      if (!this.nextGroup) this.sendState();
      this.sendStateSoon();
    });
  }

  /** Sends events to every viewer. Unlike states, events are never skipped. */
  sendAll(event: string, payloads: readonly unknown[]): void {
    const sockets = [...this.backlogs]
      .filter(([, backlog]) => backlog.admit(payloads.length))
      .map(([socket]) => socket);
    const broadcast = broadcastTo(sockets);
    for (const payload of payloads) broadcast?.emit(event, payload);
  }

  stop(): void {
    this.subscription.unsubscribe();
    this.nextGroup?.cancel();
  }

  private sendState(): void {
    const sockets = [...this.due].slice(0, Math.ceil(MAX_ROWS_PER_GROUP / this.rowCount));
    for (const socket of sockets) this.due.delete(socket);
    const ready = sockets.filter((socket) => this.backlogs.get(socket)?.admitState());
    broadcastTo(ready)?.emit('state', this.source.state());
    this.nextGroup = undefined;
    if (this.due.size > 0) this.sendStateSoon();
  }

  private sendStateSoon(): void {
    this.nextGroup ??= systemClock.after(this.rowCount * DELAY_PER_ROW_MS.betweenGroups, () =>
      this.sendState(),
    );
  }
}

/** Returns a broadcast that encodes each message only once, or undefined if there are no sockets to build one for. */
function broadcastTo(sockets: readonly Socket[]): ReturnType<Socket['to']> | undefined {
  return sockets[0]?.nsp.to(sockets.map(({ id }) => id));
}

/** A client may send any arguments; its callback, if it gave one, is the last. */
export function acknowledge(args: readonly unknown[], reply: unknown): void {
  const callback = args.at(-1);
  if (typeof callback === 'function') (callback as (reply: unknown) => void)(reply);
}
