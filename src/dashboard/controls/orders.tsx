import type { VNode } from 'preact';
import { duration } from '../../common/format.js';
import type { Controls } from '../../contract/controls.js';
import type { SiteView } from '../../contract/site-view.js';
import type { State } from '../../contract/state.js';
import { Card } from '../parts/card.js';
import { type Chain, isConfirmedOff } from '../parts/chains.js';
import { useSteadyRows } from '../parts/use-steady-rows.js';
import type { Scene } from '../scene.js';
import { allOffOutcome } from './all-off.js';
import type { Request, SendCommand } from './commands.js';

interface Order {
  /** The name of the order in its Release button's label. */
  readonly subject: string;
  /** This is also the row's key, so it must not change while the order is in force. */
  readonly text: string;
  readonly note?: string | undefined;
  readonly untilTimeMs: number | null;
  readonly release: Request;
  /** For a safety order, a warning of what releasing it will do. */
  readonly warning?: string;
}

function overrideNoteOf(hold: Controls['holds'][number], state: State, site?: SiteView): string | undefined {
  const { allOff, outOfService, sweep } = state.controls;
  const sweptSwitch = site?.beams.find(({ horn }) => horn === sweep?.horn)?.switch;
  if (allOff) return 'Overridden by All off';
  if (outOfService.some(({ horn }) => horn === hold.horn)) return 'Overridden: out of service';
  if (sweep?.chain === hold.chain && sweptSwitch === hold.switch) return 'Overridden by the sweep';
  return undefined;
}

/** The texts say what was ordered, never what is connected. Only the matrix card shows connections. */
export function ordersOf(state: State, chains: readonly Chain[], site: SiteView | undefined): Order[] {
  const { allOff, sweep, holds, outOfService } = state.controls;
  const orders: Order[] = [];
  if (allOff) {
    orders.push({
      subject: 'all off',
      text: 'Keep every chain off',
      note: allOffOutcome(state)?.detail,
      untilTimeMs: allOff.untilTimeMs,
      release: (client) => client.releaseAllOff(allOff.id),
      warning: 'Beams come back on at once. Make sure that nobody is in front of the antenna.',
    });
  }
  if (sweep) {
    orders.push({
      subject: 'the sweep',
      text: `Sweep on chain ${sweep.chain}`,
      note: `Step ${sweep.step}${sweep.rounds ? ` of ${sweep.rounds * sweep.horns.length}` : ''}, ${sweep.horn}`,
      untilTimeMs: sweep.untilTimeMs,
      release: (client) => client.stopSweep(),
    });
  }
  for (const { id } of state.switches.filter(({ schedule }) => schedule)) {
    orders.push({
      subject: `the schedule on ${id}`,
      text: `Run a schedule on ${id}`,
      untilTimeMs: null,
      release: (client) => client.endSchedule(id),
    });
  }
  for (const hold of holds) {
    const name = chains.find((chain) => chain.switch === hold.switch && chain.chain === hold.chain)?.name;
    orders.push({
      subject: `${name}`,
      text: `${name}: hold on ${hold.horn}`,
      note: overrideNoteOf(hold, state, site),
      untilTimeMs: hold.untilTimeMs,
      release: (client) => client.releaseHold(hold.switch, hold.chain),
    });
  }
  for (const { horn, id, untilTimeMs } of outOfService) {
    orders.push({
      subject: horn,
      text: `${horn} is out of service`,
      untilTimeMs,
      release: (client) => client.returnToService(horn, id),
      warning: `${horn} may be connected at once. Make sure that nobody is working on it.`,
    });
  }
  return orders;
}

export function noteOf({ note, untilTimeMs }: Order, nowMs: number): string {
  const remaining = untilTimeMs !== null && `${duration(untilTimeMs - nowMs)} left`;
  return [note, remaining].filter(Boolean).join(' · ') || 'Until released';
}

function textWithoutOrders({ live, wasAllOff, chains }: Scene): string {
  if (live) return 'None.';
  if (!wasAllOff) return 'Orders are listed only while the page is live.';
  return `All off was in force at that time, ${chains.every(isConfirmedOff) ? 'and was' : 'but was not'} confirmed.`;
}

interface OrdersProps {
  readonly site: SiteView;
  readonly scene: Scene;
  readonly command: SendCommand | undefined;
}

export function OrdersInForce({ site, scene, command }: OrdersProps): VNode {
  const { live, chains, timeMs } = scene;
  const orders = new Map(live && ordersOf(live, chains, site).map((order) => [order.text, order]));
  const rows = useSteadyRows([...orders.keys()], { resetKey: live === undefined });
  return (
    <Card title="Orders in force" kind={orders.size > 0 || scene.wasAllOff ? 'orders ordered' : 'orders'}>
      {rows.keys.length === 0 && <p class="muted">{textWithoutOrders(scene)}</p>}
      <ul class="rows" {...rows.handlers}>
        {rows.keys.map((text) => {
          const order = orders.get(text);
          const name = `Release ${order?.subject}`;
          return (
            <li key={text} class={order ? '' : 'gone'}>
              <span>
                {order ? text : <s>{text}</s>}{' '}
                <small title={order?.note}>{order ? noteOf(order, timeMs) : 'Ended'}</small>
              </span>
              {command && order && (
                <button aria-label={name} onClick={() => void command(order.release, name, order.warning)}>
                  Release
                </button>
              )}
            </li>
          );
        })}
      </ul>
    </Card>
  );
}
