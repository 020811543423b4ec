import { existsSync, lstatSync, openSync, closeSync, readFileSync, symlinkSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { wrapRtu } from '../../../firmware-protocol/frames.js';
import { servePseudoTerminal } from '../../../simulator/hosting/endpoints.js';
import { openPseudoTerminal } from '../../../simulator/hosting/pseudo-terminal.js';
import { startEmulator } from '../../support/emulator-process.js';
import { commandRequest, LiveHost } from '../../support/modbus-host.js';
import { run, start, until } from '../../support/processes.js';
import { scratchFile, scratchFolder } from '../../support/scratch.js';
import { lacks } from '../../support/tools.js';
import { liveEmulator } from './live-emulator.js';

/** Reads the identification, sends a command and reads the status, each in a run of its own. */
async function expectMbpollToSteer(options: string[], target: string) {
  const mbpoll = async (args: string[], values: string[] = []) => {
    const { status, stdout, stderr } = await run('mbpoll', [
      ...options,
      '-o',
      '10',
      '-0',
      '-1',
      ...args,
      target,
      ...values,
    ]);
    return {
      status,
      stderr,
      values: [...stdout.matchAll(/^\[\d+\]:\s+(\d+)/gm)].map((match) => Number(match[1])),
    };
  };
  expect((await mbpoll(['-r', '0', '-c', '4'])).values).toEqual([0x4c42, 1, 2, 21]);
  expect((await mbpoll(['-r', '256'], ['1', '10', '13'])).status).toBe(0);
  expect((await mbpoll(['-r', '256'], ['2', '22', '0'])).stderr).toMatch(/failure/i);
  expect((await mbpoll(['-r', '512', '-c', '5'])).values).toEqual([1, 0, 1, 10, 13]);
}

describe('lensbeam emulator', () => {
  it.skipIf(lacks('mbpoll'))('is read and commanded by mbpoll over TCP, and logs the change', async () => {
    const emulator = await startEmulator('--tcp', '0', '--ports', '21');
    const startTimeMs = Date.now();
    await expectMbpollToSteer(['-p', String(emulator.port)], '127.0.0.1');
    expect((await emulator.stop()).status).toBe(0);
    expect(emulator.changes()).toEqual([{ timeMs: expect.any(Number), ports: [10, 13] }]);
    expect(emulator.changes()[0]!.timeMs).toBeGreaterThan(startTimeMs - 5);
  });

  it.skipIf(lacks('mbpoll', 'pty'))('is read and commanded by mbpoll over a pseudo-terminal', async () => {
    const link = join(scratchFolder(), 'board');
    const killed = await startEmulator('--pty', link);
    await killed.stop('SIGKILL');
    const emulator = await startEmulator('--pty', link, '--ports', '21', '--minimal');
    await expectMbpollToSteer(['-m', 'rtu', '-b', '115200'], link);
    expect((await emulator.stop('SIGINT')).status).toBe(0);
    expect(lstatSync(link, { throwIfNoEntry: false })).toBeUndefined();
  });

  it.skipIf(lacks('pty', 'socat'))(
    'serves a serial device, and again once it is plugged back in',
    async () => {
      const [boardEnd, hostEnd] = ['board', 'host'].map((name) => join(scratchFolder(), name)) as [
        string,
        string,
      ];
      const plugIn = async () => {
        const cable = start(
          'socat',
          [boardEnd, hostEnd].map((link) => `pty,raw,echo=0,link=${link}`),
        );
        await until(() => existsSync(boardEnd) && existsSync(hostEnd));
        return { cable, host: await LiveHost.onSerial(hostEnd) };
      };
      const { cable, host } = await plugIn();
      const emulator = await startEmulator('--serial', boardEnd);
      await host.ask(commandRequest(1, 3, 4));
      await cable.stop();
      const { stream } = (await plugIn()).host;
      await until(() => {
        stream.write(wrapRtu(1, commandRequest(2, 5, 4)));
        return emulator.changes().length === 2;
      });
      expect(emulator.changes()[1]?.ports).toEqual([5, 4]);
    },
  );
});

describe.skipIf(lacks('pty'))('the pseudo-terminal', () => {
  async function served() {
    const emulator = liveEmulator();
    const link = join(scratchFolder(), 'board');
    const endpoint = await servePseudoTerminal(emulator, link);
    onTestFinished(() => endpoint.close());
    return { emulator, link };
  }

  it('is raw, for a host that sets nothing up', async () => {
    const { emulator, link } = await served();
    const descriptor = openSync(link, 'r+');
    writeSync(descriptor, wrapRtu(1, commandRequest(0x0a0d, 3, 4)));
    closeSync(descriptor);
    await until(() => emulator.contacts.portOf(1));
    expect(emulator.board.lastCommand).toEqual([0x0a0d, 3, 4]);
  });

  it('never replaces a file, a link to one, or a link in use', async () => {
    const file = scratchFile('notes', 'keep me');
    symlinkSync(file, `${file}-link`);
    for (const path of [file, `${file}-link`, (await served()).link]) {
      expect(() => openPseudoTerminal(path)).toThrow(`Cannot make the link ${path}: it already exists.`);
    }
    expect(readFileSync(`${file}-link`, 'utf8')).toBe('keep me');
  });

  it('is really unplugged and really locked, and comes back with its state', async () => {
    const { emulator, link } = await served();
    const host = await LiveHost.onSerial(link);
    await host.ask(commandRequest(1, 3, 4));
    emulator.stage({ kind: 'unplugged' });
    await until(() => host.isClosed);
    expect(existsSync(link)).toBe(false);
    emulator.stage({ kind: 'port_locked' });
    const openingError = () =>
      LiveHost.onSerial(link).then(
        ({ stream }) => stream.close(),
        (error) => error.code,
      );
    await until(async () => (await openingError()) === 'port_busy');
    emulator.clearFaults();
    const again = await until(() => LiveHost.onSerial(link).catch(() => undefined));
    expect((await again!.status()).ports).toEqual([3, 4]);
  });
});
