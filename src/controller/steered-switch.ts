import type { Clock } from '../common/clock.js';
import { LensbeamError } from '../common/errors.js';
import { itemAt } from '../common/lists.js';
import type { RouteCause, StationEvent } from '../contract/events.js';
import type { SwitchState } from '../contract/state.js';
import type { SiteSwitch } from '../site/site.js';
import type { ReadRoute, SwitchEvent, SwitchMatrix } from '../matrix/switch-matrix.js';
import type { Alarms } from './alarms.js';
import type { Operator } from './orders/operator.js';
import type { Orders, SwitchFacts } from './planning/plan-input.js';
import { hasSteeredStep, requestOf } from './schedules/schedule.js';
import { TriggerMonitor } from './schedules/trigger-monitor.js';
import { switchState } from './state-view.js';
import type { RadioChain } from './steering/radio-chain.js';
import { SwitchMonitor } from './switch-monitor.js';

export interface SwitchContext {
  readonly clock: Clock;
  readonly alarms: Alarms;
  readonly operator: Operator;
  orders(): Orders;
  publish(event: StationEvent): void;
}

/** The station's side of one switch. It passes the plan down, and turns the results into events and alarms. */
export class SteeredSwitch {
  readonly id: string;
  readonly monitor = new SwitchMonitor();
  private readonly trigger: TriggerMonitor;
  private isStopping = false;

  constructor(
    private readonly settings: SiteSwitch,
    readonly matrix: SwitchMatrix,
    private readonly chains: readonly RadioChain[],
    private readonly context: SwitchContext,
  ) {
    this.id = settings.id;
    this.trigger = new TriggerMonitor(settings.id, settings.lapseMs, context.alarms);
  }

  facts(): SwitchFacts {
    const table = this.context.operator.schedules.get(this.id)?.fullTable;
    // A schedule with no steered step serves nobody, so the plan should move users to another switch if it can.
    return table && !hasSteeredStep(table) ? { ...this.monitor.facts, status: 'down' } : this.monitor.facts;
  }

  start(onUpdate: (events: readonly SwitchEvent[]) => void, beforeCommand: () => void): void {
    this.monitor.expectFirstReadBy(this.context.clock.monotonicMs() + this.settings.lapseMs);
    this.matrix.start((events) => {
      for (const event of events) this.handleEvent(event);
      onUpdate(events);
    }, beforeCommand);
  }

  sendPlan(): void {
    const { context } = this;
    const table = context.operator.schedules.get(this.id)?.tableWithout(context.orders().outOfService);
    this.matrix.setPlan(
      this.chains.map((chain) => chain.wantedPort),
      table,
    );
  }

  isReady(): boolean {
    const { matrix, chains } = this;
    return (
      matrix.runningSchedule() !== undefined || chains.every(({ number }) => matrix.confirmation(number))
    );
  }

  state(): SwitchState {
    return switchState(this.id, this.chains, this.matrix, this.context.operator.schedules.get(this.id));
  }

  /** Every step of a sweep gets a route event, even if the chain is already on that horn. */
  announceSweepStepIfConnected(): void {
    const { sweep } = this.context.operator;
    if (sweep?.current.chain.switch !== this.id) return;
    const { chain, beam } = sweep.current;
    const confirmation = this.matrix.confirmation(chain.number);
    if (confirmation?.port === beam.port && sweep.beginDwell(chain))
      this.announce(chain, confirmation, 'sweep');
  }

  confirmOff(): Promise<boolean> {
    return this.matrix.confirmOff(this.settings.confirmTimeoutMs);
  }

  /** Rejects unless a read-back shows in time that the board has loaded the current schedule. */
  async confirmSchedule(): Promise<void> {
    const { schedules } = this.context.operator;
    const schedule = schedules.get(this.id);
    const isReplaced = (): boolean => schedules.get(this.id) !== schedule;
    const isLoaded = (): boolean => this.matrix.loadedSchedule()?.table.id === schedule?.fullTable.id;
    // This is twice the usual timeout, because the table has to be loaded first.
    await this.matrix.waitUntil(() => isLoaded() || isReplaced(), 2 * this.settings.confirmTimeoutMs);
    if (isReplaced())
      throw new LensbeamError('conflict', 'The schedule was deleted or replaced before it was confirmed.');
    if (isLoaded()) return;
    const detail = `Switch ${this.id} did not confirm the schedule in time. lensbeam keeps trying, and starts it when the switch answers.`;
    throw new LensbeamError('not_confirmed', detail);
  }

  /** `shutdown: hold` is ignored if the switch has not yet confirmed that it obeys a safety order. */
  stop(): Promise<boolean> {
    const { isAllOff, outOfService } = this.context.orders();
    const forbiddenPorts = [...outOfService]
      .filter((beam) => beam.switch === this.id)
      .map(({ port }) => port);
    const isObeying = ({ number }: RadioChain): boolean => {
      const port = this.matrix.confirmation(number)?.port;
      return forbiddenPorts.length === 0 || (port !== undefined && !forbiddenPorts.includes(port));
    };
    this.isStopping = true;
    return this.matrix.stop({
      hold: this.settings.shutdown === 'hold' && !isAllOff && this.chains.every(isObeying),
    });
  }

  private handleEvent(event: SwitchEvent): void {
    const { context, id } = this;
    const stamp = (): { timeMs: number; switch: string } => ({ timeMs: context.clock.timeMs(), switch: id });
    switch (event.kind) {
      case 'confirmed':
        return this.onConfirmed(itemAt(this.chains, event.chain - 1), event.confirmation);
      case 'revoked': {
        const { chain, cause, last } = event;
        const { confirmedTimeMs, askedTimeMs } = last;
        return context.publish({
          kind: 'unknown',
          timeMs: context.clock.timeMs(),
          switch: id,
          chain,
          cause,
          confirmedTimeMs,
          askedTimeMs,
        });
      }
      case 'scheduleConfirmed': {
        const { fromTimeMs, table } = event.schedule;
        const request = requestOf(table, this.chains);
        return context.publish({ kind: 'schedule', ...stamp(), change: 'running', fromTimeMs, ...request });
      }
      case 'scheduleRevoked': {
        const { fromTimeMs, askedTimeMs } = event.last;
        const span = { fromTimeMs, toTimeMs: Math.max(fromTimeMs, askedTimeMs) };
        return context.publish({
          kind: 'schedule',
          ...stamp(),
          change: 'ended',
          ...span,
          cause: event.cause,
        });
      }
      case 'readBack':
        return this.reviewSchedule();
      case 'link':
        return context.publish({ ...event, ...stamp() });
      case 'alarm':
        return context.alarms.raise({ ...event, switch: id });
      case 'alarmEnded':
        return context.alarms.end(event.code, id);
    }
  }

  private reviewSchedule(): void {
    const { snapshot } = this.matrix;
    const nowMs = this.context.clock.monotonicMs();
    snapshot.confirmed.schedule?.steeredPorts.forEach((port, index) => {
      const chain = itemAt(this.chains, index);
      if (port === chain.wantedPort) chain.noteConfirmed(nowMs);
    });
    if (!this.trigger.review(snapshot, nowMs)) this.context.operator.endSchedule(this.id);
  }

  private onConfirmed(chain: RadioChain, route: ReadRoute): void {
    const { clock, operator } = this.context;
    if (this.isStopping) return this.announce(chain, route, 'shutdown');
    const cause = chain.moveCause ?? 'recovery';
    if (route.port !== chain.wantedPort) return this.announce(chain, route, cause);
    chain.noteConfirmed(clock.monotonicMs());
    this.announce(chain, route, operator.sweep?.beginDwell(chain) ? 'sweep' : cause);
  }

  private announce(
    chain: RadioChain,
    { port, confirmedBy, confirmedTimeMs }: ReadRoute,
    cause: RouteCause,
  ): void {
    this.context.publish({
      kind: 'route',
      timeMs: this.context.clock.timeMs(),
      switch: this.id,
      chain: chain.number,
      horn: chain.beamOn(port)?.horn ?? null,
      port,
      confirmedBy,
      confirmedTimeMs,
      cause,
    });
  }
}
