import { describe, expect, it } from 'vitest';
import * as protocol from '../../firmware-protocol/registers.js';
import { packageFile } from '../../src/common/package-files.js';
import { run } from '../support/processes.js';
import { startService } from '../support/service.js';
import { lacks, toolPath } from '../support/tools.js';
import { apiBreaks, inputBreaks, missingFacts } from './compatibility.js';
import { commandsOf, exportsOf, metricsOf, registersOf } from './observe.js';
import { RELEASES } from './releases.js';

describe.each(RELEASES)('a program written against $version', ({ path, recorded }) => {
  it('finds every route, parameter and field of the API', async () => {
    const { url } = await startService();
    const today = await (await fetch(`${url}/docs-json`)).json();
    expect(apiBreaks(recorded('openapi'), today)).toEqual([]);
  });

  it('finds every metric, with its type and labels', async () => {
    const { url } = await startService();
    expect(missingFacts(recorded('metrics'), await metricsOf(url))).toEqual([]);
  });

  it('finds every command, argument and flag, with the same defaults', async () => {
    expect(inputBreaks(recorded('commands'), await commandsOf(packageFile()))).toEqual([
      // CHANGELOG.md has the upgrade step.
      'serve.--data-dir has a new default',
    ]);
  });

  it('finds every export, with its members and its arguments', () => {
    expect(missingFacts(recorded('exports'), exportsOf(packageFile()))).toEqual([]);
  });

  it("finds the board's registers and bits where they were", () => {
    expect(registersOf(protocol)).toMatchObject(recorded('registers'));
  });

  async function outputOf(program: string, example: string) {
    const { url } = await startService(undefined, { controlToken: 'example' });
    const env = { LENSBEAM_URL: url, LENSBEAM_TOKEN: 'example', no_proxy: '127.0.0.1' };
    const { status, stdout, stderr } = await run(program, [path(`examples/${example}`)], { env });
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
    return stdout;
  }

  it('compiles and runs, if it is an example in TypeScript', async () => {
    const compiler = packageFile('node_modules/typescript/bin/tsc');
    const compiled = await run(process.execPath, [compiler, '-p', path('examples')]);
    expect(compiled).toMatchObject({ status: 0, stdout: '' });
    const node = process.execPath;
    expect(await outputOf(node, 'build/client.js')).toBe('left: H2, 25.78 dBi\nright: H5, 26.96 dBi\n');
    expect(await outputOf(node, 'build/socket.js')).toContain('ue1: served by H7');
    expect(await outputOf(node, 'build/embedded.js')).toBe('served: H5, confirmed by sensor\n');
  });

  it.skipIf(lacks('python'))('runs, if it is the example in Python', async () => {
    const horns = (await outputOf(toolPath('python')!, 'walk.py')).match(/H\d/g);
    expect(horns).toEqual(['H1', 'H2', 'H3', 'H4', 'H5', 'H6', 'H7']);
  });

  it.skipIf(lacks('curl'))('runs, if it is the example for curl', async () => {
    expect(JSON.parse(await outputOf('sh', 'report.sh'))).toMatchObject({ state: 'served', horn: 'H6' });
  });
});
