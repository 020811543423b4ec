import { readFileSync, writeFileSync } from 'node:fs';
import { connect, createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { listenOn } from '../../src/common/tcp-stream.js';
import { card, eventually, litBeams, statusOf, textOf } from '../support/browser.js';
import { freePort, run, start, until } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import { startService } from '../support/service.js';
import { lacks, toolPath } from '../support/tools.js';
import { button, focusOf, useLivePages } from './page.js';

/** Browsers take any name under localhost to be loopback, and lensbeam doesn't know this one. */
const PROXY_NAME = 'proxy.localhost';

/** nginx with TLS and the shipped configuration, in front of `upstream`. */
async function startProxy(upstream: string) {
  const folder = scratchFolder();
  const port = await freePort();
  const request =
    'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -out cert.pem -keyout key.pem';
  await run('openssl', [...request.split(' '), '-subj', `/CN=${PROXY_NAME}`], { cwd: folder });
  const location = readFileSync(packageFile('config/deploy/nginx.conf'), 'utf8');
  const temporaries = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (kind) => `${kind}_temp_path ${kind};`,
  );
  writeFileSync(
    join(folder, 'nginx.conf'),
    `daemon off; master_process off; pid nginx.pid; error_log stderr notice; events {}
    http { access_log off; ${temporaries.join(' ')}
      server { listen 127.0.0.1:${port} ssl; ssl_certificate cert.pem; ssl_certificate_key key.pem;
        ${location.replace('http://127.0.0.1:8028', upstream)} } }`,
  );
  await start(toolPath('nginx')!, ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr']).printed(
    /getrlimit|OS: /,
  );
  return `https://${PROXY_NAME}:${port}/mast/`;
}

/** Forwards TCP. After `cut`, open connections stay open but carry no data, as when a NAT router drops them. */
async function startRouter(url: string) {
  const sockets: Socket[] = [];
  const server = createServer((near) => {
    const far = connect(Number(new URL(url).port), '127.0.0.1');
    for (const socket of [near, far]) sockets.push(socket.on('error', () => undefined));
    near.pipe(far).pipe(near);
  });
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  const port = await listenOn(server, '127.0.0.1', 0);
  return {
    url: `http://127.0.0.1:${port}`,
    cut: () => sockets.forEach((socket) => socket.unpipe().resume()),
  };
}

describe.skipIf(lacks('chromium'))('the dashboard over a network', () => {
  const { open, openLive } = useLivePages();

  it.skipIf(lacks('nginx', 'openssl'))(
    'works under a path of nginx with TLS, and sends no requests after signing out',
    async () => {
      const service = await startService(undefined, { controlToken: 'steer', allowedHosts: [PROXY_NAME] });
      const url = await startProxy(service.url);
      const addresses: string[] = [];
      const page = await open(url, { ignoreHTTPSErrors: true }, (page) =>
        page
          .on('request', (sent) => addresses.push(sent.url()))
          .on('websocket', (socket) => addresses.push(socket.url().replace('wss:', 'https:'))),
      );
      const typeToken = async (token: string) => {
        await eventually(() => focusOf(page)).toBe('token');
        await page.keyboard.type(`${token}\n`);
      };
      await typeToken('wrong');
      await page.getByText('That token was not accepted.').waitFor();
      await typeToken('steer');
      await button(page, 'Add a pin').click();
      await eventually(() => litBeams(page)).toEqual(['H4 is connected to Chain 1']);
      await card(page, 'History').locator('.lane .on').waitFor();
      await button(page, 'All off').click();
      await page.getByText('All off: confirmed').waitFor();
      expect(addresses.filter((address) => !address.startsWith(url))).toEqual([]);

      await button(page, 'Sign out').click();
      await page.getByLabel('Token').waitFor();
      const sentCount = addresses.length;
      // The page polls each second.
      await page.waitForTimeout(2200);
      expect(addresses.slice(sentCount)).toEqual([]);

      // Now the proxy answers by itself, so the outcome of an order is unknown.
      await typeToken('steer');
      await button(page, 'All off').waitFor();
      await service.stop();
      await eventually(() => statusOf(page)).toBe('Not connected');
      await button(page, 'All off').click();
      await eventually(() => textOf(page.locator('.failures'))).toContain(
        'All off: lensbeam did not respond',
      );
    },
  );

  it('reconnects after an outage without waiting for dead connections, and restores the focus', async () => {
    const { url, station } = await startService();
    const router = await startRouter(url);
    const page = await openLive(router.url);
    // This fills the browser's pool of keep-alive connections. Waiting for even two to time out would fail the test.
    await page.evaluate(() =>
      Promise.all(
        Array.from({ length: 12 }, () =>
          fetch('api/v1/history/summary', { cache: 'no-store' }).then((reply) => reply.text()),
        ),
      ),
    );
    await button(page, 'Hold').focus();

    router.cut();
    await eventually(() => statusOf(page)).toBe('Not connected');
    await eventually(() => statusOf(page)).toBe('Live');
    await eventually(() => focusOf(page)).toBe('Hold');
    await page.keyboard.press('Enter');
    await until(() => station.state().controls.holds.length === 1);
  });
});
