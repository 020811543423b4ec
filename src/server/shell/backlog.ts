import type { Socket } from 'socket.io';

/** Limits the messages that are buffered for one client, so that a client that stops reading cannot use up memory. */
export class Backlog {
  private hasUnsentState = false;
  private unsentCount = 0;

  constructor(
    private readonly socket: Socket,
    private readonly maxUnsentCount: number,
  ) {
    // engine.io flushes only after the network has accepted the previous flush.
    socket.conn.on('flush', () => {
      this.hasUnsentState = false;
      this.unsentCount = 0;
    });
  }

  /** Call this before sending a state. If it returns false, the previous state is still unsent, so skip this one. */
  admitState(): boolean {
    if (this.hasUnsentState) return false;
    this.hasUnsentState = true;
    return true;
  }

  /**
   * Call this before sending `count` messages. If it returns false, the client was too far behind and is disconnected.
   */
  admit(count: number): boolean {
    this.unsentCount += count;
    if (this.unsentCount <= this.maxUnsentCount) return true;
    this.socket.conn.close(true);
    // A graceful close would queue behind the data that the client is not reading.
    this.socket.request.socket.destroy();
    return false;
  }
}
