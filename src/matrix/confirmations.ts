import { isTriggered } from '../../firmware-protocol/schedule.js';
import type { Clock } from '../common/clock.js';
import type { PortsRead, ReadBack } from './drivers/driver.js';
import { SwitchError } from './switch-error.js';
import type { SwitchEvents } from './switch-events.js';
import type { ConfirmedState, RevocationCause, SwitchPlan } from './switch-matrix.js';

/** The confirmed port of each chain. Each read-back renews or revokes all of them, so they lapse together. */
export class Confirmations {
  confirmed: ConfirmedState = {
    routes: [],
    commandNumber: 0,
    sinceMs: -Infinity,
    untilMs: -Infinity,
    heldUntilTimeMs: undefined,
  };

  constructor(
    private readonly clock: Clock,
    private readonly lapseMs: number,
    private readonly events: SwitchEvents,
  ) {}

  /** Confirms each chain that was read on the port that it was sent to, unless the read-back has already lapsed. */
  applyReadBack(
    { ports: sent, table }: SwitchPlan,
    askedMs: number,
    commandNumber: number,
    { ports, confirmedBy, heldUntilMs, counters }: ReadBack,
  ): void {
    const nowMs = this.clock.monotonicMs();
    const untilMs = askedMs + this.lapseMs;
    this.lapseIfDue();
    if (nowMs >= untilMs) return this.raiseLapse();
    this.revoke(ports, 'wrong_port');
    const before = this.confirmed;
    const confirmedTimeMs = this.clock.timeMs();
    const askedTimeMs = confirmedTimeMs - (nowMs - askedMs);
    const routes = sent.map((port, index) => {
      if (ports[index] !== port) return undefined;
      const confirmation = { port, confirmedBy, confirmedTimeMs, askedTimeMs };
      if (!before.routes[index]) this.events.add({ kind: 'confirmed', chain: index + 1, confirmation });
      return confirmation;
    });
    const running = before.schedule?.hasStepped ? before.schedule : undefined;
    const schedule = table &&
      counters && {
        table,
        steeredPorts: sent,
        counters,
        hasStepped: running !== undefined || !isTriggered(table) || counters.edgeCount > 0,
        fromTimeMs: running?.fromTimeMs ?? confirmedTimeMs,
        confirmedTimeMs,
        askedTimeMs,
      };
    if (schedule?.hasStepped && !running) this.events.add({ kind: 'scheduleConfirmed', schedule });
    const isUnbroken = nowMs < before.untilMs;
    const hasHeld = isUnbroken && heldUntilMs !== undefined;
    this.confirmed = {
      routes,
      schedule,
      commandNumber,
      sinceMs: isUnbroken ? before.sinceMs : nowMs,
      untilMs,
      heldUntilTimeMs: hasHeld ? confirmedTimeMs - (nowMs - heldUntilMs) : undefined,
    };
    this.events.end('lapse');
  }

  /** Revokes what the command is about to change. */
  noteSending({ ports, table }: SwitchPlan): void {
    this.lapseIfDue();
    const { schedule } = this.confirmed;
    if (!schedule || schedule.table !== table)
      return this.revokeUnlessOn(table ? [] : ports, table ? 'schedule' : 'moving');
    const steeredPorts = schedule.steeredPorts.map((port, index) =>
      port === ports[index] ? port : undefined,
    );
    this.confirmed = { ...this.confirmed, schedule: { ...schedule, steeredPorts } };
  }

  /** Revokes any schedule, and each confirmed chain whose port is not the one in `ports`. */
  revokeUnlessOn(ports: PortsRead, cause: RevocationCause): void {
    this.lapseIfDue();
    this.revoke(ports, cause);
    this.revokeSchedule(cause);
  }

  revokeAll(cause: RevocationCause): void {
    this.revokeUnlessOn([], cause);
    this.confirmed = {
      ...this.confirmed,
      untilMs: Math.min(this.confirmed.untilMs, this.clock.monotonicMs()),
    };
  }

  /** Infinity if there is nothing to lapse. */
  get lapseAtMs(): number {
    const { routes, schedule, untilMs } = this.confirmed;
    return schedule || routes.some(Boolean) ? untilMs : Infinity;
  }

  lapseIfDue(): void {
    if (this.clock.monotonicMs() < this.lapseAtMs) return;
    this.revoke([], 'lapse');
    this.revokeSchedule('lapse');
    this.raiseLapse();
  }

  private revoke(keptPorts: PortsRead, cause: RevocationCause): void {
    const routes = this.confirmed.routes.map((last, index) => {
      if (!last || last.port === keptPorts[index]) return last;
      this.events.add({ kind: 'revoked', chain: index + 1, cause, last });
      return undefined;
    });
    this.confirmed = { ...this.confirmed, routes };
  }

  private revokeSchedule(cause: RevocationCause): void {
    const last = this.confirmed.schedule;
    if (!last) return;
    if (last.hasStepped) this.events.add({ kind: 'scheduleRevoked', cause, last });
    this.confirmed = { ...this.confirmed, schedule: undefined };
  }

  private raiseLapse(): void {
    this.events.raise(
      new SwitchError(
        'lapse',
        `The switch confirmed nothing within ${this.lapseMs} ms.`,
        'Check the link. For a slow switch, raise lapseMs to over twice the time that it takes to confirm.',
      ),
    );
  }
}
