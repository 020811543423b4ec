// `off` and `on` with a site file, and what they say where an order can't be kept.
import { chmodSync, mkdirSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { startEmulator } from '../support/emulator-process.js';
import { PLAIN_SWITCHES, plainSiteFile } from '../support/plain-switches.js';
import {
  freePort,
  LENSBEAM,
  runLensbeam,
  start,
  startLensbeam,
  startUnprivileged,
  until,
} from '../support/processes.js';
import { scratchFile, scratchFolder } from '../support/scratch.js';
import { listeningOf, PATIENT } from '../support/service.js';
import { lacks } from '../support/tools.js';
import { point, serveWith, startMast } from './mast.js';

const unprivileged = (args: string[], env = {}) =>
  startUnprivileged(process.execPath, [LENSBEAM, ...args], { cwd: scratchFolder(), env });

/** Until the test ends, so that its folders can be deleted. */
function restrict(path: string, mode: number) {
  chmodSync(path, mode);
  onTestFinished(() => chmodSync(path, 0o755));
}

it('turns off a relay module that a killed controller left on, and the order lasts until `on`', async () => {
  const keys = { ...PLAIN_SWITCHES['one-hot relays with indicators'], ...PATIENT };
  const module = await startEmulator('--tcp', '0', '--config', scratchFile('site.yaml', plainSiteFile(keys)));
  const config = scratchFile(
    'site.yaml',
    plainSiteFile({ ...keys, link: { type: 'tcp', port: module.port } }),
  );
  const dataDir = scratchFolder();
  const serve = () => serveWith(['--config', config, '--data-dir', dataDir]);
  const first = await serve();
  await first.client.takeOutOfService('H4');
  await point(first, 'H2');
  await first.stop('SIGKILL');
  expect((await module.control.state()).ports).toContain(2);
  expect(await runLensbeam(['off', '--url', first.url])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('add --config'),
  });

  expect(await runLensbeam(['off', '--config', config])).toEqual({
    status: 0,
    stdout: expect.stringMatching(`read back off.*\n.*stored in .*${dataDir}`),
    stderr: '',
  });
  expect((await module.control.state()).ports).toEqual([0, 0]);
  const second = await serve();
  expect(await point(second, 'H2')).toBeNull();
  await second.stop();
  expect(await runLensbeam(['on', '--config', config])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('H4 is still out of service'),
  });
  const third = await serve();
  expect([await point(third, 'H4'), await point(third, 'H2')]).toEqual([null, 'H2']);
});

it("goes through a running controller's API, and so needs its token", async () => {
  const mast = await startMast();
  const env = { LENSBEAM_TOKEN: 'secret' };
  const serve = await mast.serve({}, env);
  const order = (name: string, env = {}) => runLensbeam([name, '--config', mast.config], { env });
  await point(serve, 'H2');
  expect(await order('off')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/NOT CONFIRMED.*token/),
  });
  expect(await order('off', env)).toMatchObject({ status: 0, stderr: '' });
  expect((await order('on')).status).toBe(2);
  expect(await point(serve, 'H2')).toBeNull();
  expect((await order('on', env)).status).toBe(0);
  expect(await point(serve, 'H2')).toBe('H2');
});

it("turns off the site's own controller, though --url names another", async () => {
  const mast = await startMast();
  const [own, other] = await Promise.all([mast.serve(), serveWith([])]);
  await point(own, 'H2');
  expect(await mast.start('off', '--url', other.url).ended).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('--url is not used'),
  });
  expect([await mast.contacts(), (await other.client.state()).controls.allOff]).toEqual([[0, 0], null]);
});

it.skipIf(process.platform === 'win32').each([
  ['resumed', 'SIGCONT'],
  ['killed', 'SIGKILL'],
] as const)('reaches a controller that is paused, and then %s', async (_, signal) => {
  const mast = await startMast({ shutdown: 'hold' });
  const serve = await mast.serve();
  await point(serve, 'H2');
  serve.child.kill('SIGSTOP');
  const off = startLensbeam(['off', '--config', mast.config, '--data-dir', mast.folder]);
  const notes = join(process.env.XDG_STATE_HOME!, 'lensbeam/switches');
  const noteNames = () => readdirSync(notes).filter((name) => name.endsWith('.json'));
  await until(() => noteNames().some((name) => readFileSync(join(notes, name), 'utf8').includes('leftMs')));
  // Paused too, so that the controller has only the note to go by.
  off.child.kill('SIGSTOP');
  serve.child.kill(signal);
  if (signal === 'SIGCONT') await mast.untilOff();
  off.child.kill('SIGCONT');
  expect(await off.ended).toMatchObject({ status: 0, stderr: '' });
  await serve.stop('SIGKILL');
  expect(await mast.contacts()).toEqual([0, 0]);
  expect(await point(await mast.serve(), 'H2')).toBeNull();
});

it('finds the folder of a controller that keeps no history', async () => {
  const mast = await startMast();
  const config = scratchFile('site.yaml', { ...mast.site, history: { enabled: false } });
  await (await serveWith(['--config', config, '--data-dir', mast.folder])).stop();
  expect((await runLensbeam(['off', '--config', config])).stdout).toContain(mast.folder);
});

it('says that a switch is emulated, with its controller running or not', async () => {
  const config = scratchFile('site.yaml', {
    switches: [{ id: 'main', ...PATIENT }],
    panels: [{ id: 'north' }],
  });
  const emulated = { status: 0, stdout: expect.stringContaining('Switch main is emulated') };
  expect(await runLensbeam(['off', '--config', config])).toMatchObject(emulated);
  const serve = await serveWith(['--config', config]);
  expect(await point(serve, 'H2')).toBeNull();
  await runLensbeam(['on', '--config', config]);
  expect(await point(serve, 'H2')).toBe('H2');
  expect(await runLensbeam(['off', '--config', config])).toMatchObject(emulated);
  expect(await point(serve, 'H2')).toBeNull();
});

it('stores the order, and exits with 1, if the switch does not answer', async () => {
  const link = { type: 'tcp', port: await freePort() };
  const switches = [{ id: 'main', link, lapseMs: 50, confirmTimeoutMs: 50 }];
  const config = scratchFile('site.yaml', { switches, panels: [{ id: 'north' }] });
  expect(await runLensbeam(['off', '--config', config])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/NOT CONFIRMED.*nothing is listening there/),
  });
  expect(readFileSync(join(dirname(config), 'lensbeam-data/orders.json'), 'utf8')).toContain(
    '"leftMs": null',
  );
});

describe.skipIf(lacks('setpriv'))('where permissions are in the way', () => {
  it('`off` turns off, and exits with 1, if the data folder is read-only', async () => {
    const mast = await startMast();
    mkdirSync(mast.defaultFolder, 0o555);
    const serve = unprivileged(['serve', '--port', '0', '--config', mast.config]);
    const { url, client } = await listeningOf(serve);
    const notStored = { status: 1, stderr: expect.stringMatching(/^NOT STORED.*lensbeam-data/) };
    await point({ client }, 'H2');
    expect(await runLensbeam(['off', '--url', url])).toMatchObject(notStored);
    expect(await mast.contacts()).toEqual([0, 0]);
    expect(await client.releaseAllOff()).toMatchObject({ stored: false });
    await point({ client }, 'H2');
    await serve.stop('SIGKILL');
    expect(await unprivileged(['off', '--config', mast.config]).ended).toMatchObject(notStored);
    expect(await mast.contacts()).toEqual([0, 0]);
  });

  it("a technician's account obeys the shipped service's orders, and is told what it cannot do", async () => {
    const unit = readFileSync(packageFile('config/deploy/lensbeam.service'), 'utf8');
    const mast = await startMast();
    const folder = process.env.LENSBEAM_SERVICE_DIR!;
    // What systemd makes of the unit.
    expect(unit).not.toMatch(/^DynamicUser/m);
    for (const name of /^StateDirectory=(.*)/m.exec(unit)![1]!.split(' '))
      mkdirSync(name.replace('lensbeam', folder), 0o755);
    const command = [
      process.execPath,
      LENSBEAM,
      'serve',
      '--port',
      '0',
      '--config',
      mast.config,
      '--data-dir',
      folder,
    ];
    const service = start(
      'sh',
      ['-c', `umask ${/^UMask=(.*)/m.exec(unit)![1]}; exec "$@"`, 'sh', ...command],
      {
        env: { XDG_STATE_HOME: scratchFolder() },
      },
    );
    await (await listeningOf(service)).client.turnAllOff();
    await service.stop();
    const files = readdirSync(folder, { recursive: true, encoding: 'utf8' });
    expect(files).toContain('history.sqlite');
    expect(files.filter((name) => statSync(join(folder, name)).mode & 0o004).sort()).toEqual([
      'orders.json',
      'switches',
      expect.stringMatching(/^switches\/\w+\.json$/),
    ]);

    for (const name of ['lock', 'history.sqlite']) chmodSync(join(folder, name), 0);
    restrict(folder, 0o555);
    const hil = () => unprivileged(['hil', '--yes', '--tcp', mast.board.address]).ended;
    expect(await hil()).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(`all-off is in force in .*${folder}`),
    });
    const cannotStore = expect.stringMatching(`cannot be stored in .*${folder}`);
    expect(await unprivileged(['on', '--config', mast.config]).ended).toMatchObject({
      status: 2,
      stderr: cannotStore,
    });
    expect(await unprivileged(['off', '--config', mast.config]).ended).toMatchObject({
      status: 1,
      stderr: cannotStore,
    });
    const own = unprivileged(['serve', '--port', '0', '--config', mast.config]);
    const { client } = await listeningOf(own);
    expect([await point({ client }, 'H2'), (await client.turnAllOff()).stored]).toEqual([null, false]);
    await own.stop();

    chmodSync(folder, 0);
    const cannotRead = expect.stringContaining(`The orders in ${folder} could not be read`);
    expect(await hil()).toMatchObject({ status: 2, stderr: cannotRead });
    expect(await unprivileged(['serve', '--port', '0', '--config', mast.config]).ended).toMatchObject({
      status: 1,
      stderr: cannotRead,
    });
    expect(mast.connectedPorts()).toEqual([]);
  });
});
