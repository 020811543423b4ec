import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { describe, expect, it } from 'vitest';
import type { LensbeamClient } from '../../src/contract/client.js';
import { loadSite } from '../../src/formats/site/site-file.js';
import { APPLICATION_ID } from '../../src/storage/history/migrations.js';
import { freePort, run, runLensbeam, startLensbeam, until } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import { listeningOf, startServe } from '../support/service.js';
import { lacks } from '../support/tools.js';
import { point, startMast } from './mast.js';

type Served = { client: LensbeamClient };

const alarmsOf = async ({ client }: Served) => (await client.state()).alarms.map(({ code }) => code);

it('an all-off outlasts kill -9 and SIGTERM, and says so, until `lensbeam on`', async () => {
  const mast = await startMast();
  let serve = await mast.serve();
  await point(serve, 'H2');
  expect(await runLensbeam(['off', '--url', serve.url])).toMatchObject({ status: 0, stderr: '' });
  expect((await mast.board.control.state()).ports).toEqual([0, 0]);
  for (const signal of ['SIGKILL', 'SIGTERM'] as const) {
    await serve.stop(signal);
    serve = await mast.serve();
    expect(await point(serve, 'H5')).toBeNull();
    expect(serve.output.stdout).toContain('all-off is in force');
  }
  expect((await runLensbeam(['status', '--url', serve.url])).stdout).toContain('all-off is in force');
  expect(await (await fetch(`${serve.url}/metrics`)).text()).toContain('\nlensbeam_all_off 1\n');
  expect(mast.connectedPorts()).toEqual([2]);
  expect((await runLensbeam(['on', '--url', serve.url])).status).toBe(0);
  expect(await point(serve, 'H5')).toBe('H5');
});

it('a horn out of service stays out after kill -9 at once, whatever becomes of the history or its name', async () => {
  const mast = await startMast();
  const history = join(mast.folder, 'history.sqlite');
  const removeHistory = () => ['', '-wal', '-shm'].forEach((end) => rmSync(history + end, { force: true }));
  let serve = await mast.serve();
  /** Each run takes one more horn out, is killed on the answer, and is followed by one with these changes. */
  async function takeOutAndRestart(port: number, change: () => void, site: object, prefix = 'H') {
    await serve.client.takeOutOfService(`H${port}`);
    await serve.stop('SIGKILL');
    change();
    serve = await mast.serve(site);
    for (let out = 1; out <= port; out++) expect(await point(serve, `${prefix}${out}`)).toBeNull();
    expect(await point(serve, `${prefix}7`)).toBe(`${prefix}7`);
    return (await serve.client.state()).alarms.map(({ detail }) => detail).join();
  }
  const asItIs = () => undefined;
  const damaged = () => (removeHistory(), writeFileSync(history, 'not a database'));
  const newer = () => {
    removeHistory();
    new Database(history).exec(
      `CREATE TABLE t (x); PRAGMA application_id = ${APPLICATION_ID}; PRAGMA user_version = 99`,
    );
  };
  const horns = loadSite().beams.map(({ port, feedAngleDeg }) => ({ id: `N${port}`, port, feedAngleDeg }));

  expect(await takeOutAndRestart(1, asItIs, {})).toBe('');
  expect(await takeOutAndRestart(2, asItIs, { history: { enabled: false } })).toBe('');
  expect(await takeOutAndRestart(3, damaged, {})).toContain('is damaged');
  expect(await takeOutAndRestart(4, newer, {})).toContain('newer lensbeam');
  expect(await takeOutAndRestart(5, removeHistory, { panels: [{ id: 'north', horns }] }, 'N')).toBe('');
  expect(mast.connectedPorts()).toEqual([7]);
});

it('a controller in a folder that another holds obeys its orders, and never changes them', async () => {
  const mast = await startMast();
  const owner = await startServe(undefined, ['--data-dir', mast.folder]);
  await owner.client.takeOutOfService('H3');
  const stored = readFileSync(join(mast.folder, 'orders.json'), 'utf8');
  const other = await mast.serve();
  expect([await point(other, 'H3'), await point(other, 'H4')]).toEqual([null, 'H4']);
  expect(await until(() => mast.connectedPorts().join())).toBe('4');
  await other.client.returnToService('H3');
  expect(await runLensbeam(['off', '--url', other.url])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/NOT STORED.*orders_not_stored.*another lensbeam.*won't survive/),
  });
  await other.stop();
  expect(readFileSync(join(mast.folder, 'orders.json'), 'utf8')).toBe(stored);
});

it('an all-off that a switch does not confirm is known to have failed, and stays in force', async () => {
  const mast = await startMast();
  const link = { type: 'tcp', host: '127.0.0.1', port: await freePort() };
  const { client, url, stop } = await mast.serve({
    switches: [...mast.site.switches, { id: 'far', link, confirmTimeoutMs: 200 }],
    panels: [{ id: 'north', switch: 'main' }],
  });
  await expect(client.turnAllOff({ confirm: true })).rejects.toMatchObject({
    code: 'not_confirmed',
    message: 'Switch far did not confirm that every chain is off. The order is still in force.',
  });
  expect((await client.state()).controls.allOff).toMatchObject({ untilTimeMs: null });
  expect(await client.turnAllOff()).toMatchObject({ allOff: { untilTimeMs: null } });
  const [off, status] = await Promise.all(['off', 'status'].map((name) => runLensbeam([name, '--url', url])));
  expect(off).toMatchObject({ status: 1, stdout: '', stderr: expect.stringContaining('Switch far') });
  expect(status!.stdout).toContain('not every chain is read back off');
  await stop('SIGKILL');
  expect(await runLensbeam(['off', '--url', url])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('NOT CONFIRMED'),
  });
});

it.skipIf(lacks('mkfifo'))(
  'a disk that stalls holds up neither the order, nor its answer for long, nor the stop',
  async () => {
    const mast = await startMast();
    const serve = await mast.serve();
    await point(serve, 'H2');
    // Opening a pipe that has no reader never returns.
    await run('mkfifo', [join(mast.folder, 'orders.json.new')]);
    let isAnswered = false;
    const answer = serve.client.turnAllOff().finally(() => (isAnswered = true));
    await mast.untilOff();
    expect(isAnswered).toBe(false);
    await answer;
    expect(await alarmsOf(serve)).toEqual(['orders_not_stored']);
    await serve.stop();
  },
);

it("another client's time limit doesn't end an order that has none", async () => {
  const mast = await startMast();
  const serve = await mast.serve();
  await runLensbeam(['off', '--url', serve.url]);
  await serve.client.takeOutOfService('H3');
  await serve.client.takeOutOfService('H4', { ttlMs: 100 });
  await serve.client.takeOutOfService('H3', { ttlMs: 1 });
  expect(await serve.client.turnAllOff({ ttlMs: 1 })).toMatchObject({ stored: true });
  await until(async () => (await serve.client.state()).controls.outOfService.length === 1);
  expect(await point(serve, 'H5')).toBeNull();
  await serve.client.releaseAllOff();
  expect([await point(serve, 'H3'), await point(serve, 'H4')]).toEqual([null, 'H4']);
});

describe('the demo', () => {
  const demoIn = (folder: string) => startLensbeam(['demo', '--port', '0', '--data-dir', folder]);

  it('stores no orders, says that its switch is emulated, and leaves its folder to no real controller', async () => {
    const folder = scratchFolder();
    for (let runCount = 0; runCount < 2; runCount++) {
      const demo = demoIn(folder);
      const { url, client } = await listeningOf(demo);
      expect((await client.state()).controls.allOff).toBeNull();
      expect(await runLensbeam(['off', '--url', url])).toMatchObject({
        status: 0,
        stdout: expect.stringContaining('Switch main is emulated'),
      });
      expect((await demo.stop()).status).toBe(0);
    }
    expect(await runLensbeam(['serve', '--port', '0', '--data-dir', folder])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("holds the demo's simulated history"),
    });
    expect(existsSync(join(folder, 'orders.json'))).toBe(false);
  });

  it("keeps out of a real controller's folder", async () => {
    const folder = scratchFolder();
    await (await startServe(undefined, ['--data-dir', folder])).stop();
    const contents = () => readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'hex')]);
    // The second time it is as 0.1.0 left it, with a history alone.
    for (let runCount = 0; runCount < 2; runCount++) {
      const before = contents();
      expect(await demoIn(folder).ended).toMatchObject({
        status: 2,
        stderr: expect.stringContaining("holds a controller's data"),
      });
      expect(contents()).toEqual(before);
      rmSync(join(folder, 'orders.json'), { force: true });
    }
  });
});
