import { mkdirSync, readdirSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { expect, it, onTestFinished, vi } from 'vitest';
import { defineSite, loadSite } from '../../src/formats/site/site-file.js';
import type { Site } from '../../src/site/site.js';
import { OrderStorage } from '../../src/storage/orders/order-storage.js';
import { NO_ORDERS, type StoredOrders } from '../../src/controller/orders/stored-orders.js';
import { releaseStoredAllOff } from '../../src/storage/orders/stored-all-off.js';
import { scratchFile, scratchFolder } from '../support/scratch.js';

const ALL_OFF: StoredOrders = { allOff: { leftMs: null }, outOfService: [] };

/** Switches by id, each on a serial device that is never opened. */
const describeSite = (paths: Record<string, string>): any => ({
  switches: Object.entries(paths).map(([id, name]) => ({
    id,
    link: { type: 'serial', path: `/dev/none/${name}` },
  })),
  panels: Object.keys(paths).map((id) => ({ id, switch: id })),
});
const siteOn = (paths: Record<string, string>) => defineSite(describeSite(paths));
const newFolder = () => realpathSync(scratchFolder());
const ordersFor = async (site: Site, folder = newFolder()) =>
  (await new OrderStorage(site, folder).read()).orders;
const isDark = async (site: Site, folder?: string) => (await ordersFor(site, folder)).allOff !== null;
const out = (horn: string, id: string, port: number) => ({ horn, switch: id, port, leftMs: null });

/** As a controller does: reads, and stores what it found or else `orders`. */
async function store(site: Site, folder: string, orders?: StoredOrders) {
  const storage = new OrderStorage(site, folder);
  const found = await storage.read();
  await storage.write(orders ?? found.orders);
  return folder;
}

it('the last order or release for a switch counts, whichever folders and names are used in turn', async () => {
  const step = fc.record({
    folder: fc.nat(2),
    host: fc.constantFrom('localhost', '127.0.0.1', 'LOCALHOST', '::1'),
    change: fc.constantFrom('off', 'on', 'none'),
  });
  let port = 0;
  const property = fc.asyncProperty(fc.array(step, { minLength: 6, maxLength: 10 }), async (steps) => {
    const folders = [0, 1, 2].map(newFolder);
    process.env.XDG_STATE_HOME = newFolder();
    let isOff = false;
    port++;
    for (const { folder, host, change } of steps) {
      const site = defineSite({
        switches: [{ id: 'main', link: { type: 'tcp', host, port } }],
        panels: [{ id: 'north' }],
      });
      expect(await isDark(site, folders[folder])).toBe(isOff);
      await store(site, folders[folder]!, { off: ALL_OFF, on: NO_ORDERS, none: undefined }[change]);
      if (change !== 'none') isOff = change === 'off';
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 30 });
});

it('orders stay with their folder when the device comes back under another name', async () => {
  const folder = await store(siteOn({ main: 'ttyUSB0' }), newFolder(), ALL_OFF);
  expect([
    await isDark(siteOn({ main: 'ttyUSB1' }), folder),
    await isDark(siteOn({ main: 'ttyUSB1' })),
  ]).toEqual([true, false]);
});

it("a release for one mast leaves another's order alone when their devices swap names", async () => {
  const [a, b] = ['ttyUSB0', 'ttyUSB1'].map((name) => scratchFile('site.yaml', describeSite({ main: name })));
  const folderOf = (config: string) => join(dirname(config), 'lensbeam-data');
  mkdirSync(folderOf(a!));
  await store(loadSite(a), folderOf(a!), ALL_OFF);
  writeFileSync(a!, JSON.stringify(describeSite({ main: 'ttyUSB1' })));
  writeFileSync(b!, JSON.stringify(describeSite({ main: 'ttyUSB0' })));
  await releaseStoredAllOff(loadSite(b), undefined);
  expect([await isDark(loadSite(a), folderOf(a!)), await isDark(loadSite(b), folderOf(b!))]).toEqual([
    true,
    false,
  ]);
});

it('a release for one switch leaves the order for the other switch of its folder', async () => {
  const [both, first, second] = [siteOn({ a: 'A', b: 'B' }), siteOn({ a: 'A' }), siteOn({ b: 'B' })];
  const folder = await store(both, newFolder(), ALL_OFF);
  await store(first, newFolder(), NO_ORDERS);
  expect([await isDark(first), await isDark(second), await isDark(both)]).toEqual([false, true, true]);
  await store(first, folder);
  expect(await isDark(second)).toBe(true);
});

it('a horn stays out when another site file gives its switch another id, and other switches keep theirs', async () => {
  const outOfService = [out('a/H3', 'a', 3), out('b/H5', 'b', 5)];
  await store(siteOn({ a: 'A', b: 'B' }), newFolder(), { allOff: null, outOfService });
  expect((await ordersFor(siteOn({ b: 'A' }))).outOfService).toEqual([out('a/H3', 'b', 3)]);
});

it('a note whose folder was deleted is ignored, and the orders that it took over count again', async () => {
  const site = siteOn({ main: 'A' });
  const first = await store(site, newFolder(), ALL_OFF);
  rmSync(await store(site, newFolder()), { recursive: true });
  expect(await isDark(site)).toBe(true);
  rmSync(first, { recursive: true });
  expect(await new OrderStorage(site, first).read()).toMatchObject({
    orders: NO_ORDERS,
    lostFolders: { length: 1 },
  });
});

it('a damaged file in a noted folder, or a damaged note, refuses that switch alone, and is never passed over', async () => {
  const site = siteOn({ main: 'A' });
  const folder = await store(site, newFolder(), NO_ORDERS);
  const notes = join(process.env.XDG_STATE_HOME!, 'lensbeam/switches');
  for (const path of [join(folder, 'orders.json'), join(notes, readdirSync(notes)[0]!)]) {
    const sound = readFileSync(path);
    writeFileSync(path, '{');
    await expect(store(site, newFolder(), NO_ORDERS)).rejects.toThrow('cannot be read');
    expect(await new OrderStorage(site, newFolder()).read()).toMatchObject({
      orders: ALL_OFF,
      refusal: expect.stringContaining(path.startsWith(folder) ? folder : path),
    });
    expect(await isDark(siteOn({ main: 'B' }))).toBe(false);
    writeFileSync(path, sound);
  }
});

it('an order whose note cannot be written does not count as stored', async () => {
  process.env.XDG_STATE_HOME = scratchFile('not a folder', '');
  await expect(store(siteOn({ main: 'A' }), newFolder(), ALL_OFF)).rejects.toThrow(
    'other commands would not find them',
  );
});

it("a release for one site leaves another's order alone, though they share a folder", async () => {
  const [north, south, folder] = [siteOn({ main: 'A' }), siteOn({ main: 'B' }), newFolder()];
  await store(north, folder, { ...ALL_OFF, outOfService: [out('H3', 'main', 3)] });
  for (const other of [south, loadSite()]) {
    await store(other, folder, NO_ORDERS);
    expect(await ordersFor(north, folder)).toMatchObject({ ...ALL_OFF, outOfService: [{ port: 3 }] });
    expect([await isDark(north), await isDark(south, folder)]).toEqual([true, false]);
  }
  await store(north, folder, NO_ORDERS);
  expect(await isDark(north)).toBe(false);
});

it("a copy of a site file in another folder has the same driver's orders, and another script has none", async () => {
  const folder = dirname(scratchFile('driver.py', ''));
  mkdirSync(join(folder, 'scanned'));
  const driving = (where: string, ...command: string[]) =>
    defineSite(
      {
        switches: [{ id: 'main', driver: 'program', program: { command, ports: 8 } }],
        panels: [{ id: 'north' }],
      },
      where,
    );
  const pins = (list: string) =>
    driving(newFolder(), 'python3', '-m', 'lensbeam.raspberry_pi', '--pins', list);
  for (const site of [driving(folder, 'python3', 'driver.py'), pins('17,27')])
    await store(site, newFolder(), ALL_OFF);
  expect([
    await isDark(driving(join(folder, 'scanned'), 'python3', '../driver.py')),
    await isDark(pins('17,27')),
    await isDark(driving(dirname(scratchFile('driver.py', '')), 'python3', 'driver.py')),
    await isDark(pins('22,23')),
  ]).toEqual([true, true, false, false]);
});

it("a command under sudo obeys its caller's orders, and can release them", async () => {
  const [site, home] = [siteOn({ main: 'A' }), newFolder()];
  process.env.XDG_STATE_HOME = join(home, '.local/state');
  const folder = await store(site, newFolder(), ALL_OFF);
  process.env.XDG_STATE_HOME = newFolder();
  expect(await isDark(site)).toBe(false);
  onTestFinished(() => void vi.unstubAllEnvs());
  vi.stubEnv('SUDO_USER', 'operator').stubEnv('SUDO_HOME', home);
  expect(await isDark(site)).toBe(true);
  await store(site, folder, NO_ORDERS);
  expect(await isDark(site)).toBe(false);
});
