import { Histogram } from 'prom-client';
import { isProblem } from '../../contract/problem.js';
import type { SwitchState } from '../../contract/state.js';
import type { Station } from '../../controller/station.js';
import { type Metrics, type Sample, Tally } from './metrics.js';

const LATENCY_BUCKETS_S = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5];

function exposeReports(metrics: Metrics, station: Station): void {
  const outcomes = new Tally();
  const latency = new Histogram({
    name: 'lensbeam_request_duration_seconds',
    help: 'Time from a report or a batch to its answer',
    buckets: LATENCY_BUCKETS_S,
    registers: [metrics.registry],
  });
  station.answered$.subscribe(({ replies, latencyMs }) => {
    latency.observe(latencyMs / 1000);
    for (const reply of replies) outcomes.add(isProblem(reply) ? reply.code : reply.state);
  });
  metrics.expose('reports_total', "Reports, by the answer's state or the problem's code", ['outcome'], () =>
    outcomes.samples('outcome'),
  );
  metrics.expose('users', 'Users being tracked', [], () => [[{}, station.userCount]]);
}

function exposeSwitches(metrics: Metrics, station: Station): void {
  const ofLinks = (name: string, help: string, read: (link: SwitchState['link']) => number): void =>
    metrics.expose(name, help, ['switch'], () =>
      station.switches().map(({ id, link }) => [{ switch: id }, read(link)]),
    );
  ofLinks('link_up', '1 while the switch answers', (link) => Number(link.isUp));
  ofLinks('commands_total', 'Commands sent, heartbeats included', (link) => link.commandCount);
  ofLinks('lost_commands_total', 'Commands that had to be sent again', (link) => link.lostCommandCount);
  ofLinks('reconnections_total', 'Times that the link was restored', (link) => link.reconnectCount);
  ofLinks(
    'switching_seconds',
    'Time from the latest move to its confirmation',
    (link) => (link.switchingMs ?? 0) / 1000,
  );
  metrics.expose('chain_confirmed', '1 while the chain is confirmed', ['switch', 'chain'], () =>
    station
      .switches()
      .flatMap(({ id, chains }) =>
        chains.map(({ chain, state }): Sample => [{ switch: id, chain }, Number(state === 'confirmed')]),
      ),
  );
}

export function exposeStation(metrics: Metrics, station: Station): void {
  exposeReports(metrics, station);
  exposeSwitches(metrics, station);
  metrics.expose('port_cycles_total', 'Connections made to a port, over all runs', ['switch', 'port'], () =>
    [...station.matrices].flatMap(([id, matrix]) =>
      [...matrix.portCycles()].map(([port, count]): Sample => [{ switch: id, port }, count]),
    ),
  );
  const routeChanges = new Map(station.site.switches.map(({ id }) => [id, new Tally()]));
  station.events$.subscribe(
    (event) => event.kind === 'route' && routeChanges.get(event.switch)?.add(event.cause),
  );
  metrics.expose('route_changes_total', 'Confirmed changes of route', ['switch', 'cause'], () =>
    [...routeChanges].flatMap(([id, tally]) => tally.samples('cause', { switch: id })),
  );
  metrics.expose('alarm', '1 for each active alarm', ['code', 'switch'], () =>
    station.alarms.list().map((alarm) => [{ code: alarm.code, switch: alarm.switch ?? '' }, 1]),
  );
}
