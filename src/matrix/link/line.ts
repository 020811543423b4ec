import type { ByteStream } from '../../common/byte-stream.js';
import type { Clock } from '../../common/clock.js';
import type { SwitchError } from '../switch-error.js';
import { cannotOpen, connectionLost } from './link-errors.js';
import type { LinkSettings } from './link-settings.js';

/** A TCP connection stays open when its peer loses power, so a connection that gives no replies is reopened. */
const FIRST_SILENCE_TIMEOUT_MS = 500;
const MAX_SILENCE_TIMEOUT_MS = 4000;

export interface LineListener {
  onData(bytes: Buffer): void;
  onLoss(error: SwitchError): void;
}

/** A byte stream that can be reopened. It knows nothing of the protocol. */
export class Line {
  /** When a byte last came in, or else when the stream opened. */
  lastReceivedMs = 0;
  private stream: ByteStream | undefined;
  private opening: Promise<void> | undefined;
  private closing: Promise<void> | undefined;
  private isClosed = false;
  private unansweredSinceMs: number | undefined;
  private silenceTimeoutMs = FIRST_SILENCE_TIMEOUT_MS;

  constructor(
    private readonly settings: LinkSettings,
    private readonly clock: Clock,
    private readonly openStream: () => Promise<ByteStream>,
    private readonly listener: LineListener,
  ) {}

  get isOpen(): boolean {
    return this.stream !== undefined;
  }

  /** Makes one attempt, which concurrent callers share. Rejects with a `SwitchError`. */
  open(): Promise<void> {
    if (this.stream) return Promise.resolve();
    return (this.opening ??= this.connect().finally(() => (this.opening = undefined)));
  }

  write(bytes: Buffer): void {
    this.stream?.write(bytes);
  }

  noteAnswer(): void {
    this.unansweredSinceMs = undefined;
    this.silenceTimeoutMs = FIRST_SILENCE_TIMEOUT_MS;
  }

  noteNoAnswer(error: SwitchError): void {
    // A serial port is never reopened for this. Opening one resets some boards, which would never finish booting.
    if (this.settings.type === 'serial') return;
    const nowMs = this.clock.monotonicMs();
    this.unansweredSinceMs ??= nowMs;
    if (nowMs - this.unansweredSinceMs < this.silenceTimeoutMs) return;
    this.silenceTimeoutMs = Math.min(2 * this.silenceTimeoutMs, MAX_SILENCE_TIMEOUT_MS);
    this.drop(error);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.drop(connectionLost(this.settings, 'it was closed'));
    await this.closing;
  }

  private async connect(): Promise<void> {
    // A serial port stays locked until it has closed.
    await this.closing;
    const stream = this.isClosed
      ? undefined
      : await this.openStream().catch((error: unknown) => Promise.reject(cannotOpen(error)));
    if (!stream || this.isClosed) {
      await stream?.close();
      throw connectionLost(this.settings, 'it was closed');
    }
    this.stream = stream;
    this.lastReceivedMs = this.clock.monotonicMs();
    this.unansweredSinceMs = undefined;
    stream.listen({
      onData: (bytes) => {
        this.lastReceivedMs = this.clock.monotonicMs();
        this.listener.onData(bytes);
      },
      onClose: (reason) => this.drop(connectionLost(this.settings, reason)),
    });
  }

  private drop(error: SwitchError): void {
    const { stream } = this;
    if (!stream) return;
    this.stream = undefined;
    this.closing = stream.close();
    this.listener.onLoss(error);
  }
}
