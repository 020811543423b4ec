import { copyFileSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { describe, expect, it, onTestFinished } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { VirtualClock } from '../../src/common/virtual-clock.js';
import { assembleRig } from '../../src/composition-root/rig.js';
import { loadSite } from '../../src/formats/site/site-file.js';
import { claimSwitches } from '../../src/storage/claim/claim-switches.js';
import { OrderKeeper } from '../../src/storage/orders/order-keeper.js';
import { until } from '../support/processes.js';
import { scratchFile, scratchFolder } from '../support/scratch.js';
import { startService } from '../support/service.js';
import { DAY_MS, NEW_YEAR_MS, startRun } from './history/recording.js';

type Run = Awaited<ReturnType<typeof startRun>>;

const HOUR_MS = 3_600_000;

const alarmsOf = ({ station }: Run) => station.alarms.list().map(({ code }) => code);
const hornsOut = ({ station }: Run) => station.operator.controls().outOfService.map(({ horn }) => horn);
const isAllOff = ({ station }: Run) => station.operator.controls().allOff !== null;
const storedIn = (folder: string) => JSON.parse(readFileSync(join(folder, 'orders.json'), 'utf8'));

/** The disk works in real time, and the retries in virtual time. */
const advanceUntil = <T>(run: Run, look: () => T) =>
  until(async () => (await run.clock.advance(500), look()));

async function restart(run: Run, options: Parameters<typeof startRun>[0] = {}) {
  await run.stop();
  return startRun({ folder: run.folder, timeMs: NEW_YEAR_MS + HOUR_MS, ...options });
}

const folderWith = (orders: object) =>
  join(scratchFile('orders.json', { version: 1, allOff: null, outOfService: [], ...orders }), '..');

/** Adds a database in which 0.1.0 has H7 out of service. */
function withReleasedHistory(folder = scratchFolder()) {
  copyFileSync(packageFile('test/server/fixtures/history-1.sqlite'), join(folder, 'history.sqlite'));
  return folder;
}

describe('after a restart', () => {
  it.each([
    ['a long stop', 365 * DAY_MS],
    ['a clock that went back', -365 * DAY_MS],
  ])('orders have the time that was left, and holds are gone, even after %s', async (_, laterMs) => {
    const first = await startRun();
    const { operator, safetyOrders } = first.station;
    safetyOrders.takeOutOfService('H1');
    safetyOrders.takeOutOfService('H2', 60_000);
    safetyOrders.takeOutOfService('H3', 5000);
    safetyOrders.takeOutOfService('H4');
    safetyOrders.returnToService('H4');
    operator.hold('main', 1, 'H6');
    safetyOrders.turnAllOff(30_000);
    await first.clock.advance(8000);
    const timeMs = NEW_YEAR_MS + laterMs;
    const second = await restart(first, { timeMs });
    expect(second.station.operator.controls()).toMatchObject({
      outOfService: [
        { horn: 'H1', untilTimeMs: null },
        { horn: 'H2', untilTimeMs: expect.closeTo(timeMs + 52_000, -2) },
      ],
      allOff: { untilTimeMs: expect.closeTo(timeMs + 22_000, -2) },
      holds: [],
      sweep: null,
    });
    expect((await second.point('H5')).state).not.toBe('served');
    await second.clock.advance(23_000);
    expect([(await second.point('H5')).state, (await second.point('H1')).horn]).toEqual(['served', null]);
  });

  it('a crash loses little of a time limit that had run down, and none of its end', async () => {
    const run = await startRun();
    await run.station.safetyOrders.turnAllOff(60_000);
    await run.clock.advance(10_000);
    await until(() => storedIn(run.folder).allOff.leftMs <= 50_000);
    await run.clock.advance(50_000);
    await until(() => storedIn(run.folder).allOff === null);
  });
});

describe('when the site file has changed', () => {
  const order = (horn: string, port: number, leftMs: number | null = null) => ({
    horn,
    switch: 'main',
    port,
    leftMs,
  });

  it('both the horn of that id and the horn on that port stay out', async () => {
    expect(hornsOut(await startRun({ folder: folderWith({ outOfService: [order('H2', 5)] }) }))).toEqual([
      'H2',
      'H5',
    ]);
  });

  it('an id or a port that is gone is remembered until its horn is returned', async () => {
    const run = await startRun({ folder: folderWith({ outOfService: [order('old', 3), order('H4', 40)] }) });
    expect(storedIn(run.folder).outOfService).toEqual([
      order('H3', 3),
      order('H4', 4),
      order('old', 3),
      order('H4', 40),
    ]);
    run.station.safetyOrders.returnToService('H3');
    expect(hornsOut(await restart(run))).toEqual(['H4']);
  });

  it('an order that matches no horn is kept, with its time, until it is released by name', async () => {
    const dataDir = folderWith({ outOfService: [order('gone', 40, 1)] });
    await (await startService(undefined, { dataDir })).stop();
    expect(storedIn(dataDir).outOfService).toEqual([order('gone', 40, 1)]);
    const { client } = await startService(undefined, { dataDir });
    await client.returnToService('gone');
    expect(storedIn(dataDir).outOfService).toEqual([]);
    await expect(client.returnToService('gone')).rejects.toMatchObject({ code: 'unknown_horn' });
  });
});

describe('orders that cannot be read', () => {
  it.each([
    ['empty', ''],
    ['cut short', '{"version": 1, "allOff": nu'],
    ['of another form', '{}'],
    ['from a later version', '{"version": 2, "allOff": null, "outOfService": []}'],
  ])('keep every chain off, through restarts, until it is released: %s', async (_, text) => {
    const first = await startRun({ folder: join(scratchFile('orders.json', text), '..') });
    first.station.safetyOrders.takeOutOfService('H2');
    const second = await restart(first);
    expect((await second.point('H5')).state).not.toBe('served');
    expect(second.station.alarms.list()).toMatchObject([
      { code: 'orders_unreadable', detail: expect.stringContaining('may have been forgotten') },
    ]);
    expect(readFileSync(join(first.folder, 'orders.json.unreadable'), 'utf8')).toBe(text);
    second.station.safetyOrders.releaseAllOff();
    await advanceUntil(second, () => alarmsOf(second).length === 0);
    const third = await restart(second);
    expect([isAllOff(third), hornsOut(third), alarmsOf(third)]).toEqual([false, ['H2'], []]);
  });

  it('include a damaged history, but only while they have no file of their own', async () => {
    const first = await startRun({ folder: join(scratchFile('history.sqlite', 'not a database'), '..') });
    expect([isAllOff(first), alarmsOf(first)]).toEqual([true, ['orders_unreadable', 'history_failed']]);
    first.station.safetyOrders.releaseAllOff();
    const second = await restart(first);
    expect([isAllOff(second), alarmsOf(second)]).toEqual([false, ['history_failed']]);
  });
});

it('a release that cannot be written holds, raises an alarm, and is written once it can be', async () => {
  const run = await startRun({ folder: folderWith({ allOff: { leftMs: null } }) });
  const obstacle = join(run.folder, 'orders.json.new');
  mkdirSync(obstacle);
  await run.station.safetyOrders.releaseAllOff();
  expect((await run.point('H2')).state).toBe('served');
  expect([alarmsOf(run), storedIn(run.folder).allOff]).toEqual([['orders_not_stored'], { leftMs: null }]);
  rmSync(obstacle, { recursive: true });
  await advanceUntil(run, () => alarmsOf(run).length === 0);
  expect(storedIn(run.folder).allOff).toBeNull();
});

it.each(['reread', 'stop'] as const)(
  'a `%s` before the controller has started erases no order',
  async (call) => {
    const orders = {
      allOff: { leftMs: null },
      outOfService: [{ horn: 'H3', switch: 'main', port: 3, leftMs: null }],
    };
    const dataDir = folderWith(orders);
    const { station } = assembleRig(loadSite(), new VirtualClock());
    const claim = await claimSwitches(station.site, { command: 'a test' }, { dataDir });
    onTestFinished(claim.release);
    const keeper = new OrderKeeper(station, claim.storage, claim.found);
    await keeper[call]();
    // This waits for any write that the call has queued.
    await keeper.stop();
    expect(storedIn(dataDir)).toMatchObject(orders);
  },
);

it('a site with no history stores its first order', async () => {
  const first = await startRun({ settings: { enabled: false } });
  await first.station.safetyOrders.turnAllOff();
  expect(storedIn(first.folder).allOff).toEqual({ leftMs: null });
});

it('orders are stored again after their folder was deleted', async () => {
  const run = await startRun();
  await run.events();
  rmSync(run.folder, { recursive: true });
  await run.station.safetyOrders.turnAllOff();
  expect(storedIn(run.folder).allOff).toEqual({ leftMs: null });
});

it('a controller without the lock obeys new orders in the folder, and stores its own once it has the lock', async () => {
  const owner = await startRun();
  const other = await startRun({ folder: owner.folder });
  other.station.safetyOrders.takeOutOfService('H1');
  owner.station.safetyOrders.turnAllOff();
  await advanceUntil(other, () => isAllOff(other));
  expect(storedIn(owner.folder).outOfService).toEqual([]);
  owner.station.safetyOrders.takeOutOfService('H2');
  await owner.stop();
  await advanceUntil(other, () => alarmsOf(other).length === 0);
  expect(storedIn(owner.folder)).toMatchObject({
    allOff: {},
    outOfService: [{ horn: 'H1' }, { horn: 'H2' }],
  });
});

describe("the older release's table of horns out of service", () => {
  it('is carried over once', async () => {
    const first = await startRun({ folder: withReleasedHistory() });
    expect(storedIn(first.folder).outOfService).toEqual([
      { horn: 'H7', switch: 'main', port: 7, leftMs: null },
    ]);
    first.station.safetyOrders.returnToService('H7');
    await first.station.safetyOrders.takeOutOfService('H3');
    const second = await restart(first);
    expect(hornsOut(second)).toEqual(['H3']);
  });

  it('is obeyed while that release holds the folder', async () => {
    const folder = withReleasedHistory();
    const lock = new Database(join(folder, 'lock'));
    lock.exec('BEGIN EXCLUSIVE');
    const run = await startRun({ folder });
    expect([hornsOut(run), alarmsOf(run).sort()]).toEqual([['H7'], ['history_failed', 'orders_not_stored']]);
    expect(() => storedIn(folder)).toThrow('ENOENT');
    lock.close();
  });
});
