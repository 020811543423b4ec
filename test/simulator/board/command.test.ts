import { request } from 'node:http';
import { describe, expect, it, onTestFinished } from 'vitest';
import { wrapRtu } from '../../../firmware-protocol/frames.js';
import { EmulatorControlClient } from '../../../simulator/hosting/control-client.js';
import { serveControl } from '../../../simulator/hosting/control-server.js';
import { connectTcp } from '../../../src/common/tcp-stream.js';
import { startEmulator } from '../../support/emulator-process.js';
import { bytesOf, commandRequest, LiveHost, statusRequest } from '../../support/modbus-host.js';
import { callLensbeam } from '../../support/commands.js';
import { liveEmulator } from './live-emulator.js';

const callEmulator = (args: string[]) => callLensbeam(['emulator', ...args]);

describe('lensbeam emulator', () => {
  it('serves several units over RTU, with faults from its command line and its control port', async () => {
    const emulator = await startEmulator(
      ...'--tcp 0 --rtu --unit 1 --unit 7 --fault busy,request=1'.split(' '),
    );
    const host = new LiveHost(await connectTcp('127.0.0.1', emulator.port));
    expect([...(await host.ask(statusRequest()))]).toEqual([0x83, 6]);
    await host.send(wrapRtu(7, commandRequest(1, 1, 2)), 8);
    await host.ask(commandRequest(1, 3, 4));
    expect(await emulator.control.state()).toMatchObject({ ports: [3, 4], strikeCounts: { busy: 1 } });
    expect((await emulator.control.stage({ kind: 'restart' })).ports).toEqual([0, 0]);
    const taken = await callEmulator(['--tcp', String(emulator.port), '--control', '0']);
    expect(taken).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('the port is already in use.'),
    });
    await emulator.stop();
    expect(emulator.changes()).toMatchObject([{ unit: 7, ports: [1, 2] }, { unit: 1 }, { unit: 1 }]);
  });

  it("emulates a site's switch, whatever its driver", async () => {
    const emulator = await startEmulator('--tcp', '0', '--config', 'config/sites/relay-module.yaml', '--rtu');
    const host = new LiveHost(await connectTcp('127.0.0.1', emulator.port));
    expect(await host.ask(bytesOf('01 0000 0001'))).toEqual(bytesOf('01 01 00'));
  });

  it.each([
    ['--tcp 0 --config config/sites/rooftop.yaml --switch mian', 'has no switch mian. Did you mean `main`?'],
    ['', 'Say where to listen'],
    ['--serial /no/such/device', 'Cannot open /no/such/device: there is no such device.'],
  ])('refuses the arguments "%s" in one sentence', async (args, sentence) => {
    const { status, stderr } = await callEmulator(args.split(' ').filter(Boolean));
    expect(status).toBe(2);
    expect(stderr.trimEnd().split('\n')).toEqual([expect.stringContaining(sentence)]);
  });
});

describe('the control interface', () => {
  async function served() {
    const emulator = liveEmulator();
    const { url, close } = await serveControl(emulator);
    onTestFinished(close);
    return { emulator, url, close, client: new EmulatorControlClient(url) };
  }

  it('stages, lists and clears faults, and says what is wrong with one', async () => {
    const { client, close } = await served();
    expect((await client.stage({ kind: 'stuck', port: 3 })).faults).toEqual([{ kind: 'stuck', port: 3 }]);
    await expect(client.stage({ kind: 'stuck', port: 9 })).rejects.toThrow('The switch has no port 9');
    expect((await client.clearFaults()).faults).toEqual([]);
    await close();
    await expect(client.state()).rejects.toThrow('nothing is listening there');
  });

  it.each([
    [403, { origin: 'http://example.test' }, '{"kind":"silent"}'],
    [403, { host: 'example.test' }, '{"kind":"silent"}'],
    [400, {}, 'kind=silent'],
    [413, {}, `{"kind":"silent"}${' '.repeat(5000)}`],
  ])('answers %i to the headers %j with a body that must stage nothing', async (status, headers, body) => {
    const { emulator, url } = await served();
    const answered = new Promise((resolve) => {
      request(`${url}/faults`, { method: 'POST', headers }, (response) =>
        resolve(response.resume().statusCode),
      ).end(body);
    });
    expect(await answered).toBe(status);
    expect(emulator.faults()).toEqual([]);
  });
});
