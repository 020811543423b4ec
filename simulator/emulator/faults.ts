import type { Clock, Timer } from '../../src/common/clock.js';
import { LensbeamError } from '../../src/common/errors.js';
import { append } from '../../src/common/lists.js';
import { Random } from '../../src/common/random.js';
import { type Fault, FAULT_KINDS, type FaultKind } from '../../src/contract/faults.js';

const MAX_STAGED_FAULTS = 256;
const NONE: readonly Fault[] = [];

/** Called when an event happens, and when a state begins or ends. */
type FaultListener = (fault: Fault) => void;

interface StagedFault {
  readonly fault: Fault;
  readonly firstRequest: number;
  strikesLeft: number;
  /** False until `afterMs` has passed. */
  isArmed: boolean;
  timer?: Timer;
}

export const delayMsOf = (fault: Fault): number =>
  fault.delayMs ?? FAULT_KINDS[fault.kind].defaultDelayMs ?? 0;

const natureOf = ({ fault }: StagedFault): string => FAULT_KINDS[fault.kind].nature;

/** True if requests trigger the fault, and false if only the clock does. */
const isRequestTriggered = (staged: StagedFault): boolean =>
  natureOf(staged) === 'frame' || staged.fault.rate !== undefined || staged.fault.request !== undefined;

/**
 * Decides when each staged fault strikes. The code that calls `strikes` or listens with `on` implements its effect.
 */
export class FaultInjector {
  /** The random source for a fault's details, such as which bit to flip. */
  readonly random: Random;
  readonly strikeCounts = new Map<FaultKind, number>();
  private staged: readonly StagedFault[] = [];
  private readonly activeByKind = new Map<FaultKind, readonly Fault[]>();
  private readonly listeners = new Map<FaultKind, FaultListener[]>();
  private readonly timers = new Set<Timer>();
  private delayedCommand: { readonly execute: () => void; readonly delayMs: number } | undefined;
  private requestCount = 0;

  constructor(
    private readonly clock: Clock,
    seed = 1,
  ) {
    this.random = new Random(seed);
  }

  stage(fault: Fault): void {
    if (this.staged.length >= MAX_STAGED_FAULTS) {
      throw new LensbeamError('too_many_faults', `${MAX_STAGED_FAULTS} faults are staged. Clear them first.`);
    }
    const staged: StagedFault = {
      fault: { ...fault },
      firstRequest: this.requestCount + (fault.request ?? 0),
      strikesLeft: fault.count ?? (fault.request === undefined ? Infinity : 1),
      isArmed: false,
    };
    this.staged = [...this.staged, staged];
    if (fault.afterMs) staged.timer = this.clock.after(fault.afterMs, () => this.arm(staged));
    else this.arm(staged);
  }

  clear(): void {
    for (const staged of this.staged) this.remove(staged);
    for (const timer of this.timers) timer.cancel();
    this.timers.clear();
  }

  /**
   * Executes a command at once, unless `late_command` delays it until after the next one. A delayed command is
   * executed even if its sender has disconnected, as with a real gateway. Clearing the faults cancels it.
   */
  deliverCommand(execute: () => void): void {
    const { delayedCommand } = this;
    const late = delayedCommand ? undefined : this.strikes('late_command');
    this.delayedCommand = late && { execute, delayMs: delayMsOf(late) };
    if (delayedCommand) {
      const timer = this.clock.after(delayedCommand.delayMs, () => {
        this.timers.delete(timer);
        delayedCommand.execute();
      });
      this.timers.add(timer);
    }
    if (!late) execute();
  }

  /** The faults that are in force or may yet strike. */
  list(): Fault[] {
    return this.staged.map(({ fault }) => fault);
  }

  on(kinds: readonly FaultKind[], listener: FaultListener): void {
    for (const kind of kinds) append(this.listeners, kind, listener);
  }

  /** Notifies the listeners. One fault can use this to trigger an event of another kind. */
  emit(fault: Fault): void {
    for (const listener of this.listeners.get(fault.kind) ?? []) listener(fault);
  }

  /** Call this before acting on each request. Events and states that are triggered by requests strike here. */
  countRequest(): void {
    this.requestCount++;
    for (const staged of this.staged) {
      if (natureOf(staged) === 'frame' || !isRequestTriggered(staged) || this.isInForce(staged)) continue;
      if (this.shouldStrike(staged)) this.strike(staged);
    }
  }

  /**
   * Returns the frame fault of this kind that strikes the current request, if any. Call it only once per request.
   */
  strikes(kind: FaultKind): Fault | undefined {
    for (const staged of this.staged) {
      if (staged.fault.kind !== kind || !this.shouldStrike(staged)) continue;
      this.strike(staged);
      return staged.fault;
    }
    return undefined;
  }

  /** The state faults of this kind that are in force. */
  active(kind: FaultKind): readonly Fault[] {
    return this.activeByKind.get(kind) ?? NONE;
  }

  isActive(kind: FaultKind): boolean {
    return this.active(kind).length > 0;
  }

  private arm(staged: StagedFault): void {
    staged.isArmed = true;
    const { forMs } = staged.fault;
    if (!isRequestTriggered(staged)) {
      staged.strikesLeft = 1;
      this.strike(staged);
    } else if (forMs !== undefined && natureOf(staged) !== 'state') {
      staged.timer = this.clock.after(forMs, () => this.remove(staged));
    }
  }

  private shouldStrike({ isArmed, firstRequest, fault }: StagedFault): boolean {
    if (!isArmed || this.requestCount < firstRequest) return false;
    return fault.rate === undefined || this.random.chance(fault.rate);
  }

  private strike(staged: StagedFault): void {
    const { fault } = staged;
    staged.strikesLeft--;
    this.strikeCounts.set(fault.kind, (this.strikeCounts.get(fault.kind) ?? 0) + 1);
    if (natureOf(staged) === 'state') {
      this.activeByKind.set(fault.kind, [...this.active(fault.kind), fault]);
      if (fault.forMs !== undefined) staged.timer = this.clock.after(fault.forMs, () => this.finish(staged));
    } else {
      this.finish(staged);
    }
    this.emit(fault);
  }

  private finish(staged: StagedFault): void {
    if (staged.strikesLeft > 0) this.deactivate(staged);
    else this.remove(staged);
  }

  private remove(staged: StagedFault): void {
    staged.timer?.cancel();
    staged.isArmed = false;
    this.staged = this.staged.filter((other) => other !== staged);
    this.deactivate(staged);
  }

  private isInForce({ fault }: StagedFault): boolean {
    return this.active(fault.kind).includes(fault);
  }

  private deactivate(staged: StagedFault): void {
    if (!this.isInForce(staged)) return;
    const { fault } = staged;
    const others = this.active(fault.kind).filter((other) => other !== fault);
    this.activeByKind.set(fault.kind, others);
    this.emit(fault);
  }
}
