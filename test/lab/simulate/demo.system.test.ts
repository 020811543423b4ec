import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { LensbeamClient } from '../../../src/contract/client.js';
import { startLensbeam, until } from '../../support/processes.js';
import { scratchFile, scratchFolder } from '../../support/scratch.js';

describe('lensbeam demo', () => {
  it('moves users on an emulator instead of the real switch, and serves a newcomer first', async () => {
    const folder = scratchFolder();
    const config = scratchFile('site.yaml', {
      switches: [
        {
          id: 'main',
          chains: 1,
          lapseMs: 60_000,
          confirmTimeoutMs: 30_000,
          link: { type: 'serial', path: join(folder, 'absent') },
        },
      ],
      panels: [{ id: 'south', bearingDeg: 180, downtiltDeg: 3 }],
    });
    const demo = startLensbeam(['demo', '--config', config, '--port', '0', '--data-dir', folder], {
      cwd: folder,
    });
    const [url] = await demo.printed(/http:\/\/127\.0\.0\.1:\d+/);
    const client = new LensbeamClient({ url });
    await until(async () => (await client.state()).users.some(({ state }) => state === 'served'));
    expect(await client.report({ user: 'me', azimuthDeg: 209 })).toMatchObject({
      state: 'served',
      horn: 'H6',
    });
    expect((await demo.stop()).status).toBe(0);
  });
});
