import { copyFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { turnDeg } from '../../../src/common/angles.js';
import { packageFile } from '../../../src/common/package-files.js';
import { VirtualClock } from '../../../src/common/virtual-clock.js';
import { defineSite, loadSite } from '../../../src/formats/site/site-file.js';
import { crossoversOf } from '../../../src/lab/beams/crossovers.js';
import { Bench } from '../../../src/lab/bench/bench.js';
import { type Instruments, simulatedInstruments } from '../../../src/lab/scan/instruments.js';
import { writeResults } from '../../../src/lab/scan/results.js';
import { ScanLog } from '../../../src/lab/scan/scan-log.js';
import { planScan } from '../../../src/lab/scan/scan-plan.js';
import { Scan } from '../../../src/lab/scan/scan.js';
import type { Site } from '../../../src/site/site.js';
import { PLAIN_KINDS, PLAIN_SWITCHES, plainSiteFile, PROGRAM_SWITCH } from '../../support/plain-switches.js';
import { freePort, run, runLensbeam, start, startLensbeam, until } from '../../support/processes.js';
import { scratchFile, scratchFolder } from '../../support/scratch.js';
import { startServe } from '../../support/service.js';
import { lacks, toolPath } from '../../support/tools.js';
import { REFERENCE, serveLines, startRange, TRUTH } from './range.js';

const NORTH = { panels: [{ id: 'north' }] };

function expectTruth({ beams }: Site) {
  expect(beams).toHaveLength(7);
  TRUTH.beams.forEach(({ horn, azimuthDeg, gainDbi, lossDb }, index) => {
    expect(Math.abs(turnDeg(azimuthDeg, beams[index]!.azimuthDeg)), horn).toBeLessThan(0.5);
    expect(Math.abs(gainDbi - lossDb - beams[index]!.gainDbi + beams[index]!.lossDb), horn).toBeLessThan(0.3);
  });
}

const rowsIn = (folder: string) =>
  readFileSync(join(folder, 'readings.csv'), 'utf8')
    .trim()
    .split('\n')
    .slice(2)
    .map((line) => line.split(','))
    .map(([, target, table, port, level]) => ({
      target: +target!,
      table: +table!,
      port: +port!,
      level: +level!,
    }));

async function scanVirtually(
  description: object,
  { truth = TRUTH as Site | undefined, change = (given: Instruments) => given, ...request }: any = {},
) {
  const config = scratchFile('site.yaml', description);
  const [site, out, clock] = [loadSite(config), join(dirname(config), 'out'), new VirtualClock()];
  const plan = planScan(site, { fromDeg: -60, toDeg: 60, stepDeg: 2, chain: 1, ...request });
  const [log, bench, misses] = [new ScanLog(out, plan), new Bench({ site, clock }), [] as string[]];
  const emulator: any = bench.equipment.emulator;
  const instruments = change(simulatedInstruments(truth ?? site, plan.frontDeg, bench), emulator);
  let lastPorts: number[] = [];
  emulator.contacts.onChange((ports: number[]) => (lastPorts = ports));
  const listener = {
    mayMove: async () => true,
    onAngle: () => undefined,
    onMiss: (angleDeg: number, horn: string) => misses.push(`${horn} ${angleDeg}`),
  };
  await clock.run(new Scan(plan, log, bench, instruments, listener).run(), Infinity);
  expect(lastPorts).toEqual([0, 0]);
  return { ...writeResults(config, site, plan, log, out), out, misses };
}

describe('a scan of a simulated antenna', () => {
  it('finds each peak between the samples, with one offset for all horns', async () => {
    const { site, warnings } = await scanVirtually(NORTH);
    expectTruth(site!);
    expect(warnings).toEqual([]);
    expect(
      crossoversOf(site!.beams, 180)
        .map(({ left }) => left.horn)
        .join(),
    ).toBe('H1,H2,H3,H4,H5,H6');
    expect(site!.beams[0]).toMatchObject({ gainSource: 'modelled', shapeSource: 'modelled' });
  });

  it("doesn't count a loss twice that the site file knows of", async () => {
    const horns = [45, 30, 15, 0, -15, -30, -45].map((feedAngleDeg) => ({
      feedAngleDeg,
      lossDb: feedAngleDeg === 15 ? 4 : 0,
    }));
    expectTruth(
      (await scanVirtually({ panels: [{ id: 'north', horns }] }, { fromDeg: 60, toDeg: -60, stepDeg: 4 }))
        .site!,
    );
  });

  it('leaves a horn as it was if the scan does not show its beam, and says why', async () => {
    const { site, warnings } = await scanVirtually(NORTH, { fromDeg: -18, toDeg: 10 });
    expect(warnings.map((warning) => warning.slice(0, 2))).toEqual(['H1', 'H2', 'H3', 'H5', 'H6', 'H7']);
    expect(warnings[3]).toMatch(/H5 is left as it was, since its beam runs past the end/);
    expect(site!.beams.map(({ azimuthDeg }) => azimuthDeg)).toEqual(
      defineSite(NORTH).beams.map(({ azimuthDeg, horn }) =>
        horn === 'H4' ? expect.closeTo(2.5, 0) : azimuthDeg,
      ),
    );
  });

  it('keeps users off a dead horn', async () => {
    const truth = {
      ...TRUTH,
      beams: TRUTH.beams.map((beam) => ({ ...beam, lossDb: beam.port === 2 ? 60 : 0 })),
    };
    const { site, warnings } = await scanVirtually(NORTH, { truth, stepDeg: 4 });
    expect(warnings[0]).toMatch(/^H2 is dead/);
    expect(site!.beams[1]!.gainDbi).toBeLessThan(site!.mast.minGainDbi);
  });

  it('turns the patterns of a second panel into its own frame, and leaves a tilted row alone', async () => {
    const panels = [
      {
        id: 'a',
        bearingDeg: 100,
        downtiltDeg: 5,
        horns: [{ feedAngleDeg: 0 }, { feedAngleDeg: 0, feedTiltDeg: 15 }],
      },
      { id: 'b', bearingDeg: 110, horns: [{ beam: { offsetDeg: 5, gainDbi: 20, beamwidthDeg: 12 } }] },
    ];
    const { site, warnings } = await scanVirtually({ panels }, { truth: null, fromDeg: -40, toDeg: 20 });
    expect(warnings).toEqual([expect.stringMatching(/^H2 .* above or below/)]);
    expect(site!.beams[0]).toMatchObject({
      azimuthDeg: expect.closeTo(100, 0),
      elevationDeg: expect.closeTo(-5, 1),
    });
    expect(site!.beams[2]).toMatchObject({
      azimuthDeg: expect.closeTo(115, 0),
      gainDbi: expect.closeTo(20, 0),
    });
  });

  it.each(['lensbeam', 'program', ...PLAIN_KINDS])(
    'keeps no reading during which the switch restarted: %s',
    async (kind) => {
      let count = 0;
      const change = (given: Instruments, emulator: any) => ({
        ...given,
        meter: {
          ...given.meter,
          read: async (place: any) => {
            if (++count !== 7) return given.meter.read(place);
            emulator.stage({ kind: 'restart' });
            return -150;
          },
        },
      });
      const keys = ({ ...PLAIN_SWITCHES, program: PROGRAM_SWITCH } as any)[kind] ?? {};
      const { out, misses } = await scanVirtually(plainSiteFile(keys), {
        truth: null,
        change,
        fromDeg: -4,
        toDeg: 4,
      });
      expect([misses, rowsIn(out).length, rowsIn(out).filter(({ level }) => level < -100)]).toEqual([
        [],
        25,
        [],
      ]);
    },
  );
});

describe('lensbeam scan', () => {
  const scanArgs = (site: object, out: string, ...more: string[]) => [
    ...['scan', '--config', scratchFile('site.yaml', site), '--data-dir', scratchFolder()],
    ...['--out', out, '--yes'],
    ...more,
  ];
  const NARROW = ['--from-deg', '-4', '--to-deg', '4'];

  it('is killed half way, and finishes with gains in dBi', async () => {
    const { site, habits, board } = await startRange();
    const out = scratchFolder();
    const args = scanArgs(site, out, '--from-deg', '-60', '--to-deg', '60', '--step-deg', '2');
    const { reply } = habits;
    let count = 0;
    const first = startLensbeam(args);
    habits.reply = (levelDb) => (++count === 214 ? void first.stop('SIGKILL') : reply(levelDb));
    expect((await first.ended).stderr).toMatch(/angle 30 of 61, about \d+ (s|min) left/);
    writeFileSync(join(out, 'readings.csv'), '1,0,0,4,-3', { flag: 'a' });
    const { status, stderr } = await runLensbeam(args);
    expect([status, count, board.state().ports]).toEqual([0, 61 * 7 + 1, [0]]);
    expect(stderr).toContain('holds 213 of the 427 readings');
    const scanned = loadSite(join(out, 'site.yaml'));
    expectTruth(scanned);
    expect(scanned.beams.map(({ gainSource }) => gainSource)).toEqual(Array(7).fill('measured'));
    expect(readFileSync(join(out, 'report.html'), 'utf8')).toContain('Patterns against prediction');
  }, 120_000);

  it.skipIf(lacks('rotctld'))(
    'waits for a table behind the real rotctld',
    async () => {
      const { site, habits } = await startRange();
      const [port, out] = [await freePort(), scratchFolder()];
      const address = ['-m', '2', '-r', `127.0.0.1:${port}`, 'p'];
      start(toolPath('rotctld')!, ['-m', '1', '-T', '127.0.0.1', '-t', String(port)]);
      const where = async () =>
        parseFloat((await run(toolPath('rotctld')!.replace(/d$/, ''), address)).stdout);
      await until(async () => (await where()) === 0);
      const seenDeg: number[] = [];
      habits.reply = async () => seenDeg.push(await where());
      const bench = { ...site.bench, positioner: { type: 'rotctld', port, zeroDeg: 1 } };
      const panels = [{ id: 'north', horns: [{ feedAngleDeg: 0 }] }];
      await runLensbeam(scanArgs({ ...site, bench, panels }, out, ...NARROW));
      expect(seenDeg).toEqual([-3, -1, 1, 3, 5]);
      expect(rowsIn(out).map(({ table }) => table)).toEqual([-4, -2, 0, 2, 4]);
    },
    60_000,
  );

  it('takes no overload or error for a level, and stops at a table that stalls', async () => {
    const { site, habits, range, board, tableLines } = await startRange();
    const [out, { reply }] = [scratchFolder(), habits];
    const BAD = ['', '9.9E+37', '-113,"Undefined header"', '-999', '9.91E37,0', 'OVLD'];
    habits.turn = (angleDeg) => void (range.tableDeg = Math.min(angleDeg, 0));
    habits.reply = (levelDb) => (range.tableDeg === -2 && BAD[board.state().ports[0]!]) || reply(levelDb);
    const bench = { ...site.bench, positioner: { ...site.bench.positioner, timeoutMs: 1000 } };
    const { status, stderr } = await runLensbeam(scanArgs({ ...site, bench }, out, ...NARROW));
    expect(stderr).toMatch(
      /No reading of H1 at -2°.*overload[^]*sent to 2°, but stays at 0°[^]*16 of the 35/,
    );
    await until(() => tableLines.includes('ST'));
    expect([status, board.state().ports, existsSync(join(out, 'site.yaml'))]).toEqual([2, [0], false]);
  });

  it('stops the table and turns the chains off at Ctrl-C', async () => {
    const { site, habits, range, board, tableLines } = await startRange();
    habits.turn = (angleDeg) => void (range.tableDeg = Math.min(angleDeg, -4));
    const scan = startLensbeam(scanArgs(site, scratchFolder(), ...NARROW));
    await until(() => tableLines.includes('SK -2'));
    expect(board.state().ports).toEqual([7]);
    expect([(await scan.stop('SIGINT')).status, board.state().ports]).toEqual([2, [0]]);
    await until(() => tableLines.includes('ST'));
  });

  it('moves nothing without a yes', async () => {
    const { site, tableLines } = await startRange();
    const out = join(scratchFolder(), 'new');
    const { status, stderr } = await runLensbeam(scanArgs(site, out).slice(0, -1));
    expect([status, stderr, tableLines, existsSync(out)]).toEqual([
      2,
      expect.stringContaining('--yes'),
      [],
      false,
    ]);
  });

  /** The data folder of a controller that took an order, and was stopped. */
  async function folderAfter(order: string) {
    const folder = scratchFolder();
    const serve = await startServe(NORTH, ['--data-dir', folder]);
    await fetch(`${serve.url}/api/v1/${order}`, { method: 'PUT' });
    await serve.stop('SIGTERM');
    return folder;
  }

  async function folderOfFirstRelease() {
    const folder = scratchFolder();
    copyFileSync(packageFile('test/server/fixtures/history-1.sqlite'), join(folder, 'history.sqlite'));
    return folder;
  }

  async function scanUnder(folder: string, more: object = {}) {
    const { site, board, tableLines } = await startRange();
    const ports = new Set<number>();
    board.contacts.onChange(([port]) => port && ports.add(port));
    const args = scanArgs({ ...site, ...more }, scratchFolder(), ...NARROW, '--data-dir', folder);
    return { ...(await runLensbeam(args)), ports: [...ports], tableLines };
  }

  it.each([
    ['An all-off stands', () => folderAfter('all-off')],
    ['orders.json is damaged', () => dirname(scratchFile('orders.json', '{'))],
    ['could not be read', () => dirname(scratchFile('history.sqlite', 'no database'.repeat(100)))],
  ])('moves nothing where a controller would start dark: %s', async (cause, makeFolder) => {
    expect(await scanUnder(await makeFolder())).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(cause),
      ports: [],
      tableLines: [],
    });
  });

  const renamed = [45, 30, 15, 0, -15, -30, -45].map((feedAngleDeg, at) => ({
    id: `N${at + 1}`,
    feedAngleDeg,
  }));
  it.each([
    ['H7', 'by order', () => folderAfter('out-of-service/H7'), {}],
    [
      'N7',
      'under an older id',
      () => folderAfter('out-of-service/H7'),
      { panels: [{ id: 'north', horns: renamed }] },
    ],
    ['H7', 'in a database of 0.1.0', folderOfFirstRelease, {}],
  ])('never connects %s, which is out of service %s', async (horn, _, makeFolder, more) => {
    expect(await scanUnder(await makeFolder(), more)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(`${horn} is out of service by order`),
      ports: [1, 2, 3, 4, 5, 6],
    });
  });

  it('drives bench commands, and keeps their paths working in the new site', async () => {
    const commands = {
      turn: ['sh', 'turn.sh', '{angle}'],
      level: ['sh', '-c', 'a=$(cat at); echo $((-40 - a * a)) dBm'],
    };
    const [positioner, meter] = ['turn', 'level'].map((command) => ({ type: 'command', command }));
    const panels = [{ id: 'north', horns: [{ feedAngleDeg: 0 }] }];
    const config = scratchFile('site.yaml', {
      panels,
      bench: { commands, positioner, meter, reference: REFERENCE },
    });
    writeFileSync(join(dirname(config), 'turn.sh'), 'echo $1 > at\n');
    const out = join(dirname(config), 'out');
    await runLensbeam(['scan', '--config', config, '--out', out, '--yes', ...NARROW]);
    const { beams, bench } = loadSite(join(out, 'site.yaml'));
    expect([beams[0]!.gainDbi, bench.commands.turn]).toEqual([22.5, ['sh', '../turn.sh', '{angle}']]);
  });

  it('is simulated with no bench, touches no real switch, and mixes no scans', async () => {
    const heard: string[] = [];
    const link = { type: 'tcp', ...(await serveLines((line) => void heard.push(line))) };
    const [site, out] = [{ ...NORTH, switches: [{ id: 'main', link }] }, scratchFolder()];
    const { status, stdout } = await runLensbeam(
      scanArgs(site, out, '--step-deg', '4').filter((word) => word !== '--yes'),
    );
    expect([status, stdout, heard]).toEqual([0, expect.stringContaining('Nothing was measured'), []]);
    const real = await runLensbeam(scanArgs((await startRange()).site, out));
    expect([real.status, real.stderr]).toEqual([2, expect.stringContaining('is not from this scan')]);
  });
});
