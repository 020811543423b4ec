import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { scratchFile, scratchFolder } from '../support/scratch.js';
import { PATIENT, startService } from '../support/service.js';

const POSITION = { eastM: 0, northM: 50 };

const SOUTH = { id: 'south', bearingDeg: 180 };

async function serve(dataDir: string, panel = {}, otherPanels: object[] = [], mast = {}) {
  const site: any = {
    site: mast,
    switches: [{ id: 'main', ...PATIENT }],
    panels: [{ id: 'north', ...panel }, ...otherPanels],
    tracking: { learn: true },
    history: { enabled: false },
  };
  const service = await startService(site, { dataDir });
  return {
    ...service,
    teach: () => service.client.report({ user: 'walker', ...POSITION, rsrpDbm: { H4: -90, H6: -60 } }),
    horn: async (where: object = POSITION) => (await service.client.report({ user: 'ue', ...where })).horn,
    spots: async () =>
      (await service.client.map()).spots.map(({ horn, weight }) => `${horn} ${weight}`).sort(),
  };
}

const mapFilesIn = (dataDir: string) =>
  readdirSync(dataDir)
    .filter((name) => name.startsWith('map.'))
    .sort();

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

  it('has no junk after a restart', async () => {
    const dataDir = scratchFolder();
    const { client, station, stop } = await serve(dataDir);
    const flat = Object.fromEntries(station.site.beams.map(({ horn }) => [horn, -140]));
    const rsrpDbm = { ...flat, H1: -60 };
    const send = (fields: object) => client.report({ user: 'radio', ...fields });
    await send({ azimuthDeg: 29, rsrpDbm: flat });
    await send({ azimuthDeg: 180, rsrpDbm: flat });
    await send({ azimuthDeg: 29, rsrpDbm: { H1: -60, H2: -90 } });
    await send({ eastM: 24, northM: 44, accuracyM: 5000, rsrpDbm });
    await send({ azimuthDeg: 29, timeMs: Date.now() - 3_600_000, rsrpDbm });
    await station.safetyOrders.turnAllOff();
    await send({ azimuthDeg: 29, rsrpDbm });
    await station.safetyOrders.releaseAllOff();
    await station.safetyOrders.takeOutOfService('H6');
    await send({ azimuthDeg: 22.5, rsrpDbm: { ...flat, H5: -60 } });
    await station.safetyOrders.returnToService('H6');
    await stop();
    const { horn } = await serve(dataDir);
    const horns = [];
    for (const azimuthDeg of [22.5, 29, 180]) horns.push(await horn({ azimuthDeg }));
    expect(horns).toEqual(['H6', 'H6', null]);
  });

  it.each<[string, Parameters<typeof serve>[1]?, object[]?, object?]>([
    ['a re-aim of half a degree', { bearingDeg: 0.5 }],
    ['a new panel', {}, [SOUTH]],
    ['the first coordinates of the mast', {}, [], { latitude: 45, longitude: 13 }],
  ])('is kept after %s', async (_, panel = {}, otherPanels = [], mast = {}) => {
    const dataDir = await folderWithMap();
    expect(await (await serve(dataDir, panel, otherPanels, mast)).horn()).toBe('H6');
    expect(mapFilesIn(dataDir)).toEqual(['map.bin']);
  });

  it('is set aside once small re-aims add up', async () => {
    const dataDir = await folderWithMap();
    await (await serve(dataDir, { bearingDeg: 1 })).stop();
    expect(await (await serve(dataDir, { bearingDeg: 2 })).horn()).toBe('H4');
  });

  it('comes back, with its own weight, whichever of several edits is undone', async () => {
    const dataDir = await folderWithMap();
    const edits: [object, object][] = [
      [{ bearingDeg: 3 }, {}],
      [{}, { heightM: 8 }],
    ];
    for (const [index, [panel, mast]] of edits.entries()) {
      const { spots, client, stop } = await serve(dataDir, panel, [], mast);
      expect(await spots()).toEqual([]);
      await client.report({ user: 'walker', ...POSITION, rsrpDbm: { H4: -90, [`H${index + 1}`]: -60 } });
      await stop();
    }
    const found = [];
    for (const [panel, mast] of [[{}, {}], ...edits, [{}, {}]]) {
      const { spots, stop } = await serve(dataDir, panel, [], mast);
      found.push(...(await spots()));
      await stop();
    }
    expect(found).toEqual(['H6 1', 'H1 1', 'H2 1', 'H6 1']);
    expect(mapFilesIn(dataDir)).toHaveLength(3);
  });

  it('comes back after an edit that lay between two others', async () => {
    const dataDir = await folderWithMap();
    const turned = await serve(dataDir, { bearingDeg: 2 });
    await turned.client.report({ user: 'walker', eastM: 0, northM: 100, rsrpDbm: { H4: -90, H2: -60 } });
    await turned.stop();
    await (await serve(dataDir, { bearingDeg: 1 })).stop();
    expect(await (await serve(dataDir)).spots()).toEqual(['H6 1']);
  });

  it('keeps one panel while the other is turned, and has both when it is turned back', async () => {
    const dataDir = scratchFolder();
    const first = await serve(dataDir, {}, [SOUTH]);
    await first.teach();
    await first.client.report({ user: 'b', azimuthDeg: 180, rsrpDbm: { H4: -90, H11: -90, H13: -60 } });
    await first.stop();
    const turned = await serve(dataDir, {}, [{ ...SOUTH, bearingDeg: 183 }]);
    expect([await turned.horn(), await turned.horn({ azimuthDeg: 180 })]).toEqual(['H6', 'H11']);
    await turned.teach();
    await turned.stop();
    expect(await (await serve(dataDir, {}, [SOUTH])).spots()).toEqual(['H13 1', 'H6 2']);
    expect(mapFilesIn(dataDir)).toEqual(['map.bin']);
  });

  it('does not come back after it is cleared', async () => {
    const dataDir = await folderWithMap();
    const turned = await serve(dataDir, { bearingDeg: 3 });
    await turned.client.clearMap();
    await turned.stop();
    expect(await (await serve(dataDir)).spots()).toEqual([]);
  });

  it.each<[string, (bytes: Buffer) => Buffer]>([
    ['truncated', (bytes) => bytes.subarray(0, -3)],
    ['empty', () => Buffer.alloc(0)],
    [
      'newer',
      (bytes) => Buffer.from(bytes.toString('latin1').replace('"version":2', '"version":99'), 'latin1'),
    ],
  ])('is renamed, without overwriting an old file, when it is %s', async (_, damage) => {
    const dataDir = await folderWithMap();
    const path = join(dataDir, 'map.bin');
    const damaged = damage(readFileSync(path));
    writeFileSync(path, damaged);
    writeFileSync(`${path}.old`, 'earlier');
    expect(await (await serve(dataDir)).horn()).toBe('H4');
    expect([readFileSync(`${path}.old`, 'utf8'), readFileSync(`${path}.old.2`)]).toEqual([
      'earlier',
      damaged,
    ]);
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
