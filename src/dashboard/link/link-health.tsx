import type { VNode } from 'preact';
import { useMemo, useRef } from 'preact/hooks';
import { milliseconds } from '../../charts/labels.js';
import type { SiteView } from '../../contract/site-view.js';
import type { State } from '../../contract/state.js';
import { Card, Statistics } from '../parts/card.js';
import { isSimulated } from '../scene.js';
import { Chart } from './chart.js';
import { type Sample, withSample } from './samples.js';

interface LinkProps {
  readonly entry: SiteView['switches'][number];
  readonly state: State | undefined;
  /** Samples are still taken while the page shows the past. */
  readonly isHidden: boolean;
}

export function LinkHealth({ entry, state, isHidden }: LinkProps): VNode | null {
  const health = state?.switches.find(({ id }) => id === entry.id)?.link;
  const kept = useRef<readonly Sample[]>([]);
  const samples = useMemo(() => {
    if (state && health) kept.current = withSample(kept.current, state.timeMs, health);
    return kept.current;
  }, [state]);
  if (isHidden) return null;
  const kind = (
    <span class="muted">{isSimulated(entry) ? 'simulated' : `${entry.driver} over ${entry.linkType}`}</span>
  );
  return (
    <Card title={`Link to ${entry.id}`} aside={kind}>
      <Statistics
        statistics={[
          { label: 'Link', value: health && (health.isUp ? 'Up' : 'Down'), isBad: !health?.isUp },
          { label: 'Switching time', value: health && milliseconds(health.switchingMs) },
          { label: 'Lost commands', value: health && `${health.lostCommandCount} of ${health.commandCount}` },
          { label: 'Reconnects', value: health?.reconnectCount.toLocaleString('en') },
        ]}
      />
      <Chart samples={samples} />
      <div class="legend">
        <span>
          <i class="swatch move" /> Time to switch and confirm
        </span>
        <span>
          <i class="swatch lost-commands" /> Lost commands
        </span>
        <span>
          <i class="swatch down" /> Link down
        </span>
      </div>
    </Card>
  );
}
