import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { startEmulator } from '../support/emulator-process.js';
import { freePort, until } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import { startServe } from '../support/service.js';
import { lacks } from '../support/tools.js';

const RECONNECTIONS = 200;

async function placeFor(transport: 'TCP' | 'a pseudo-terminal') {
  if (transport === 'TCP') {
    const port = await freePort();
    return { link: { type: 'tcp', host: '127.0.0.1', port }, args: ['--tcp', String(port)] };
  }
  const path = join(scratchFolder(), 'board');
  return { link: { type: 'serial', path }, args: ['--pty', path] };
}

describe.each(['TCP', 'a pseudo-terminal'] as const)('lensbeam serve over %s', (transport) => {
  const test = it.skipIf(transport !== 'TCP' && lacks('pty'));

  async function startWithoutBoard() {
    const { link, args } = await placeFor(transport);
    const serve = await startServe({
      switches: [{ id: 'main', link }],
      panels: [{ id: 'north', switch: 'main' }],
    });
    const get = (path: string) => fetch(serve.url + path);
    const state = async (): Promise<any> => (await get('/api/v1/state')).json();
    const untilUser = (wanted: string) =>
      until(async () => (await state()).users[0]?.state === wanted, wanted);
    const report = await fetch(`${serve.url}/api/v1/reports`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ user: 'ue1', horn: 'H6', ttlMs: 0 }),
    });
    return { serve, args, get, state, untilUser, report };
  }

  test('starts with no board there, and brings the routes back after the board is killed', async () => {
    const { serve, args, get, state, untilUser, report } = await startWithoutBoard();
    expect([report.status, (await get('/healthz')).status, (await get('/readyz')).status]).toEqual([
      503, 200, 503,
    ]);
    expect((await state()).alarms).toMatchObject([
      { code: 'link_down', detail: expect.stringMatching(/^Cannot /) },
    ]);

    const first = await startEmulator(...args);
    await untilUser('served');
    await first.stop('SIGKILL');
    // The link that is left would lead to whichever test gets that terminal next.
    if (transport !== 'TCP') rmSync(first.address);
    await untilUser('unknown');
    expect((await get('/readyz')).status).toBe(503);

    const second = await startEmulator(...args);
    await untilUser('served');
    expect((await second.control.state()).ports).toEqual([6, 0]);
    await until(async () => (await state()).alarms.length === 0 && (await get('/readyz')).ok);
    expect(await serve.stop()).toMatchObject({ status: 0, stderr: expect.not.stringMatching(/\n\s+at /) });
  });

  it.skipIf(process.platform !== 'linux' || (transport !== 'TCP' && lacks('pty')))(
    `leaks no descriptors in ${RECONNECTIONS} reconnections`,
    async () => {
      const { serve, args, untilUser } = await startWithoutBoard();
      const board = await startEmulator(...args);
      const descriptorCount = () => readdirSync(`/proc/${serve.child.pid}/fd`).length;
      const connectionCount = () => (serve.output.stdout + serve.output.stderr).split('Connected to').length;
      await untilUser('served');
      const before = descriptorCount();
      for (let round = 0; round < RECONNECTIONS; round++) {
        const countBefore = connectionCount();
        await board.control.stage({ kind: 'disconnect' });
        await until(() => connectionCount() > countBefore);
      }
      await untilUser('served');
      // The test's own HTTP connections come and go.
      expect(descriptorCount()).toBeLessThan(before + 5);
    },
    240_000,
  );
});
