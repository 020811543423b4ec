import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { BoardEmulator } from '../../simulator/board/board-emulator.js';
import { servePseudoTerminal, serveTcp } from '../../simulator/hosting/endpoints.js';
import { openPseudoTerminal } from '../../simulator/hosting/pseudo-terminal.js';
import { systemClock } from '../../src/common/clock.js';
import { openSerial } from '../../src/common/serial-stream.js';
import { createMatrices } from '../../src/matrix/create-matrices.js';
import type { LinkSettings } from '../../src/matrix/link/link-settings.js';
import { openHardwareLink } from '../../src/matrix/link/hardware-link.js';
import { startLibmodbusBoard } from '../support/libmodbus-board.js';
import { freePort, until } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { confirmedPorts, switchOn } from './rig.js';

const serialOn = (path: string) =>
  ({ type: 'serial', path, baud: 115_200, parity: 'even', unit: 1 }) as const;

/** A matrix on a real socket or terminal, in real time. */
function startMatrix(link: LinkSettings) {
  const parts = { clock: systemClock, openLink: openHardwareLink };
  const matrix = createMatrices([switchOn(link, { lapseMs: 400 })], parts).get('main')!;
  const troubles: string[] = [];
  matrix.start((events) => events.forEach((event) => event.kind === 'alarm' && troubles.push(event.detail)));
  onTestFinished(async () => void (await matrix.stop({ hold: true })));
  const route = (ports: number[]) => {
    matrix.setPlan(ports);
    return until(() => String(confirmedPorts(matrix)) === String(ports));
  };
  const told = (text: string) => until(() => troubles.some((detail) => detail.includes(text)), text);
  return { matrix, route, told };
}

async function startBoard(type: 'tcp' | 'rtu-over-tcp' | 'serial') {
  const emulator = new BoardEmulator(systemClock, { chains: 2, ports: 7 });
  onTestFinished(() => emulator.close());
  if (type === 'serial') {
    const path = join(scratchFolder(), 'board');
    onTestFinished((await servePseudoTerminal(emulator, path)).close);
    return { emulator, link: serialOn(path) };
  }
  const { port, close } = await serveTcp(emulator, { framing: type === 'tcp' ? 'mbap' : 'rtu' });
  onTestFinished(close);
  return { emulator, link: { type, host: '127.0.0.1', port, unit: 1 } };
}

describe.each(['tcp', 'rtu-over-tcp', 'serial'] as const)('a real %s link', (type) => {
  const test = it.skipIf(type === 'serial' && lacks('pty'));

  test('carries routes through echo, stray zeros and replies in pieces', async () => {
    const { emulator, link } = await startBoard(type);
    for (const kind of ['echo', 'stray_zero', 'split_reply'] as const) emulator.stage({ kind });
    const { route } = startMatrix(link);
    for (const port of [3, 4, 5]) await route([port, 1]);
    expect(emulator.contacts.ports()).toEqual([5, 1]);
  });

  test('comes back after a hang-up, an unplug that raises no event, and a half-open connection', async () => {
    const { emulator, link } = await startBoard(type);
    const { matrix, route } = startMatrix(link);
    await route([1, 2]);
    for (const [index, kind] of (['disconnect', 'silent_unplug', 'half_open'] as const).entries()) {
      emulator.stage({ kind });
      await route([3 + index, 2]);
      expect(emulator.contacts.ports()).toEqual([3 + index, 2]);
    }
    expect(matrix.snapshot.link.reconnectCount).toBeGreaterThanOrEqual(3);
  });
});

describe.skipIf(lacks('pty'))('a serial port', () => {
  it('is named while it is unplugged or cannot be locked, and is used once it can be', async () => {
    const { emulator, link } = await startBoard('serial');
    const { route, told } = startMatrix(link);
    for (const [port, kind, text] of [
      [3, 'unplugged', 'there is no such device'],
      [4, 'port_locked', 'another program is using it'],
    ] as const) {
      emulator.stage({ kind });
      await told(text);
      emulator.clearFaults();
      await route([port, 2]);
      expect(emulator.contacts.ports()).toEqual([port, 2]);
    }
  });

  it.runIf(process.platform === 'linux')(
    'neither spins nor leaks after a hang-up that no read was waiting for',
    async () => {
      const readCallCount = () => Number(/syscr: (\d+)/.exec(readFileSync('/proc/self/io', 'utf8'))![1]);
      const hangUpOnce = async () => {
        const terminal = openPseudoTerminal();
        const stream = await openSerial(serialOn(terminal.path));
        await terminal.stream.close();
        const before = readCallCount();
        let isClosed = false;
        stream.listen({ onData: () => {}, onClose: () => (isClosed = true) });
        await until(() => isClosed, 'the hang-up', 10_000);
        await stream.close();
        return readCallCount() - before;
      };
      await hangUpOnce();
      const descriptorCount = readdirSync('/proc/self/fd').length;
      for (let round = 0; round < 10; round++) expect(await hangUpOnce()).toBeLessThan(200);
      expect(readdirSync('/proc/self/fd').length).toBeLessThan(descriptorCount + 5);
    },
  );
});

describe('a switch that is not there', () => {
  it('is one sentence on TCP', async () => {
    const port = await freePort();
    const { told } = startMatrix({ type: 'tcp', host: '127.0.0.1', port, unit: 1 });
    expect(await told(`Cannot connect to 127.0.0.1:${port}: nothing is listening there.`)).toBe(true);
  });
});

describe.skipIf(lacks('libmodbus'))('a minimal board made with libmodbus', () => {
  it.each(['tcp', 'rtu'] as const)('is driven over %s, and turned off at the end', async (transport) => {
    const board = await startLibmodbusBoard(transport, { chains: 3, ports: 8 });
    const link = board.link.type === 'serial' ? serialOn(board.address) : { ...board.link, unit: 1 };
    const { matrix, route } = startMatrix(link);
    await route([7, 2]);
    await route([2, 7]);
    await matrix.stop({ hold: false });
    await until(() => String(board.applied().at(-1)) === '0,0,0');
    expect(board.applied()).toEqual(
      expect.arrayContaining([
        [7, 2, 0],
        [2, 7, 0],
      ]),
    );
  });
});
