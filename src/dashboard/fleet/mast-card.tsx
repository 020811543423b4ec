import type { VNode } from 'preact';
import { truncated } from '../../charts/labels.js';
import { duration } from '../../common/format.js';
import { AlarmList } from '../alarms/alarm-list.js';
import { AllOffNotice, allOffOutcome } from '../controls/all-off.js';
import { noteOf, ordersOf } from '../controls/orders.js';
import { Card, Statistics } from '../parts/card.js';
import { chainServing, ChainTag, headlineOf } from '../parts/chains.js';
import { SimulatedBadge } from '../parts/simulated-badge.js';
import { summaryOf } from '../parts/summary.js';
import type { Mast } from './masts.js';

const MAX_NAMED_USERS = 4;

function Routes({ site, scene: { chains, users = [] } }: Mast): VNode {
  return (
    <ul class="routes">
      {chains.map((chain) => {
        const names = users
          .filter((user) => chainServing(user, [chain]))
          .map(({ user }) => truncated(user, 40));
        return (
          <li key={chain.name}>
            <ChainTag chain={chain} />
            {(site?.switches.length ?? 0) > 1 && <span class="muted">{chain.switch}</span>}
            <strong class={chain.known.stuck ? 'bad' : ''}>{headlineOf(chain, site?.beams ?? [])}</strong>
            <span class="muted">
              {names.slice(0, MAX_NAMED_USERS).join(', ')}
              {names.length > MAX_NAMED_USERS && ' and others'}
            </span>
          </li>
        );
      })}
    </ul>
  );
}

export function MastCard({ mast, nowMs }: { mast: Mast; nowMs: number | undefined }): VNode {
  const { id, site, scene, lastHeardTimeMs } = mast;
  const { live, alarms = [] } = scene;
  const allOff = live && allOffOutcome(live);
  const orders = live ? ordersOf(live, scene.chains, site) : [];
  const aside = (
    <>
      {site && <SimulatedBadge site={site} />}
      {allOff ? (
        <AllOffNotice {...allOff} />
      ) : (
        <span class={live ? 'status live' : 'status'}>{live ? 'Online' : nowMs ? 'Silent' : 'Unknown'}</span>
      )}
    </>
  );
  return (
    <Card
      title={id}
      kind={!live ? 'silent' : alarms.length > 0 ? 'alarming' : orders.length > 0 ? 'ordered' : ''}
      aside={aside}
    >
      {live ? (
        <>
          <Statistics statistics={summaryOf([scene])} />
          <Routes {...mast} />
          <ul class="rows">
            {orders.map((order) => (
              <li key={order.text}>
                <span>
                  {order.text} <small>{noteOf(order, scene.timeMs)}</small>
                </span>
              </li>
            ))}
          </ul>
          {alarms.length > 0 && <AlarmList alarms={alarms} timeMs={scene.timeMs} />}
        </>
      ) : (
        <p class="muted">
          The state of this mast is unknown.
          {nowMs && lastHeardTimeMs && ` It last reported ${duration(nowMs - lastHeardTimeMs)} ago.`}
        </p>
      )}
    </Card>
  );
}
