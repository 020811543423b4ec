import { render, type VNode } from 'preact';
import { useState } from 'preact/hooks';
import { counted } from '../common/format.js';
import { sum } from '../common/numbers.js';
import type { FleetSites, FleetState } from '../contract/fleet.js';
import { useLiveData } from './connection/use-live-data.js';
import { FleetMap } from './fleet/fleet-map.js';
import { MastCard } from './fleet/mast-card.js';
import { needsAttention, loadSites, type Mast, useMasts } from './fleet/masts.js';
import { Statistics } from './parts/card.js';
import { PageFrame } from './parts/page-frame.js';
import { summaryOf } from './parts/summary.js';
import './style/index.css';

const PAGE_MASTS = 24;

/** Masts keep their order if all fit on the page. In a longer list, those that need attention come first. */
function MastList({ masts, nowMs }: { masts: readonly Mast[]; nowMs: number | undefined }): VNode {
  const [count, setCount] = useState(PAGE_MASTS);
  const shown =
    masts.length <= count
      ? masts
      : masts.toSorted((a, b) => Number(needsAttention(b)) - Number(needsAttention(a))).slice(0, count);
  return (
    <>
      <div class="masts">
        {shown.map((mast) => (
          <MastCard key={mast.id} mast={mast} nowMs={nowMs} />
        ))}
      </div>
      {masts.length > count && (
        <p class="more muted">
          {count} of {counted(masts.length, 'mast')}, those that need attention first
          <button onClick={() => setCount(2 * count)}>Show more</button>
        </p>
      )}
    </>
  );
}

function Summary({ masts, fleet }: { masts: readonly Mast[]; fleet: FleetState | undefined }): VNode {
  const online = masts.map(({ scene }) => scene).filter(({ live }) => live);
  return (
    <div class="card summary">
      <Statistics
        statistics={[
          {
            label: 'Broker',
            value: fleet && (fleet.isBrokerConnected ? 'Connected' : 'Lost'),
            isBad: !fleet?.isBrokerConnected,
          },
          {
            label: 'Masts online',
            value: fleet && `${online.length} of ${masts.length}`,
            isBad: online.length < masts.length,
          },
          ...summaryOf(online),
        ]}
      />
      <div class="legend">
        <span>Silent masts are not counted. A user served by several masts is counted at each.</span>
        {!!fleet?.malformedMessageCount && (
          <span class="push">Ignored: {counted(fleet.malformedMessageCount, 'malformed message')}.</span>
        )}
      </div>
    </div>
  );
}

function Fleet(): VNode {
  const liveData = useLiveData<FleetSites, FleetState>(loadSites);
  const masts = useMasts(liveData);
  const alarmCount = sum(masts.map(({ scene }) => scene.alarms?.length ?? 0));
  const allOffCount = masts.filter(({ scene }) => scene.live?.controls.allOff).length;
  const alarms = alarmCount > 0 ? counted(alarmCount, 'alarm') : undefined;
  const allOff = allOffCount > 0 ? `All off at ${counted(allOffCount, 'mast')}` : undefined;
  const notices = (
    <>
      {alarms && <span class="notice failed">{alarms}</span>}
      {allOff && <span class="notice">{allOff}</span>}
    </>
  );
  return (
    <PageFrame liveData={liveData} name="fleet" notices={notices} headlines={[alarms, allOff]}>
      <div class="columns fleet">
        <div class="column">
          <Summary masts={masts} fleet={liveData.update} />
          {masts.length > 0 && <FleetMap masts={masts} />}
        </div>
        <div class="column">
          <MastList masts={masts} nowMs={liveData.update?.timeMs} />
          {liveData.update?.masts.length === 0 && (
            <p class="card muted">
              No mast has reported yet. A controller joins when its site file has site.id and mqtt.url.
            </p>
          )}
        </div>
      </div>
    </PageFrame>
  );
}

render(<Fleet />, document.body.appendChild(document.createElement('div')));
