import { describe, expect, it, onTestFinished } from 'vitest';
import { servePseudoTerminal, serveTcp } from '../../../simulator/hosting/endpoints.js';
import { emulatorFor } from '../../../simulator/emulated-site.js';
import { systemClock } from '../../../src/common/clock.js';
import { packageFile } from '../../../src/common/package-files.js';
import { loadSite } from '../../../src/formats/site/site-file.js';
import { openHardwareLink } from '../../../src/matrix/link/hardware-link.js';
import { assembleRig, startVirtualRig, stopRig } from '../../../src/composition-root/rig.js';
import { startEmulator } from '../../support/emulator-process.js';
import { PLAIN_KINDS, PLAIN_SWITCHES, plainSite, plainSiteFile } from '../../support/plain-switches.js';
import { jsonLines, run, start, until } from '../../support/processes.js';
import { scratchFile } from '../../support/scratch.js';
import { lacks, toolPath } from '../../support/tools.js';

/** Long waits, so that a busy machine loses no frame. */
function startController(keys: object, link: object) {
  const patient = { confirmTimeoutMs: 20_000, lapseMs: 60_000, link: { ...link, timeoutMs: 10_000 } };
  const rig = assembleRig(plainSite({ ...keys, ...patient }), systemClock, { openLink: openHardwareLink });
  rig.station.start();
  onTestFinished(async () => void (await stopRig(rig)));
  return {
    rig,
    point: (horn: string, chain: number) => rig.station.report({ user: `u${chain}`, horn, chain }),
  };
}

describe.each(PLAIN_KINDS)('%s', (kind) => {
  async function steerThrough(serve: (emulator: ReturnType<typeof emulatorFor>) => Promise<object>) {
    const emulator = emulatorFor(plainSite(PLAIN_SWITCHES[kind]).switches[0]!, systemClock);
    const { point, rig } = startController(PLAIN_SWITCHES[kind], await serve(emulator));
    expect(await point('H1', 1)).toMatchObject({ state: 'served', port: 1 });
    expect(await point('H4', 2)).toMatchObject({ state: 'served', port: 4 });
    expect(await point('H5', 1)).toMatchObject({ state: 'served', port: 5 });
    expect(emulator.contacts.ports()).toEqual([5, 4]);
    expect(await stopRig(rig)).toEqual([]);
    expect(emulator.contacts.ports()).toEqual([0, 0]);
  }

  it('is steered over a socket', () =>
    steerThrough(async (emulator) => {
      const endpoint = await serveTcp(emulator);
      onTestFinished(() => endpoint.close());
      return { type: 'tcp', port: endpoint.port };
    }));

  it.skipIf(lacks('pty'))('is steered over a pseudo-terminal that echoes', () =>
    steerThrough(async (emulator) => {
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

it.each(['relay-module', 'binary-sp8t', 'mini-circuits', 'keysight'])(
  'the example site %s serves every horn',
  async (name) => {
    const site = loadSite(packageFile(`config/sites/${name}.yaml`));
    const { station, clock, emulated } = startVirtualRig(site);
    for (const { horn, port } of site.beams) {
      const answer: any = await clock.run(station.report({ user: 'ue1', horn }));
      expect(answer).toMatchObject({ state: 'served', horn, port });
      expect(emulated.emulator('main')!.contacts.portOf(answer.chain)).toBe(port);
    }
  },
);
