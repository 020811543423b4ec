import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { listenTo, startBroker } from '../support/broker.js';
import { freePort, run, startLensbeam, until } from '../support/processes.js';
import { scratchFile, scratchFolder } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { siteOn, startMast } from './mqtt-mast.js';

const [OWN, SHARED] = ['lensbeam/roof/reports', 'lensbeam/reports'];

async function startWithBroker(prepare?: (peer: Awaited<ReturnType<typeof listenTo>>) => Promise<unknown>) {
  const broker = await startBroker();
  const peer = await listenTo(broker.url);
  await prepare?.(peer);
  const mast = await startMast({ url: broker.url });
  await until(() => peer.heard('lensbeam/roof/availability').includes('online'));
  const events = (kind: string) =>
    peer
      .heard('lensbeam/roof/events')
      .map((text) => JSON.parse(text))
      .filter((event) => event.kind === kind);
  return { broker, peer, mast, events };
}

function setCredentials(username: string, password: string) {
  vi.stubEnv('LENSBEAM_MQTT_USERNAME', username);
  vi.stubEnv('LENSBEAM_MQTT_PASSWORD', password);
  onTestFinished(() => void vi.unstubAllEnvs());
}

describe.skipIf(lacks('mosquitto'))('a mast on a broker', () => {
  it('takes reports on its own topic, and publishes routes, alarms, state and availability', async () => {
    const { broker, peer, mast, events } = await startWithBroker();
    await peer.send(OWN, `\uFEFF${JSON.stringify([{ user: 'ue1', azimuthDeg: 29, timeMs: Date.now() }])}`);
    expect(await until(() => events('route').find(({ horn }) => horn))).toMatchObject({
      horn: 'H6',
      cause: 'report',
    });
    await until(() => peer.heard('lensbeam/roof/state').at(-1)?.includes('"served"'));

    const latecomer = await listenTo(broker.url);
    const stored = (name: string) =>
      until(() => latecomer.messages.find(({ topic, packet }) => topic.endsWith(name) && packet.retain));
    expect((await stored('availability')).text).toBe('online');
    expect(JSON.parse((await stored('site')).text)).toEqual(await mast.client.site());
    expect((await stored('state')).packet.properties?.messageExpiryInterval).toBeLessThanOrEqual(3);
    expect(broker.log()).toMatch(/as lensbeam-roof \(p5, c1, k2\)/);

    mast.emulated.emulator('main')!.stage({ kind: 'unplugged' });
    await until(() => events('alarm').some(({ code }) => code === 'link_down'));
    expect(events('unknown')[0]).toMatchObject({ chain: 1, cause: 'link_down' });
    await mast.stop();
    await until(() => peer.heard('lensbeam/roof/availability').at(-1) === 'offline');
  });

  it('tracks a user from the shared topic only while it covers that user', async () => {
    const { peer, mast } = await startWithBroker();
    const at = (user: string, latitude: number) => ({ user, latitude, longitude: 13 });
    await peer.send(SHARED, [at('behind', 44.999), at('ahead', 45.001)]);
    await until(() => mast.users().join() === 'ahead H4');
    await peer.send(SHARED, at('ahead', 44.999));
    await until(() => mast.users().length === 0);
  });

  it('counts and announces retained, old and malformed messages, and acts on none', async () => {
    const report = { user: 'ue', horn: 'H1' };
    const { peer, mast, events } = await startWithBroker(({ send }) =>
      send(OWN, report, { retain: true, qos: 1 }),
    );
    await peer.send(SHARED, { user: 'ue', latitude: 45.001, longitude: 13 }, { retain: true });
    await peer.send(OWN, { ...report, timeMs: Date.now() - 5100 });
    for (const text of ['{"user":', '', 'null', '7', '{"user":"ue","azimuthDeg":"north"}'])
      await peer.send(OWN, text);
    await peer.send(OWN, Array(10_001).fill(report));
    await peer.send(SHARED, { user: 'ue', eastM: 0, northM: 50 });
    await peer.send('lensbeam/another/reports', report);
    await peer.send(OWN, { user: 'valid', horn: 'H4' });
    await until(() => events('refused').length === 10 && mast.users().includes('valid H4'));
    expect(mast.users()).toEqual(['valid H4']);
    expect(events('refused')[0]).toMatchObject({ topic: OWN, user: 'ue', code: 'retained' });
    const metrics = await (await fetch(`${mast.url}/metrics`)).text();
    const counts = [...metrics.matchAll(/mqtt_reports_total\{outcome="(\w+)"\} (\d+)/g)].map(
      ([, ...pair]) => pair,
    );
    expect(Object.fromEntries(counts)).toEqual({
      ...{ retained: '2', too_old: '1', bad_json: '2', bad_report: '4', too_large: '1', served: '1' },
    });
  });

  it('keeps steering with an alarm while the broker is down, and reconnects', async () => {
    const { broker, mast } = await startWithBroker();
    await broker.kill();
    await until(() => mast.brokerAlarm()?.includes('nothing is listening there'));
    expect(await mast.client.report({ user: 'ue', horn: 'H2' })).toMatchObject({ state: 'served' });
    await broker.startAgain();
    const peer = await listenTo(broker.url);
    await until(() => peer.heard('lensbeam/roof/availability').includes('online') && !mast.brokerAlarm());
    await peer.send(OWN, { user: 'ue', horn: 'H3' });
    await until(() => mast.users().includes('ue H3'));
  });

  it('logs in with the credentials in its environment, and shows the password nowhere', async () => {
    const passwords = join(scratchFolder(), 'passwords');
    await run('mosquitto_passwd', ['-c', '-b', passwords, 'mast', 'right-word']);
    const { url } = await startBroker([`password_file ${passwords}`]);
    setCredentials('mast', 'wrong-word');
    const refused = await startMast({ url });
    expect(await until(refused.brokerAlarm)).toMatch(/not authorized/i);
    expect(JSON.stringify([await refused.client.state(), await refused.client.site()])).not.toContain(
      '-word',
    );
    await refused.stop();

    setCredentials('mast', 'right-word');
    await startMast({ url });
    const peer = await listenTo(url, { username: 'mast', password: 'right-word' });
    await until(() => peer.heard('lensbeam/roof/availability').includes('online'));
  });

  it.skipIf(lacks('openssl'))('uses TLS, but only with a broker whose certificate it trusts', async () => {
    const [caFile, key] = ['cert.pem', 'key.pem'].map((name) => join(scratchFolder(), name)) as [
      string,
      string,
    ];
    const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=broker -addext';
    await run('openssl', [
      ...request.split(' '),
      'subjectAltName=IP:127.0.0.1',
      '-out',
      caFile,
      '-keyout',
      key,
    ]);
    const tlsPort = await freePort();
    const listener = [`listener ${tlsPort} 127.0.0.1`, `certfile ${caFile}`, `keyfile ${key}`];
    const peer = await listenTo((await startBroker(['allow_anonymous true', ...listener])).url);
    const url = `mqtts://127.0.0.1:${tlsPort}`;
    const untrusting = await startMast({ url });
    expect(await until(untrusting.brokerAlarm)).toMatch(/self.signed certificate/);
    expect(peer.messages).toEqual([]);

    await startMast({ url, caFile });
    const fleet = startLensbeam(['fleet', '--port', '0', '--mqtt', url, '--mqtt-ca', caFile]);
    await until(() => peer.heard('lensbeam/roof/availability').includes('online'));
    await fleet.printed(/Connected to the broker/);
  });

  it('raises an alarm when another mast has the same id', async () => {
    const { broker, mast } = await startWithBroker();
    await startMast({ url: broker.url });
    await until(mast.brokerAlarm);
    expect(mast.station.alarms.list()).toMatchObject([{ advice: expect.stringContaining('site.id') }]);
  });

  it('is not disturbed by `lensbeam demo`, which uses no broker and has its own data folder', async () => {
    const { broker, mast } = await startWithBroker();
    const cwd = scratchFolder();
    const config = scratchFile('site.yaml', siteOn({ url: broker.url }));
    const demo = startLensbeam(['demo', '--port', '0', '--config', config], { cwd });
    const [, url] = await demo.printed(/listening on (http:[^"\s]+)/);
    await until(async () => ((await (await fetch(`${url}/api/v1/state`)).json()) as any).users.length);
    await demo.stop();
    expect(broker.log().match(/New connection/g)).toHaveLength(2);
    expect(mast.brokerAlarm()).toBeUndefined();
    expect(readdirSync(cwd)).toEqual(['lensbeam-demo-data']);
  });
});
