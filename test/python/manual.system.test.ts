import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { runLensbeam, until } from '../support/processes.js';
import { startPython } from '../support/python.js';
import { scratchFolder } from '../support/scratch.js';
import { startServe } from '../support/service.js';
import { lacks } from '../support/tools.js';

const [driver, site, script] = [
  ...readFileSync(packageFile('docs/python.md'), 'utf8').matchAll(/^```(?:python|yaml)\n(.*?)^```/gms),
].map(([, code]) => code!);

/** Writes the page's two files to an empty folder, with timeouts that a busy machine can meet. */
function followThePage(ending = '') {
  const folder = scratchFolder();
  const path = (name: string) => join(folder, name);
  const patient =
    'ports: 8, timeoutMs: 20000, startTimeoutMs: 40000 }, lapseMs: 20000, confirmTimeoutMs: 20000';
  writeFileSync(path('my_switch.py'), driver!.replace(/^run_driver/m, `${ending}\n$&`));
  writeFileSync(path('site.yaml'), site!.replace('ports: 8 }', patient));
  const port = () => (existsSync(path('port.txt')) ? readFileSync(path('port.txt'), 'utf8') : undefined);
  return { config: path('site.yaml'), path, port };
}

describe.skipIf(lacks('python'))('the driver in docs/python.md', () => {
  it('serves a user, survives doctor and a crash, obeys the client, and ends off when lensbeam is killed', async () => {
    const { config, port } = followThePage(
      'import os; print("pid", os.getpid(), file=__import__("sys").stderr)',
    );
    const { client, url, printed, stop } = await startServe(config);
    const report = () => client.report({ user: 'ue1', azimuthDeg: 29, ttlMs: 0 });
    expect(await report()).toMatchObject({ state: 'served', horn: 'H6', confirmedBy: 'readback' });

    const doctor = await runLensbeam(['doctor', '--config', config]);
    expect(doctor).toMatchObject({ status: 0, stdout: expect.stringContaining('Chain 1 is on port 6.') });
    expect(port()).toBe('6');

    process.kill(Number((await printed(/"msg":"Switch main: pid (\d+)"/))![1]), 'SIGKILL');
    await printed(/The program was ended by SIGKILL/);
    expect(await report()).toMatchObject({ state: 'served', horn: 'H6' });

    expect((await startPython(script!, { LENSBEAM_URL: url }).ended).stdout).toBe('served H6\n');
    expect(port()).toBe('0');
    await client.releaseAllOff();
    await until(() => port() === '6');
    await stop('SIGKILL');
    await until(() => port() === '0');
  });

  it('is quoted by doctor and by hil when it cannot start', async () => {
    const { config } = followThePage('import no_such_sdk');
    const quote = "ended with status 1, after saying `ModuleNotFoundError: No module named 'no_such_sdk'`.";
    const doctor = await runLensbeam(['doctor', '--config', config]);
    expect(doctor).toMatchObject({ status: 1, stdout: expect.stringContaining(quote) });
    const hil = await runLensbeam(['hil', '--config', config, '--yes']);
    expect(hil).toMatchObject({ status: 2, stderr: expect.stringContaining(quote) });
  });
});
