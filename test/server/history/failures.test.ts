import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { describe, expect, it } from 'vitest';
import { packageFile } from '../../../src/common/package-files.js';
import { until } from '../../support/processes.js';
import { scratchFile, scratchFolder } from '../../support/scratch.js';
import { DAY_MS, NEW_YEAR_MS, startRun } from './recording.js';

type Run = Awaited<ReturnType<typeof startRun>>;

const INTACT = readFileSync(packageFile('test/server/fixtures/history-1.sqlite'));
const PAGE_BYTES = 4096;
const USER_VERSION_OFFSET = 60;

const alarmOf = ({ station }: Run) => station.alarms.list().find(({ code }) => code === 'history_failed');

/** The worker runs in real time, and the retries in virtual time. */
const advanceUntil = <T>(run: Run, look: () => T) =>
  until(async () => (await run.clock.advance(500), look()));

function changed(change: (bytes: Buffer) => unknown) {
  const bytes = Buffer.from(INTACT);
  change(bytes);
  return bytes;
}

function anotherProgramsFile() {
  const path = join(scratchFolder(), 'other.sqlite');
  new Database(path).exec('CREATE TABLE samples (value)');
  return readFileSync(path);
}

describe('a history file that cannot be used', () => {
  it.each<[string, () => Buffer, string]>([
    ['text', () => Buffer.from('not a database\n'), 'is damaged'],
    ['truncated', () => INTACT.subarray(0, 3.5 * PAGE_BYTES), 'is damaged'],
    [
      'corrupt in one page',
      () => changed((bytes) => bytes.fill(7, 3 * PAGE_BYTES, 4 * PAGE_BYTES)),
      'is damaged',
    ],
    ["another program's", anotherProgramsFile, 'belongs to another program'],
    [
      'from a later version',
      () => changed((bytes) => bytes.writeUInt32BE(999, USER_VERSION_OFFSET)),
      'newer',
    ],
  ])('raises an alarm, is left as it was, and can be moved aside: %s', async (_, content, reason) => {
    const bytes = content();
    // With no orders.json, an unreadable history would cause a fail-safe all-off.
    const orders = scratchFile('orders.json', { version: 1, allOff: null, outOfService: [] });
    const path = join(orders, '../history.sqlite');
    writeFileSync(path, bytes);
    const run = await startRun({ folder: join(path, '..') });
    const alarm = await advanceUntil(run, () => alarmOf(run));
    expect(alarm?.detail).toContain(reason);
    expect(await run.point('H2')).toMatchObject({ state: 'served', horn: 'H2' });
    await expect(run.events()).rejects.toMatchObject({ code: 'unavailable' });
    expect(readFileSync(path).equals(bytes)).toBe(true);

    renameSync(path, `${path}.aside`);
    await advanceUntil(run, () => !alarmOf(run));
    expect((await run.intervals()).map(({ horn }) => horn)).toEqual([null, 'H2']);
    await run.stop();
    expect(readFileSync(`${path}.aside`).equals(bytes)).toBe(true);
  });

  it('raises an alarm while another program holds its lock, and nothing is lost', async () => {
    const run = await startRun();
    await run.events();
    const other = new Database(join(run.folder, 'history.sqlite'));
    other.exec('PRAGMA busy_timeout = 30000; BEGIN IMMEDIATE');
    expect((await advanceUntil(run, () => alarmOf(run)))?.detail).toContain('another program has locked');
    for (const horn of ['H2', 'H3']) expect(await run.point(horn)).toMatchObject({ state: 'served', horn });
    other.exec('ROLLBACK');
    await advanceUntil(run, () => !alarmOf(run));
    expect((await run.intervals()).map(({ horn }) => horn)).toEqual([null, 'H2', 'H3']);
    expect((await run.history.query('summary')).portCycles.map(({ count }) => count)).toEqual([1, 1]);
  });

  it('is taken over from another lensbeam when that stops, with the horns that it had out of service', async () => {
    const first = await startRun();
    for (const horn of ['H1', 'H2']) await first.station.safetyOrders.takeOutOfService(horn);
    const second = await startRun({ folder: first.folder, timeMs: NEW_YEAR_MS + DAY_MS });
    expect(alarmOf(second)?.detail).toContain('another lensbeam is using');
    second.station.safetyOrders.takeOutOfService('H2');
    second.station.safetyOrders.returnToService('H2');
    await first.stop();
    await advanceUntil(second, () => !alarmOf(second));
    expect(second.station.operator.controls().outOfService).toMatchObject([{ horn: 'H1' }]);
  });

  it('raises an alarm for an event that cannot be stored, and recording continues without it', async () => {
    const run = await startRun();
    await run.events();
    const nested = JSON.parse(`${'['.repeat(100_000)}${']'.repeat(100_000)}`);
    run.station.alarms.raise({ code: 'odd', switch: null, detail: 'Odd.', advice: nested });
    expect((await advanceUntil(run, () => alarmOf(run)))?.detail).toContain('could not be stored');
    run.station.alarms.end('odd');
    await advanceUntil(run, () => !alarmOf(run));
    await run.point('H2');
    expect((await run.intervals()).map(({ horn }) => horn)).toEqual([null, 'H2']);
    expect(run.history.droppedRowCount).toBeGreaterThan(0);
  });

  it('raises an alarm when --data-dir names a file', async () => {
    const run = await startRun({ folder: scratchFile('data', '') });
    expect(alarmOf(run)?.detail).toContain(`${run.folder} cannot be used: it is not a folder.`);
    expect(await run.point('H2')).toMatchObject({ state: 'served' });
  });

  it('does not include one whose folder name has URL characters', async () => {
    const folder = join(scratchFolder(), 'walk #2? 100% é');
    await (await startRun({ folder })).stop();
    const second = await startRun({ folder, timeMs: NEW_YEAR_MS + DAY_MS });
    expect(await second.events({ kind: 'start' })).toHaveLength(2);
  });
});
