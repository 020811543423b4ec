import { copyFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { packageFile } from '../../../src/common/package-files.js';
import { loadSite } from '../../../src/formats/site/site-file.js';
import { callLensbeam } from '../../support/commands.js';
import { freePort, run, runLensbeam, start, startLensbeam, until } from '../../support/processes.js';
import { scratchFile, scratchFolder } from '../../support/scratch.js';
import { startServe } from '../../support/service.js';
import { lacks, toolPath } from '../../support/tools.js';
import { expectTruth, NARROW, NORTH, rowsIn, scanArgs } from './helpers.js';
import { startRange } from './range.js';

describe('lensbeam scan', () => {
  it('resumes after being killed half way, and gives gains in dBi', async () => {
    const { site, behaviour, board } = await startRange();
    const out = scratchFolder();
    const args = scanArgs(site, out, '--from-deg', '-60', '--to-deg', '60', '--step-deg', '2');
    const { reply } = behaviour;
    let count = 0;
    const first = startLensbeam(args);
    behaviour.reply = (levelDb) => (++count === 214 ? void first.stop('SIGKILL') : reply(levelDb));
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
      const { site, behaviour } = await startRange();
      const [port, out] = [await freePort(), scratchFolder()];
      const address = ['-m', '2', '-r', `127.0.0.1:${port}`, 'p'];
      start(toolPath('rotctld')!, ['-m', '1', '-T', '127.0.0.1', '-t', String(port)]);
      const where = async () =>
        parseFloat((await run(toolPath('rotctld')!.replace(/d$/, ''), address)).stdout);
      await until(async () => (await where()) === 0);
      const seenDeg: number[] = [];
      behaviour.reply = async () => seenDeg.push(await where());
      const bench = { ...site.bench, positioner: { type: 'rotctld', port, zeroDeg: 1 } };
      const panels = [{ id: 'north', horns: [{ feedAngleDeg: 0 }] }];
      await runLensbeam(scanArgs({ ...site, bench, panels }, out, ...NARROW));
      expect(seenDeg).toEqual([-3, -1, 1, 3, 5]);
      expect(rowsIn(out).map(({ table }) => table)).toEqual([-4, -2, 0, 2, 4]);
    },
    60_000,
  );

  it('does not mistake an overload or an error for a level, and stops at a table that stalls', async () => {
    const { site, behaviour, range, board, tableLines } = await startRange();
    const [out, { reply }] = [scratchFolder(), behaviour];
    const BAD = ['', '9.9E+37', '-113,"Undefined header"', '-999', '9.91E37,0', 'OVLD'];
    behaviour.turn = (angleDeg) => void (range.tableDeg = Math.min(angleDeg, 0));
    behaviour.reply = (levelDb) => (range.tableDeg === -2 && BAD[board.state().ports[0]!]) || reply(levelDb);
    const bench = { ...site.bench, positioner: { ...site.bench.positioner, timeoutMs: 1000 } };
    const { status, stderr } = await runLensbeam(scanArgs({ ...site, bench }, out, ...NARROW));
    expect(stderr).toMatch(
      /No reading of H1 at -2°.*overload[^]*sent to 2°, but stays at 0°[^]*16 of the 35/,
    );
    await until(() => tableLines.includes('ST'));
    expect([status, board.state().ports, existsSync(join(out, 'site.yaml'))]).toEqual([2, [0], false]);
  });

  it('stops the table and turns the chains off at Ctrl-C', async () => {
    const { site, behaviour, range, board, tableLines } = await startRange();
    behaviour.turn = (angleDeg) => void (range.tableDeg = Math.min(angleDeg, -4));
    const scan = startLensbeam(scanArgs(site, scratchFolder(), ...NARROW));
    await until(() => tableLines.includes('SK -2'));
    expect(board.state().ports).toEqual([7]);
    expect([(await scan.stop('SIGINT')).status, board.state().ports]).toEqual([2, [0]]);
    await until(() => tableLines.includes('ST'));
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
    return { ...(await callLensbeam(args)), ports: [...ports], tableLines };
  }

  it.each([
    ['An all-off is in force', () => folderAfter('all-off')],
    ['orders.json is damaged', () => dirname(scratchFile('orders.json', '{'))],
    ['could not be read', () => dirname(scratchFile('history.sqlite', 'no database'.repeat(100)))],
  ])('moves nothing where a controller would start with every chain off: %s', async (cause, makeFolder) => {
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
});
