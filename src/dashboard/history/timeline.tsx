import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { clockTime, localDateTime } from '../../charts/labels.js';
import { duration } from '../../common/format.js';
import type { LensbeamClient } from '../../contract/client.js';
import { Card } from '../parts/card.js';
import type { Chain } from '../parts/chains.js';
import { Choice } from '../parts/choice.js';
import { usePolled } from '../parts/use-polled.js';
import { useWidth } from '../parts/use-width.js';
import { type HistoryWindow, IntervalStore } from './interval-store.js';
import { Lanes, LaneTags } from './lanes.js';
import type { Past } from './past.js';

const MINUTE_MS = 60_000;
const LENGTHS_MS = [MINUTE_MS, 10 * MINUTE_MS, 60 * MINUTE_MS];
const STEPS = 600;

interface ScrubberProps {
  readonly history: HistoryWindow;
  readonly timeMs: number | undefined;
  readonly onScrub: (timeMs: number) => void;
}

function Scrubber({ history: { fromTimeMs, toTimeMs }, timeMs, onScrub }: ScrubberProps): VNode {
  const stepMs = (toTimeMs - fromTimeMs) / STEPS;
  return (
    <input
      type="range"
      aria-label="Moment"
      aria-valuetext={timeMs === undefined ? 'now' : clockTime(timeMs)}
      max={STEPS}
      value={timeMs === undefined ? STEPS : Math.round((timeMs - fromTimeMs) / stepMs)}
      onInput={(event) => onScrub(Math.round(fromTimeMs + event.currentTarget.valueAsNumber * stepMs))}
    />
  );
}

/** The field is not updated while it has the focus, so that a half-typed date is never overwritten. */
function TimeField({ timeMs, onEnter }: { timeMs: number; onEnter: (timeMs: number) => void }): VNode {
  const show = (field: HTMLInputElement | null): void => {
    if (field && field !== document.activeElement) field.value = timeMs ? localDateTime(timeMs) : '';
  };
  const enter = (text: string): void => {
    const enteredMs = new Date(text).getTime();
    if (enteredMs > 0) onEnter(enteredMs);
  };
  return (
    <input
      type="datetime-local"
      step="0.001"
      aria-label="Go to"
      ref={show}
      onChange={(event) => enter(event.currentTarget.value)}
    />
  );
}

interface TimelineProps {
  readonly horns: readonly string[];
  readonly chains: readonly Chain[];
  readonly client: LensbeamClient;
  /** The current time by the server's clock. Undefined while the page is not connected. */
  readonly nowMs: number | undefined;
  readonly past: Past;
}

export function Timeline({ horns, chains, client, nowMs = 0, past }: TimelineProps): VNode {
  const [box, widthPx] = useWidth();
  const [lengthMs, setLengthMs] = useState(MINUTE_MS);
  const [frozenEndMs, setFrozenEndMs] = useState(0);
  // The window follows the clock while the page is live, and is frozen while it shows the past.
  const endMs = past.timeMs === undefined ? undefined : frozenEndMs;
  const key = nowMs ? `${lengthMs} ${endMs}` : undefined;
  const store = useMemo(() => new IntervalStore(client), [client, key]);
  const { value: history, failure } = usePolled(key, () =>
    store.load((endMs ?? nowMs) - lengthMs, endMs ?? nowMs, nowMs),
  );
  const lanes = useMemo(
    () => history && <Lanes horns={horns} chains={chains} history={history} widthPx={widthPx} />,
    [history, widthPx],
  );

  const centreOn = (timeMs: number, windowMs = lengthMs): void => {
    setFrozenEndMs(Math.min(nowMs, timeMs + windowMs / 2));
    past.goTo(Math.min(nowMs, timeMs));
  };
  const scrubTo = (timeMs: number): void => {
    setFrozenEndMs(history?.toTimeMs ?? nowMs);
    past.goTo(timeMs);
  };
  const chooseLength = (chosenMs: number): void => {
    setLengthMs(chosenMs);
    if (past.timeMs !== undefined) centreOn(past.timeMs, chosenMs);
  };
  const shownMs = past.timeMs ?? Math.floor(nowMs / 1000) * 1000;
  const laterMs = shownMs + lengthMs;
  const tools = (
    <fieldset class="tools" disabled={!nowMs}>
      <span class="step">
        <button aria-label="Earlier" onClick={() => centreOn(shownMs - lengthMs)}>
          ‹
        </button>
        <TimeField timeMs={shownMs} onEnter={centreOn} />
        <button
          aria-label="Later"
          disabled={past.timeMs === undefined}
          onClick={() => (laterMs < nowMs ? centreOn(laterMs) : past.goTo(undefined))}
        >
          ›
        </button>
      </span>
      <Choice
        label="Window"
        options={LENGTHS_MS}
        chosen={lengthMs}
        textOf={duration}
        onChoose={chooseLength}
      />
    </fieldset>
  );
  return (
    <Card title="History" kind="history" aside={tools}>
      <div class="timeline">
        <LaneTags chains={chains} />
        <div ref={box} class="lanes">
          {lanes ?? <p class="muted">{failure ?? (nowMs ? 'Loading…' : 'Not connected.')}</p>}
          {history && <Scrubber history={history} timeMs={past.timeMs} onScrub={scrubTo} />}
        </div>
      </div>
      <div class="legend">
        <span>
          <i class="swatch gap" /> Unknown
        </span>
        <span>
          <i class="swatch off" /> Off
        </span>
        <span>
          <i class="swatch alarm" /> Alarm
        </span>
        <span class="push">Drag along the lanes to see any moment.</span>
      </div>
    </Card>
  );
}
