import { describe, expect, it, onTestFinished } from 'vitest';
import { servePseudoTerminal } from '../../../simulator/hosting/endpoints.js';
import { packageFile } from '../../../src/common/package-files.js';
import { startEmulator } from '../../support/emulator-process.js';
import { PLAIN_KINDS, PLAIN_SWITCHES, plainSiteFile } from '../../support/plain-switches.js';
import { jsonLines, run, start, until } from '../../support/processes.js';
import { scratchFile } from '../../support/scratch.js';
import { lacks, toolPath } from '../../support/tools.js';
import { startController, steerThrough } from './real-link-controller.js';

describe.each(PLAIN_KINDS)('%s', (kind) => {
  it.skipIf(lacks('pty'))('is steered over a pseudo-terminal that echoes', () =>
    steerThrough(kind, async (emulator) => {
      let path = '';
      const endpoint = await servePseudoTerminal(emulator, undefined, (opened) => (path = opened));
      onTestFinished(() => endpoint.close());
      emulator.stage({ kind: 'echo' });
      return { type: 'serial', path };
    }),
  );
});

describe.skipIf(lacks('pymodbus'))('a pymodbus server', () => {
  async function startPymodbus(type: string) {
    const server = start(toolPath('pymodbus')!, [packageFile('test/support/pymodbus-module.py'), type]);
    const [, port] = await server.printed(/listening on (\d+)\n/);
    const writes = async (count: number): Promise<number[][]> => {
      await until(() => jsonLines(server.output.stdout).length >= count);
      return jsonLines(server.output.stdout);
    };
    return { link: { type, port: Number(port) }, writes };
  }

  it.each([
    { type: 'tcp', singleWrites: false },
    { type: 'rtu-over-tcp', singleWrites: true },
  ])('has its coils broken and then made: %o', async ({ type, singleWrites }) => {
    const { link, writes } = await startPymodbus(type);
    const { point } = startController(
      { ...PLAIN_SWITCHES['relays written one at a time'], singleWrites },
      link,
    );
    await point('H2', 2);
    expect(await point('H5', 2)).toMatchObject({ state: 'served', port: 5, confirmedBy: 'readback' });
    const coilsOn = (await writes(3)).map((coils) =>
      coils.flatMap((isOn, address) => (isOn ? [address] : [])),
    );
    expect(coilsOn).toEqual([[9], [], [12]]);
  });

  it('keeps the bits of its register that are not wired', async () => {
    const { link, writes } = await startPymodbus('tcp');
    const { point } = startController(PLAIN_SWITCHES['binary codes in one register'], link);
    expect(await point('H3', 1)).toMatchObject({ state: 'served', port: 3 });
    expect(await writes(2)).toEqual([[0xa08a], [0xa0fa]]);
  });
});

it.skipIf(lacks('mbpoll'))('mbpoll switches the emulated module, and reads its indicators', async () => {
  const site = scratchFile('site.json', plainSiteFile(PLAIN_SWITCHES['one-hot relays with indicators']));
  const { port } = await startEmulator('--config', site, '--tcp', '0');
  const mbpoll = (...args: string[]) =>
    run(toolPath('mbpoll')!, ['-p', `${port}`, '-0', '-1', '-o', '10', ...args]);
  expect((await mbpoll('-t', '0', '-r', '6', '127.0.0.1', '0', '0', '1')).status).toBe(0);
  const { stdout } = await mbpoll('-t', '1', '-r', '0', '-c', '12', '127.0.0.1');
  expect(stdout.match(/\[\d+\]:\s+1/g)).toEqual([expect.stringContaining('[8]')]);
});
