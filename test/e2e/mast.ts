import type { SpawnOptions } from 'node:child_process';
import { dirname, join } from 'node:path';
import type { LensbeamClient } from '../../src/contract/client.js';
import { SCAN_BENCH } from '../soak/mast.js';
import { startEmulator } from '../support/emulator-process.js';
import { startLensbeam, until } from '../support/processes.js';
import { scratchFile, scratchFolder } from '../support/scratch.js';
import { listeningOf, PATIENT, startServe } from '../support/service.js';

/** `lensbeam serve` with these arguments alone, in a working directory of its own unless one is given. */
export async function serveWith(args: string[], options: SpawnOptions = {}) {
  const serve = startLensbeam(['serve', '--port', '0', ...args], { cwd: scratchFolder(), ...options });
  return { ...serve, ...(await listeningOf(serve)) };
}

/** The horn on which a user who asks for `horn` is served, or null. */
export const point = async ({ client }: { client: LensbeamClient }, horn: string) =>
  (await client.report({ user: 'ue', horn, ttlMs: 0 })).horn;

/** A board in a process of its own, which outlives the controllers and says where its contacts really went. */
export async function startMast(settings: object = {}) {
  const board = await startEmulator('--tcp', '0');
  const folder = scratchFolder();
  const link = { type: 'tcp', host: '127.0.0.1', port: board.port };
  const switches = [{ id: 'main', link, ...PATIENT, ...settings }];
  const site = { switches, panels: [{ id: 'north' }], bench: SCAN_BENCH };
  const config = scratchFile('site.yaml', site);
  const contacts = async () => (await board.control.state()).ports;
  return {
    board,
    folder,
    site,
    config,
    defaultFolder: join(dirname(config), 'lensbeam-data'),
    contacts,
    serve: (more: object = {}, env: NodeJS.ProcessEnv = {}) =>
      startServe({ ...site, ...more }, ['--data-dir', folder], env),
    /** A command with this site file, from a working directory of its own. */
    start: (...args: string[]) => startLensbeam([...args, '--config', config], { cwd: scratchFolder() }),
    untilOff: () => until(async () => (await contacts()).every((port) => port === 0)),
    connectedPorts: () => [...new Set(board.changes().flatMap(({ ports }) => ports.filter(Boolean)))],
  };
}
