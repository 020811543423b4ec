import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { localDateTime } from '../../charts/labels.js';
import type { LensbeamClient } from '../../contract/client.js';
import type { EventsPage, Moment } from '../../contract/history.js';
import { type Polled, usePolled } from '../parts/use-polled.js';

/** The history can only be read forward, so the last hour is searched before the whole of it. */
const LOOK_BACKS_MS = [3_600_000, Infinity];

export interface PastMoment extends Moment {
  /** Also false if the history doesn't say. */
  readonly wasAllOff: boolean;
}

async function wasAllOffAt(client: LensbeamClient, timeMs: number): Promise<boolean> {
  for (const lookBackMs of LOOK_BACKS_MS) {
    const range = `fromTimeMs=${Math.max(0, timeMs - lookBackMs)}&toTimeMs=${timeMs}`;
    const page = await client.request<EventsPage>('GET', `history?kind=operator,start&${range}`);
    if (page.nextCursor) break;
    // An order that survives a restart is recorded again after it, so a start event counts as a release.
    const last = page.events.findLast((event) => event.kind !== 'operator' || event.control === 'all_off');
    if (last) return last.kind === 'operator' && last.change === 'set';
  }
  return false;
}

export interface Past {
  /** The requested time. Undefined means now. */
  readonly timeMs: number | undefined;
  /** The moment that is displayed. It lags behind `timeMs` until the request completes. */
  readonly moment: Polled<PastMoment>;
  readonly goTo: (timeMs: number | undefined) => void;
}

export function usePast(client: LensbeamClient, isConnected: boolean): Past {
  const [timeMs, goTo] = useState<number>();
  const moment = usePolled(isConnected ? timeMs : undefined, async () => {
    const [known, wasAllOff] = await Promise.all([
      client.request<Moment>('GET', `history/moment?timeMs=${timeMs}`),
      wasAllOffAt(client, timeMs ?? 0),
    ]);
    return { ...known, wasAllOff };
  });
  return { timeMs, moment, goTo };
}

export function PastBanner({ moment, goTo }: Past): VNode {
  return (
    <p class="banner past">
      <strong>Viewing history.</strong>
      <span>
        {moment.value ? localDateTime(moment.value.timeMs).replace('T', ' ') : (moment.failure ?? 'Loading…')}
      </span>
      <button onClick={() => goTo(undefined)}>Back to live</button>
    </p>
  );
}
