import { pino } from 'pino';
import { describe, expect, it } from 'vitest';
import { LIMITS } from '../../src/contract/limits.js';
import { Access } from '../../src/server/shell/access.js';
import { connectSocket, startService } from '../support/service.js';
import { bearer, call } from './raw-request.js';

describe('another web page', () => {
  it('is refused by its Host or Origin, over HTTP and socket.io', async () => {
    const { url, client } = await startService();
    for (const [headers, code] of [
      [{ host: 'pages.example' }, 'foreign_host'],
      [{ host: '127.0.0.1.pages.example:8028' }, 'foreign_host'],
      [{ origin: 'https://pages.example' }, 'foreign_origin'],
      [{ origin: 'http://127.0.0.1:1' }, 'foreign_origin'],
      [{ origin: 'null' }, 'foreign_origin'],
    ] as const) {
      const name = JSON.stringify(headers);
      const { status, text } = await call(`${url}/api/v1/all-off`, { method: 'PUT', headers });
      expect([status, JSON.parse(text).code], name).toEqual([403, code]);
      expect((await client.state()).controls.allOff).toBeNull();
      expect((await call(`${url}/socket.io/?EIO=4&transport=polling`, { headers })).status, name).toBe(403);
      await expect(connectSocket(url, { extraHeaders: headers }), name).rejects.toThrow();
    }
  });

  it("cannot open a session by a script tag, while lensbeam's own page and a named proxy can", async () => {
    const { url } = await startService(undefined, { allowedHosts: ['beam.example'] });
    const polling = `${url}/socket.io/?EIO=4&transport=polling`;
    expect((await call(`${polling}&j=0`)).status).toBe(403);
    expect((await call(polling, { headers: { origin: url } })).status).toBe(200);
    expect(
      (await call(polling, { headers: { host: 'beam.example', origin: 'https://beam.example' } })).status,
    ).toBe(200);
  });
});

describe('tokens', () => {
  it('let one caller control and another only read, and are never logged', async () => {
    let logged = '';
    const log = pino({ level: 'debug' }, { write: (line) => (logged += line) });
    const tokens = { controlToken: 'secret-control', viewToken: 'secret-view' };
    const { url, stop } = await startService(undefined, { ...tokens, log });
    const statuses = (method: string, path: string) =>
      Promise.all(
        [{}, bearer('secret-wrong'), bearer('secret-view'), bearer('secret-control')].map(
          async (headers) => (await call(url + path, { method, headers })).status,
        ),
      );
    expect(await statuses('GET', '/api/v1/state')).toEqual([401, 401, 200, 200]);
    expect(await statuses('GET', '/%61pi/v1/state')).toEqual([401, 401, 200, 200]);
    expect(await statuses('DELETE', '/api/v1/sweep')).toEqual([401, 401, 403, 200]);
    expect(await statuses('GET', '/healthz')).toEqual([200, 200, 200, 200]);

    await expect(connectSocket(url)).rejects.toMatchObject({ data: { code: 'unauthorized' } });
    const viewer = await connectSocket(url, { auth: { token: 'secret-view' } });
    const controller = await connectSocket(url, { extraHeaders: bearer('secret-control') });
    expect(await viewer.emitWithAck('watch')).toEqual({ role: 'view' });
    expect(await viewer.emitWithAck('report', { user: 'a', azimuthDeg: 180 })).toMatchObject({ status: 403 });
    expect(await controller.emitWithAck('report', { user: 'a', azimuthDeg: 180 })).toMatchObject({
      user: 'a',
    });
    await stop();
    expect(logged).not.toContain('secret');
  });

  it('are required before listening beyond loopback', () => {
    expect(() => new Access({ host: '0.0.0.0' })).toThrow(/^Listening on 0.0.0.0 needs a token/);
    expect(() => new Access({ host: '127.0.0.1', viewToken: 'a' })).toThrow(/unless LENSBEAM_TOKEN/);
    expect(() => new Access({ host: '127.0.0.1', viewToken: 'a', controlToken: 'a' })).toThrow(/must differ/);
  });
});

describe('the limits', () => {
  it('refuse a body by its stated length, before it is sent', async () => {
    const { url } = await startService();
    const headers = { 'content-type': 'application/json', 'content-length': LIMITS.bodyBytes + 1 };
    const { status, text } = await call(`${url}/api/v1/reports`, { method: 'POST', headers });
    expect([status, JSON.parse(text).code]).toEqual([413, 'too_large']);
  });

  it('refuse a viewer beyond the maximum', async () => {
    const { url } = await startService();
    const sockets = await Promise.all(Array.from({ length: LIMITS.viewers + 1 }, () => connectSocket(url)));
    const replies = await Promise.all(sockets.map((socket) => socket.emitWithAck('watch')));
    expect(replies.filter(({ code }) => code === 'too_many_viewers')).toHaveLength(1);
  });
});
