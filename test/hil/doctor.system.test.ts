import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { BoardEmulator } from '../../simulator/board/board-emulator.js';
import { servePseudoTerminal } from '../../simulator/hosting/endpoints.js';
import { systemClock } from '../../src/common/clock.js';
import { openSerial } from '../../src/common/serial-stream.js';
import { runLensbeam } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import { lacks } from '../support/tools.js';

it.skipIf(lacks('pty') || process.platform !== 'linux')(
  'opening a serial port asks the adapter for low latency',
  async () => {
    const { LinuxPortBinding } = await import('@serialport/bindings-cpp');
    const set = vi.spyOn(LinuxPortBinding.prototype, 'set');
    const path = join(scratchFolder(), 'board');
    const terminal = await servePseudoTerminal(new BoardEmulator(systemClock, { chains: 2, ports: 8 }), path);
    onTestFinished(() => (set.mockRestore(), terminal.close()));
    // A pseudo-terminal refuses, which must not stop it from opening.
    await (await openSerial({ path, baud: 115_200, parity: 'none' })).close();
    expect(set.mock.calls).toEqual([[{ lowLatency: true, dtr: true, rts: true }]]);
  },
);

it.skipIf(lacks('pty'))('doctor says that the port is busy', async () => {
  const path = join(scratchFolder(), 'board');
  const endpoint = await servePseudoTerminal(new BoardEmulator(systemClock, { chains: 2, ports: 8 }), path);
  const holder = await openSerial({ path, baud: 9600, parity: 'none' });
  onTestFinished(() => holder.close().then(() => endpoint.close()));
  const { status, stdout } = await runLensbeam(['doctor', '--json', '--serial', path]);
  expect([status, JSON.parse(stdout).switches[0].findings]).toMatchObject([1, [{ code: 'port_busy' }]]);
});
