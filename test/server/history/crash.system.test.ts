import { join } from 'node:path';
import Database from 'libsql';
import { describe, expect, it } from 'vitest';
import { run, until } from '../../support/processes.js';
import { scratchFolder } from '../../support/scratch.js';
import { PATIENT, startServe } from '../../support/service.js';
import { lacks } from '../../support/tools.js';

const SITE = {
  history: { reports: true },
  switches: [{ id: 'main', ...PATIENT }],
  panels: [{ id: 'north' }],
};

type Serve = Awaited<ReturnType<typeof startServe>>;

const history = ({ client }: Serve, path: string) => client.request<any>('GET', `history${path}`);

async function allOf(serve: Serve, name: 'events' | 'intervals', path: string) {
  const all: any[] = [];
  for (let cursor = ''; cursor !== null;) {
    const page = await history(serve, `${path}&limit=10000${cursor && `&cursor=${cursor}`}`);
    all.push(...page[name]);
    cursor = page.nextCursor;
  }
  return all;
}

describe("a controller's process", () => {
  it('leaves an intact database after kill -9 under load, with everything older than a second', async () => {
    const folder = scratchFolder();
    const first = await startServe(SITE, ['--data-dir', folder]);
    await first.client.takeOutOfService('H7');
    await history(first, '/summary');
    const answers: any[] = [];
    const load = [1, 2].map(async (chain) => {
      for (let count = 0; ; count++) {
        answers.push(
          await first.client.report({ user: `ue${chain}`, chain, horn: `H${3 * chain - (count % 3)}` }),
        );
      }
    });
    const loadEnded = Promise.allSettled(load);
    await until(
      () => answers.length > 200 && answers.at(-1).confirmedTimeMs - answers[0].confirmedTimeMs > 2000,
    );
    const killTimeMs = Date.now();
    await first.stop('SIGKILL');
    await loadEnded;
    const deadTimeMs = Date.now();

    const second = await startServe(SITE, ['--data-dir', folder]);
    const old = answers.filter(({ confirmedTimeMs }) => confirmedTimeMs < killTimeMs - 1000);
    const keyOf = (chain: number, horn: string, timeMs: number) => `${chain} ${horn} ${timeMs}`;
    const missingFrom = (keys: string[]) => {
      const kept = new Set(keys);
      return old.filter(({ chain, horn, confirmedTimeMs }) => !kept.has(keyOf(chain, horn, confirmedTimeMs)));
    };
    const routes = await allOf(second, 'events', '?kind=route');
    const reports = (await allOf(second, 'events', '?kind=report')).map(({ answer }) => answer);
    const intervals = await allOf(second, 'intervals', `/intervals?toTimeMs=${deadTimeMs}`);
    expect(old.length).toBeGreaterThan(0);
    for (const rows of [routes, reports]) {
      expect(missingFrom(rows.map((one) => keyOf(one.chain, one.horn, one.confirmedTimeMs)))).toEqual([]);
    }
    expect(missingFrom(intervals.map((one) => keyOf(one.chain, one.horn, one.fromTimeMs)))).toEqual([]);
    expect(intervals.filter(({ toTimeMs }) => toTimeMs > deadTimeMs)).toEqual([]);
    expect((await history(second, '?kind=start,stop')).events).toMatchObject([
      { kind: 'start' },
      { kind: 'start' },
    ]);
    expect(await second.client.state()).toMatchObject({
      alarms: [],
      controls: { outOfService: [{ horn: 'H7' }] },
    });
    expect((await second.stop()).status).toBe(0);
    const check = new Database(join(folder, 'history.sqlite')).prepare('PRAGMA integrity_check');
    expect(check.raw().all()).toEqual([['ok']]);
  });

  it.skipIf(lacks('prlimit'))(
    'keeps steering when its files cannot grow, and writes the backlog once they can',
    async () => {
      const serve = await startServe(SITE);
      const limitFiles = (size: string) => run('prlimit', [`--pid=${serve.child.pid}`, `--fsize=${size}:`]);
      const alarms = async () => (await serve.client.state()).alarms;
      await history(serve, '/summary');
      await limitFiles('200000');
      const reports = Array.from({ length: 2000 }, (_, index) => ({ user: `ue${index % 10}`, horn: 'H2' }));
      await serve.client.reportAll(reports);
      expect(await until(async () => (await alarms())[0])).toMatchObject({
        code: 'history_failed',
        detail: expect.stringContaining('the disk refused'),
      });
      expect(await serve.client.report({ user: 'late', horn: 'H5' })).toMatchObject({
        state: 'served',
        horn: 'H5',
      });
      expect((await fetch(`${serve.url}/readyz`)).status).toBe(200);

      await limitFiles('unlimited');
      await until(async () => (await alarms()).length === 0);
      expect(await allOf(serve, 'events', '?kind=report')).toHaveLength(2001);
    },
  );
});
