import type { Direction } from '../../../../firmware-protocol/describe-frame.js';
import type { ByteListener, ByteStream } from '../../../common/byte-stream.js';

/** One connection that several clients use, one at a time. The last client to call `listen` gets the replies. */
export class LendableLink {
  /** Sees every byte in both directions, whichever client has the link. */
  onTraffic: ((direction: Direction, bytes: Buffer) => void) | undefined;
  private stream: ByteStream | undefined;
  private borrower: ByteListener | undefined;
  private closing: Promise<void> | undefined;

  /** With `staysOpen`, a client's `close` leaves the connection open. Opening a serial port resets many boards. */
  constructor(
    private readonly open: () => Promise<ByteStream>,
    private readonly options: { readonly staysOpen: boolean },
  ) {}

  /** Opens the connection if it is closed, and lends it. */
  async borrow(): Promise<ByteStream> {
    if (!this.stream) await this.connect();
    return this.lend();
  }

  /** Lends the connection as it is. If it has been lost, writes are dropped. */
  lend(): ByteStream {
    const { stream } = this;
    let isReturned = false;
    return {
      listen: (listener) => (this.borrower = listener),
      write: (bytes) => {
        if (isReturned) return;
        this.onTraffic?.('request', bytes);
        stream?.write(bytes);
      },
      close: async () => {
        if (isReturned || this.stream !== stream) return;
        isReturned = true;
        this.borrower = undefined;
        if (!this.options.staysOpen) await this.close();
      },
    };
  }

  async close(): Promise<void> {
    const { stream } = this;
    this.stream = this.borrower = undefined;
    await (this.closing = stream?.close() ?? this.closing);
  }

  private async connect(): Promise<void> {
    // A driver program must have exited before it is started again.
    await this.closing;
    const stream = await this.open();
    stream.listen({
      onData: (bytes) => {
        this.onTraffic?.('reply', bytes);
        this.borrower?.onData(bytes);
      },
      onClose: (reason) => {
        const { borrower } = this;
        void this.close();
        borrower?.onClose(reason);
      },
    });
    this.stream = stream;
  }
}
