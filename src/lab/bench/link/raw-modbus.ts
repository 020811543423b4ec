import { hexBytes } from '../../../../firmware-protocol/describe-frame.js';
import {
  byteTimeMs,
  frameGapMs,
  type Framing,
  readRequest,
  wrapMbap,
  wrapRtu,
} from '../../../../firmware-protocol/frames.js';
import { IDENTIFICATION_BLOCK } from '../../../../firmware-protocol/registers.js';
import type { ByteStream } from '../../../common/byte-stream.js';
import { LensbeamError } from '../../../common/errors.js';
import { CheckFailure, failureOf } from '../check-failure.js';
import type { RunClock } from '../run-clock.js';
import type { LendableLink } from './lendable-link.js';
import { completeReplyLength, describeIncompleteReply, unwrapReply } from './replies.js';

interface RawModbusSettings {
  readonly framing: Framing;
  readonly unit: number;
  readonly baud: number;
  readonly timeoutMs: number | undefined;
}

/** This is generous, because the protocol sets no deadline and some stock servers wait 500 ms before an exception. */
const REPLY_TIMEOUT_MS = 1500;
const SILENCE_MS = 100;
const MAX_FRAME_BYTES = 256;
const MAX_UNREAD_BYTES = 4096;
const MAX_RECOVERY_TRIES = 4;
const NO_BYTES: Buffer = Buffer.alloc(0);

export class NoReply extends CheckFailure {}

/**
 * Sends raw Modbus frames. Unlike the controller's client, it fails on any stray byte. Only an adapter's echo and
 * zero bytes are tolerated.
 */
export class RawModbus {
  readonly framing: Framing;
  readonly unit: number;
  /** A running average of the time from request to reply. */
  exchangeMs = 0;
  private stream: ByteStream | undefined;
  private closeReason = 'it was never opened';
  private unread = NO_BYTES;
  private lastByteMs = -Infinity;
  private endPause: (() => void) | undefined;
  /** The echo that a two-wire RS-485 adapter would send before the reply. */
  private echo = NO_BYTES;
  private hasEcho: boolean | undefined;
  /** Both bytes are non-zero from the start, to expose a board that returns only one of them. */
  private transactionId = 0x1200;

  constructor(
    private readonly line: LendableLink,
    public clock: RunClock,
    private readonly settings: RawModbusSettings,
  ) {
    this.framing = settings.framing;
    this.unit = settings.unit;
  }

  async open(): Promise<void> {
    if (this.stream) return;
    this.stream = await this.line.borrow();
    this.unread = NO_BYTES;
    this.stream.listen({
      onData: (bytes) => {
        this.unread = Buffer.concat([this.unread, bytes]).subarray(0, MAX_UNREAD_BYTES);
        this.lastByteMs = this.clock.nowMs();
        this.endPause?.();
      },
      onClose: (reason) => {
        this.stream = undefined;
        this.closeReason = reason;
        this.endPause?.();
      },
    });
  }

  async close(): Promise<void> {
    const { stream } = this;
    this.stream = undefined;
    await stream?.close();
  }

  frame(pdu: Buffer, unit = this.unit): Buffer {
    if (this.framing === 'rtu') return wrapRtu(unit, pdu);
    this.transactionId = (this.transactionId + 1) & 0xffff;
    return wrapMbap(this.transactionId, unit, pdu);
  }

  /** Sends a request, and returns the PDU of its reply, which may be an exception. */
  async ask(pdu: Buffer, timeoutMs?: number): Promise<Buffer> {
    const request = this.frame(pdu);
    await this.send(request);
    const sentMs = this.clock.nowMs();
    const reply = await this.replyTo(request, timeoutMs);
    this.exchangeMs += (this.clock.nowMs() - sentMs - this.exchangeMs) / 8;
    return reply;
  }

  async send(bytes: Buffer): Promise<void> {
    this.clock.throwIfInterrupted();
    const gapMs = this.framing === 'rtu' ? frameGapMs(this.settings.baud) : 0;
    const waitMs = this.lastByteMs + gapMs - this.clock.nowMs();
    if (waitMs > 0) await this.clock.pause(waitMs);
    const stray = this.takeUnread();
    if (stray) throw new CheckFailure(`The board sent bytes that no request asked for: ${hexBytes(stray)}.`);
    if (this.framing === 'rtu' && this.hasEcho !== false) this.echo = bytes;
    this.stream?.write(bytes);
  }

  async replyTo(request: Buffer, timeoutMs = this.replyTimeoutMs()): Promise<Buffer> {
    const endMs = this.clock.nowMs() + timeoutMs;
    for (;;) {
      const length = this.dropEcho() ? this.nextReplyLength() : undefined;
      if (length !== undefined) {
        const reply = this.unread.subarray(0, length);
        this.unread = this.unread.subarray(length);
        const pdu = unwrapReply(request, reply, this.framing);
        this.hasEcho ??= false;
        return pdu;
      }
      if (!this.stream) throw new NoReply(`The link closed: ${this.closeReason}.`);
      if (this.clock.nowMs() >= endMs) break;
      await this.clock.pause(endMs - this.clock.nowMs(), new Promise((resolve) => (this.endPause = resolve)));
    }
    const remains = this.takeUnread();
    if (remains) throw new CheckFailure(describeIncompleteReply(remains, this.framing));
    throw new NoReply(`There was no reply within ${Math.round(timeoutMs)} ms.`);
  }

  /** Waits much longer than a reply takes, and returns any bytes that arrived. */
  async collectBytes(forMs = SILENCE_MS + 4 * this.exchangeMs): Promise<Buffer | undefined> {
    await this.clock.pause(forMs);
    return this.takeUnread();
  }

  /** Retries a read until the board answers. Many servers miss the frame that follows one for another unit. */
  async waitUntilAnswering(): Promise<void> {
    const probe = readRequest(IDENTIFICATION_BLOCK.address, IDENTIFICATION_BLOCK.length);
    for (let tries = 1; ; tries++) {
      const failure = await failureOf(this.reopen().then(() => this.ask(probe)));
      if (failure && (!(failure instanceof NoReply) || tries === MAX_RECOVERY_TRIES)) throw failure;
      // Discard any late reply to an earlier try.
      if (!failure) return void (tries > 1 && (await this.collectBytes()));
    }
  }

  /** Like `open`, but a link that can't be opened counts as a board that does not reply. */
  async reopen(): Promise<void> {
    try {
      await this.open();
    } catch (error) {
      if (!(error instanceof LensbeamError)) throw error;
      await this.clock.pause(REPLY_TIMEOUT_MS / 2);
      throw new NoReply(error.message);
    }
  }

  private replyTimeoutMs(): number {
    const { timeoutMs = 0, baud } = this.settings;
    return Math.max(timeoutMs, REPLY_TIMEOUT_MS + MAX_FRAME_BYTES * byteTimeMs(baud));
  }

  /** Removes the echo of the request. Returns false while the received bytes may still be an incomplete echo. */
  private dropEcho(): boolean {
    if (this.echo.length === 0) return true;
    const start = this.unread.subarray(0, this.echo.length);
    if (!start.equals(this.echo.subarray(0, start.length))) return true;
    if (start.length < this.echo.length) return false;
    this.unread = this.unread.subarray(start.length);
    this.echo = NO_BYTES;
    return (this.hasEcho = true);
  }

  private nextReplyLength(): number | undefined {
    // An idle RS-485 bus adds zeros, through no fault of the board.
    while (this.framing === 'rtu' && this.unread[0] === 0) this.unread = this.unread.subarray(1);
    return completeReplyLength(this.unread, this.framing);
  }

  private takeUnread(): Buffer | undefined {
    this.dropEcho();
    const bytes = this.unread;
    this.unread = NO_BYTES;
    return bytes.some((byte) => byte !== 0) ? bytes : undefined;
  }
}
