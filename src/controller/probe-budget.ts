import type { Alarms } from './alarms.js';
import { MIN_MEAN_RELAY_STEP_MS } from './schedules/board-fit.js';

/** A search may begin while this many moves are still owed. It then runs to its end, however many it takes. */
const CREDIT_MOVES = 3;
/** The alarm is raised once probes have used the whole budget for this long. */
const ALARM_AFTER_MS = 60_000;

/** Limits the moves that probes make on one mechanical switch to the mean rate that schedules are allowed. */
export class ProbeBudget {
  /** Each move is paid for with time. The switch has been in debt since `sinceMs`, and will be until `untilMs`. */
  private debt = { sinceMs: -Infinity, untilMs: -Infinity };
  private hasAlarm = false;

  constructor(
    private readonly switchId: string,
    private readonly alarms: Alarms,
  ) {}

  shareUsed(nowMs: number): number {
    return Math.max(0, this.debt.untilMs - nowMs) / (CREDIT_MOVES * MIN_MEAN_RELAY_STEP_MS);
  }

  chargeMove(nowMs: number): void {
    if (this.debt.untilMs < nowMs) this.debt = { sinceMs: nowMs, untilMs: nowMs };
    this.debt.untilMs += MIN_MEAN_RELAY_STEP_MS;
    if (nowMs < this.debt.sinceMs + ALARM_AFTER_MS) return;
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
    if (!this.hasAlarm || nowMs < this.debt.untilMs) return;
    this.hasAlarm = false;
    this.alarms.end('probe_wear', this.switchId);
  }
}
