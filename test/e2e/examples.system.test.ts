import { describe, expect, it } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { run } from '../support/processes.js';
import { startService } from '../support/service.js';
import { lacks, toolPath } from '../support/tools.js';

async function outputOf(program: string, example: string) {
  const { url } = await startService(undefined, { controlToken: 'example' });
  const env = { LENSBEAM_URL: url, LENSBEAM_TOKEN: 'example', no_proxy: '127.0.0.1' };
  const { status, stdout, stderr } = await run(program, [packageFile('examples', example)], { env });
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return stdout;
}

describe('the examples', () => {
  it("in TypeScript compile against the package's own types, and run", async () => {
    const compiler = packageFile('node_modules/typescript/bin/tsc');
    expect(await run(process.execPath, [compiler, '-p', packageFile('examples')])).toMatchObject({
      status: 0,
      stdout: '',
    });
    expect(await outputOf(process.execPath, 'build/client.js')).toBe(
      'left: H2, 25.78 dBi\nright: H5, 26.96 dBi\n',
    );
    expect(await outputOf(process.execPath, 'build/socket.js')).toContain('ue1: served by H7');
    expect(await outputOf(process.execPath, 'build/embedded.js')).toBe('served: H5, confirmed by sensor\n');
    expect(await run(process.execPath, [packageFile('examples/build/board-test.js')])).toMatchObject({
      status: 0,
      stdout: 'passed\n',
    });
  });

  it('include a scenario that runs', async () => {
    const command = [packageFile('dist/src/cli/main.js'), 'simulate', packageFile('examples/scenario.yaml')];
    const { status, stdout } = await run(process.execPath, command);
    expect({ status, stdout }).toEqual({ status: 0, stdout: expect.stringContaining('3 users for 30 s') });
  });

  it.skipIf(lacks('python'))('in Python follow a walker from horn to horn', async () => {
    const horns = (await outputOf(toolPath('python')!, 'walk.py')).match(/H\d/g);
    expect(horns).toEqual(['H1', 'H2', 'H3', 'H4', 'H5', 'H6', 'H7']);
  });

  it.skipIf(lacks('curl'))('for curl point a beam', async () => {
    expect(JSON.parse(await outputOf('sh', 'report.sh'))).toMatchObject({ state: 'served', horn: 'H6' });
  });
});
