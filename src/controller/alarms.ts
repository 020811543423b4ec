import type { Clock, Timer } from '../common/clock.js';
import type { AlarmEvent } from '../contract/events.js';
import type { Alarm } from '../contract/state.js';

/** An alarm stays listed this long after its cause ends, so that a client that polls once a second sees it. */
const LINGER_MS = 1500;

const keyOf = (code: string, switchId: string | null): string => `${code} ${switchId ?? ''}`;

export class Alarms {
  private readonly raised = new Map<string, { alarm: Alarm; removal?: Timer }>();

  constructor(
    private readonly clock: Clock,
    private readonly publish: (event: AlarmEvent) => void,
  ) {}

  list(): Alarm[] {
    return [...this.raised.values()].map(({ alarm }) => alarm);
  }

  /** There is one alarm for each code and switch. Raising it again updates its text. */
  raise({ code, switch: switchId, detail, advice }: Omit<Alarm, 'sinceTimeMs'>): void {
    const timeMs = this.clock.timeMs();
    const old = this.raised.get(keyOf(code, switchId));
    const alarm = { code, switch: switchId, detail, advice, sinceTimeMs: old?.alarm.sinceTimeMs ?? timeMs };
    old?.removal?.cancel();
    this.raised.set(keyOf(code, switchId), { alarm });
    if (old?.alarm.detail !== detail) this.publish({ kind: 'alarm', timeMs, isActive: true, ...alarm });
  }

  end(code: string, switchId: string | null = null): void {
    const entry = this.raised.get(keyOf(code, switchId));
    if (!entry || entry.removal) return;
    entry.removal = this.clock.after(LINGER_MS, () => {
      this.raised.delete(keyOf(code, switchId));
      this.publish({ kind: 'alarm', timeMs: this.clock.timeMs(), isActive: false, ...entry.alarm });
    });
  }

  stop(): void {
    for (const { removal } of this.raised.values()) removal?.cancel();
  }
}
