import { readdirSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { callLensbeam } from '../support/commands.js';
import { startEmulator } from '../support/emulator-process.js';
import { freePort, jsonLines, runLensbeam, until } from '../support/processes.js';
import { scratchFile, scratchFolder } from '../support/scratch.js';
import { PATIENT, startServe, startService } from '../support/service.js';

const siteOn = (link: object, more = {}) => ({
  switches: [{ id: 'main', link, ...more }],
  panels: [{ id: 'north' }],
});

describe('serve', () => {
  it('turns the chains off and ends on a signal, even while a client leaves its request open', async () => {
    const board = await startEmulator('--tcp', '0');
    const serve = await startServe(siteOn({ type: 'tcp', port: board.port }, PATIENT));
    expect(await serve.client.report({ user: 'a', azimuthDeg: 29 })).toMatchObject({ state: 'served' });
    const lingering = connect(Number(new URL(serve.url).port), '127.0.0.1').on('error', () => {});
    onTestFinished(() => void lingering.destroy());
    await new Promise((resolve) =>
      lingering.write('POST /api/v1/reports HTTP/1.1\r\nHost: localhost\r\n', resolve),
    );
    const { status, stdout } = await serve.stop('SIGINT');
    expect(status).toBe(0);
    expect(jsonLines(stdout)).toContainEqual(expect.objectContaining({ level: 'info', url: serve.url }));
    await until(() => board.changes().at(-1).ports.join() === '0,0');
  });

  it('touches no switch if the site file is wrong or the port is in use', async () => {
    const board = await startEmulator('--tcp', '0');
    const site = siteOn({ type: 'tcp', port: board.port }, { idle: 'H4' });
    const serve = (description: object, port: string) =>
      runLensbeam([
        'serve',
        '--config',
        scratchFile('s.json', description),
        '--port',
        port,
        '--data-dir',
        scratchFolder(),
      ]);
    const { port } = new URL((await startService()).url);
    const [wrong, second] = await Promise.all([serve({ ...site, panel: [] }, '0'), serve(site, port)]);
    expect(wrong).toMatchObject({ status: 2, stderr: expect.stringContaining('Did you mean `panels`?') });
    expect(second).toEqual({
      status: 2,
      stdout: '',
      stderr: `Cannot listen on 127.0.0.1:${port}: the port is already in use.\n`,
    });
    expect(board.changes().filter(({ ports }) => ports.some(Boolean))).toEqual([]);
  });

  it('says in one sentence that a device is missing or a board too small, and keeps trying', async () => {
    const board = await startEmulator('--tcp', '0', '--ports', '4');
    const path = join(scratchFolder(), 'ttyNone');
    const serve = await startServe({
      switches: [
        { id: 'absent', link: { type: 'serial', path } },
        { id: 'small', link: { type: 'tcp', port: board.port } },
      ],
      panels: [
        { id: 'a', switch: 'absent' },
        { id: 'b', switch: 'small' },
      ],
    });
    await serve.printed(/ttyNone: there is no such device/);
    await serve.printed(/too few ports: it has 4/);
    expect((await fetch(`${serve.url}/readyz`)).status).toBe(503);
    expect(serve.output.stderr).toBe('');
  });
});

describe('point and status', () => {
  it('point one beam for each chain, for good, and show it', async () => {
    const { url, station } = await startService();
    const lensbeam = (...args: string[]) => callLensbeam([...args, '--url', url]);
    expect(JSON.parse((await lensbeam('point', '-29', '--json')).stdout)).toMatchObject({
      horn: 'H2',
      chain: 1,
    });
    expect((await lensbeam('point', '--horn', 'H7', '--chain', '2')).stdout).toMatch(/^H7 is on chain 2/);
    expect((await lensbeam('status')).stdout).toMatch(/main +2 +confirmed +H7 +7 +sensor/);
    expect(await lensbeam('point', '180')).toMatchObject({
      status: 1,
      stdout: expect.stringContaining('No beam covers'),
    });
    expect((await lensbeam('point', '--release', '--chain', '2')).status).toBe(0);
    expect(station.state().users.map(({ user }) => user)).toEqual(['point']);
  });

  it('exit with 2 for bad input, or when no controller is there', async () => {
    const url = `http://127.0.0.1:${await freePort()}`;
    const [nobody, notANumber] = await Promise.all([
      callLensbeam(['status', '--url', url]),
      callLensbeam(['point', 'x', '--url', url]),
    ]);
    expect(nobody).toMatchObject({
      status: 2,
      stderr: `Cannot reach lensbeam at ${url}: nothing is listening there.\n`,
    });
    expect(notANumber).toMatchObject({ status: 2, stderr: expect.stringContaining('It must be a number.') });
  });
});

it('beams prints the table and what it covers, or what the API gives', async () => {
  const [text, json] = await Promise.all([callLensbeam(['beams']), callLensbeam(['beams', '--json'])]);
  expect(text.stdout).toMatch(
    /H6 +north +6 +-30.0 +-50.0 +0.0 +13.4 +29.13 +-2.62 +25.78 +9.28 +22 to horizon/,
  );
  expect(text.stdout).toContain('305.1° to 54.9°');
  expect(JSON.parse(json.stdout)).toEqual(await (await startService()).client.beams());
});

it('init writes a site that loads, with its schema, and never overwrites one', async () => {
  const cwd = scratchFolder();
  expect((await callLensbeam(['init'], { cwd })).status).toBe(0);
  const schemaName = /\$schema=(\S+)/.exec(readFileSync(join(cwd, 'site.yaml'), 'utf8'))![1]!;
  expect(JSON.parse(readFileSync(join(cwd, schemaName), 'utf8')).required).toEqual(['panels']);
  const [beams, again] = await Promise.all([
    callLensbeam(['beams', '--config', 'site.yaml', '--json'], { cwd }),
    callLensbeam(['init'], { cwd }),
  ]);
  expect(JSON.parse(beams.stdout)).toHaveLength(7);
  expect(again).toMatchObject({ status: 2, stderr: 'Cannot write site.yaml: it already exists.\n' });
});

it('every command has an example in its help', async () => {
  const { Command } = await import('commander');
  for (const file of readdirSync(packageFile('src/cli/commands'))) {
    const command = new Command(file.replace('.ts', ''));
    (await import(`../../src/cli/commands/${command.name()}.ts`)).define(command);
    for (const each of [command, ...command.commands]) {
      let help = '';
      each.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
      expect(help, each.name()).toMatch(new RegExp(`Examples?:\\n.*lensbeam ${command.name()}`));
    }
  }
});
