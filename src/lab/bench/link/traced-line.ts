import type { ByteListener, ByteStream } from '../../../common/byte-stream.js';
import type { Trace } from './trace.js';

/** One link, lent in turn to the register checks and to the real driver, with all its traffic traced. */
export class TracedLine {
  private stream: ByteStream | undefined;
  private borrower: ByteListener | undefined;
  private closing: Promise<void> | undefined;

  /** A serial port `staysOpen` between borrowers, since opening one restarts many boards. */
  constructor(
    private readonly open: () => Promise<ByteStream>,
    readonly trace: Trace,
    private readonly staysOpen: boolean,
  ) {}

  async borrow(): Promise<ByteStream> {
    const stream = this.stream ?? (await this.connect());
    let isReturned = false;
    return {
      listen: (listener) => (this.borrower = listener),
      write: (bytes) => {
        if (isReturned) return;
        this.trace.record('request', bytes);
        stream.write(bytes);
      },
      close: async () => {
        if (isReturned || this.stream !== stream) return;
        isReturned = true;
        this.borrower = undefined;
        if (!this.staysOpen) await this.close();
      },
    };
  }

  async close(): Promise<void> {
    const { stream } = this;
    this.stream = this.borrower = undefined;
    await (this.closing = stream?.close() ?? this.closing);
  }

  private async connect(): Promise<ByteStream> {
    // A program must be dead before it is started again.
    await this.closing;
    const stream = await this.open();
    stream.listen({
      onData: (bytes) => {
        this.trace.record('reply', bytes);
        this.borrower?.onData(bytes);
      },
      onClose: (reason) => {
        const { borrower } = this;
        void this.close();
        borrower?.onClose(reason);
      },
    });
    return (this.stream = stream);
  }
}
