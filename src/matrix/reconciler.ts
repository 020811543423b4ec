import { type Clock, sleep, type Timer, within } from '../common/clock.js';
import { messageOf } from '../common/errors.js';
import { Deadline } from '../common/deadline.js';
import type { Verdict } from './crosspoints.js';
import type { Driver, PortsRead, ReadBack } from './drivers/driver.js';
import type { Connection } from './link/link.js';
import { Retries } from './retries.js';
import { Supervisor } from './supervisor.js';
import { SwitchError } from './switch-error.js';
import {
  type Confirmation,
  confirmationAt,
  type ReadSchedule,
  type ScheduleTable,
  type SwitchEvent,
  type SwitchMatrix,
  type SwitchPlan,
  type SwitchSnapshot,
} from './switch-matrix.js';
import type { SwitchSettings } from './switch-settings.js';

const HEARTBEATS_PER_LAPSE = 4;
/** Long enough for a bouncing contact to settle, and short enough to reroute before a report times out. */
const RECHECK_MS = 20;
/** The timeouts for the stages of a stop, which add up to under 2 s. */
const STOP_TIMEOUTS_MS = { off: 1400, release: 350, close: 150 };

type State =
  | { readonly name: 'stopped' }
  /** Waiting for the next heartbeat or a new plan. */
  | { readonly name: 'idle' }
  /** Waiting for the next event loop turn, or for a retry's back-off. A new plan doesn't shorten this wait. */
  | { readonly name: 'pausing'; readonly timer: Timer }
  | { readonly name: 'preparing' }
  | { readonly name: 'commanding'; readonly plan: SwitchPlan; isAbandoned: boolean };

/** The last command that was read back. */
interface LastCommand {
  /** Undefined once another plan has been sent. */
  plan: SwitchPlan | undefined;
  readonly sentMs: number;
  /** Undefined if an error has occurred since, so the result may no longer be true. */
  verdict: Verdict | undefined;
  /** When the plan must be sent again even if it has not changed. */
  resendMs: number;
}

const areSamePorts = (a: readonly number[], b: PortsRead): boolean =>
  a.every((port, index) => port === b[index]);

const isSamePlan = (a: SwitchPlan, b: SwitchPlan | undefined): boolean =>
  b !== undefined && a.table === b.table && areSamePorts(a.ports, b.ports);

/** With no `port`, whether it connects any. */
const connects = ({ ports, table }: SwitchPlan, port: number | undefined): boolean =>
  table !== undefined || ports.some((sent) => sent !== 0 && sent === (port ?? sent));

function switchErrorFrom(error: unknown): SwitchError {
  if (error instanceof SwitchError) return error;
  const advice = 'This is a fault in the driver, so please report it. lensbeam keeps trying meanwhile.';
  return new SwitchError('driver_failed', `The driver failed: ${messageOf(error).slice(0, 200)}`, advice);
}

/**
 * Keeps one switch on the newest plan, with one command in flight. A change, a heartbeat, a retry and a reconnection
 * are all the same step: send the whole plan, and process the read-back.
 *
 * A command is sent only from a timer or from `setPlan`, never directly after a reply. Answers that rely on a read-back
 * are therefore sent before the next command can make them false.
 */
export class Reconciler implements SwitchMatrix {
  private readonly supervisor: Supervisor;
  private readonly heartbeat: Deadline;
  private readonly retries = new Retries();
  private state: State = { name: 'stopped' };
  private work: Promise<void> = Promise.resolve();
  private readonly allOff: SwitchPlan;
  private wanted: SwitchPlan;
  /**
   * Chains can't be read while a table runs. After an `interrupt`, no table runs until they have been read back off.
   */
  private mustReadChains = false;
  /** A table was sent, and no plain command has been read back since. */
  private mayRunTable = false;
  /** This stays set if the plan changes back, because reports that saw the other plan are waiting for a command. */
  private isCommandWanted = false;
  private lastCommand: LastCommand = { plan: undefined, sentMs: 0, verdict: undefined, resendMs: -Infinity };
  /** The link was down, so the device that answers now must be identified before it is commanded. */
  private isAfterOutage = true;
  private beforeCommand: (() => void) | undefined;
  /** Each is called after every step. */
  private readonly waiters = new Set<() => void>();
  private stopping: Promise<boolean> | undefined;

  constructor(
    private readonly settings: SwitchSettings,
    private readonly link: Connection,
    private readonly driver: Driver,
    private readonly clock: Clock,
  ) {
    this.wanted = this.allOff = { ports: new Array<number>(settings.chains).fill(0) };
    this.supervisor = new Supervisor(settings, clock);
    this.heartbeat = new Deadline(clock, () => this.onHeartbeatDue());
  }

  get snapshot(): SwitchSnapshot {
    return this.supervisor.snapshot;
  }

  confirmation(chain: number): Confirmation | undefined {
    return confirmationAt(this.snapshot, chain, this.clock.monotonicMs());
  }

  loadedSchedule(): ReadSchedule | undefined {
    const { schedule, untilMs } = this.snapshot.confirmed;
    return schedule && this.clock.monotonicMs() < untilMs ? schedule : undefined;
  }

  runningSchedule(): ReadSchedule | undefined {
    const schedule = this.loadedSchedule();
    return schedule?.hasStepped ? schedule : undefined;
  }

  portCycles(): ReadonlyMap<number, number> {
    return this.supervisor.portCycles;
  }

  start(onUpdate: (events: readonly SwitchEvent[]) => void, beforeCommand?: () => void): void {
    this.supervisor.onUpdate = onUpdate;
    this.beforeCommand = beforeCommand;
    this.lastCommand = { ...this.lastCommand, sentMs: this.clock.monotonicMs() };
    this.link.onLoss((error) => {
      if (!this.isRunning) return;
      this.isAfterOutage = true;
      this.supervisor.noteError(error);
      if (this.state.name === 'idle') this.pause(0);
    });
    this.step();
  }

  setPlan(ports: readonly number[], table?: ScheduleTable): void {
    const plan = { ports: ports.slice(), table };
    if (this.stopping || isSamePlan(plan, this.wanted)) return;
    this.wanted = plan;
    this.isCommandWanted = true;
    if (this.state.name === 'idle') this.step();
  }

  interrupt(port?: number): void {
    const { state } = this;
    this.link.skipBackoff?.();
    this.mustReadChains = true;
    if (state.name === 'commanding' && connects(state.plan, port)) state.isAbandoned = true;
    this.refresh();
  }

  refresh(): void {
    this.isCommandWanted = true;
    if (this.state.name === 'idle') this.pause(0);
  }

  async waitUntil(isMet: () => boolean, timeoutMs: number): Promise<boolean> {
    let waiter = (): void => undefined;
    const met = new Promise<void>((resolve) => (waiter = () => void (isMet() && resolve())));
    this.waiters.add(waiter);
    waiter();
    await within(this.clock, timeoutMs, met);
    this.waiters.delete(waiter);
    return isMet();
  }

  async confirmOff(timeoutMs: number, givesUp = (): boolean => false): Promise<boolean> {
    const { commandCount } = this.snapshot.link;
    const isOff = (): boolean =>
      this.snapshot.confirmed.commandNumber > commandCount &&
      this.allOff.ports.every((_, index) => this.confirmation(index + 1)?.port === 0);
    this.interrupt();
    await this.waitUntil(() => isOff() || givesUp(), timeoutMs);
    return isOff();
  }

  stop({ hold }: { hold: boolean }): Promise<boolean> {
    return (this.stopping ??= this.shutDown(hold && !this.mayRunTable));
  }

  private get isRunning(): boolean {
    return this.state.name !== 'stopped';
  }

  private enter(state: State): void {
    if ('timer' in this.state) this.state.timer.cancel();
    this.state = state;
  }

  private pause(delayMs: number): void {
    this.enter({ name: 'pausing', timer: this.clock.after(delayMs, () => this.step()) });
  }

  private onHeartbeatDue(): void {
    if (this.state.name !== 'idle') return;
    const { resendMs } = this.lastCommand;
    if (this.clock.monotonicMs() >= resendMs) this.step();
    else this.heartbeat.noLaterThan(resendMs);
  }

  private step(): void {
    // Leave the idle state first, or a new plan from `beforeCommand` would start a second step.
    this.enter({ name: 'preparing' });
    this.beforeCommand?.();
    const step = this.needsPreparing() ? this.prepare() : this.command();
    this.work = step.then(() => this.waiters.forEach((waiter) => waiter()));
  }

  private get plan(): SwitchPlan {
    return this.wanted.table && this.mustReadChains ? this.allOff : this.wanted;
  }

  private needsPreparing(): boolean {
    return this.isAfterOutage || !this.driver.isPrepared(this.plan.table);
  }

  private scheduleNextStep(): void {
    if (!this.isRunning) return;
    const { resendMs } = this.lastCommand;
    if (this.isCommandWanted || resendMs <= this.clock.monotonicMs() || this.needsPreparing())
      return this.pause(0);
    this.enter({ name: 'idle' });
    this.heartbeat.noLaterThan(resendMs);
  }

  private async prepare(): Promise<void> {
    try {
      await this.link.open();
      const { isAfterOutage } = this;
      this.isAfterOutage = false;
      if (isAfterOutage) this.lastCommand = { ...this.lastCommand, verdict: undefined, resendMs: -Infinity };
      await this.driver.prepare(isAfterOutage, this.plan.table);
    } catch (error) {
      return this.retryAfter(switchErrorFrom(error));
    }
    this.scheduleNextStep();
  }

  private async command(): Promise<void> {
    const { plan, lastCommand, supervisor, clock } = this;
    const { ports, table } = plan;
    const state = { name: 'commanding' as const, plan, isAbandoned: false };
    this.enter(state);
    const sentMs = clock.monotonicMs();
    const isMove = !isSamePlan(plan, lastCommand.plan);
    const overdueMs = sentMs + this.settings.confirmTimeoutMs;
    this.isCommandWanted = false;
    this.mayRunTable ||= table !== undefined;
    if (isMove) lastCommand.plan = undefined;
    supervisor.noteSending(plan);
    let readBack: ReadBack | undefined;
    try {
      readBack = await this.driver.apply({
        ports,
        table,
        isHeartbeat: !isMove && lastCommand.verdict === 'correct',
        isOverdue: () => state.isAbandoned || !this.isRunning || clock.monotonicMs() >= overdueMs,
        onUnconfirmedRead: (seen) => supervisor.noteUnconfirmedRead(seen),
      });
    } catch (thrown) {
      const error = switchErrorFrom(thrown);
      if (!state.isAbandoned || error.code !== 'not_settled') return this.retryAfter(error);
    }
    if (!readBack || (state.isAbandoned && !table && !areSamePorts(ports, readBack.ports))) {
      // We abandoned the command, so a wrong port is not a fault of the switch.
      if (readBack) supervisor.noteUnconfirmedRead(readBack.ports);
      lastCommand.verdict = undefined;
    } else if (this.isRunning && !this.isAfterOutage) {
      const followsCorrectRead = lastCommand.verdict === 'correct' && !this.retries.hasFailed;
      this.retries.succeed();
      this.mayRunTable = table !== undefined;
      const verdict = supervisor.noteReadBack({ plan, sentMs, isMove, followsCorrectRead }, readBack);
      if (!table && verdict === 'correct' && !state.isAbandoned) {
        this.mustReadChains = false;
        this.isCommandWanted ||= plan === this.allOff && this.wanted !== this.allOff;
      }
      // Poll quickly for a table's first pulse, because no user is answered `scheduled` until it has been seen.
      const isPending = verdict === 'suspect' || this.snapshot.confirmed.schedule?.hasStepped === false;
      const recheckMs = isPending ? clock.monotonicMs() + RECHECK_MS : Infinity;
      const resendMs = Math.min(recheckMs, sentMs + this.settings.lapseMs / HEARTBEATS_PER_LAPSE);
      this.lastCommand = { plan, sentMs, verdict, resendMs };
    }
    this.scheduleNextStep();
  }

  private retryAfter(error: SwitchError): void {
    if (!this.isRunning) return;
    const { lastCommand } = this;
    const isLasting =
      !this.link.isOpen || this.clock.monotonicMs() - lastCommand.sentMs >= this.settings.lapseMs;
    this.supervisor.noteError(error, { isLasting, isCommandLost: this.state.name === 'commanding' });
    lastCommand.resendMs = -Infinity;
    if (error.code !== 'link_down' && error.code !== 'refused') lastCommand.verdict = undefined;
    if (!this.snapshot.link.isUp) this.isAfterOutage = true;
    this.pause(this.retries.fail());
  }

  private async shutDown(hold: boolean): Promise<boolean> {
    const isDone = hold || (this.isRunning && (await this.turnOff()));
    // If the chains may still be on, the watchdog stays armed to turn them off.
    const canRelease = isDone && this.snapshot.link.isUp;
    this.enter({ name: 'stopped' });
    this.heartbeat.cancel();
    this.supervisor.noteStopped();
    const timeoutMs = STOP_TIMEOUTS_MS.release + (hold ? STOP_TIMEOUTS_MS.off : 0);
    const untilMs = this.clock.monotonicMs() + timeoutMs;
    if (canRelease) await within(this.clock, timeoutMs, this.release(untilMs));
    // A driver program gets the remaining time, because it may turn the chains off as it exits.
    const spareMs = Math.max(0, untilMs - this.clock.monotonicMs());
    await within(this.clock, spareMs + STOP_TIMEOUTS_MS.close, this.link.close());
    return isDone;
  }

  private turnOff(): Promise<boolean> {
    this.wanted = this.allOff;
    return this.confirmOff(STOP_TIMEOUTS_MS.off, () => !this.link.isOpen && this.retries.isOutage);
  }

  private async release(untilMs: number): Promise<void> {
    const retries = new Retries();
    await this.work;
    while (this.link.isOpen && this.clock.monotonicMs() < untilMs) {
      try {
        return await this.driver.release();
      } catch {
        await sleep(this.clock, retries.fail());
      }
    }
  }
}
