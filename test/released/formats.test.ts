import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { parse } from 'yaml';
import { CAPABILITY, FLAG, REGISTERS } from '../../firmware-protocol/registers.js';
import { loadScenario } from '../../simulator/radio/scenario.js';
import { packageFile } from '../../src/common/package-files.js';
import { startController } from '../../src/index.js';
import { siteSchema } from '../../src/site/site-schema.js';
import { callLensbeam } from '../support/commands.js';
import { bytesOf, virtualBench } from '../support/modbus-host.js';
import { startLensbeam, until } from '../support/processes.js';
import { scratchFile, scratchFolder } from '../support/scratch.js';
import { startService } from '../support/service.js';

const fixture = (name: string) => packageFile('test/released/fixtures', name);
const textOf = (name: string) => readFileSync(fixture(name), 'utf8');
const jsonFrom = async (...args: string[]) => JSON.parse((await callLensbeam([...args, '--json'])).stdout);
const SMALL_SITE = ['--config', fixture('small-site.yaml')];

/** A new folder that holds a fixture under the name that lensbeam gives such a file. */
const folderWith = (name: string, source: string) =>
  join(scratchFile(name, readFileSync(fixture(source))), '..');
const smallSite = parse(textOf('small-site.yaml'));
const serve = (dataDir: string, edits = {}) => startService({ ...smallSite, ...edits }, { dataDir });

async function spotsIn(dataDir: string, edits = {}) {
  const { client, stop } = await serve(dataDir, edits);
  const { spots } = await client.map();
  await stop();
  return spots;
}

const SPOTS = [
  { azimuthDeg: 0, rangeM: 50, elevationDeg: -5.14, horn: 'H3', weight: 1 },
  { azimuthDeg: 346, rangeM: null, elevationDeg: null, horn: 'H2', weight: 1 },
];
const turnedBy = (bearingDeg: number) => ({ panels: [{ ...smallSite.panels[0], bearingDeg }] });

/** Each beam's horn, switch, port, azimuth, elevation and gain. */
const beamsOf = async (config: string) =>
  (await jsonFrom('beams', '--config', config)).map((beam: any) =>
    ['horn', 'switch', 'port', 'azimuthDeg', 'elevationDeg', 'gainDbi'].map((key) => beam[key]).join(' '),
  );

describe('version 1 still opens', () => {
  it('of a site file', async () => {
    const file = parse(textOf('site-1.yaml'));
    expect(siteSchema.parse(file)).toMatchObject(file);
    expect((await beamsOf(fixture('site-1.yaml'))).join(', ')).toBe(
      'A1 board 1 355.39 -7.75 26.87, A2 board 2 30.03 -2.82 18, A3 board 3 335.96 -2.49 21, ' +
        'B1 uno 1 39.63 -2.61 25.98, C1 relays 1 81.35 0 27.71, D1 preset 1 180 0 26.93, ' +
        'E1 custom 1 270 0 27.48, F1 script 2 226.5 0 23.72',
    );
  });

  it('of a lens table', async () => {
    const site = { panels: [{ id: 'north', lens: fixture('lens-table-1.yaml') }] };
    const beams = await beamsOf(scratchFile('site.yaml', site));
    expect([beams.length, beams[0], beams[8]]).toEqual([
      12,
      'H1 main 1 330.12 5.8 26.21',
      'H9 main 9 353.82 -5.89 27.71',
    ]);
  });

  it('of a scenario', async () => {
    const file = parse(textOf('scenario-1.yaml'));
    expect(loadScenario(fixture('scenario-1.yaml'))).toMatchObject({
      ...file,
      site: { mast: { name: 'small' } },
    });
    const { results } = await jsonFrom('simulate', fixture('scenario-1.yaml'));
    expect(results[0].users.map(({ user }: any) => user)).toEqual(['van', 'walker-1', 'walker-2', 'drone']);
  });

  it('of a test plan', async () => {
    // The plan ends with a prompt, so it needs a process with standard input.
    const { child, ended } = startLensbeam(['hil', fixture('plan-1.yaml'), ...SMALL_SITE, '--json']);
    child.stdin!.end('\n');
    const { plan, checks } = JSON.parse((await ended).stdout);
    const { name, steps } = parse(textOf('plan-1.yaml'));
    const titles = steps.slice(1).map((step: any) => ({ title: step.name ?? expect.any(String) }));
    expect([plan, checks.filter(({ verdict }: any) => verdict !== 'passed')]).toEqual([name, []]);
    expect(checks.filter(({ id }: any) => id.startsWith('step/'))).toMatchObject(titles);
  });

  it('of the board protocol', async () => {
    const { frames, ...map } = parse(textOf('protocol-1.yaml'));
    expect({ registers: REGISTERS, capabilities: CAPABILITY, flags: FLAG }).toMatchObject(map);
    const { host } = virtualBench({ kind: 'minimal' });
    for (const { request, reply } of frames)
      expect(await host.send(bytesOf(request), 10)).toEqual(bytesOf(reply));
  });

  it('of the history, whose out-of-service table is imported', async () => {
    const stored = '../../server/fixtures/history-1';
    const held = JSON.parse(textOf(`${stored}.json`));
    const dataDir = folderWith('history.sqlite', `${stored}.sqlite`);
    const { client } = await startService(undefined, { dataDir });
    const history = (path: string) => client.request<any>('GET', `history${path}`);
    const range = `?toTimeMs=${held.events.at(-1).timeMs}&fromTimeMs=${held.events[0].timeMs}`;
    expect((await history(range)).events).toMatchObject(held.events);
    expect((await history(`/intervals${range}`)).intervals).toMatchObject(held.intervals);
    expect(await history(`/moment?timeMs=${held.moment.timeMs}`)).toMatchObject(held.moment);
    expect((await history('/summary')).portCycles).toEqual(held.portCycles);
    expect((await client.state()).controls.outOfService).toMatchObject(held.outOfService);
    await client.report({ user: 'ue', horn: 'H4' });
    expect((await history('?kind=route')).events).toContainEqual(expect.objectContaining({ horn: 'H4' }));
  });

  it('of orders.json', async () => {
    const startTimeMs = Date.now();
    const { controls, alarms } = await (
      await serve(folderWith('orders.json', 'orders-1.json'))
    ).client.state();
    const inADay = expect.toSatisfy((timeMs) => Math.abs(timeMs - startTimeMs - 86_400_000) < 100_000);
    const outOfService = [
      { horn: 'H1', untilTimeMs: null },
      { horn: 'H3', untilTimeMs: inADay },
    ];
    expect({ ...controls, alarms }).toMatchObject({
      allOff: { untilTimeMs: null },
      outOfService,
      alarms: [],
    });
  });

  it("of a switch's note", async () => {
    const [folder, notes] = [scratchFolder(), join(process.env.XDG_STATE_HOME!, 'lensbeam/switches')];
    for (const path of [notes, join(folder, 'lensbeam-data')]) mkdirSync(path, { recursive: true });
    writeFileSync(join(notes, 'note.json'), textOf('switch-note-1.json').replaceAll('/srv/mast', folder));
    // The note holds the all-off and H7. It also points to this file, which holds H1 and H3.
    const orders = { ...JSON.parse(textOf('orders-1.json')), allOff: null };
    writeFileSync(join(folder, 'lensbeam-data/orders.json'), JSON.stringify(orders));
    const link = { type: 'serial' as const, path: join(folder, 'tty') };
    const { state, stop } = startController({
      switches: [{ id: 'main', link }],
      panels: [{ id: 'north' }],
    });
    // The serial device does not exist, so the switch cannot confirm the stop.
    onTestFinished(() => stop().catch(() => undefined));
    await until(() => state().controls.allOff);
    expect(
      state()
        .controls.outOfService.map(({ horn }) => horn)
        .sort(),
    ).toEqual(['H1', 'H3', 'H7']);
  });

  it('of map.bin, which then survives a small re-aim', async () => {
    const dataDir = folderWith('map.bin', 'map-1.bin');
    const { client, stop } = await serve(dataDir);
    expect((await client.map()).spots).toEqual(SPOTS);
    expect((await client.report({ user: 'ue', eastM: 0, northM: 50 })).horn).toBe('H3');
    await stop();
    expect(await spotsIn(dataDir, turnedBy(0.5))).toEqual(SPOTS);
  });

  it('of map.bin, on a site that has a new panel', async () => {
    const panels = [...smallSite.panels, { id: 'south', bearingDeg: 180 }];
    expect(await spotsIn(folderWith('map.bin', 'map-1.bin'), { panels })).toEqual(SPOTS);
  });

  it.each(['map.bin', 'map.bin.old'])('of %s, once an edit is undone', async (name) => {
    const dataDir = folderWith(name, 'map-1.bin');
    expect(await spotsIn(dataDir, turnedBy(10))).toEqual([]);
    expect(readFileSync(join(dataDir, 'map.bin.old'))).toEqual(readFileSync(fixture('map-1.bin')));
    expect(await spotsIn(dataDir)).toEqual(SPOTS);
    expect(await spotsIn(dataDir)).toEqual(SPOTS);
  });

  it("of a scan's readings.csv", async () => {
    const out = folderWith('readings.csv', 'readings-1.csv');
    const angles = '--from-deg -24 --to-deg 24 --step-deg 4'.split(' ');
    const { stdout, stderr } = await callLensbeam(['scan', ...SMALL_SITE, ...angles, '--out', out]);
    expect(stderr).toContain('39 of the 39 readings');
    expect(readFileSync(join(out, 'readings.csv'), 'utf8')).toBe(textOf('readings-1.csv'));
    expect(stdout).toMatch(/H1 +345\.53 .* 7\.25 .*\nH2 +0\.02 .* 7\.42 .*\nH3 +14\.48 .* 7\.13 /);
  });
});

describe('version 2 still opens', () => {
  it('of map.bin', async () => {
    const { client } = await serve(folderWith('map.bin', 'map-2.bin'));
    expect((await client.map()).spots).toEqual([{ ...SPOTS[0], weight: 2 }, SPOTS[1]]);
    expect((await client.report({ user: 'ue', eastM: 0, northM: 50 })).horn).toBe('H3');
  });
});
