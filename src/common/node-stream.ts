import type { Duplex } from 'node:stream';
import type { ByteStream } from './byte-stream.js';
import { reasonOf } from './errors.js';

/** A peer that has stopped reading counts as lost, so that unsent bytes don't use up memory. */
const MAX_UNSENT_BYTES = 1 << 20;

/** Wraps one of Node's streams. `release` frees the device; it runs once, however the stream ends. */
export function fromNodeStream(duplex: Duplex, release: () => Promise<void>): ByteStream {
  let released: Promise<void> | undefined;
  let onClose: ((reason: string) => void) | undefined;
  const close = (): Promise<void> => (released ??= release());
  const lose = (reason: string): void => {
    if (released) return;
    void close();
    onClose?.(reason);
  };
  duplex.on('error', (error) => lose(reasonOf(error)));
  duplex.on('end', () => lose('the far end closed the connection'));
  duplex.on('close', () => lose('the connection closed'));
  return {
    listen: (listener) => {
      onClose = (reason) => listener.onClose(reason);
      duplex.on('data', (bytes: Buffer) => {
        if (!released) listener.onData(bytes);
      });
    },
    write: (bytes) => {
      if (duplex.writableLength > MAX_UNSENT_BYTES) lose('the far end takes no more bytes');
      if (!released) duplex.write(bytes);
    },
    close,
  };
}
