import { connect, createServer } from 'node:net';
import { describe, expect, it, onTestFinished } from 'vitest';
import { systemClock } from '../../src/common/clock.js';
import { range } from '../../src/common/numbers.js';
import { listenOn } from '../../src/common/tcp-stream.js';
import { Masts } from '../../src/server/fleet/masts.js';
import { listenTo, startBroker } from '../support/broker.js';
import { until } from '../support/processes.js';
import { PATIENT, startService } from '../support/service.js';
import { lacks } from '../support/tools.js';

const PINGRESP = 0xd0;

async function startMast(mqtt: object, id = 'roof') {
  const service = await startService({
    site: { id },
    mqtt,
    switches: [{ id: 'main', ...PATIENT }],
    panels: [{ id: 'north' }],
  } as any);
  return {
    ...service,
    alarm: () => service.station.alarms.list().find(({ code }) => code === 'broker_down'),
  };
}

/** Passes bytes to the broker and back, each way `delayMs` late. `edit` gets each connection's first packet. */
async function startProxy(brokerPort: number, { delayMs = 0, edit = (packet: Buffer): unknown => packet }) {
  const connectedMs: number[] = [];
  const pongs: Buffer[] = [];
  const server = createServer((near) => {
    connectedMs.push(performance.now());
    const far = connect(brokerPort, '127.0.0.1');
    near.once('data', edit);
    for (const [from, to] of [
      [near, far],
      [far, near],
    ] as const) {
      from.on('data', (bytes) =>
        setTimeout(() => {
          to.write(bytes);
          if (to === near && bytes[0] === PINGRESP) pongs.push(bytes);
        }, delayMs),
      );
      from.on('close', () => setTimeout(() => to.end(), delayMs));
      from.on('error', () => {});
    }
  });
  onTestFinished(() => void server.close());
  return { url: `mqtt://127.0.0.1:${await listenOn(server, '127.0.0.1', 0)}`, connectedMs, pongs };
}

describe.skipIf(lacks('mosquitto'))('a mast', () => {
  it("leaves out the users that don't fit the broker's packets, and the fleet still counts them", async () => {
    const { url } = await startBroker(['allow_anonymous true', 'max_packet_size 131072']);
    const [peer, { station }] = [await listenTo(url), await startMast({ url })];
    const crowd = range(1, 499).map((count) => ({ user: `čovjek-${count}`, azimuthDeg: 170, ttlMs: 0 }));
    await station.reportAll([...crowd, { user: 'last', azimuthDeg: 29, ttlMs: 0 }]);
    const text = (await until(() =>
      peer.heard('lensbeam/roof/state').find((state) => state.includes('"served"')),
    ))!;
    expect(Buffer.byteLength(text)).toBeGreaterThan(130_000);
    expect(JSON.parse(text).users[0]).toMatchObject({ user: 'last', state: 'served' });
    expect(JSON.parse(text).users.length).toBeLessThan(500);
    const masts = new Masts(systemClock);
    masts.receive('lensbeam/roof/state', Buffer.from(text), false);
    expect(masts.views()).toMatchObject([{ userCount: 500, state: { alarms: [] } }]);
  });

  it('stays on a link with a round trip of 1.1 s once its keepalive is raised, as the alarm advises', async () => {
    const broker = await startBroker();
    const [first, second] = [
      await startProxy(broker.port, { delayMs: 550 }),
      await startProxy(broker.port, { delayMs: 550 }),
    ];
    const patient = await startMast({ url: second.url, keepaliveS: 5 }, 'patient');
    const hasty = await startMast({ url: first.url }, 'hasty');
    expect(await until(hasty.alarm)).toMatchObject({ advice: expect.stringContaining('mqtt.keepaliveS') });
    await until(() => second.pongs.length > 0 || second.connectedMs.length > 1);
    expect([second.connectedMs.length, patient.alarm()]).toEqual([1, undefined]);
  });

  it('says that a broker lacks MQTT 5, and backs off between retries', async () => {
    const broker = await startBroker();
    // Mosquitto refuses a version that it doesn't know just as a broker of 3.1.1 refuses version 5.
    const edit = (packet: Buffer) => void (packet[packet.indexOf('MQTT') + 4] = 6);
    const { url, connectedMs } = await startProxy(broker.port, { edit });
    const mast = await startMast({ url });
    await until(() => connectedMs.length === 4);
    expect(mast.alarm()).toMatchObject({
      detail: expect.stringContaining('does not speak MQTT 5'),
      advice: expect.stringMatching(/^(?!.*PASSWORD).*3\.1\.1/),
    });
    expect(connectedMs[3]! - connectedMs[2]!).toBeGreaterThan(1500);
  });
});
