import type { Clock } from '../common/clock.js';
import { Deadline } from '../common/deadline.js';
import { clamp } from '../common/numbers.js';
import { Confirmations } from './confirmations.js';
import { Crosspoints, type Verdict } from './crosspoints.js';
import { isDisturbance, type PortsRead, type ReadBack } from './drivers/driver.js';
import { addressOf } from './link/link-settings.js';
import type { SwitchError } from './switch-error.js';
import { SwitchEvents } from './switch-events.js';
import type { SwitchEvent, SwitchPlan, SwitchSnapshot } from './switch-matrix.js';
import type { SwitchSettings } from './switch-settings.js';

/** These are alternative explanations for a missing read-back, so only the newest is kept as an alarm. */
const ENDED_BY_A_READ_BACK = ['link_down', 'wrong_board', 'driver_failed', 'refused', 'not_settled'] as const;

/** Only mechanical relays switch this slowly. */
const MIN_RELAY_SWITCHING_MS = 12;
/** Slow moves must outnumber quick ones by `needed`, because a busy computer makes some moves slow. */
const SLOW_MOVE_LEAD = { needed: 3, max: 16 };

export interface SentCommand {
  readonly plan: SwitchPlan;
  readonly sentMs: number;
  readonly isMove: boolean;
  /** The previous command's read-back matched, and nothing has failed since. */
  readonly followsCorrectRead: boolean;
}

/**
 * Derives the confirmed state of a switch from what happens on its link. Each `note…` method is one update. It ends by
 * taking a new snapshot, and only then notifies the listener.
 */
export class Supervisor {
  snapshot: SwitchSnapshot;
  onUpdate: ((events: readonly SwitchEvent[]) => void) | undefined;
  private readonly events = new SwitchEvents();
  private readonly crosspoints = new Crosspoints(this.events);
  private readonly confirmations: Confirmations;
  private readonly deadline: Deadline;
  private readonly link = {
    isUp: false,
    commandCount: 0,
    lostCommandCount: 0,
    reconnectCount: 0,
    switchingMs: null as number | null,
  };
  private hasBeenUp = false;
  private slowMoveLead = 0;
  private scheduleLimits: SwitchSnapshot['scheduleLimits'];

  constructor(
    private readonly settings: SwitchSettings,
    private readonly clock: Clock,
  ) {
    this.confirmations = new Confirmations(clock, settings.lapseMs, this.events);
    this.deadline = new Deadline(clock, () => this.noteTime());
    this.snapshot = this.takeSnapshot();
  }

  get portCycles(): ReadonlyMap<number, number> {
    return this.crosspoints.cyclesByPort;
  }

  noteSending(plan: SwitchPlan): void {
    this.link.commandCount++;
    this.events.add({ kind: 'sending' });
    this.confirmations.noteSending(plan);
    this.publish();
  }

  noteUnconfirmedRead(ports: PortsRead): void {
    this.confirmations.revokeUnlessOn(ports, 'wrong_port');
    this.publish();
  }

  noteReadBack({ plan, sentMs, isMove, followsCorrectRead }: SentCommand, readBack: ReadBack): Verdict {
    const nowMs = this.clock.monotonicMs();
    if (isMove) this.noteMove(nowMs - sentMs);
    this.comeUp();
    for (const code of ENDED_BY_A_READ_BACK) this.events.end(code);
    this.scheduleLimits = readBack.scheduleLimits;
    // Chains can't be read while a table runs, so none can be judged wrong.
    const verdict = this.crosspoints.judge(plan.table ? [] : plan.ports, readBack, nowMs);
    // After a lost command, the board's command count could hide one from another master, so it proves nothing.
    const provesContinuity = followsCorrectRead && verdict === 'correct';
    const heldUntilMs = provesContinuity ? readBack.heldUntilMs : undefined;
    this.confirmations.applyReadBack(plan, sentMs, this.link.commandCount, { ...readBack, heldUntilMs });
    this.events.add({ kind: 'readBack' });
    this.publish();
    return verdict;
  }

  /** One lost frame is normal, so most errors raise an alarm only when they are `isLasting`. */
  noteError(error: SwitchError, { isLasting = true, isCommandLost = false } = {}): void {
    const { code } = error;
    if (isCommandLost) this.link.lostCommandCount++;
    if (isDisturbance(error)) {
      this.confirmations.revokeAll(code === 'second_master' ? code : 'restart');
      this.events.raise(error);
      this.events.end(code);
    } else if (code === 'wrong_board' || code === 'driver_failed' || (code === 'link_down' && isLasting)) {
      this.goDown(error);
    } else if (code === 'not_settled' || isLasting) {
      this.raiseAlone(error);
    }
    this.publish();
  }

  noteStopped(): void {
    this.confirmations.revokeAll('stopped');
    this.link.isUp = false;
    this.publish();
    this.deadline.cancel();
  }

  private noteMove(switchingMs: number): void {
    const { max } = SLOW_MOVE_LEAD;
    this.link.switchingMs = switchingMs;
    this.slowMoveLead = clamp(this.slowMoveLead + (switchingMs < MIN_RELAY_SWITCHING_MS ? -1 : 1), -max, max);
  }

  /** The site file decides, and then the board's relay times. The time of a move is the last resort. */
  private isMechanical(): boolean {
    const { mechanical, board } = this.settings;
    if (mechanical !== undefined) return mechanical;
    if (board?.openUs || board?.closeUs) return true;
    return this.scheduleLimits ? this.scheduleLimits.relayUs > 0 : this.slowMoveLead >= SLOW_MOVE_LEAD.needed;
  }

  private noteTime(): void {
    this.confirmations.lapseIfDue();
    this.crosspoints.retryIfDue(this.clock.monotonicMs());
    this.publish();
  }

  private comeUp(): void {
    if (this.link.isUp) return;
    if (this.hasBeenUp) this.link.reconnectCount++;
    this.link.isUp = this.hasBeenUp = true;
    this.events.add({ kind: 'link', isUp: true, detail: `Connected to ${addressOf(this.settings.link)}.` });
  }

  private goDown(error: SwitchError): void {
    this.crosspoints.strayPorts = [];
    this.confirmations.revokeAll('link_down');
    if (this.link.isUp) this.events.add({ kind: 'link', isUp: false, detail: error.message });
    this.link.isUp = false;
    this.raiseAlone(error);
  }

  private raiseAlone(error: SwitchError): void {
    this.events.raise(error);
    for (const code of ENDED_BY_A_READ_BACK) if (code !== error.code) this.events.end(code);
  }

  private takeSnapshot(): SwitchSnapshot {
    const { strayPorts, setAside } = this.crosspoints;
    return {
      confirmed: this.confirmations.confirmed,
      strayPorts,
      setAside,
      link: { ...this.link },
      isMechanical: this.isMechanical(),
      scheduleLimits: this.scheduleLimits,
    };
  }

  private publish(): void {
    this.snapshot = this.takeSnapshot();
    this.deadline.noLaterThan(Math.min(this.confirmations.lapseAtMs, this.crosspoints.nextRetryMs));
    const events = this.events.take();
    if (events.length > 0) this.onUpdate?.(events);
  }
}
