import { render, type VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { LensbeamClient } from '../contract/client.js';
import type { SiteView } from '../contract/site-view.js';
import type { State } from '../contract/state.js';
import { AlarmList } from './alarms/alarm-list.js';
import {
  AlarmCount,
  alarmCountText,
  type RecentAlarms,
  RecentAlarmsCard,
  useRecentAlarms,
} from './alarms/recent-alarms.js';
import { Cell } from './cell/cell.js';
import { useLiveData } from './connection/use-live-data.js';
import { type AllOff, AllOffNotice, allOffText, useAllOff } from './controls/all-off.js';
import { type SendCommand, useCommands } from './controls/commands.js';
import { ControlForms } from './controls/control-forms.js';
import { Faults } from './controls/faults.js';
import { OrdersInForce } from './controls/orders.js';
import { type Past, PastBanner, usePast } from './history/past.js';
import { Timeline } from './history/timeline.js';
import { Lens } from './lens.js';
import { LinkHealth } from './link/link-health.js';
import { Matrix } from './matrix/matrix.js';
import { Card, Statistics } from './parts/card.js';
import { PageFrame } from './parts/page-frame.js';
import { SimulatedBadge } from './parts/simulated-badge.js';
import { summaryOf } from './parts/summary.js';
import { pastSceneOf, type Scene, sceneOf } from './scene.js';
import { Schedules } from './schedule.js';
import { usersFound } from './search.js';
import './style/index.css';
import { Users } from './users.js';

/** With more chains than this, or several switches, the matrix outgrows the side column. */
const MAX_SIDE_CHAINS = 4;

const loadSite = (client: LensbeamClient): Promise<SiteView> => client.site();

interface SiteProps {
  readonly site: SiteView;
  readonly scene: Scene;
  readonly state: State | undefined;
  readonly client: LensbeamClient;
  readonly past: Past;
  readonly command: SendCommand | undefined;
  readonly allOff: AllOff;
  readonly recentAlarms: RecentAlarms;
}

/** Cards that appear or grow by themselves are never above a control, which they would move under the pointer. */
function Site({ site, scene, state, client, past, command, allOff, recentAlarms }: SiteProps): VNode {
  const { alarms = [], users = [], chains, live, timeMs } = scene;
  const [search, setSearch] = useState('');
  const found = usersFound(search, users, site);
  const isLarge = site.switches.length > 1 || chains.length > MAX_SIDE_CHAINS;
  const matrix = <Matrix site={site} scene={scene} />;
  const links = (
    <div class="tiles links">
      {site.switches.map((entry) => (
        <LinkHealth key={entry.id} entry={entry} state={state} isHidden={state !== live} />
      ))}
    </div>
  );
  const below = (
    <>
      <Timeline
        horns={site.beams.map(({ horn }) => horn)}
        chains={chains}
        client={client}
        nowMs={state?.timeMs}
        past={past}
      />
      {command && (
        <div class="tiles">
          <ControlForms site={site} live={live} command={command} allOff={allOff} />
          <Faults site={site} command={command} client={client} isDisabled={!live} />
        </div>
      )}
      <Users site={site} scene={scene} search={search} found={found} onSearch={setSearch} command={command} />
    </>
  );
  return (
    <div class={isLarge ? 'columns large' : 'columns'}>
      <div class="column">
        <Cell
          client={client}
          site={site}
          scene={scene}
          found={search.trim() ? new Set(found) : undefined}
          command={command}
        />
        {!isLarge && below}
      </div>
      <div class="column side">
        <div class="card summary">
          <Statistics statistics={summaryOf([scene])} />
        </div>
        <OrdersInForce site={site} scene={scene} command={command} />
        <div id="alarms" class="alarm-slot" role="alert">
          {alarms.length > 0 && (
            <Card title="Alarms" kind="alarming">
              <AlarmList alarms={alarms} timeMs={timeMs} />
            </Card>
          )}
        </div>
        <Schedules scene={scene} />
        {!isLarge && matrix}
        <RecentAlarmsCard {...recentAlarms} />
        <Lens site={site} chains={chains} />
        {!isLarge && links}
      </div>
      {isLarge && (
        <div class="column wide">
          {matrix}
          {below}
          {links}
        </div>
      )}
    </div>
  );
}

function Dashboard(): VNode {
  const liveData = useLiveData<SiteView, State>(loadSite);
  const { metadata: site, update: state, client } = liveData;
  // Settings such as pin priority must not carry over to a different site at the same address.
  const siteKey = JSON.stringify([site?.name, site?.switches]);
  const past = usePast(client, state !== undefined);
  const isPast = state !== undefined && past.timeMs !== undefined;
  const commands = useCommands(client, state !== undefined);
  const command = liveData.role === 'control' ? commands.command : undefined;
  const allOff = useAllOff(client, state);
  const recentAlarms = useRecentAlarms(client, siteKey, state);
  const notices = (
    <>
      <AlarmCount {...recentAlarms} />
      {allOff.outcome && <AllOffNotice {...allOff.outcome} />}
    </>
  );
  // This button stays enabled without live updates, because the request may still get through.
  const allOffButton = command && (
    <button class="danger always" onClick={() => void allOff.send()}>
      All off
    </button>
  );
  return (
    <PageFrame
      liveData={liveData}
      name={site?.name}
      badges={site && <SimulatedBadge site={site} />}
      notices={notices}
      headlines={[alarmCountText(recentAlarms), allOff.outcome && allOffText(allOff.outcome)]}
      actions={allOffButton}
      pastBanner={isPast && <PastBanner {...past} />}
    >
      {site && (
        <Site
          key={siteKey}
          site={site}
          scene={isPast ? pastSceneOf(site, past.moment.value) : sceneOf(site, state)}
          past={past}
          state={state}
          client={client}
          command={command}
          allOff={allOff}
          recentAlarms={recentAlarms}
        />
      )}
      <div class="failures">
        {allOff.failure}
        {commands.failure}
      </div>
      {commands.confirmDialog}
    </PageFrame>
  );
}

render(<Dashboard />, document.body.appendChild(document.createElement('div')));
