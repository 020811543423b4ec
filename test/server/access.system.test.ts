import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { LIMITS } from '../../src/contract/limits.js';
import { run, runLensbeam, until } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import { connectSocket, openConnections, startServe, startService } from '../support/service.js';
import { lacks } from '../support/tools.js';
import { bearer, call } from './raw-request.js';

describe('`lensbeam serve`', () => {
  it('takes its tokens from the environment, and never prints them', async () => {
    const env = { LENSBEAM_TOKEN: 'secret-control', LENSBEAM_VIEW_TOKEN: 'secret-view' };
    const { url, stop } = await startServe(undefined, ['--log-level', 'debug'], env);
    for (const [token, status] of [
      ['secret-wrong', 401],
      ['secret-view', 403],
      ['secret-control', 200],
    ] as const) {
      expect((await call(`${url}/api/v1/sweep`, { method: 'DELETE', headers: bearer(token) })).status).toBe(
        status,
      );
    }
    await connectSocket(url, { auth: { token: 'secret-view' } });
    const { stdout, stderr } = await stop();
    expect(stdout + stderr).not.toContain('secret');
  });

  it('exits with 2 if it is to listen beyond loopback with no token', async () => {
    const args = ['serve', '--host', '0.0.0.0', '--port', '0', '--data-dir', scratchFolder()];
    expect(await runLensbeam(args, { env: { LENSBEAM_TOKEN: '' } })).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/^Listening on 0.0.0.0 needs a token.*\n$/),
    });
  });
});

it.skipIf(lacks('openssl'))('serves HTTP and socket.io over TLS', async () => {
  const folder = scratchFolder();
  const [cert, key] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  const naming = ['-subj', '/CN=lensbeam', '-addext', 'subjectAltName=IP:127.0.0.1'];
  await run('openssl', [
    'req',
    '-x509',
    '-newkey',
    'ed25519',
    '-nodes',
    '-keyout',
    key,
    '-out',
    cert,
    ...naming,
  ]);
  const { url } = await startServe(undefined, ['--tls-cert', cert, '--tls-key', key]);
  const ca = readFileSync(cert, 'utf8');
  expect(url).toMatch(/^https:/);
  expect((await call(`${url}/healthz`, { ca })).status).toBe(200);
  const viewer = await connectSocket(url, { ca });
  // These connections never begin a TLS handshake.
  await openConnections(url, 2 * LIMITS.connections);
  expect((await call(`${url}/api/v1/state`, { ca })).status).toBe(200);
  expect(await viewer.emitWithAck('watch')).toEqual({ role: 'control' });
  expect(await runLensbeam(['serve', '--tls-cert', key, '--tls-key', key])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('not a PEM certificate'),
  });
});

describe('the limits', () => {
  it('refuse a connection beyond the maximum with a reason, but never refuse an all-off', async () => {
    const { url } = await startServe();
    const head = 'POST /api/v1/reports HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json';
    const unfinished = `${head}\r\nContent-Length: 9\r\nExpect: 100-continue\r\n\r\n`;
    const busy = await openConnections(url, LIMITS.connections, unfinished);
    expect(await call(`${url}/api/v1/state`)).toMatchObject({
      status: 503,
      text: expect.stringContaining('connections'),
    });
    await expect(connectSocket(url)).rejects.toMatchObject({ data: { code: 'busy' } });
    expect((await call(`${url}/healthz`)).status).toBe(200);
    expect((await call(`${url}/api/v1/all-off`, { method: 'PUT' })).status).toBe(200);
    busy.pop()!.destroy();
    await until(async () => (await call(`${url}/api/v1/state`)).status === 200);
  });

  it('close the connection that has been idle longest, to make room for a new one', async () => {
    const { url } = await startServe();
    const viewer = await connectSocket(url);
    const request = 'GET /api/v1/state HTTP/1.1\r\nHost: localhost\r\n\r\n';
    const idle = await openConnections(url, LIMITS.connections - 1, request);
    expect((await call(`${url}/api/v1/state`)).status).toBe(200);
    await until(() => idle[0]!.destroyed);
    expect(idle.filter(({ destroyed }) => destroyed)).toHaveLength(1);
    expect(await viewer.emitWithAck('watch')).toEqual({ role: 'control' });
  });

  it('drop a viewer that has stopped reading, while another misses no route', async () => {
    const { url, station } = await startService();
    const [stalled, healthy] = [await connectSocket(url), await connectSocket(url)];
    let [routeCount, stalledRouteCount] = [0, 0];
    healthy.on('route', () => routeCount++);
    stalled.on('route', () => stalledRouteCount++);
    await station.reportAll(
      Array.from({ length: 5000 }, (_, index) => ({ user: `${index}`.padEnd(128), horn: 'H7', ttlMs: 0 })),
    );
    await Promise.all([stalled.emitWithAck('watch'), healthy.emitWithAck('watch')]);
    const wire = (stalled.io.engine.transport as any).ws;
    wire.pause();
    // The states fill the kernel's buffers. Then come more route events than a viewer may fall behind by.
    let stateCount = 0;
    healthy.on('state', () => stateCount++);
    await until(() => stateCount >= 6);
    for (let step = 0; step < 5100; step++) await station.report({ user: 'a', horn: `H${1 + (step % 2)}` });
    await until(() => routeCount === 5100);
    wire.resume();
    await until(() => !stalled.connected);
    expect(stalledRouteCount).toBeLessThan(5100);
  });
});
