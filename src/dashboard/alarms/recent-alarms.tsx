import type { VNode } from 'preact';
import { useEffect, useMemo, useState } from 'preact/hooks';
import { clockTime, sentenceCase } from '../../charts/labels.js';
import { counted } from '../../common/format.js';
import type { LensbeamClient } from '../../contract/client.js';
import type { State } from '../../contract/state.js';
import { Card } from '../parts/card.js';
import { AlarmLog, keyOf, type LoggedAlarm } from './alarm-log.js';

const RECENT_MS = 3_600_000;

export interface RecentAlarms {
  /** Undefined while the page is not connected. */
  readonly activeCount: number | undefined;
  readonly ended: readonly LoggedAlarm[];
  readonly clear: () => void;
}

/** Combines the alarms that the page saw live with those that the history holds from before each connection. */
export function useRecentAlarms(
  client: LensbeamClient,
  siteKey: string,
  state: State | undefined,
): RecentAlarms {
  const log = useMemo(() => new AlarmLog(), [client, siteKey]);
  const [clearedTimeMs, setClearedTimeMs] = useState(0);
  useEffect(() => {
    // If the history is unavailable, the log still collects live alarms.
    if (state) log.load(client, state.timeMs - RECENT_MS, state.timeMs).catch(() => undefined);
  }, [log, state === undefined]);
  if (state) log.setActive(state.alarms, state.timeMs);
  const ended = log
    .since(Math.max(clearedTimeMs, (state?.timeMs ?? 0) - RECENT_MS))
    .filter(({ endTimeMs }) => endTimeMs !== undefined);
  return {
    activeCount: state?.alarms.length,
    ended,
    clear: () => setClearedTimeMs(Math.max(...ended.map(({ endTimeMs = 0 }) => endTimeMs))),
  };
}

/** "1 alarm, 2 recent", or nothing if there is none. */
export function alarmCountText({ activeCount, ended }: RecentAlarms): string {
  if (!activeCount) return ended.length > 0 ? counted(ended.length, 'recent alarm') : '';
  return `${counted(activeCount, 'alarm')}${ended.length > 0 ? `, ${ended.length} recent` : ''}`;
}

export function AlarmCount(alarms: RecentAlarms): VNode | null {
  const text = alarmCountText(alarms);
  if (!text) return null;
  return (
    <a
      class={`notice alarm-count ${alarms.activeCount ? 'failed' : 'pending'}`}
      href={alarms.activeCount ? '#alarms' : '#recent-alarms'}
      aria-label={text}
      data-count={(alarms.activeCount ?? 0) + alarms.ended.length}
    >
      <span>{text}</span>
    </a>
  );
}

export function RecentAlarmsCard({ ended, clear }: RecentAlarms): VNode | null {
  if (ended.length === 0) return null;
  return (
    <Card title="Recent alarms" kind="recent" aside={<button onClick={clear}>Clear</button>}>
      <ul id="recent-alarms" class="alarms" tabindex={0}>
        {ended.map((alarm) => (
          <li key={keyOf(alarm)}>
            <strong>{sentenceCase(alarm.code)}</strong>
            <span class="muted">
              {alarm.switch && ` · ${alarm.switch}`} · {clockTime(alarm.sinceTimeMs)} to{' '}
              {clockTime(alarm.endTimeMs ?? 0)}
            </span>
            {alarm.details.map((detail) => (
              <p key={detail}>{detail}</p>
            ))}
            <p class="muted">{alarm.advice}</p>
          </li>
        ))}
      </ul>
    </Card>
  );
}
