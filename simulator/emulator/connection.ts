import type { ByteStream } from '../../src/common/byte-stream.js';
import type { Clock, Timer } from '../../src/common/clock.js';
import { delayMsOf, type FaultInjector } from './faults.js';
import { Wire } from './wire.js';

const MAX_LOST_BYTES = 3;
const MAX_DELAYED_ACTIONS = 4096;
const STRAY_ZERO = Buffer.from([0]);

/**
 * Creates the parser for one connection. The parser finds requests in the received bytes and replies on that
 * connection.
 */
export type Protocol = (connection: Connection) => (bytes: Buffer) => void;

export interface ConnectionContext {
  readonly clock: Clock;
  readonly faults: FaultInjector;
  readonly baud: number | undefined;
  isBooting(): boolean;
  forget(connection: Connection): void;
}

/** One host's connection to the emulator. It applies the faults that are common to all protocols. */
export class Connection {
  private readonly wire: Wire;
  private readonly timers = new Set<Timer>();
  private state: 'new' | 'open' | 'dead' | 'unplugged' = 'new';
  private heldReply: Buffer | undefined;
  private silenceMs = Infinity;

  constructor(
    private readonly context: ConnectionContext,
    private readonly stream: ByteStream,
    protocol: Protocol,
  ) {
    this.wire = new Wire(context.clock, context.baud, protocol(this), (bytes) => stream.write(bytes));
    stream.listen({ onData: (bytes) => this.receive(bytes), onClose: () => this.close() });
  }

  /** Call this for each complete request. If it returns false, the device must ignore the request. */
  acceptsRequest(request: Buffer): boolean {
    const { faults } = this.context;
    faults.countRequest();
    if (this.state === 'unplugged') this.close();
    if (this.state !== 'open') return false;
    // An adapter receives its own bytes while it sends them, so the echo takes no extra time on the wire.
    if (faults.strikes('echo')) this.stream.write(request);
    if (faults.isActive('silent') || this.context.isBooting()) return false;
    if (faults.active('needs_gap').some((fault) => this.silenceMs < delayMsOf(fault))) return false;
    return !faults.strikes('lost_request');
  }

  /** A `flipped_bit` fault affects only the first `checkedLength` bytes, where the host is able to detect it. */
  reply(bytes: Buffer, checkedLength = bytes.length): void {
    const { faults } = this.context;
    if (this.state !== 'open' || faults.strikes('lost_reply')) return;
    const corrupted = this.corrupt(bytes, checkedLength);
    const late = faults.strikes('late_reply');
    const lateMs = late ? delayMsOf(late) : 0;
    if (late) this.after(lateMs, () => this.wire.toHost(corrupted));
    else this.send(corrupted);
    const repeated = faults.strikes('repeated_reply');
    if (repeated) this.after(lateMs + delayMsOf(repeated), () => this.wire.toHost(bytes));
  }

  /** Starts a timer that is cancelled when the connection ends. */
  after(delayMs: number, action: () => void): void {
    if (this.timers.size >= MAX_DELAYED_ACTIONS) return;
    const timer = this.context.clock.after(delayMs, () => {
      this.timers.delete(timer);
      action();
    });
    this.timers.add(timer);
  }

  /** Stops all traffic without closing. An `unplugged` connection closes at the host's next write. */
  cut(state: 'dead' | 'unplugged'): void {
    this.state = state;
    this.wire.cut();
    for (const timer of this.timers) timer.cancel();
    this.timers.clear();
  }

  close(): void {
    this.cut('dead');
    this.context.forget(this);
    void this.stream.close();
  }

  private receive(bytes: Buffer): void {
    if (this.state === 'new') this.open();
    if (this.state === 'unplugged') this.close();
    if (this.state !== 'open') return;
    this.silenceMs = this.context.clock.monotonicMs() - this.wire.lastReplyEndMs;
    this.wire.toBoard(bytes);
  }

  /** A serial device cannot see the host open its port, so the first bytes count as the opening. */
  private open(): void {
    const { faults } = this.context;
    const [reset] = faults.active('reset_on_open');
    this.state = 'open';
    if (reset) faults.emit({ kind: 'restart', delayMs: delayMsOf(reset) });
  }

  private corrupt(reply: Buffer, checkedLength: number): Buffer {
    const { faults } = this.context;
    const { random } = faults;
    let bytes = reply;
    const lostCount = (): number => random.integer(1, Math.min(MAX_LOST_BYTES, bytes.length));
    if (faults.strikes('flipped_bit')) {
      const index = random.integer(0, checkedLength - 1);
      bytes = Buffer.from(reply);
      bytes[index] = (reply[index] ?? 0) ^ (1 << random.integer(0, 7));
    }
    if (faults.strikes('lost_head')) bytes = bytes.subarray(lostCount());
    if (faults.strikes('lost_tail')) bytes = bytes.subarray(0, -lostCount());
    return faults.strikes('stray_zero') ? Buffer.concat([STRAY_ZERO, bytes]) : bytes;
  }

  private send(reply: Buffer): void {
    const { faults } = this.context;
    const { heldReply } = this;
    this.heldReply = !heldReply && faults.strikes('glued_replies') ? reply : undefined;
    if (this.heldReply) return;
    const bytes = heldReply ? Buffer.concat([heldReply, reply]) : reply;
    const split = bytes.length > 1 && faults.strikes('split_reply');
    if (!split) return this.wire.toHost(bytes);
    const firstLength = faults.random.integer(1, bytes.length - 1);
    this.wire.toHost(bytes.subarray(0, firstLength));
    this.wire.toHost(bytes.subarray(firstLength), delayMsOf(split));
  }
}
