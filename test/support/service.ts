import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { io } from 'socket.io-client';
import { onTestFinished } from 'vitest';
import { systemClock } from '../../src/common/clock.js';
import { LensbeamClient } from '../../src/contract/client.js';
import { defineSite, loadSite } from '../../src/formats/site/site-file.js';
import { openService, type ServiceSettings } from '../../src/server/service.js';
import { createLog } from '../../src/server/shell/log.js';
import { assembleRig } from '../../src/composition-root/rig.js';
import { claimSwitches } from '../../src/storage/claim/claim-switches.js';
import { startLensbeam } from './processes.js';
import { scratchFile, scratchFolder } from './scratch.js';

/** Long enough that a busy test machine never makes a confirmation lapse or a report time out. */
export const PATIENT = { confirmTimeoutMs: 20_000, lapseMs: 20_000 };

const patientSite = () => {
  const site = loadSite();
  return { ...site, switches: site.switches.map((entry) => ({ ...entry, ...PATIENT })) };
};

/** The whole service inside the test's process, on a free loopback port. */
export async function startService(
  description?: any,
  { dataDir = scratchFolder(), ...settings }: Partial<ServiceSettings> & { dataDir?: string } = {},
) {
  const site = description ? defineSite(description) : patientSite();
  const claim = await claimSwitches(site, { command: 'a test' }, { dataDir });
  const rig = assembleRig(site, systemClock, claim);
  const defaults = {
    host: '127.0.0.1',
    port: 0,
    log: createLog('silent'),
    folder: claim.storage.folder,
    claim,
  };
  const service = await openService(rig, { ...defaults, ...settings }).catch((error) => {
    claim.release();
    throw error;
  });
  const stop = () => service.close().finally(claim.release);
  onTestFinished(stop);
  const client = new LensbeamClient({ url: service.url, token: settings.controlToken });
  return { ...rig, url: service.url, client, stop };
}

/** `lensbeam serve` as a process. `site` is a path, or what the file would hold. */
export async function startServe(site?: string | object, args: string[] = [], env: NodeJS.ProcessEnv = {}) {
  const config = site ? ['--config', typeof site === 'string' ? site : scratchFile('site.yaml', site)] : [];
  const serve = startLensbeam(['serve', '--port', '0', '--data-dir', scratchFolder(), ...config, ...args], {
    env,
  });
  return { ...serve, ...(await listeningOf(serve, env.LENSBEAM_TOKEN)) };
}

/** Waits until a `serve` or a `demo` listens. */
export async function listeningOf({ printed }: ReturnType<typeof startLensbeam>, token?: string) {
  const url = (await printed(/listening on (\S+)/))![1]!;
  return { url, client: new LensbeamClient({ url, token }) };
}

/** A connected socket.io client, or a rejection with the reason for refusing it. */
export async function connectSocket(url: string, options: Parameters<typeof io>[1] = {}) {
  const socket = io(url, { transports: ['websocket'], reconnection: false, forceNew: true, ...options });
  onTestFinished(() => void socket.close());
  await new Promise<void>((resolve, reject) => socket.once('connect', resolve).once('connect_error', reject));
  return socket;
}

/** Plain TCP connections to a test's own server. With a `request`, each sends it and waits for the reply to begin. */
export async function openConnections(url: string, count: number, request?: string) {
  const sockets: Socket[] = [];
  onTestFinished(() => sockets.forEach((socket) => socket.destroy()));
  while (sockets.length < count) {
    const socket = connect(Number(new URL(url).port), '127.0.0.1').on('error', () => undefined);
    sockets.push(socket.resume());
    if (request) socket.write(request);
    await once(socket, request ? 'data' : 'connect');
  }
  return sockets;
}
