import { statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Random } from '../../../src/common/random.js';
import { eventsQuerySchema, intervalsQuerySchema } from '../../../src/contract/history.js';
import { Store } from '../../../src/storage/history/store.js';
import { WriteQueue } from '../../../src/storage/history/write-queue.js';
import { scratchFolder } from '../../support/scratch.js';
import { DAY_MS } from './recording.js';

const NOTHING = { events: [], intervals: [], alarmSpans: [], portCycles: [] };
const ALARM = { code: 'lapse', switch: 'main', detail: 'Lapsed.', advice: 'Look.', sinceTimeMs: 0 };

const interval = (fromTimeMs: number, toTimeMs: number, more = {}): any => ({
  ...{ switch: 'main', chain: 1, horn: 'H1', port: 1, confirmedBy: 'sensor', eraTimeMs: 0 },
  ...{ fromTimeMs, toTimeMs, ...more },
});

function openStore(settings = {}) {
  const folder = scratchFolder();
  const store = new Store({ folder, keepDays: 90, maxSizeMb: 1000, ...settings });
  onTestFinished(() => store.close());
  const pages = (name: 'events' | 'intervals', query: object) => {
    const schema = name === 'events' ? eventsQuerySchema : intervalsQuerySchema;
    const all: any[][] = [];
    for (let cursor: string | null | undefined; cursor !== null;) {
      const page: any = store[name](schema.parse({ ...query, cursor }));
      all.push(page[name]);
      cursor = page.nextCursor;
    }
    return all;
  };
  return {
    store,
    pages,
    path: join(folder, 'history.sqlite'),
    write: (rows: object, timeMs = 0) => store.write({ ...NOTHING, ...rows }, timeMs),
  };
}

describe('pages and ranges', () => {
  it('give each event once and in order, whatever the range, kinds and page size', () => {
    const random = new Random(1);
    const { write, pages } = openStore();
    const events = Array.from({ length: 120 }, (_, number) => ({
      kind: random.pick(['route', 'alarm', 'link']),
      timeMs: random.integer(0, 40) / 2,
      number,
    }));
    write({ events });
    for (let round = 0; round < 200; round++) {
      const fromTimeMs = random.integer(-1, 41) / 2;
      const toTimeMs = fromTimeMs + random.integer(0, 20) / 2;
      const kind = random.pick(['', 'route', 'link,alarm', 'route,route', 'clock']) || undefined;
      const limit = random.integer(1, 12);
      const wanted = events
        .filter(
          (one) => one.timeMs >= fromTimeMs && one.timeMs <= toTimeMs && (kind?.includes(one.kind) ?? true),
        )
        .sort((a, b) => a.timeMs - b.timeMs);
      const found = pages('events', { fromTimeMs, toTimeMs, kind, limit });
      expect(found.flat()).toEqual(wanted);
      expect(found).toHaveLength(Math.max(1, Math.ceil(wanted.length / limit)));
    }
  });

  it('give each interval that touches the range, whole and once, even where two eras overlap', () => {
    const random = new Random(2);
    const { write, pages } = openStore();
    const intervals: any[] = [];
    for (const [id, chain, eraTimeMs] of [
      ['a', 1, 0],
      ['a', 2, 0],
      ['b', 1, 0],
      ['a', 1, 0.5],
    ] as const) {
      for (let timeMs: number = eraTimeMs; timeMs < 60; timeMs += random.integer(1, 3)) {
        intervals.push(
          interval(timeMs, (timeMs += random.pick([0, 1, 4, 25])), { switch: id, chain, eraTimeMs }),
        );
      }
    }
    write({ intervals });
    for (let round = 0; round < 200; round++) {
      const fromTimeMs = random.integer(-2, 90);
      const toTimeMs = fromTimeMs + random.pick([0, 1, 10, 100]);
      const wanted = intervals
        .filter((one) => one.toTimeMs >= fromTimeMs && one.fromTimeMs <= toTimeMs)
        .sort((a, b) => a.fromTimeMs - b.fromTimeMs || a.switch.localeCompare(b.switch) || a.chain - b.chain)
        .map((one) => ({ ...one, eraTimeMs: undefined }));
      expect(pages('intervals', { fromTimeMs, toTimeMs, limit: random.integer(1, 5) }).flat()).toEqual(
        wanted,
      );
    }
  });

  it('put a moment in an interval at both its ends, and in none in a gap', () => {
    const { write, store } = openStore();
    write({ intervals: [interval(10, 20), interval(25, 30, { horn: 'H2' })] });
    const hornAt = (timeMs: number) => store.moment(timeMs).intervals[0]?.horn;
    expect([9.9, 10, 20, 20.1, 25, 30.1].map(hornAt)).toEqual([
      undefined,
      'H1',
      'H1',
      undefined,
      'H2',
      undefined,
    ]);
  });
});

describe('retention', () => {
  it('drops what is older than keepDays, but keeps an interval that ends later, and the cycle counts', () => {
    const { write, pages, store } = openStore({ keepDays: 2 });
    write({
      events: [...Array(3000).keys(), 3 * DAY_MS].map((timeMs) => ({ kind: 'link', timeMs })),
      intervals: [interval(0, DAY_MS), interval(0, 3 * DAY_MS, { chain: 2 })],
      alarmSpans: [{ alarm: ALARM, fromTimeMs: 0, toTimeMs: DAY_MS }],
      portCycles: [{ switch: 'main', port: 1, count: 4 }],
    });
    expect(store.moment(5)).toMatchObject({ intervals: [{ chain: 1 }, { chain: 2 }], alarms: [ALARM] });
    write({}, 4 * DAY_MS);
    expect(pages('events', {}).flat()).toEqual([{ kind: 'link', timeMs: 3 * DAY_MS }]);
    expect(store.moment(5)).toMatchObject({ intervals: [{ chain: 2 }], alarms: [] });
    expect(store.portCycles()).toEqual([{ switch: 'main', port: 1, count: 4 }]);
  });

  it('keeps the file near maxSizeMb, with the newest rows in it and no gap among them', () => {
    const { write, pages, store, path } = openStore({ maxSizeMb: 1 });
    for (let startMs = 0; startMs < 20_000; startMs += 500) {
      const timesMs = Array.from({ length: 500 }, (_, index) => startMs + index);
      write({
        events: timesMs.map((timeMs) => ({ kind: 'link', timeMs, detail: 'x'.repeat(200) })),
        intervals: timesMs.map((timeMs) => interval(timeMs, timeMs + 0.5)),
      });
      expect(store.summary().sizeBytes).toBeLessThanOrEqual(1.02e6);
    }
    const kept = pages('events', { limit: 10_000 }).flat();
    expect(kept.length).toBeGreaterThan(1500);
    expect(kept.map(({ timeMs }) => timeMs)).toEqual(kept.map((_, index) => 20_000 - kept.length + index));
    expect(pages('intervals', {})[0]![0].fromTimeMs).toBeGreaterThanOrEqual(kept[0].timeMs - 1);
    expect(statSync(path).size).toBeLessThanOrEqual(1.02e6);
  });
});

describe('rows that wait for the disk', () => {
  it('are bounded, and reports are dropped before routes', () => {
    const queue = new WriteQueue();
    const many = (kind: string, length: number): any[] => Array(length).fill({ kind, timeMs: 0 });
    queue.add({ ...NOTHING, events: [...many('report', 60_000), ...many('route', 60_000)] });
    const kinds = Array.from({ length: queue.batchCount }, () => queue.take().events).flat();
    expect(kinds.filter(({ kind }) => kind === 'route')).toHaveLength(50_000);
    expect([kinds.length, queue.droppedRowCount, queue.batchCount]).toEqual([100_000, 20_000, 0]);
  });

  it('do not grow while nothing happens but heartbeats, and lose no cycle', () => {
    const queue = new WriteQueue();
    for (let timeMs = 1; timeMs <= 1000; timeMs++) {
      const portCycles = [{ switch: 'main', port: 1, count: 2 }];
      queue.add({ ...NOTHING, intervals: [interval(0, timeMs)], portCycles });
    }
    expect(queue.take()).toMatchObject({
      intervals: [{ toTimeMs: 1000 }],
      portCycles: [{ count: 2000 }],
    });
  });
});
