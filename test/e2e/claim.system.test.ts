// Every program that can drive a switch, against a holder and against stored orders.
import { existsSync, mkdirSync, realpathSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { testSwitch } from '../../src/hil/index.js';
import { startController } from '../../src/index.js';
import { startEmulator } from '../support/emulator-process.js';
import { runLensbeam, until } from '../support/processes.js';
import { scratchFile, scratchFolder } from '../support/scratch.js';
import { PATIENT } from '../support/service.js';
import { lacks } from '../support/tools.js';
import { point, serveWith, startMast } from './mast.js';

type Mast = Awaited<ReturnType<typeof startMast>>;

const routePlan = (...more: object[]) =>
  scratchFile('plan.yaml', { steps: [{ do: 'route', port: 3, withinMs: 30_000 }, ...more] });
const scanArgs = (toDeg = '6') => [
  'scan',
  '--yes',
  '--out',
  scratchFolder(),
  '--from-deg',
  '-2',
  '--to-deg',
  toDeg,
];
const saying = (status: number, text: string) => ({ status, stderr: expect.stringContaining(text) });

const hilByAddress = ({ board }: Mast, ...more: string[]) =>
  runLensbeam(['hil', routePlan(), '--yes', '--tcp', `localhost:${board.port}`, ...more], {
    cwd: scratchFolder(),
  });

function embed({ config }: Mast) {
  const controller = startController(config);
  onTestFinished(() => controller.stop());
  return controller;
}

it('a switch that a controller holds is refused to every other program, which is told by whom', async () => {
  const mast = await startMast();
  const serve = await mast.serve();
  await point(serve, 'H2');
  const holder = `held by lensbeam serve (process ${serve.child.pid}, at ${serve.url})`;
  const results = await Promise.all([
    mast.start('serve', '--port', '0').ended,
    mast.start('hil', '--yes', '--ignore-orders').ended,
    hilByAddress(mast, '--unit', '255'),
    mast.start(...scanArgs(), '--ignore-orders').ended,
    mast.start('doctor').ended,
  ]);
  expect(results.slice(0, 4)).toMatchObject([1, 2, 2, 2].map((status) => saying(status, holder)));
  expect(results[4].stdout).toContain('port 2');
  const refusal = { code: 'switch_taken', message: expect.stringContaining(holder) };
  const controller = embed(mast);
  await expect(controller.report({ user: 'ue', horn: 'H5' })).rejects.toMatchObject(refusal);
  expect(controller.state().alarms).toMatchObject([{ code: 'switch_taken' }]);
  await expect(testSwitch({ site: mast.config, yes: true }, async () => undefined)).rejects.toMatchObject(
    refusal,
  );
  expect([mast.connectedPorts(), (await serve.client.state()).alarms]).toEqual([[2], []]);

  await serve.stop('SIGKILL');
  expect((await hilByAddress(mast)).status).toBe(0);
});

it('an all-off is found from any working directory, data folder and name of the link, until it is released', async () => {
  const mast = await startMast();
  const first = await serveWith(['--config', mast.config]);
  expect(first.output.stdout).toContain(`Its data folder is ${mast.defaultFolder}.`);
  expect((await runLensbeam(['off', '--url', first.url])).status).toBe(0);
  await first.stop('SIGKILL');

  const refusal = saying(2, `An all-off is in force in ${realpathSync(mast.defaultFolder)}`);
  expect(await mast.start('hil', '--yes').ended).toMatchObject(refusal);
  expect(await hilByAddress(mast)).toMatchObject(refusal);
  expect(await mast.start(...scanArgs(), '--data-dir', scratchFolder()).ended).toMatchObject(refusal);
  await expect(testSwitch({ site: mast.config, yes: true }, async () => undefined)).rejects.toThrow(
    'all-off',
  );
  for (const site of [mast.config, mast.site as any]) {
    const controller = startController(site);
    expect(await controller.report({ user: 'ue', horn: 'H5' })).toMatchObject({ reason: 'all_off' });
    await controller.stop();
  }
  const second = await serveWith(['--config', mast.config]);
  expect(await point(second, 'H5')).toBeNull();
  await second.stop();
  const elsewhere = await mast.serve();
  expect(await point(elsewhere, 'H5')).toBeNull();
  expect(mast.connectedPorts()).toEqual([]);

  await elsewhere.client.releaseAllOff();
  await elsewhere.stop('SIGKILL');
  expect((await mast.start('hil', routePlan(), '--yes').ended).status).toBe(0);
});

it('a horn out of service refuses hil, and --ignore-orders names the orders and leaves them in force', async () => {
  const mast = await startMast();
  const serve = await mast.serve();
  await serve.client.takeOutOfService('H3');
  await serve.stop();
  expect(await hilByAddress(mast)).toMatchObject(saying(2, 'Horn H3 is out of service'));
  expect(mast.connectedPorts()).toEqual([]);
  expect((await mast.start('off').ended).status).toBe(0);
  const both = expect.stringMatching(/despite this: An all-off.*\n.*despite this: Horn H3/);
  expect(await hilByAddress(mast, '--ignore-orders')).toMatchObject({ status: 0, stderr: both });
  expect(await mast.start(...scanArgs(), '--ignore-orders').ended).toMatchObject({ stderr: both });
  expect(await until(() => mast.connectedPorts().length === 7)).toBe(true);
  expect((await (await mast.serve()).client.state()).controls).toMatchObject({
    allOff: {},
    outOfService: [{ horn: 'H3' }],
  });
});

it("the last release's folder in the working directory is obeyed, and named", async () => {
  const mast = await startMast();
  const cwd = scratchFolder();
  mkdirSync(join(cwd, 'lensbeam-data'));
  writeFileSync(
    join(cwd, 'lensbeam-data/orders.json'),
    '{"version":1,"allOff":{"leftMs":null},"outOfService":[]}',
  );
  const serve = await serveWith(['--config', mast.config], { cwd });
  expect(await point(serve, 'H5')).toBeNull();
  expect(serve.output.stdout).toMatch(
    /Orders were found in \S*lensbeam-data.*\n.*The history and the map in/,
  );
  await serve.client.releaseAllOff();
  await serve.stop();
  expect(await point(await serveWith(['--config', mast.config], { cwd }), 'H5')).toBe('H5');
});

it.skipIf(lacks('pty'))(
  'a serial device is the same switch under a link to it, and another unit is not',
  async () => {
    const path = join(scratchFolder(), 'board');
    await startEmulator('--pty', path, '--unit', '1', '--unit', '2');
    const switches = [{ id: 'main', link: { type: 'serial', path } }];
    const serve = await serveWith([
      '--config',
      scratchFile('site.yaml', { switches, panels: [{ id: 'north' }] }),
    ]);
    const hil = (unit: string) =>
      runLensbeam([
        'hil',
        routePlan(),
        '--yes',
        '--serial',
        realpathSync(path),
        '--unit',
        unit,
        '--timeout-ms',
        '10000',
      ]);
    await serve.client.turnAllOff();
    expect(await hil('1')).toMatchObject(saying(2, 'held by lensbeam serve'));
    await serve.stop();
    expect(await hil('1')).toMatchObject(saying(2, 'An all-off is in force'));
    expect((await hil('2')).status).toBe(0);
  },
);

describe('a new order stops', () => {
  const startHil = (mast: Mast, ...more: string[]) =>
    mast.start('hil', routePlan({ do: 'wait', forMs: 600_000 }), '--yes', ...more);
  const startScan = (mast: Mast) => mast.start(...scanArgs('90'), '--step-deg', '0.1');

  it.each([
    ['hil', startHil],
    ['scan', startScan],
  ])('a running %s, before `off` answers', async (_, begin) => {
    const mast = await startMast();
    const running = begin(mast);
    await until(() => mast.connectedPorts().length > 0);
    expect(await mast.start('off').ended).toMatchObject({ status: 0, stderr: '' });
    const offTimeMs = Date.now();
    expect(await mast.contacts()).toEqual([0, 0]);
    expect(await running.ended).toMatchObject(saying(2, 'stopped by a new order'));
    expect(mast.board.changes().filter(({ timeMs }) => timeMs > offTimeMs)).toEqual([]);
  });

  it('a run that ignores the same order from before', async () => {
    const mast = await startMast();
    await mast.start('off').ended;
    const hil = startHil(mast, '--ignore-orders');
    await until(() => mast.connectedPorts().length > 0);
    expect((await mast.start('off').ended).status).toBe(0);
    expect([(await hil.ended).status, await mast.contacts()]).toEqual([2, [0, 0]]);
  });

  it('a scan, when a controller that shares its folder stores one', async () => {
    const mast = await startMast();
    const neighbour = await serveWith(['--data-dir', mast.defaultFolder]);
    const scan = startScan(mast);
    await until(() => mast.connectedPorts().length > 0);
    await neighbour.client.takeOutOfService('H3');
    expect(await scan.ended).toMatchObject(saying(2, 'Horn H3 is out of service'));
    expect(await mast.contacts()).toEqual([0, 0]);
  });

  it('a test script that is waiting for something of its own', async () => {
    const mast = await startMast();
    const report = testSwitch({ site: mast.config, yes: true }, async (step) => {
      await step({ do: 'route', port: 3, withinMs: 30_000 });
      await new Promise(() => undefined);
    });
    await until(() => mast.connectedPorts().length > 0);
    expect((await mast.start('off').ended).status).toBe(0);
    expect([(await report).verdict, await mast.contacts()]).toEqual(['stopped', [0, 0]]);
  });

  it("startController's beams, until `on`", async () => {
    const mast = await startMast();
    const controller = embed(mast);
    expect(await controller.report({ user: 'ue', horn: 'H5', chain: 1, ttlMs: 0 })).toMatchObject({
      horn: 'H5',
    });
    expect(existsSync(mast.defaultFolder)).toBe(false);
    expect((await mast.start('off').ended).status).toBe(0);
    expect(await mast.contacts()).toEqual([0, 0]);
    expect((await mast.start('on').ended).status).toBe(0);
    expect(await until(async () => (await mast.contacts())[0])).toBe(5);
  });
});

it('`off --config` reaches two controllers and a free switch of one site', async () => {
  const masts = await Promise.all([1, 2, 3].map(() => startMast({ shutdown: 'hold' })));
  const serves = await Promise.all(masts.map((mast) => mast.serve()));
  for (const serve of serves) await point(serve, 'H2');
  await serves[2]!.stop();
  const config = scratchFile('site.yaml', {
    switches: masts.map(({ site }, index) => ({ id: `s${index}`, link: site.switches[0]!.link, ...PATIENT })),
    panels: masts.map((_, index) => ({ id: `p${index}`, switch: `s${index}`, bearingDeg: 120 * index })),
  });
  expect(await masts[2]!.contacts()).toContain(2);
  expect(await runLensbeam(['off', '--config', config])).toMatchObject({ status: 0, stderr: '' });
  expect((await Promise.all(masts.map((mast) => mast.contacts()))).flat().filter(Boolean)).toEqual([]);
  await serves[0]!.stop('SIGKILL');
  for (const mast of [masts[0]!, masts[2]!]) expect(await point(await mast.serve(), 'H5')).toBeNull();
});
