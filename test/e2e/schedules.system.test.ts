import { describe, expect, it } from 'vitest';
import { until } from '../support/processes.js';
import { startMast } from './mast.js';

describe('under a schedule', () => {
  const readiness = async (url: string) => (await fetch(`${url}/readyz`)).status;
  const stepsOn = (...horns: string[]) => horns.map((horn) => ({ horns: [horn, null], durationUs: 5000 }));

  it('a chain that is stuck on a horn raises an alarm when that horn goes out of service', async () => {
    const mast = await startMast();
    const { url, client } = await mast.serve();
    await until(async () => (await readiness(url)) === 200);
    await client.startSchedule('main', { advance: 'timer', steps: stepsOn('H2') });
    await until(async () => (await mast.contacts())[0] === 2);
    await mast.board.control.stage({ kind: 'stuck', chain: 1, port: 2 });
    await client.takeOutOfService('H2');
    await until(async () => (await client.state()).alarms.some(({ code }) => code === 'wrong_port'));
    expect((await client.state()).switches[0]!.chains[0]).toMatchObject({ stuck: { port: 2 } });
  });

  it('a board with no pulse is not ready and gives no time to `label`, and silent index pins raise an alarm', async () => {
    const mast = await startMast({ lapseMs: 5000 });
    const { url, client } = await mast.serve();
    await until(async () => (await readiness(url)) === 200);
    await client.startSchedule('main', { advance: 'frame', steps: stepsOn('H2', 'H3') });
    expect(await client.report({ user: 'ue', horn: 'H2' })).toMatchObject({
      state: 'waiting',
      reason: 'no_trigger',
    });
    expect(await readiness(url)).toBe(503);
    await client.startSchedule('main', { advance: 'index', steps: stepsOn('H2', 'H3') });
    await until(async () =>
      (await client.state()).alarms.some(({ detail }) => detail.includes('index pins')),
    );
    expect(await readiness(url)).toBe(200);
    expect(await client.request('GET', 'history?kind=schedule')).toMatchObject({
      events: [{ advance: 'index' }],
    });
  });
});
