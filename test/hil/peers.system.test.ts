import { describe, expect, it } from 'vitest';
import { defineSite } from '../../src/formats/site/site-file.js';
import { type HilReport, testSwitch } from '../../src/hil/index.js';
import { startEmulator } from '../support/emulator-process.js';
import { startLibmodbusBoard } from '../support/libmodbus-board.js';
import { runLensbeam } from '../support/processes.js';
import { startReferenceFirmware } from '../support/reference-firmware.js';
import { lacks } from '../support/tools.js';
import { checkOf, failuresOf } from './support/virtual-run.js';

type LinkType = 'tcp' | 'rtu-over-tcp' | 'serial';

/** On a loaded machine a peer may wait this long for the processor. */
const TIMEOUT_MS = 10_000;
const TRANSPORT_OPTIONS = { tcp: ['--tcp', '0'], 'rtu-over-tcp': ['--tcp', '0', '--rtu'], serial: ['--pty'] };

function expectPassed(report: HilReport, type: LinkType) {
  expect([failuresOf(report), report.verdict]).toEqual([[], 'passed']);
  expect(report.crosspoints).toHaveLength(16);
  expect(checkOf(report, type === 'tcp' ? 'tcp/two-at-once' : 'rtu/bad-crc').verdict).toBe('passed');
}

async function expectPass(type: LinkType, address: string) {
  const link = type === 'serial' ? { type, path: address } : { type, port: Number(address.split(':')[1]) };
  const site = defineSite({
    switches: [{ id: 'main', confirmTimeoutMs: TIMEOUT_MS, link: { ...link, timeoutMs: TIMEOUT_MS } }],
    panels: [{ id: 'north' }],
  });
  expectPassed(
    await testSwitch({ site, yes: true }, async (step) => void (await step({ do: 'conformance' }))),
    type,
  );
}

async function expectEmulatorPass(type: LinkType, ...kind: string[]) {
  const { address } = await startEmulator('--settle-ms', '3', ...TRANSPORT_OPTIONS[type], ...kind);
  await expectPass(type, address);
}

async function expectFirmwarePass(minimal: boolean) {
  const firmware = await startReferenceFirmware({ settleMs: 3, minimal }, '--schedules');
  await expectPass('serial', firmware.address);
  expect((await firmware.stop()).status).toBe(0);
}

// The runs of a test go side by side, since each spends most of its time waiting.
describe('the conformance suite passes, in another process,', () => {
  const types: LinkType[] = ['tcp', 'rtu-over-tcp', ...(lacks('pty') ? [] : ['serial' as const])];

  it(`the full and the minimal emulator on ${types.join(', ')}`, async () => {
    await Promise.all(
      types.flatMap((type) => [expectEmulatorPass(type), expectEmulatorPass(type, '--minimal')]),
    );
  });

  it.skipIf(lacks('cc'))('the reference firmware under the sanitizers', async () => {
    await Promise.all([false, true].map(expectFirmwarePass));
  });

  it.skipIf(lacks('libmodbus'))(
    'a minimal board made with libmodbus, also from the command line',
    async () => {
      const [tcp, rtu] = [await startLibmodbusBoard('tcp'), await startLibmodbusBoard('rtu')];
      const [{ status, stdout, stderr }] = await Promise.all([
        runLensbeam(['hil', '--yes', '--json', '--timeout-ms', `${TIMEOUT_MS}`, '--serial', rtu.address]),
        expectPass('tcp', tcp.address),
      ]);
      expect(stdout, stderr).not.toBe('');
      expectPassed(JSON.parse(stdout), 'serial');
      expect(status).toBe(0);
    },
  );
});
