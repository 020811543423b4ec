import { Inject, type OnModuleDestroy } from '@nestjs/common';
import { type OnGatewayConnection, WebSocketGateway } from '@nestjs/websockets';
import type { Logger } from 'pino';
import { asyncScheduler, buffer, filter, merge, type Subscription, throttleTime } from 'rxjs';
import type { Socket } from 'socket.io';
import type { Reply, RouteEvent } from '../../contract/events.js';
import { LIMITS } from '../../contract/limits.js';
import { type Problem, problemFrom } from '../../contract/problem.js';
import { Station } from '../../controller/station.js';
import { VIEW_ONLY_PROBLEM } from '../shell/access.js';
import { Backlog } from '../shell/backlog.js';
import { LOG } from '../shell/log.js';
import { roleOf } from '../shell/socket-adapter.js';
import { acknowledge, Viewers } from '../shell/viewers.js';

/** Route events are batched for this long, so that writing to viewers never delays an answer. */
const ROUTE_BATCHING_MS = 10;

@WebSocketGateway()
export class LiveGateway implements OnGatewayConnection, OnModuleDestroy {
  private readonly viewers: Viewers;
  private readonly routeSubscription: Subscription;

  constructor(
    private readonly station: Station,
    @Inject(LOG) private readonly log: Logger,
  ) {
    this.viewers = new Viewers({
      changes$: station.changes$,
      state: () => station.state(),
      rowCount: () => station.userCount,
    });
    const routes$ = station.events$.pipe(
      filter((event): event is RouteEvent => event.kind === 'route' && this.viewers.count > 0),
    );
    const gathered$ = routes$.pipe(
      throttleTime(ROUTE_BATCHING_MS, asyncScheduler, { leading: false, trailing: true }),
    );
    // A receiver starts measuring on a sweep's event, so that one doesn't wait.
    const urgent$ = routes$.pipe(filter(({ cause }) => cause === 'sweep'));
    this.routeSubscription = routes$
      .pipe(buffer(merge(gathered$, urgent$)))
      .subscribe((routes) => this.viewers.sendAll('route', routes));
  }

  /** This listens on the socket directly, because Nest's message pipeline would cost as much as the report itself. */
  handleConnection(socket: Socket): void {
    const backlog = new Backlog(socket, LIMITS.pendingReports);
    this.viewers.listenForWatch(socket);
    socket.on('report', (...args: unknown[]) => {
      if (roleOf(socket) !== 'control') return acknowledge(args, VIEW_ONLY_PROBLEM);
      const body = typeof args[0] === 'function' ? undefined : args[0];
      const answer = (reply: Reply | Reply[]): void => {
        const isAsked = typeof args.at(-1) === 'function';
        if (isAsked && backlog.admit(Array.isArray(reply) ? reply.length : 1)) acknowledge(args, reply);
      };
      const replying = Array.isArray(body) ? this.station.reportAll(body) : this.station.report(body);
      replying.then(answer, (error: unknown) => answer(this.refusalFor(error)));
    });
  }

  onModuleDestroy(): void {
    this.routeSubscription.unsubscribe();
    this.viewers.stop();
  }

  private refusalFor(error: unknown): Problem {
    const refusal = problemFrom(error);
    if (refusal.code === 'internal') this.log.error({ err: error }, 'A report failed.');
    return refusal;
  }
}
