import { readdirSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { packageFile } from '../../../src/common/package-files.js';
import { VirtualClock } from '../../../src/common/virtual-clock.js';
import { STEADY_FOR_MS, SteadyClock } from '../../../src/storage/history/steady-clock.js';
import { MIGRATIONS } from '../../../src/storage/history/migrations.js';
import { DAY_MS, NEW_YEAR_MS, startRun } from './recording.js';

const HOUR_MS = 3_600_000;

describe('the history', () => {
  it('records routes with their causes, operator actions, link events and alarms, and no report', async () => {
    const { point, station, emulator, clock, events } = await startRun();
    await point('H2');
    station.operator.hold('main', 1, 'H6');
    await clock.advance(300);
    emulator.stage({ kind: 'unplugged', forMs: 500 });
    await clock.advance(4000);
    const ofChain1 = async (kind: string) => (await events({ kind })).filter(({ chain }) => chain === 1);
    expect((await ofChain1('route')).map(({ horn, cause }) => [horn, cause])).toEqual([
      [null, 'start'],
      ['H2', 'report'],
      ['H6', 'operator'],
      ['H6', 'recovery'],
    ]);
    expect(await ofChain1('unknown')).toMatchObject([{ cause: 'link_down' }]);
    expect(await ofChain1('operator')).toMatchObject([{ control: 'hold', change: 'set', horn: 'H6' }]);
    expect((await events({ kind: 'link' })).map(({ isUp }) => isUp)).toEqual([true, false, true]);
    expect((await events({ kind: 'alarm' })).at(-1)).toMatchObject({ code: 'link_down', isActive: false });
    expect(await events({ kind: 'report' })).toEqual([]);
  });

  it('gives the alarms that were active at a moment, with the text that they had then', async () => {
    const { station, clock, history } = await startRun();
    const alarm = { code: 'wrong_port', switch: 'main', advice: 'Look.' };
    const startTimeMs = clock.timeMs();
    for (const detail of ['First.', 'Second.']) {
      station.alarms.raise({ ...alarm, detail });
      await clock.advance(1000);
    }
    station.alarms.end(alarm.code, 'main');
    await clock.advance(3000);
    const detailsAt = async (afterMs: number) =>
      (await history.query('moment', startTimeMs + afterMs)).alarms.map(({ detail }) => detail).join();
    const seen = await Promise.all([-1, 0, 999, 1000, 3499, 3501].map(detailsAt));
    expect(seen).toEqual(['', 'First.', 'First.', 'Second.', 'Second.', '']);
  });

  it('records every report and answer if the site asks, but not the body of a refused one', async () => {
    const { station, clock, events } = await startRun({ settings: { reports: true } });
    const report = { user: 'ue1', azimuthDeg: 29 };
    const [answer, refusal] = await clock.run(station.reportAll([report, { user: 'x'.repeat(5000) }]));
    expect(await events({ kind: 'report' })).toMatchObject([
      { report, answer },
      { report: null, answer: refusal },
    ]);
  });
});

describe('a step of the clock', () => {
  it('forward is recorded, and no interval or alarm covers the time that was skipped', async () => {
    const { point, station, clock, events, intervals, history } = await startRun();
    await point('H2');
    station.alarms.raise({ code: 'broker_down', switch: null, detail: 'Away.', advice: 'Look.' });
    await clock.advance(1000);
    const stepTimeMs = clock.timeMs();
    clock.setTime(stepTimeMs + HOUR_MS);
    await clock.advance(1000);
    expect(await events({ kind: 'clock' })).toMatchObject([{ stepMs: HOUR_MS }]);
    expect((await intervals()).map(({ horn }) => horn)).toEqual([null, 'H2', 'H2']);
    expect(await history.query('moment', stepTimeMs + 1)).toMatchObject({ intervals: [], alarms: [] });
    expect(await history.query('moment', stepTimeMs + HOUR_MS + 600)).toMatchObject({
      intervals: [{ horn: 'H2' }, { horn: null }],
      alarms: [{ code: 'broker_down' }],
    });
  });

  it('backward keeps both intervals at a repeated time, and reports that moment as unknown', async () => {
    const { point, clock, events, intervals, history } = await startRun();
    await point('H2');
    await clock.advance(10_000);
    clock.setTime(NEW_YEAR_MS + 2000);
    await point('H5');
    await clock.advance(3000);
    const hornAt = async (afterMs: number) =>
      (await history.query('moment', NEW_YEAR_MS + afterMs)).intervals.find(({ chain }) => chain === 1)?.horn;
    expect(await events({ kind: 'clock' })).toMatchObject([{ stepMs: expect.closeTo(-8100, -1) }]);
    const range = { fromTimeMs: NEW_YEAR_MS + 3000, toTimeMs: NEW_YEAR_MS + 3000 };
    expect((await intervals(range)).map(({ horn }) => horn)).toEqual(['H2', 'H5']);
    expect([await hornAt(1000), await hornAt(3000), await hornAt(8000)]).toEqual(['H2', undefined, 'H2']);
  });

  it("is not recorded for NTP's small corrections", async () => {
    const { point, clock, events, intervals } = await startRun();
    await point('H2');
    for (let count = 0; count < 20; count++) {
      clock.setTime(clock.timeMs() + 5);
      await clock.advance(300);
    }
    expect(await events({ kind: 'clock' })).toEqual([]);
    expect(await intervals()).toHaveLength(2);
  });
});

describe('after a restart', () => {
  it('cycle counts continue, and the time between the runs is a gap', async () => {
    const first = await startRun();
    for (const horn of ['H2', 'H3', 'H2']) await first.point(horn);
    await first.stop();
    const second = await startRun({ folder: first.folder, timeMs: NEW_YEAR_MS + HOUR_MS });
    await second.point('H2');
    expect((await second.history.query('summary')).portCycles).toEqual([
      { switch: 'main', port: 2, count: 3 },
      { switch: 'main', port: 3, count: 1 },
    ]);
    expect((await second.events({ kind: 'start,stop' })).map(({ kind }) => kind)).toEqual([
      'start',
      'stop',
      'start',
    ]);
    expect((await second.history.query('moment', NEW_YEAR_MS + HOUR_MS / 2)).intervals).toEqual([]);
  });

  it('rows older than history.keepDays are deleted, once the clock has been steady for hours', async () => {
    const first = await startRun();
    await first.point('H2');
    await first.stop();
    const timeMs = NEW_YEAR_MS + 8 * DAY_MS;
    const second = await startRun({ folder: first.folder, timeMs, settings: { keepDays: 7 } });
    expect((await second.history.query('summary')).fromTimeMs).toBe(NEW_YEAR_MS);
    // Simulating hours of heartbeats would take seconds, so both clocks jump instead.
    const { clock } = second;
    for (const name of ['monotonicMs', 'timeMs'] as const) {
      const read = clock[name].bind(clock);
      clock[name] = () => read() + STEADY_FOR_MS;
    }
    await clock.advance(1000);
    await second.point('H3');
    expect((await second.history.query('summary')).fromTimeMs).toBe(timeMs);
    expect(await second.intervals({ toTimeMs: timeMs - 1 })).toEqual([]);
  });
});

it('trusts the clock again only hours after a large step', async () => {
  const clock = new VirtualClock(NEW_YEAR_MS);
  const steady = new SteadyClock(clock);
  const isTrustedAfter = async (delayMs: number) => (
    await clock.advance(delayMs),
    steady.timeMs() !== undefined
  );
  expect([await isTrustedAfter(0), await isTrustedAfter(STEADY_FOR_MS)]).toEqual([false, true]);
  clock.setTime(clock.timeMs() + 1000);
  expect(await isTrustedAfter(0)).toBe(true);
  clock.setTime(clock.timeMs() + 365 * DAY_MS);
  for (const delayMs of [0, STEADY_FOR_MS - 1]) expect(await isTrustedAfter(delayMs)).toBe(false);
  expect(await isTrustedAfter(1)).toBe(true);
});

it('has a fixture of every database version, for test/released to open', () => {
  const files = MIGRATIONS.map((_, index) => `history-${index + 1}.sqlite`);
  expect(readdirSync(packageFile('test/server/fixtures'))).toEqual(expect.arrayContaining(files));
});
