import type { Clock } from './clock.js';

export interface ByteListener {
  onData(bytes: Buffer): void;
  /** Called once, when the far end or the system ends the stream. It is not called for our own `close()`. */
  onClose(reason: string): void;
}

/** The common interface of serial ports, sockets, pseudo-terminals and in-memory pipes. */
export interface ByteStream {
  /** Call once, in the turn of the event loop in which the stream was received. */
  listen(listener: ByteListener): void;
  /** Never throws: a failure closes the stream, and bytes written after that are dropped. */
  write(bytes: Buffer): void;
  close(): Promise<void>;
}

class PipeEnd implements ByteStream {
  peer: PipeEnd | undefined;
  private listener: ByteListener | undefined;

  constructor(private readonly clock: Clock) {}

  listen(listener: ByteListener): void {
    this.listener = listener;
  }

  write(bytes: Buffer): void {
    const { peer } = this;
    if (peer) this.clock.after(0, () => peer.listener?.onData(bytes));
  }

  close(): Promise<void> {
    const { peer } = this;
    this.peer = this.listener = undefined;
    if (peer) this.clock.after(0, () => peer.hangUp());
    return Promise.resolve();
  }

  private hangUp(): void {
    const { listener } = this;
    this.peer = this.listener = undefined;
    listener?.onClose('the far end closed the connection');
  }
}

/** Two joined streams. Bytes arrive in a later turn, as they would from a device. */
export function memoryPipe(clock: Clock): [ByteStream, ByteStream] {
  const near = new PipeEnd(clock);
  const far = new PipeEnd(clock);
  near.peer = far;
  far.peer = near;
  return [near, far];
}
