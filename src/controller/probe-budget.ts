import type { Alarms } from './alarms.js';
import { MIN_MEAN_RELAY_STEP_MS } from './schedules/board-fit.js';

/** A search may begin while this many moves are still owed. It then runs to its end, however many it takes. */
const CREDIT_MOVES = 3;
/** The alarm is raised once probes have used the whole budget for this long. */
const ALARM_AFTER_MS = 60_000;

/** Each move is paid for with time. The switch has been in debt since `sinceMs`, and will be until `untilMs`. */
interface Debt {
  readonly sinceMs: number;
  readonly untilMs: number;
}

/** Limits the moves that probes make on one mechanical switch to the mean rate that schedules are allowed. */
export class ProbeBudget {
  /** For each priority, the debt of that priority and all higher ones. A user never waits for a lower one's moves. */
  private readonly debts = new Map<number, Debt>();
  private hasAlarm = false;

  constructor(
    private readonly switchId: string,
    private readonly alarms: Alarms,
  ) {}

  shareUsed(priority: number, nowMs: number): number {
    return (this.debtOf(priority, nowMs).untilMs - nowMs) / (CREDIT_MOVES * MIN_MEAN_RELAY_STEP_MS);
  }

  chargeMove(priority: number, nowMs: number): void {
    this.debts.set(priority, this.debtOf(priority, nowMs));
    for (const [other, { sinceMs, untilMs }] of this.debts) {
      if (untilMs < nowMs) this.debts.delete(other);
      else if (other <= priority)
        this.debts.set(other, { sinceMs, untilMs: untilMs + MIN_MEAN_RELAY_STEP_MS });
    }
    if (nowMs < this.debtOf(priority, nowMs).sinceMs + ALARM_AFTER_MS) return;
    this.hasAlarm = true;
    this.alarms.raise({
      code: 'probe_wear',
      switch: this.switchId,
      detail:
        'Probes have moved these relays as often as they may for a minute, so users are followed slowly.',
      advice: 'Average the levels for longer, report positions instead, or use a solid-state switch.',
    });
  }

  review(nowMs: number): void {
    if (!this.hasAlarm || this.shareUsed(-Infinity, nowMs) > 0) return;
    this.hasAlarm = false;
    this.alarms.end('probe_wear', this.switchId);
  }

  private debtOf(priority: number, nowMs: number): Debt {
    let longest = { sinceMs: nowMs, untilMs: nowMs };
    for (const [other, debt] of this.debts)
      if (other >= priority && debt.untilMs > longest.untilMs) longest = debt;
    return longest;
  }
}
