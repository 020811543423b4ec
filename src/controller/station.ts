import type { Beam } from '../antenna/beam.js';
import type { Clock, Timer } from '../common/clock.js';
import { Deadline } from '../common/deadline.js';
import { LensbeamError } from '../common/errors.js';
import { itemAt } from '../common/lists.js';
import type { Reply, RouteCause } from '../contract/events.js';
import { LIMITS } from '../contract/limits.js';
import { problem } from '../contract/problem.js';
import type { ScheduleRequest, ScheduleState } from '../contract/schedule.js';
import type { State } from '../contract/state.js';
import type { Site } from '../site/site.js';
import { createMatrices } from '../matrix/create-matrices.js';
import type { OpenLink } from '../matrix/link/open-link.js';
import type { SwitchEvent, SwitchMatrix, SwitchView } from '../matrix/switch-matrix.js';
import { Alarms } from './alarms.js';
import { Answers } from './answers.js';
import { Intake } from './intake.js';
import { LevelAttribution } from './level-attribution.js';
import { Leases } from './orders/leases.js';
import { Operator } from './orders/operator.js';
import { SafetyOrders } from './orders/safety-orders.js';
import { Outbox } from './outbox.js';
import { PendingReports } from './pending-reports.js';
import type { Orders } from './planning/plan-input.js';
import { userState } from './state-view.js';
import { SteeredSwitch } from './steered-switch.js';
import { Steering } from './steering/steering.js';
import { Users } from './steering/users.js';
import { LearnedMap } from './tracking/learned-map.js';

export interface StationParts {
  readonly clock: Clock;
  readonly openLink: OpenLink;
}

const STOPPING = problem('stopping', 'lensbeam is shutting down.');
const BUSY = problem('busy', `${LIMITS.pendingReports} reports are waiting for a switch already.`);

/**
 * The controller of one site, and the only thing that commands its switches. Reports, orders and timers only queue work
 * for the next `pass`, which plans once for all of it. Read-backs arrive in `onUpdate`.
 */
export class Station {
  readonly clock: Clock;
  readonly alarms: Alarms;
  readonly safetyOrders: SafetyOrders;
  readonly operator: Operator;
  readonly map: LearnedMap;
  readonly matrices: ReadonlyMap<string, SwitchView>;
  /** The number of reports that have not been answered yet. */
  pendingReportCount = 0;

  private readonly outbox = new Outbox();
  readonly events$ = this.outbox.events$;
  /** `state()` may have changed. Throttle this first, and build the state afterwards. */
  readonly changes$ = this.outbox.changes$;
  readonly answered$ = this.outbox.answered$;

  private readonly steeredSwitches: readonly SteeredSwitch[];
  private readonly steering: Steering;
  private readonly users: Users;
  private readonly levels: LevelAttribution;
  private readonly answers: Answers;
  private readonly intake: Intake;
  private readonly pending: PendingReports;
  private readonly deadline: Deadline;
  private cachedOrders: Orders | undefined;
  private nextPass: Timer | undefined;
  private isStopped = false;
  private stopping: Promise<string[]> | undefined;

  constructor(
    readonly site: Site,
    parts: StationParts,
  ) {
    const clock = (this.clock = parts.clock);
    const { publish } = this.outbox;
    const orders = (): Orders => (this.cachedOrders ??= this.operator.orders());
    const matrices = (this.matrices = createMatrices(site.switches, parts));
    this.alarms = new Alarms(clock, publish);
    this.steering = new Steering(site, {
      orders,
      facts: () => new Map(this.steeredSwitches.map((steered) => [steered.id, steered.facts()])),
    });
    const leases = new Leases(clock, publish, () => this.onOrdersChanged('operator'));
    const shared = { site, clock, leases, alarms: this.alarms };
    this.safetyOrders = new SafetyOrders({
      ...shared,
      controls: () => this.operator.controls(),
      interrupt: (beam) => this.interruptFor(beam),
      confirmOff: () => this.confirmOff(),
    });
    this.operator = new Operator({
      ...shared,
      matrices,
      safetyOrders: this.safetyOrders,
      chainsOf: (id) => this.steering.chainsOf(id),
      onSweepStep: () => this.onOrdersChanged('sweep'),
    });
    const context = { clock, publish, orders, alarms: this.alarms, operator: this.operator };
    this.steeredSwitches = site.switches.map(
      (entry) =>
        new SteeredSwitch(
          entry,
          matrices.get(entry.id) as SwitchMatrix,
          this.steering.chainsOf(entry.id),
          context,
        ),
    );
    this.users = new Users({
      site,
      clock,
      map: (this.map = new LearnedMap(site)),
      levels: (this.levels = new LevelAttribution({
        clock,
        matrices,
        steering: this.steering,
        alarms: this.alarms,
      })),
      matrices,
      onChange: () => this.schedulePass(),
    });
    this.answers = new Answers(site, this.matrices, orders);
    this.intake = new Intake(site, clock, this.users, this.answers);
    this.pending = new PendingReports(clock, this.answers);
    this.deadline = new Deadline(clock, () => this.pass());
  }

  get userCount(): number {
    return this.users.count;
  }

  start(): void {
    this.pass();
    // A retry or heartbeat may be due before the next pass. It must not carry a plan that an order has since forbidden.
    const beforeCommand = (): void => this.nextPass && this.replan();
    for (const steered of this.steeredSwitches)
      steered.start((events) => this.onUpdate(steered, events), beforeCommand);
    this.schedulePass();
  }

  /** Bad input and a failing switch resolve to a problem. They never reject. */
  report(body: unknown): Promise<Reply> {
    return new Promise((resolve, reject) =>
      this.submit([body], false, (replies) => resolve(itemAt(replies, 0)), reject),
    );
  }

  /** Plans once for all the reports, and replies to each in order. Rejects if the batch is too long. */
  reportAll(bodies: readonly unknown[], { forgetUncovered = false } = {}): Promise<Reply[]> {
    return new Promise((resolve, reject) => {
      if (bodies.length > LIMITS.batchReports) {
        const message = `A batch holds at most ${LIMITS.batchReports} reports, and this one has ${bodies.length}.`;
        throw new LensbeamError('too_large', message);
      }
      this.submit(bodies, forgetUncovered, resolve, reject);
    });
  }

  /** Returns false if there was no such user. */
  forget(user: string): boolean {
    return this.users.forget(user);
  }

  hasSwitch(id: string): boolean {
    return this.matrices.has(id);
  }

  isReady(): boolean {
    return this.steeredSwitches.every((steered) => steered.isReady());
  }

  /** Waits for a new read-back with every chain off, and returns the switches that gave none in time. */
  confirmOff(): Promise<string[]> {
    return this.switchesFailing((steered) => steered.confirmOff());
  }

  /** Resolves once a read-back shows that the board has loaded the schedule. */
  async startSchedule(switchId: string, request: ScheduleRequest): Promise<ScheduleState> {
    this.operator.setSchedule(switchId, request);
    await this.steeredSwitches.find(({ id }) => id === switchId)?.confirmSchedule();
    return this.schedule(switchId);
  }

  schedule(switchId: string): ScheduleState {
    const schedule = this.steeredSwitches.find(({ id }) => id === switchId)?.state().schedule;
    if (schedule) return schedule;
    throw new LensbeamError('not_found', `There is no schedule for ${JSON.stringify(switchId)}.`);
  }

  /** The switches' part of `state()`, whose cost doesn't grow with the number of users. */
  switches(): State['switches'] {
    return this.steeredSwitches.map((steered) => steered.state());
  }

  state(): State {
    const nowMs = this.clock.monotonicMs();
    return {
      timeMs: this.clock.timeMs(),
      switches: this.switches(),
      users: this.users.planned().map((user) => userState(user, this.answers, nowMs)),
      alarms: this.alarms.list(),
      controls: this.operator.controls(),
    };
  }

  /** Turns the chains off, unless the site has `shutdown: hold`. Returns the switches that did not confirm. */
  stop(): Promise<string[]> {
    return (this.stopping ??= this.shutDown());
  }

  private async shutDown(): Promise<string[]> {
    this.isStopped = true;
    this.nextPass?.cancel();
    this.nextPass = undefined;
    this.deadline.cancel();
    this.users.stop();
    this.operator.stop();
    this.safetyOrders.stop();
    this.intake.refuseAll(STOPPING);
    this.pending.finishAll(STOPPING);
    const unconfirmed = await this.switchesFailing((steered) => steered.stop());
    this.alarms.stop();
    await this.outbox.close();
    return unconfirmed;
  }

  private async switchesFailing(attempt: (steered: SteeredSwitch) => Promise<boolean>): Promise<string[]> {
    const successes = await Promise.all(this.steeredSwitches.map(attempt));
    return this.steeredSwitches.filter((_, index) => !successes[index]).map(({ id }) => id);
  }

  private submit(
    bodies: readonly unknown[],
    forgetUncovered: boolean,
    resolve: (replies: Reply[]) => void,
    reject: (error: unknown) => void,
  ): void {
    const startMs = this.clock.monotonicMs();
    const refusal = this.isStopped ? STOPPING : this.pendingReportCount >= LIMITS.pendingReports && BUSY;
    const deliver = (replies: Reply[]): void => {
      this.pendingReportCount -= bodies.length;
      resolve(replies);
      this.outbox.publish({ bodies, replies, latencyMs: this.clock.monotonicMs() - startMs });
    };
    const fail = (error: unknown): void => {
      this.pendingReportCount -= bodies.length;
      reject(error);
    };
    this.pendingReportCount += bodies.length;
    if (refusal) return deliver(bodies.map(() => refusal));
    this.intake.add({ bodies, forgetUncovered, deliver, fail });
    this.schedulePass();
  }

  private onOrdersChanged(cause: RouteCause): void {
    this.cachedOrders = undefined;
    this.invalidate(cause);
  }

  private interruptFor(beam: Beam | undefined): void {
    this.operator.yieldToSafetyOrder(beam);
    for (const { id, matrix } of this.steeredSwitches)
      if (id === (beam?.switch ?? id)) matrix.interrupt(beam?.port);
  }

  private invalidate(cause: RouteCause): void {
    this.steering.invalidate(cause);
    if (this.site.tracking.learn) this.recordOutages();
    this.schedulePass();
  }

  private recordOutages(): void {
    const { isAllOff, beamsOutOfService } = this.safetyOrders;
    const down = this.steeredSwitches.filter(({ monitor }) => monitor.facts.status === 'down');
    for (const beam of this.site.beams) {
      const isOut = isAllOff || beamsOutOfService.has(beam) || down.some(({ id }) => id === beam.switch);
      this.map.outages.record(beam, isOut, this.clock.monotonicMs());
    }
  }

  /** The pass runs in a later event loop turn, so that answers are sent before a new command can make them false. */
  private schedulePass(): void {
    if (!this.isStopped) this.nextPass ??= this.clock.after(0, () => this.pass());
  }

  private pass(): void {
    const accepted = this.intake.takeAccepted();
    for (const steered of this.steeredSwitches) this.reviewFacts(steered);
    this.nextPass?.cancel();
    this.nextPass = undefined;
    this.replan();
    // This comes after the commands are sent, so that no answer relies on a confirmation that they revoke.
    for (const request of accepted) this.pending.add(request);
    if (this.operator.sweep)
      for (const steered of this.steeredSwitches) steered.announceSweepStepIfConnected();
    this.deadline.noLaterThan(this.steering.nextDueMs());
    if (this.intake.hasWork) this.schedulePass();
    this.outbox.noteChange();
  }

  private replan(): void {
    const nowMs = this.clock.monotonicMs();
    this.users.submitDemands(this.steering, nowMs);
    if (this.steering.update(nowMs)) for (const steered of this.steeredSwitches) steered.sendPlan();
    this.levels.recordAssignments(nowMs);
  }

  private reviewFacts({ matrix, monitor }: SteeredSwitch): void {
    const change = monitor.review(matrix.snapshot, this.clock.monotonicMs());
    if (change) this.invalidate(change);
    this.deadline.noLaterThan(monitor.dueMs);
  }

  private onUpdate(steered: SteeredSwitch, events: readonly SwitchEvent[]): void {
    if (this.isStopped) return;
    for (const event of events) this.levels.onEvent(steered.id, event);
    for (const { kind } of events) {
      if (kind === 'sending') this.pending.onSending(steered.id);
      if (kind === 'readBack') this.pending.onReadBack(steered.id);
    }
    this.reviewFacts(steered);
    // A read-back starts time slices and dwell times.
    this.deadline.noLaterThan(this.steering.nextDueMs());
  }
}
