import type { AlarmEvent } from '../../contract/events.js';
import type { AlarmSpan } from './batch.js';

/** Turns alarm events into time spans. A span ends when its alarm clears or changes its text. */
export class AlarmSpans {
  private readonly open = new Map<string, AlarmSpan>();
  private readonly ended: AlarmSpan[] = [];

  onAlarm({ timeMs, isActive, code, switch: switchId, detail, advice, sinceTimeMs }: AlarmEvent): void {
    const key = `${code} ${switchId}`;
    const earlier = this.open.get(key);
    if (earlier) this.ended.push({ ...earlier, toTimeMs: timeMs });
    const alarm = { code, switch: switchId, detail, advice, sinceTimeMs };
    if (isActive) this.open.set(key, { alarm, fromTimeMs: timeMs, toTimeMs: timeMs });
    else this.open.delete(key);
  }

  /** Splits the open spans. A span across a clock step would cover times at which the alarm was not active. */
  onClockStep(timeMs: number): void {
    for (const [key, span] of this.open) {
      this.ended.push(span);
      this.open.set(key, { alarm: span.alarm, fromTimeMs: timeMs, toTimeMs: timeMs });
    }
  }

  takeChanged(timeMs: number): AlarmSpan[] {
    for (const span of this.open.values()) span.toTimeMs = timeMs;
    return [...this.ended.splice(0), ...this.open.values()];
  }
}
