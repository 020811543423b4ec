import { once } from 'node:events';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import { LensbeamClient } from '../../src/contract/client.js';
import { LIMITS } from '../../src/contract/limits.js';
import { jsonLines, run, runLensbeam, startLensbeam, until } from '../support/processes.js';
import { scratchFile, scratchFolder } from '../support/scratch.js';
import { connectSocket, openConnections, PATIENT, startServe } from '../support/service.js';
import { lacks } from '../support/tools.js';
import { startMast } from './mast.js';

/** An environment in which the controller runs `code` when it gets SIGUSR2. */
const onSignal = (code: string) => ({
  NODE_OPTIONS: `--import ${pathToFileURL(scratchFile('hook.mjs', `process.on('SIGUSR2', () => { ${code} });`))}`,
});

describe('the log', () => {
  // A long name makes long lines, so that fewer moves fill the log's buffer.
  const id = 'x'.repeat(60);
  const SITE = { history: { enabled: false }, switches: [{ id, ...PATIENT }], panels: [{ id: 'north' }] };
  const DEBUG = ['--log-level', 'debug'];

  async function droppedLineCount(url: string) {
    return Number(
      /^lensbeam_log_dropped_lines_total (\d+)/m.exec(await (await fetch(`${url}/metrics`)).text())![1],
    );
  }

  async function steerUntilLinesAreDropped(url: string) {
    const socket = await connectSocket(url);
    await until(async () => {
      for (let count = 0; count < 200; count++) {
        const horn = `H${1 + (count % 2)}`;
        expect(await socket.emitWithAck('report', { user: 'ue', horn })).toMatchObject({ horn });
      }
      return droppedLineCount(url);
    });
  }

  it('drops and counts lines while its reader has stalled, and SIGTERM still ends the controller', async () => {
    const { url, child } = await startServe(SITE, DEBUG);
    child.stdout!.pause();
    await steerUntilLinesAreDropped(url);
    expect((await fetch(`${url}/healthz`)).status).toBe(200);
    child.kill();
    expect(await once(child, 'exit')).toEqual([0, null]);
  });

  it('may lose its reader', async () => {
    const { client, child, stop } = await startServe(SITE, DEBUG);
    child.stdout!.destroy();
    for (const horn of ['H1', 'H2', 'H3'])
      expect(await client.report({ user: 'ue', horn })).toMatchObject({ horn });
    expect((await stop()).status).toBe(0);
  });

  it.skipIf(lacks('prlimit'))('waits while its disk is full, and goes on in whole lines', async () => {
    const path = scratchFile('log', '');
    const file = openSync(path, 'a');
    const args = ['--config', scratchFile('site.yaml', SITE), '--port', '0', '--data-dir', scratchFolder()];
    const serve = startLensbeam(['serve', ...args, ...DEBUG], { stdio: ['ignore', file, 'pipe'] });
    closeSync(file);
    const url = (await until(() => /listening on (\S+)/.exec(readFileSync(path, 'utf8'))))![1]!;
    const limitFiles = (size: string) => run('prlimit', [`--pid=${serve.child.pid}`, `--fsize=${size}:`]);
    await limitFiles('50001');
    await steerUntilLinesAreDropped(url);
    await limitFiles('unlimited');
    await until(() => readFileSync(path).length > 1_000_000);
    await new LensbeamClient({ url }).turnAllOff({ confirm: true });
    expect((await serve.stop()).status).toBe(0);
    expect(jsonLines(readFileSync(path, 'utf8')).map(({ msg }) => msg)).toContain('Stopping on SIGTERM.');
  });
});

it('connections with no token that send nothing keep out no client, and push out none', async () => {
  const token = 'secret';
  const { url, client } = await startServe(undefined, [], { LENSBEAM_TOKEN: token });
  const viewers = await Promise.all(
    [['websocket'], ['polling'], ['polling', 'websocket']].map((transports) =>
      connectSocket(url, { transports, auth: { token } }),
    ),
  );
  await until(() => viewers[2]!.io.engine.transport.name === 'websocket');
  const silent = await openConnections(url, LIMITS.connections + 200);
  expect((await fetch(`${url}/healthz`)).status).toBe(200);
  expect((await client.state()).controls.allOff).toBeNull();
  expect((await client.turnAllOff()).allOff).not.toBeNull();
  await until(() => silent.filter(({ destroyed }) => !destroyed).length <= LIMITS.connections);
  for (const viewer of viewers) expect(await viewer.emitWithAck('watch')).toEqual({ role: 'control' });
});

it('a clock that is a year ahead for a moment deletes no history', async () => {
  const toggleYear = `globalThis.trueNow ??= Date.now;
    Date.now = Date.now === trueNow ? () => trueNow() + 365 * 86_400_000 : trueNow;`;
  const { client, child } = await startServe(
    { switches: [{ id: 'main', ...PATIENT }], panels: [{ id: 'north' }] },
    [],
    onSignal(toggleYear),
  );
  const history = (path: string) => client.request<any>('GET', `history${path}`);
  for (let count = 0; count < 20; count++) await client.report({ user: 'ue', horn: `H${1 + (count % 7)}` });
  const starts = async () => (await history('/intervals')).intervals.map(({ fromTimeMs }: any) => fromTimeMs);
  const before = await starts();
  for (const stepCount of [1, 2]) {
    child.kill('SIGUSR2');
    await until(
      async () =>
        (await history('?kind=clock')).events.filter(({ stepMs }: any) => Math.abs(stepMs) > 1e9).length ===
        stepCount,
    );
  }
  expect(before.length).toBeGreaterThan(20);
  expect(await starts()).toEqual(expect.arrayContaining(before));
});

describe('an exit status that systemd restarts', () => {
  it('follows an address that the machine does not have yet', async () => {
    // 192.0.2.0/24 is kept for documentation. Binding to it sends nothing.
    const args = ['serve', '--host', '192.0.2.1', '--port', '0', '--data-dir', scratchFolder()];
    expect(await runLensbeam(args, { env: { LENSBEAM_TOKEN: 'secret' } })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('this machine has no such address'),
    });
  });

  it('follows a bug, after the chains are turned off', async () => {
    const mast = await startMast();
    const serve = await mast.serve({}, onSignal('throw new TypeError("a staged bug");'));
    await serve.client.report({ user: 'ue', horn: 'H2' });
    expect(await serve.stop('SIGUSR2')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('a staged bug'),
    });
    expect((await mast.board.control.state()).ports).toEqual([0, 0]);
  });
});
