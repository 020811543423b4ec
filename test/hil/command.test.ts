import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { XMLValidator } from 'fast-xml-parser';
import { expect, it } from 'vitest';
import { toMeasurementsCsv } from '../../src/hil/reports/csv.js';
import { toHtmlReport } from '../../src/hil/reports/html-report.js';
import { toJunit } from '../../src/hil/reports/junit.js';
import { freePort, runLensbeam } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import { callLensbeam } from '../support/commands.js';
import { junitOf, planFile, serveBoard } from './support/served-board.js';
import { runVirtually } from './support/virtual-run.js';

it('passes an emulated board over TCP, as a process of its own', async () => {
  const { emulator, link, closedPorts } = await serveBoard();
  const plan = planFile({
    do: 'conformance',
    only: ['identity', 'power-up', 'command', 'routing', 'refusal', 'tcp'],
  });
  const { status, stdout } = await runLensbeam(['hil', plan, ...link, '--yes']);
  expect([status, stdout]).toEqual([0, expect.stringMatching(/pass +routing\/crosspoints[^]*PASSED/)]);
  expect([[...closedPorts].sort(), emulator.contacts.ports()]).toEqual([
    [1, 2, 3],
    [0, 0],
  ]);
});

it('exits with 1 for a faulty board, shows the bytes, and writes every report', async () => {
  const { emulator, address, link, controlUrl } = await serveBoard('full');
  const plan = planFile(
    { do: 'fault', fault: { kind: 'dead_port', chain: 2, port: 3 } },
    { do: 'conformance', only: ['routing/crosspoints'] },
  );
  const folder = scratchFolder();
  const outputs = ['junit', 'html', 'csv'].flatMap((format) => [`--${format}`, join(folder, format)]);
  const options = ['--control', controlUrl, '--yes', '--seed', '42'];
  const { status, stdout } = await callLensbeam(['hil', plan, ...link, ...options, ...outputs]);
  const read = (format: string) => readFileSync(join(folder, format), 'utf8');

  expect(status).toBe(1);
  expect(stdout).toMatch(/FAIL +routing\/crosspoints.*\n +Chain 2 was sent to port 3, but reads unknown/);
  expect(stdout).toMatch(/<- .* 00 00 FF FF\n/);
  const suite = junitOf(read('junit'));
  expect(suite).toMatchObject({ tests: '4', failures: '1', errors: '0' });
  expect(suite.testcase[2].failure['#text']).toContain('00 00 FF FF');
  expect(suite.properties.property.map(({ value }: any) => value)).toEqual([
    expect.stringContaining(address),
    'trial',
    '42',
  ]);
  const rows = parse(read('csv'), { columns: true });
  expect(rows).toHaveLength(5);
  expect(rows[4]).toMatchObject({
    quantity: 'switchingTime',
    chain: '2',
    port: '2',
    unit: 'ms',
    plan: 'trial',
    seed: '42',
  });
  expect(read('html')).toMatch(/00 00 <mark>FF<\/mark> <mark>FF<[^]*Chains by ports[^]*<svg/);
  expect([emulator.contacts.ports(), emulator.faults()]).toEqual([[0, 0], []]);
});

it('will not move a real switch with no terminal and no --yes', async () => {
  const { link, closedPorts } = await serveBoard();
  const { status, stderr } = await callLensbeam(['hil', ...link]);
  expect([status, stderr]).toEqual([2, expect.stringContaining('Add --yes')]);
  expect([...closedPorts]).toEqual([]);
});

it('exits with 2 and one sentence when nothing is there', async () => {
  const { status, stdout, stderr } = await callLensbeam([
    'hil',
    '--yes',
    '--tcp',
    `127.0.0.1:${await freePort()}`,
  ]);
  expect([status, stdout, stderr]).toEqual([
    2,
    '',
    expect.stringMatching(/^Cannot connect .* nothing is listening there.\n$/),
  ]);
});

it('refuses a report that names a folder, before it opens the link', async () => {
  const folder = scratchFolder();
  const { status, stdout, stderr } = await callLensbeam(['hil', '--junit', folder]);
  expect([status, stdout, stderr]).toEqual([2, '', `Cannot write ${folder}: it is a folder.\n`]);
});

it("keeps a plan's and a board's text as text in every report", async () => {
  const name = '=<b>&"x"\u0007';
  const steps = [
    { do: 'route', port: 1, name },
    { do: 'measure', quantity: 'switchingTime', atMostMs: 5 },
  ];
  const passed = await runVirtually(steps);
  const report = { ...passed, plan: name, board: { ...passed.board, model: name } };
  expect(XMLValidator.validate(toJunit(report))).toBe(true);
  expect(junitOf(toJunit(report)).testcase[1].name).toBe('step/1: =<b>&"x"�');
  expect(toHtmlReport(report)).not.toContain('<b>');
  expect(parse<Record<string, string>>(toMeasurementsCsv(report), { columns: true })[0]?.plan).toBe(
    `'${name}`,
  );
});
