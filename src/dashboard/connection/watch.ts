import { io } from 'socket.io-client';
import { codeOf, LensbeamError } from '../../common/errors.js';
import { LensbeamClient } from '../../contract/client.js';
import type { Role } from '../../contract/events.js';
import { isProblem, type Problem } from '../../contract/problem.js';

/** Updates come at least once a second, so after this long two in a row have been missed. */
const UPDATE_TIMEOUT_MS = 2500;
const RETRY_MS = 500;
/** The number of keep-alive connections that a browser holds to one server. */
const KEEP_ALIVE_CONNECTIONS = 6;
const BASE_URL = new URL('.', location.href);

export interface Timestamped {
  readonly timeMs: number;
}

/** Fetches what a page needs once for each connection, such as the site. */
export type Loader<Metadata> = (client: LensbeamClient) => Promise<Metadata>;

export interface Watcher<Metadata, Update> {
  onUpdate(metadata: Metadata, update: Update, role: Role): void;
  onLost(reason: string): void;
  onTokenNeeded(): void;
}

export const clientWith = (token: string | undefined): LensbeamClient =>
  new LensbeamClient({ url: BASE_URL.href, token });

/** Measures an update's delay relative to the fastest one so far, so the two clocks need not agree. */
function lagMeter(): (update: Timestamped) => number {
  let minOffsetMs = Infinity;
  return ({ timeMs }) => {
    const offsetMs = performance.now() - timeMs;
    minOffsetMs = Math.min(minOffsetMs, offsetMs);
    return offsetMs - minOffsetMs;
  };
}

/** Runs one connection. The promise never resolves, and rejects with the reason when the connection ends. */
function listen<Update extends Timestamped>(
  token: string | undefined,
  signal: AbortSignal,
  onUpdate: (update: Update, role: Role) => void,
): Promise<never> {
  const socket = io(BASE_URL.origin, {
    path: `${BASE_URL.pathname}socket.io`,
    transports: ['websocket'],
    auth: token ? { token } : {},
    reconnection: false,
    forceNew: true,
  });
  return new Promise((_resolve, reject) => {
    const end = (detail: string, code = 'lost'): void => {
      clearTimeout(updateTimer);
      signal.removeEventListener('abort', onClosed);
      socket.off().disconnect();
      reject(new LensbeamError(code, detail));
    };
    const onClosed = (): void => end('The connection has closed.');
    const startUpdateTimer = (): number =>
      setTimeout(() => end('Updates have stopped coming.'), UPDATE_TIMEOUT_MS);
    const lagMs = lagMeter();
    let updateTimer = startUpdateTimer();
    let role: Role = 'view';
    signal.addEventListener('abort', onClosed);
    socket.on('disconnect', onClosed);
    socket.on('connect_error', ({ data }: Error & { data?: Problem }) =>
      end(data?.detail ?? 'The live connection could not be opened.', data?.code),
    );
    socket.on('state', (update: Update) => {
      if (lagMs(update) > UPDATE_TIMEOUT_MS) return end('Updates are arriving too late to be current.');
      clearTimeout(updateTimer);
      updateTimer = startUpdateTimer();
      onUpdate(update, role);
    });
    socket.emit('watch', (reply: { role: Role } | Problem) => {
      if (isProblem(reply)) end(reply.detail, reply.code);
      else role = reply.role;
    });
  });
}

/**
 * After a network outage, the browser's keep-alive connections may be dead, and each would delay a request until it
 * timed out. A short request on all of them at once closes the dead ones.
 */
async function dropDeadConnections(): Promise<void> {
  const ping = async (): Promise<string> =>
    (
      await fetch(new URL('healthz', BASE_URL), {
        cache: 'no-store',
        signal: AbortSignal.timeout(UPDATE_TIMEOUT_MS),
      })
    ).text();
  await Promise.all(Array.from({ length: KEEP_ALIVE_CONNECTIONS }, ping));
}

/** Connects, and connects again after every loss, until `signal` aborts or the token is refused. */
export async function watch<Metadata, Update extends Timestamped>(
  load: Loader<Metadata>,
  token: string | undefined,
  signal: AbortSignal,
  watcher: Watcher<Metadata, Update>,
): Promise<void> {
  for (let isFirst = true; !signal.aborted; isFirst = false) {
    try {
      if (!isFirst) await dropDeadConnections();
      signal.throwIfAborted();
      // Fetched every time, because the server may have come back with another site.
      const metadata = await load(clientWith(token));
      signal.throwIfAborted();
      await listen<Update>(token, signal, (update, role) => watcher.onUpdate(metadata, update, role));
    } catch (error) {
      if (signal.aborted) return;
      if (codeOf(error) === 'unauthorized') return watcher.onTokenNeeded();
      const isExplained = error instanceof LensbeamError && error.code !== 'unreachable';
      watcher.onLost(isExplained ? error.message : 'lensbeam is not responding.');
    }
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}
