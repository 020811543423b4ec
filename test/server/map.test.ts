import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { scratchFile, scratchFolder } from '../support/scratch.js';
import { PATIENT, startService } from '../support/service.js';

const POSITION = { eastM: 0, northM: 50 };

async function serve(dataDir: string, panel = {}) {
  const site = {
    switches: [{ id: 'main', ...PATIENT }],
    panels: [{ id: 'north', ...panel }],
    tracking: { learn: true },
    history: { enabled: false },
  };
  const service = await startService(site, { dataDir });
  return {
    ...service,
    teach: () => service.client.report({ user: 'walker', ...POSITION, rsrpDbm: { H4: -90, H6: -60 } }),
    horn: async () => (await service.client.report({ user: 'ue', ...POSITION })).horn,
  };
}

let learnedMap: Buffer | undefined;

/** A new data folder with a map that a controller has learned. The map is learned only once. */
async function folderWithMap() {
  if (!learnedMap) {
    const dataDir = scratchFolder();
    const first = await serve(dataDir);
    await first.teach();
    await first.stop();
    learnedMap = readFileSync(join(dataDir, 'map.bin'));
  }
  return join(scratchFile('map.bin', learnedMap), '..');
}

describe('the stored map', () => {
  it('survives a restart, until it is cleared', async () => {
    const dataDir = await folderWithMap();
    const second = await serve(dataDir);
    expect(await second.horn()).toBe('H6');
    expect(await second.client.map()).toMatchObject({
      spots: [{ azimuthDeg: 0, rangeM: 50, horn: 'H6', weight: 1 }],
    });
    expect(await second.client.clearMap()).toEqual({ isLearning: true, spots: [] });
    await second.stop();
    expect(await (await serve(dataDir)).horn()).toBe('H4');
  });

  it.each<[string, object, (bytes: Buffer) => Buffer]>([
    ['the beam table has changed', { bearingDeg: 1 }, (bytes) => bytes],
    ['it is truncated', {}, (bytes) => bytes.subarray(0, -3)],
    ['it is empty', {}, () => Buffer.alloc(0)],
  ])('is renamed and not used when %s', async (_, panel, damage) => {
    const dataDir = await folderWithMap();
    const path = join(dataDir, 'map.bin');
    writeFileSync(path, damage(readFileSync(path)));
    expect(await (await serve(dataDir, panel)).horn()).toBe('H4');
    expect(existsSync(`${path}.old`)).toBe(true);
  });

  it('keeps learning with an alarm when it cannot be written', async () => {
    const dataDir = scratchFolder();
    mkdirSync(join(dataDir, 'map.bin.new'));
    const { teach, horn, client } = await serve(dataDir);
    await expect(client.clearMap()).rejects.toMatchObject({ code: 'unavailable' });
    await teach();
    expect(await horn()).toBe('H6');
    expect((await client.state()).alarms).toMatchObject([{ code: 'map_not_stored' }]);
  });
});
