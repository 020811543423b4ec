import { createServer } from 'node:net';
import type { Framing } from '../../firmware-protocol/frames.js';
import type { ByteStream } from '../../src/common/byte-stream.js';
import { sleep, systemClock } from '../../src/common/clock.js';
import { openSerial, type SerialSettings } from '../../src/common/serial-stream.js';
import { fromSocket, listenOn } from '../../src/common/tcp-stream.js';
import type { Emulator } from '../emulator/emulator.js';
import { openPseudoTerminal } from './pseudo-terminal.js';

const REOPEN_MS = 50;

/** A socket or serial device on which other programs reach an emulator. */
export interface Endpoint {
  close(): Promise<void>;
}

export async function serveTcp(
  emulator: Emulator,
  {
    host = '127.0.0.1',
    port = 0,
    framing = 'mbap',
  }: { host?: string; port?: number; framing?: Framing } = {},
): Promise<Endpoint & { readonly port: number }> {
  const streams = new Set<ByteStream>();
  const server = createServer((socket) => {
    const stream = fromSocket(socket);
    streams.add(stream);
    emulator.serve(stream, framing, () => streams.delete(stream));
  });
  return {
    port: await listenOn(server, host, port),
    close: async () => {
      server.close();
      await Promise.all([...streams].map((stream) => stream.close()));
    },
  };
}

/** Serves one serial device, and reopens it whenever it is lost. Only a failure of the first opening is thrown. */
async function serveDevice(
  emulator: Emulator,
  open: () => ByteStream | Promise<ByteStream>,
  whileLocked?: (isOver: () => boolean) => Promise<void>,
): Promise<Endpoint> {
  let isClosed = false;
  let stream = await open();
  let reopening: Promise<void> | undefined;
  const isUnlocked = (): boolean => isClosed || !emulator.staged.isActive('port_locked');
  const serve = (): void => emulator.serve(stream, 'rtu', () => void (reopening = reopen()));
  const reopen = async (): Promise<void> => {
    while (!isClosed) {
      await sleep(systemClock, REOPEN_MS);
      try {
        if (!isUnlocked()) await whileLocked?.(isUnlocked);
        if (isClosed || emulator.openError()) continue;
        stream = await open();
        return serve();
      } catch {
        // The device isn't back yet.
      }
    }
  };
  // A serial device can't see the host reopen its port, so a half-open line is ended at the next write.
  emulator.staged.on(['half_open'], () => emulator.staged.emit({ kind: 'silent_unplug' }));
  serve();
  return {
    close: async () => {
      isClosed = true;
      await reopening;
      await stream.close();
    },
  };
}

export const serveSerial = (emulator: Emulator, settings: SerialSettings): Promise<Endpoint> =>
  serveDevice(emulator, () => openSerial(settings));

async function holdLock(link: string | undefined, isOver: () => boolean): Promise<void> {
  const { path, stream } = openPseudoTerminal(link);
  let lock: ByteStream | undefined;
  try {
    lock = await openSerial({ path, baud: 9600, parity: 'none' });
    while (!isOver()) await sleep(systemClock, REOPEN_MS);
  } finally {
    // The terminal is closed before the lock is released. Otherwise a host could open it just before it disappears.
    await stream.close();
    await lock?.close();
  }
}

/** Each hang-up creates a new terminal, which may have another path. `onOpen` is called with each path. */
export function servePseudoTerminal(
  emulator: Emulator,
  link?: string,
  onOpen?: (path: string) => void,
): Promise<Endpoint> {
  const open = (): ByteStream => {
    const { path, stream } = openPseudoTerminal(link);
    onOpen?.(path);
    return stream;
  };
  return serveDevice(emulator, open, (isOver) => holdLock(link, isOver));
}
