// How many masts one Mosquitto and one `lensbeam fleet` hold. Each mast here is a connection with a mast's
// settings that publishes a real controller's site, and its state once a second. It steers nothing.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { loadavg, userInfo } from 'node:os';
import { io } from 'socket.io-client';
import { formatTable, printNote } from '../../dist/src/cli/output.js';
import { every, sleep, systemClock } from '../../dist/src/common/clock.js';
import { listenOn } from '../../dist/src/common/tcp-stream.js';
import { LIMITS } from '../../dist/src/contract/limits.js';
import { siteView } from '../../dist/src/controller/site-view.js';
import { loadSite } from '../../dist/src/formats/site/site-file.js';
import { BrokerLink } from '../../dist/src/server/mqtt/broker-link.js';
import { SHARED_REPORTS_TOPIC, STATE_INTERVAL_MS, topicOf } from '../../dist/src/server/mqtt/topics.js';
import { startVirtualRig } from '../../dist/src/composition-root/rig.js';
import { afterBenchmark, memoryMb, scratchPath, start, startLensbeam } from './support/processes.js';

const MAST_COUNTS = [20, 100, 250, 500, 1000, LIMITS.fleetMasts];
const USERS_A_MAST = 10;
const JOINING_LIMIT_MS = 20_000;
const WATCH_MS = 10_000;
/** /proc counts in hundredths of a second. */
const TICK_MS = 10;

function cpuMs({ pid }) {
  const [userTicks, systemTicks] = readFileSync(`/proc/${pid}/stat`, 'utf8')
    .split(') ')[1]
    .split(' ')
    .slice(11);
  return (Number(userTicks) + Number(systemTicks)) * TICK_MS;
}

async function startBroker() {
  const probe = createServer();
  const port = await listenOn(probe, '127.0.0.1', 0);
  await new Promise((resolve) => probe.close(resolve));
  const settings = `user ${userInfo().username}\nlistener ${port} 127.0.0.1\nallow_anonymous true\n`;
  const env = { PATH: `${process.env.PATH}:/usr/sbin` };
  const { child } = await start('mosquitto', ['-c', scratchPath('mosquitto.conf', settings)], /running/, {
    env,
  });
  return { child, url: `mqtt://127.0.0.1:${port}` };
}

async function realMessages() {
  const { station, clock } = startVirtualRig(loadSite());
  const users = Array.from({ length: USERS_A_MAST }, (_, index) => ({
    user: `ue${index}`,
    eastM: 9 * index - 40,
    northM: 60,
  }));
  await clock.run(station.reportAll(users));
  return { site: JSON.stringify(siteView(station.site)), state: JSON.stringify(station.state()) };
}

async function joinMast(url, id, { site, state }) {
  const will = { topic: topicOf(id, 'availability'), payload: 'offline', retain: true };
  const topics = [SHARED_REPORTS_TOPIC, topicOf(id, 'reports')];
  const onUp = () => {
    link.publish(topicOf(id, 'site'), site, { retain: true });
    link.publish(will.topic, 'online', { retain: true });
  };
  const link = await BrokerLink.open(
    { url, clientId: id, will, topics, maxPacketBytes: LIMITS.bodyBytes },
    { onUp, onDown() {}, onMessage() {} },
  );
  const options = { retain: true, properties: { messageExpiryInterval: 3 } };
  const timer = every(systemClock, STATE_INTERVAL_MS, () =>
    link.publish(topicOf(id, 'state'), state, options),
  );
  return () => (timer.cancel(), link.close());
}

/**
 * Runs a `fleet` that starts after its masts, with one viewer. It keeps up if it has every site and shows none as
 * silent.
 */
async function trial(broker, mastCount) {
  const fleet = await startLensbeam(
    ['fleet', '--port', '0', '--mqtt', broker.url],
    /listening on (http:[^"\s]+)/,
  );
  const viewer = io(fleet.match[1], { transports: ['websocket'], forceNew: true });
  const currentCounts = [];
  viewer
    .on('state', ({ masts }) => currentCounts.push(masts.filter(({ state }) => state).length))
    .emit('watch');
  const limitMs = performance.now() + JOINING_LIMIT_MS;
  while (currentCounts.at(-1) !== mastCount && performance.now() < limitMs) await sleep(systemClock, 100);
  currentCounts.length = 0;
  const children = [fleet.child, broker.child];
  const beforeMs = children.map(cpuMs);
  await sleep(systemClock, WATCH_MS);
  const [fleetPercent, brokerPercent] = children.map(
    (child, index) => (100 * (cpuMs(child) - beforeMs[index])) / WATCH_MS,
  );
  const [fleetMb, brokerMb] = children.map(({ pid }) => memoryMb(pid));
  viewer.close();
  const fetchText = async (path) => (await fetch(`${fleet.match[1]}/api/v1/${path}`)).text();
  const siteCount = JSON.parse(await fetchText('fleet/sites')).sites.length;
  const updateKb = (await fetchText('fleet')).length / 1000;
  await fleet.stop();
  const leastCurrent = currentCounts.length >= WATCH_MS / 1000 ? Math.min(...currentCounts) : 0;
  const figures = [
    mastCount,
    currentCounts.length,
    leastCurrent,
    siteCount,
    fleetPercent,
    fleetMb,
    brokerPercent,
    brokerMb,
    updateKb,
  ];
  return {
    holds: leastCurrent === mastCount && siteCount === mastCount,
    cells: [...figures.map((value) => value.toFixed(0)), loadavg()[0].toFixed(1)],
  };
}

export async function measure() {
  const [broker, messages] = [await startBroker(), await realMessages()];
  const leavings = [];
  afterBenchmark(() => Promise.all(leavings.map((leave) => leave())));
  const rows = [];
  let heldCount = 0;
  for (const mastCount of MAST_COUNTS) {
    while (leavings.length < mastCount) {
      leavings.push(await joinMast(broker.url, `mast${leavings.length}`, messages));
      // Real masts don't all publish at the same moment.
      await sleep(systemClock, 3);
    }
    const { holds, cells } = await trial(broker, mastCount);
    rows.push(cells);
    if (!holds) break;
    heldCount = mastCount;
  }
  const heading = [
    'Masts',
    'Updates',
    'Never grey',
    'Sites',
    'fleet CPU %',
    'fleet MB',
    'Broker CPU %',
    'Broker MB',
    'Update kB',
    'Load',
  ];
  printNote(`A state is ${messages.state.length} bytes, and a site ${messages.site.length}.`);
  printNote(formatTable(heading, rows));
  return [{ work: 'Masts that one broker and one fleet hold', measured: heldCount, atLeast: 20 }];
}
