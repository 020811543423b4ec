import { describe, expect, it } from 'vitest';
import { LIMITS } from '../../src/contract/limits.js';
import { stateSchema } from '../../src/contract/state.js';
import { until } from '../support/processes.js';
import { connectSocket, startService } from '../support/service.js';

const post = (url: string, body: string, type = 'application/json') =>
  fetch(`${url}/api/v1/reports`, { method: 'POST', headers: { 'content-type': type }, body });

describe('over HTTP', () => {
  it('a report is answered 200 once the contacts have moved, and a batch is answered in order', async () => {
    const { url, client, emulated } = await startService();
    const response = await post(url, '{"user":"ue1","azimuthDeg":29,"elevationDeg":-3}');
    expect(response.status).toBe(200);
    expect(await response.json()).toMatchObject({ state: 'served', horn: 'H6', gainDbi: 25.75 });
    expect(emulated.emulator('main')!.contacts.ports()).toEqual([6, 0]);
    const batch = [
      { user: 'b', horn: 'H1' },
      { user: 'c', horn: 'H0' },
      { user: 'd', horn: 'H2' },
    ];
    expect(await client.reportAll(batch)).toMatchObject([
      { state: 'served' },
      { status: 400 },
      { state: 'waiting' },
    ]);
    expect(await client.reportAll([])).toEqual([]);
    expect(stateSchema.parse(await client.state()).users).toHaveLength(3);
  });

  it('every refusal is a problem with a stable code', async () => {
    const { url } = await startService();
    const refusals: [Promise<Response>, number, string][] = [
      [post(url, '{"user":"a"}'), 400, 'bad_report'],
      [post(url, ''), 400, 'bad_report'],
      [post(url, '{"user":'), 400, 'bad_json'],
      [post(url, '{"user":"a","horn":"H1","__proto__":{"x":1}}'), 400, 'bad_report'],
      [post(url, 'user=a', 'application/x-www-form-urlencoded'), 415, 'unsupported_media_type'],
      [post(url, '{"user":"a","horn":"H1"}', 'text/plain'), 415, 'unsupported_media_type'],
      [post(url, JSON.stringify(new Array(LIMITS.batchReports + 1).fill(0))), 413, 'too_large'],
      [fetch(`${url}/nowhere`), 404, 'not_found'],
      [fetch(`${url}/%zz`), 400, 'bad_request'],
      [fetch(`${url}/api/v1/holds/main/one`, { method: 'DELETE' }), 400, 'bad_request'],
    ];
    for (const [responding, status, code] of refusals) {
      const response = await responding;
      expect([response.status, await response.json()]).toMatchObject([status, { status, code }]);
      expect(response.headers.get('content-type')).toContain('application/problem+json');
    }
  });

  it('a user is forgotten under any name that a report could give it', async () => {
    const { client } = await startService();
    for (const user of ['a/b?c#d', '€'.repeat(LIMITS.userIdCharacters), '__proto__']) {
      await client.report({ user, horn: 'H1' });
      await client.forget(user);
    }
    expect((await client.state()).users).toEqual([]);
  });

  it('the controls and faults reach the board, and readiness follows it', async () => {
    const { url, client, emulated } = await startService();
    const readiness = async () => (await fetch(`${url}/readyz`)).status;
    expect(await client.hold('main', 2, { horn: 'H3' })).toMatchObject({ holds: [{ chain: 2, horn: 'H3' }] });
    await until(() => emulated.emulator('main')!.contacts.portOf(2) === 3);
    await expect(client.startSweep({ horns: ['H3'] })).rejects.toMatchObject({ code: 'conflict' });
    await until(async () => (await readiness()) === 200);
    await client.request('POST', 'switches/main/faults', { kind: 'unplugged' });
    await until(async () => (await readiness()) === 503);
    expect((await fetch(`${url}/healthz`)).status).toBe(200);
    expect(await client.request('DELETE', 'switches/main/faults')).toEqual({ faults: [] });
    await until(async () => (await readiness()) === 200);
  });

  it('a schedule is started, read and ended, and is kept in the history', async () => {
    const { url, client, station } = await startService();
    const schedule = { advance: 'timer' as const, steps: [{ horns: ['H1', 'H2'], durationUs: 5000 }] };
    await until(() => station.isReady());
    expect(await client.startSchedule('main', schedule)).toMatchObject({ ...schedule, state: 'scheduled' });
    expect(await client.request('GET', 'schedules/main')).toMatchObject({ roundCount: expect.any(Number) });
    expect(stateSchema.parse(await client.state()).switches[0]!.chains[0]!.state).toBe('scheduled');
    expect((await fetch(`${url}/readyz`)).status).toBe(200);
    await client.endSchedule('main');
    await expect(client.request('GET', 'schedules/main')).rejects.toMatchObject({ code: 'not_found' });
    expect(await client.report({ user: 'a', horn: 'H4' })).toMatchObject({ state: 'served' });
    expect(await client.request('GET', 'history?kind=schedule')).toMatchObject({
      events: [{ change: 'running', ...schedule }, { change: 'ended' }],
    });
  });

  it('/docs describes the reports', async () => {
    const { url } = await startService();
    expect(await (await fetch(`${url}/docs`)).text()).toContain('swagger-ui');
    const { paths, components } = await (await fetch(`${url}/docs-json`)).json();
    const [report] = paths['/api/v1/reports'].post.requestBody.content['application/json'].schema.anyOf;
    expect(report.$ref).toBe('#/components/schemas/Report');
    expect(components.schemas.Report.properties.azimuthDeg.type).toBe('number');
  });
});

describe('over socket.io', () => {
  it('a report is acknowledged like a POST, and no event is sent without `watch`', async () => {
    const { url } = await startService();
    const socket = await connectSocket(url);
    const heard: string[] = [];
    socket.onAny((event) => heard.push(event));
    socket.emit('report');
    socket.emit('report', { user: 'quiet', horn: 'H1' });
    expect(await socket.emitWithAck('report', { user: 'a', horn: 'H2' })).toMatchObject({
      state: 'served',
      chain: 2,
    });
    expect(await socket.emitWithAck('report', [{ user: 'a' }])).toMatchObject([{ status: 400 }]);
    expect(await socket.emitWithAck('report')).toMatchObject({ status: 400 });
    expect(heard).toEqual([]);
  });

  it('a viewer gets the state at once, every route, and the last state, at most 20 a second', async () => {
    const { url, client } = await startService();
    await client.report({ user: 'a', horn: 'H7' });
    const viewer = await connectSocket(url);
    const states: any[] = [];
    const routes: any[] = [];
    viewer.on('state', (state) => states.push(state)).on('route', (route) => routes.push(route));
    expect(await viewer.emitWithAck('watch')).toEqual({ role: 'control' });
    const horns = Array.from({ length: 60 }, (_, step) => `H${1 + (step % 5)}`);
    for (const horn of horns) await client.report({ user: 'a', horn });
    await until(() => routes.length === horns.length && states.at(-1).users[0].horn === 'H5');
    expect(states[0].users[0].horn).toBe('H7');
    expect(routes.map(({ horn }) => horn)).toEqual(horns);
    expect(states.length).toBeLessThanOrEqual(2 + (states.at(-1).timeMs - states[0].timeMs) / 50);
  });
});
