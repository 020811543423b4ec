import { XMLParser } from 'fast-xml-parser';
import { onTestFinished } from 'vitest';
import { BoardEmulator } from '../../../simulator/board/board-emulator.js';
import { serveControl } from '../../../simulator/hosting/control-server.js';
import { serveTcp } from '../../../simulator/hosting/endpoints.js';
import { systemClock } from '../../../src/common/clock.js';
import { scratchFile } from '../../support/scratch.js';

export const planFile = (...steps: object[]) => scratchFile('plan.yaml', { name: 'trial', steps });
export const junitOf = (text: string) =>
  new XMLParser({ ignoreAttributes: false, attributeNamePrefix: '' }).parse(text).testsuites.testsuite;

/** A board on a loopback port. `link` holds the options that reach it, with time to spare for a loaded machine. */
export async function serveBoard(kind: 'full' | 'minimal' = 'minimal') {
  const emulator = new BoardEmulator(systemClock, { chains: 2, ports: 3, kind });
  const [tcp, control] = [await serveTcp(emulator), await serveControl(emulator)];
  onTestFinished(async () => {
    await Promise.all([tcp.close(), control.close()]);
    emulator.close();
  });
  const closedPorts = new Set<number>();
  emulator.contacts.onChange(() =>
    emulator.contacts.ports().forEach((port) => port && closedPorts.add(port)),
  );
  const address = `127.0.0.1:${tcp.port}`;
  const link = ['--tcp', address, '--timeout-ms', '10000'];
  return { emulator, address, link, controlUrl: control.url, closedPorts };
}
