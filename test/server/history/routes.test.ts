import { readdirSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { describe, expect, it } from 'vitest';
import { packageVersion } from '../../../src/common/package-files.js';
import { Random } from '../../../src/common/random.js';
import { loadSite } from '../../../src/formats/site/site-file.js';
import { WalkLog } from '../../../src/server/history/walk-log.js';
import { callLensbeam } from '../../support/commands.js';
import { scratchFile, scratchFolder } from '../../support/scratch.js';
import { PATIENT, startService } from '../../support/service.js';
import { walkLog } from '../../support/walks.js';

async function serviceWith(history: object, dataDir = scratchFolder()) {
  const site = { history, switches: [{ id: 'main', ...PATIENT }], panels: [{ id: 'north', downtiltDeg: 3 }] };
  const service = await startService(site, { dataDir });
  const get = (path: string, headers = {}) => fetch(`${service.url}/api/v1/history${path}`, { headers });
  return { ...service, get, json: async (path: string): Promise<any> => (await get(path)).json() };
}

const rowsOf = async (response: Response): Promise<any[]> => parse(await response.text(), { columns: true });

describe("the history's routes", () => {
  it('give the same intervals in pages of JSON and as one CSV, however it is asked for', async () => {
    const { client, get, json, station } = await serviceWith({});
    for (let count = 0; count < 1100; count++)
      await station.report({ user: 'ue', horn: `H${1 + (count % 7)}` });
    const { confirmedTimeMs } = await client.report({ user: 'ue', horn: 'H7' });
    const range = `/intervals?toTimeMs=${confirmedTimeMs}`;
    const first = await json(range);
    const second = await json(`${range}&cursor=${first.nextCursor}`);
    expect([first.intervals.length, second.nextCursor]).toEqual([1000, null]);
    const all = [...first.intervals, ...second.intervals];
    expect(all.filter(({ horn }) => horn)).toHaveLength(1101);
    for (const response of [await get(`${range}&format=csv`), await get(range, { accept: 'text/csv' })]) {
      expect(response.headers.get('content-type')).toBe('text/csv; charset=utf-8');
      expect((await rowsOf(response)).map((row) => [row.horn || null, Number(row.fromTimeMs)])).toEqual(
        all.map(({ horn, fromTimeMs }) => [horn, fromTimeMs]),
      );
    }
  });

  it('name the bad parameter of a query, and keep answering', async () => {
    const { json } = await serviceWith({});
    for (const [path, named] of [
      ['?fromTimeMs=yesterday', 'fromTimeMs'],
      ['?fromTimeMs=', 'fromTimeMs'],
      ['?from=1', 'from'],
      ['?kind=rout', 'kind'],
      ['?limit=0', 'limit'],
      ['?limit=10001', 'limit'],
      ['?cursor=abc', 'cursor'],
      ['/intervals?fromTimeMs=2&toTimeMs=1', 'toTimeMs'],
      ['/moment', 'timeMs'],
    ]) {
      expect(await json(path!), path).toMatchObject({ status: 400, detail: expect.stringContaining(named!) });
    }
    expect(await json('/walk-log')).toMatchObject({
      status: 409,
      detail: expect.stringContaining('reports: true'),
    });
    expect((await json('?kind=start&kind=stop')).events).toMatchObject([{ kind: 'start' }]);
  });

  it('give the version and the beam table with each start', async () => {
    const { client, json } = await serviceWith({});
    expect((await json('?kind=start')).events).toMatchObject([
      { version: packageVersion(), beams: await client.beams() },
    ]);
  });

  it('keep a user named =1+1 as text in every export', async () => {
    const { client, get, json } = await serviceWith({ reports: true });
    await client.report({ user: '=1+1', eastM: -5, northM: 50, timeMs: 1.8e12 });
    await client.report({ user: '=1+1', rsrpDbm: { H4: -70 }, timeMs: 1.8e12 });
    const events = await rowsOf(await get('?kind=report&format=csv'));
    expect(events.map(({ user }) => user)).toEqual(["'=1+1", "'=1+1"]);
    expect(JSON.parse(events[0].json).report.user).toBe('=1+1');
    expect(await rowsOf(await get('/walk-log'))).toMatchObject([
      { user: "'=1+1", eastM: '-5', H4: '-70', H5: '' },
    ]);
    expect((await json('?kind=report')).events[0].answer.user).toBe('=1+1');
  });

  it('export a walk from which `lensbeam calibrate` finds the true bearing and a swapped pair', async () => {
    const { client, get } = await serviceWith({ reports: true });
    const installed = { panels: [{ bearingDeg: 12, downtiltDeg: 3 }], beamOf: { 2: 5, 5: 2 } };
    const points: any[] = parse(walkLog(new Random(1), installed), { columns: true, cast: true });
    await client.reportAll(
      points.flatMap(({ time, eastM, northM, ...rsrpDbm }) => [
        { user: 'walker', timeMs: 1.8e12 + 1000 * time, eastM, northM },
        { user: 'walker', timeMs: 1.8e12 + 1000 * time, rsrpDbm },
        { user: 'other', timeMs: 1.8e12 + 1000 * time, eastM: 0, northM: 10 },
        { user: 'other', timeMs: 1.8e12 + 1000 * time, rsrpDbm },
      ]),
    );
    const log = scratchFile('walk.csv', await (await get('/walk-log?user=walker')).text());
    const { panels, findings } = JSON.parse((await callLensbeam(['calibrate', log, '--json'])).stdout);
    expect(panels[0].bearingDeg).toBeCloseTo(12, 0);
    expect(findings).toMatchObject([{ kind: 'swapped', horns: ['H2', 'H5'] }, { kind: 'turned' }]);
  });

  it('say so when the site keeps no history, and then nothing is written', async () => {
    const dataDir = scratchFolder();
    const { client, json, url } = await serviceWith({ enabled: false }, dataDir);
    expect(await client.report({ user: 'ue', horn: 'H2' })).toMatchObject({ state: 'served' });
    for (const path of ['', '/intervals?format=csv', '/moment?timeMs=1', '/summary', '/walk-log']) {
      expect(await json(path)).toMatchObject({
        status: 409,
        detail: expect.stringContaining('enabled: false'),
      });
    }
    expect((await fetch(`${url}/metrics`)).status).toBe(200);
    expect(readdirSync(dataDir)).toEqual([]);
  });
});

describe('a walk log', () => {
  const fix = (timeMs: number, eastM: number) => ({ timeMs, eastM, northM: 50 });
  const level = (timeMs: number) => ({ timeMs, rsrpDbm: { H1: -80 } });

  it.each<[string, object[], number[]]>([
    ['between two fixes', [fix(0, 0), level(250), fix(1000, 8)], [2]],
    ['between fixes that came late', [fix(0, 0), level(1750), fix(1000, 8), fix(2000, 16)], [14]],
    ['at a fix just before the end', [fix(0, 3), level(400), level(600)], [3]],
    ['nowhere in a long gap between fixes', [fix(0, 0), level(3000), fix(6000, 8)], []],
  ])('positions a measurement %s', (_, reports, eastsM) => {
    const log = new WalkLog(loadSite(), undefined);
    const rows = reports.flatMap((report) =>
      log.take({ kind: 'report', report: { user: 'ue', ...report } } as any),
    );
    expect([...rows, ...log.lastRows()].map((row) => row[2])).toEqual(eastsM);
  });
});
