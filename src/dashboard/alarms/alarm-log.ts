import type { LensbeamClient } from '../../contract/client.js';
import type { EventsPage, Moment } from '../../contract/history.js';
import { LIMITS } from '../../contract/limits.js';
import type { Alarm } from '../../contract/state.js';

const MAX_ALARMS = 1000;
const MAX_DETAILS = 16;

export interface LoggedAlarm extends Alarm {
  /** Every detail text that the alarm has had. For example, a sweep that skips three horns raises only one alarm. */
  readonly details: readonly string[];
  /** Undefined while the alarm is active. */
  readonly endTimeMs: number | undefined;
}

export const keyOf = (alarm: Alarm): string => `${alarm.code} ${alarm.switch} ${alarm.sinceTimeMs}`;

/** A log of alarms and their end times, built from live states, from the history, or from both. */
export class AlarmLog {
  private readonly alarms = new Map<string, LoggedAlarm>();

  /** Records that exactly these alarms were active at `timeMs`. Any other alarm that had begun by then is ended. */
  setActive(alarms: readonly Alarm[], timeMs: number): void {
    for (const [key, alarm] of this.alarms) {
      if (alarm.endTimeMs === undefined && alarm.sinceTimeMs <= timeMs)
        this.alarms.set(key, { ...alarm, endTimeMs: timeMs });
    }
    for (const alarm of alarms) this.record(alarm, undefined);
  }

  /** Reads one page of the history into the log, and returns the time up to which the log is complete. */
  async load(client: LensbeamClient, fromTimeMs: number, toTimeMs: number): Promise<number> {
    const range = `fromTimeMs=${fromTimeMs}&toTimeMs=${toTimeMs}&limit=${LIMITS.historyPageRows}`;
    const [moment, { events, nextCursor }] = await Promise.all([
      client.request<Moment>('GET', `history/moment?timeMs=${fromTimeMs}`),
      client.request<EventsPage>('GET', `history?kind=alarm,start,stop&${range}`),
    ]);
    for (const alarm of moment.alarms) this.record(alarm, undefined);
    for (const event of events) {
      if (event.kind === 'alarm') this.record(event, event.isActive ? undefined : event.timeMs);
      // A start or stop of the controller ends every alarm. This covers a crash, which records no end.
      else this.setActive([], event.timeMs);
    }
    return (nextCursor && events.at(-1)?.timeMs) || toTimeMs;
  }

  /** Returns the alarms that were active at `timeMs` or later, newest first. */
  since(timeMs: number): LoggedAlarm[] {
    return [...this.alarms.values()]
      .filter(({ endTimeMs = Infinity }) => endTimeMs > timeMs)
      .sort((a, b) => b.sinceTimeMs - a.sinceTimeMs);
  }

  private record(alarm: Alarm, endTimeMs: number | undefined): void {
    const earlier = this.alarms.get(keyOf(alarm))?.details ?? [];
    const details = [...new Set([...earlier, alarm.detail])].slice(-MAX_DETAILS);
    this.alarms.set(keyOf(alarm), { ...alarm, details, endTimeMs });
    const [oldest = ''] = this.alarms.keys();
    if (this.alarms.size > MAX_ALARMS) this.alarms.delete(oldest);
  }
}
