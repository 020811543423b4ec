import { describe, expect, it } from 'vitest';
import type { FleetState } from '../../src/contract/fleet.js';
import { listenTo, startBroker } from '../support/broker.js';
import { startLensbeam, until } from '../support/processes.js';
import { connectSocket, PATIENT, startServe } from '../support/service.js';
import { lacks } from '../support/tools.js';

const IDS = ['a', 'b', 'c'];
/** The masts stand about 400 m apart, and face a street that runs 110 m to their north. */
const longitudeOf = (mastIndex: number) => 13 + 0.005 * mastIndex;
const inStreet = (user: string, mastIndex: number) => ({
  user,
  latitude: 45.001,
  longitude: longitudeOf(mastIndex),
});

async function startFleet(brokerUrl: string) {
  const env = { LENSBEAM_TOKEN: 'steer', LENSBEAM_VIEW_TOKEN: 'look' };
  const fleet = startLensbeam(['fleet', '--port', '0', '--mqtt', brokerUrl], { env });
  const url = (await fleet.printed(/listening on (http:[^"\s]+)/))[1]!;
  const socket = await connectSocket(url, { auth: { token: 'look' } });
  const seen: { state?: FleetState } = {};
  socket.on('state', (state) => (seen.state = state)).emit('watch');
  /** Such as "a: ue on H4; b: idle; c: grey". */
  const picture = () =>
    seen.state?.masts
      .map(({ id, state }) => {
        const users = state?.users.map(({ user, horn }) => `${user} on ${horn}`).join();
        return `${id}: ${users === undefined ? 'grey' : users || 'idle'}`;
      })
      .join('; ');
  const shows = (wanted: string) => expect.poll(picture, { timeout: 40_000 }).toBe(wanted);
  return { ...fleet, url, seen, shows };
}

describe.skipIf(lacks('mosquitto'))('three controllers, a broker and `lensbeam fleet`', () => {
  it('hand a track on, grey a frozen mast, and outlive the broker, with no old report acted on', async () => {
    const broker = await startBroker();
    const startMast = (id: string, index: number) =>
      startServe({
        site: { id, latitude: 45, longitude: longitudeOf(index) },
        mqtt: { url: broker.url },
        history: { reports: true },
        switches: [{ id: 'main', ...PATIENT }],
        panels: [{ id: 'north' }],
      });
    const [fleet, masts] = await Promise.all([startFleet(broker.url), Promise.all(IDS.map(startMast))]);
    const source = await listenTo(broker.url);
    /** Reports go at most once, so a source repeats itself, as a real one does. */
    const walkTo = async (mastIndex: number, picture: string) => {
      const report = () => ({ ...inStreet('ue', mastIndex), timeMs: Date.now(), ttlMs: 0 });
      const timer = setInterval(
        () => source.client.connected && source.client.publish('lensbeam/reports', JSON.stringify(report())),
        200,
      );
      await fleet.shows(picture).finally(() => clearInterval(timer));
    };

    await walkTo(0, 'a: ue on H4; b: idle; c: idle');
    await walkTo(1, 'a: idle; b: ue on H4; c: idle');
    await walkTo(2, 'a: idle; b: idle; c: ue on H4');

    masts[2]!.child.kill('SIGSTOP');
    const frozenMs = performance.now();
    // With no time in them, only the mast's own sense of its pause can tell that these are old.
    for (let count = 0; count < 100; count++) await source.send('lensbeam/reports', inStreet('stale', 2));
    await fleet.shows('a: idle; b: idle; c: grey');
    await until(() => source.heard('lensbeam/c/availability').at(-1) === 'offline');
    await until(() => performance.now() - frozenMs > 3500, 'a pause that makes the reports old');
    masts[2]!.child.kill('SIGCONT');
    await fleet.shows('a: idle; b: idle; c: ue on H4');

    await broker.kill();
    await fleet.shows('a: grey; b: grey; c: grey');
    expect(fleet.seen.state?.isBrokerConnected).toBe(false);
    const own = await masts[1]!.client.report({ user: 'local', horn: 'H2', ttlMs: 0 });
    expect(own).toMatchObject({ state: 'served' });
    await broker.startAgain();
    await walkTo(0, 'a: ue on H4; b: local on H2; c: idle');
    await source.send('lensbeam/reports', { ...inStreet('stale', 2), timeMs: Date.now() - 6000 });
    await until(() => source.heard('lensbeam/c/events').some((text) => text.includes('too_old')));

    const { events } = await masts[2]!.client.request<any>('GET', 'history?kind=report&limit=10000');
    expect(new Set(events.map(({ answer }: any) => answer.user))).toEqual(new Set(['ue']));

    const ask = async (method: string, path: string, token?: string) =>
      (
        await fetch(`${fleet.url}${path}`, {
          method,
          headers: token ? { authorization: `Bearer ${token}` } : {},
        })
      ).status;
    expect(await ask('GET', '/api/v1/fleet')).toBe(401);
    expect(await ask('GET', '/api/v1/fleet/sites', 'look')).toBe(200);
    expect(await ask('POST', '/api/v1/reports', 'steer')).toBe(404);
    expect((await fleet.stop()).status).toBe(0);
  }, 180_000);
});
