import { byteTimeMs, frameGapMs } from '../../firmware-protocol/frames.js';
import type { Clock, Timer } from '../../src/common/clock.js';

/** Chunks beyond this many are dropped, as in a UART whose buffer is full. */
const MAX_QUEUED_CHUNKS = 4096;
/** Bytes are delivered in chunks of about this duration, as from a USB adapter at its lowest latency. */
const CHUNK_MS = 1;

type Sink = (bytes: Buffer) => void;

/** Delivers chunks in order, each no earlier than its due time. */
class DelayQueue {
  private readonly chunks: { readonly dueMs: number; readonly bytes: Buffer }[] = [];
  private timer: Timer | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly sink: Sink,
  ) {}

  get isEmpty(): boolean {
    return this.chunks.length === 0;
  }

  get isFull(): boolean {
    return this.chunks.length >= MAX_QUEUED_CHUNKS;
  }

  push(dueMs: number, bytes: Buffer): void {
    this.chunks.push({ dueMs, bytes });
    this.wait();
  }

  clear(): void {
    this.timer?.cancel();
    this.chunks.length = 0;
  }

  private wait(): void {
    const [next] = this.chunks;
    if (!next || this.timer) return;
    this.timer = this.clock.preciselyAfter(next.dueMs - this.clock.monotonicMs(), () => {
      this.timer = undefined;
      this.chunks.shift();
      this.wait();
      this.sink(next.bytes);
    });
  }
}

/**
 * Carries bytes between host and board. With a baud rate it models a half-duplex serial line, including byte times
 * and the gap between frames. Without one it adds no delay.
 */
export class Wire {
  private readonly inbound: DelayQueue;
  private readonly outbound: DelayQueue;
  private requestEndMs = -Infinity;
  private replyEndMs = -Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly baud: number | undefined,
    private readonly board: Sink,
    private readonly host: Sink,
  ) {
    this.inbound = new DelayQueue(clock, board);
    this.outbound = new DelayQueue(clock, host);
  }

  /** When the last byte sent so far reaches the host. */
  get lastReplyEndMs(): number {
    return this.replyEndMs;
  }

  toBoard(bytes: Buffer): void {
    const { baud } = this;
    if (!baud) return this.board(bytes);
    if (this.inbound.isFull) return;
    const startMs = Math.max(this.clock.monotonicMs(), this.requestEndMs, this.replyEndMs + frameGapMs(baud));
    this.requestEndMs = startMs + bytes.length * byteTimeMs(baud);
    this.inbound.push(this.requestEndMs, bytes);
  }

  /** `pauseMs` delays these bytes and all that follow them. */
  toHost(bytes: Buffer, pauseMs = 0): void {
    if (this.outbound.isFull) return;
    const { baud } = this;
    const startMs = Math.max(this.clock.monotonicMs(), this.replyEndMs) + pauseMs;
    if (baud) {
      const silenceEndMs = Math.max(this.requestEndMs, this.replyEndMs) + frameGapMs(baud);
      return this.pace(bytes, Math.max(startMs, silenceEndMs), byteTimeMs(baud));
    }
    this.replyEndMs = startMs;
    if (pauseMs === 0 && this.outbound.isEmpty) this.host(bytes);
    else this.outbound.push(startMs, bytes);
  }

  cut(): void {
    this.inbound.clear();
    this.outbound.clear();
  }

  private pace(bytes: Buffer, startMs: number, byteMs: number): void {
    const chunkLength = Math.ceil(CHUNK_MS / byteMs);
    for (let sent = 0; sent < bytes.length; sent += chunkLength) {
      const chunk = bytes.subarray(sent, sent + chunkLength);
      this.replyEndMs = startMs + (sent + chunk.length) * byteMs;
      this.outbound.push(this.replyEndMs, chunk);
    }
  }
}
