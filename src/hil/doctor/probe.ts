import type { ByteStream } from '../../common/byte-stream.js';
import { type Clock, within } from '../../common/clock.js';
import { LendableLink } from '../../lab/bench/link/lendable-link.js';
import type { LinkCandidate, Ping } from '../../matrix/drivers/doctor.js';

/** A slow device's answer still counts after this many later pings. */
const MAX_UNANSWERED_PINGS = 32;
const KEPT_BYTES = 512;

export interface PingReply {
  readonly candidate: LinkCandidate;
  readonly from: 'switch' | 'otherDevice';
  readonly tookMs: number;
}

interface SentPing {
  readonly candidate: LinkCandidate;
  readonly ping: Ping;
  readonly askedMs: number;
}

/** Sends pings on an open link, and records what a driver would ignore: echoes, noise and late replies. */
export class Probe {
  /** Why the far end closed the link, if it did. */
  lossReason: string | undefined;
  hasEchoed = false;
  /** The bytes received since the last ping, without its echo. */
  received: Buffer = Buffer.alloc(0);
  private unanswered: SentPing[] = [];
  private readonly answers: PingReply[] = [];
  private wake: (() => void) | undefined;

  private constructor(
    /** A driver can borrow the link for its own reads, after which the probe hears nothing more. */
    readonly link: LendableLink,
    private readonly stream: ByteStream,
    private readonly clock: Clock,
  ) {
    stream.listen({
      onData: (bytes) => this.receive(bytes),
      onClose: (reason) => {
        this.lossReason = reason;
        this.wake?.();
      },
    });
  }

  static async open(openStream: () => Promise<ByteStream>, clock: Clock): Promise<Probe> {
    const link = new LendableLink(openStream, { staysOpen: true });
    return new Probe(link, await link.borrow(), clock);
  }

  /** Returns the first reply that arrives within `waitMs`, to this ping or to an earlier one. */
  async ask(candidate: LinkCandidate, ping: Ping, waitMs: number): Promise<PingReply | undefined> {
    this.unanswered = [
      ...this.unanswered.slice(-MAX_UNANSWERED_PINGS),
      { candidate, ping, askedMs: this.clock.monotonicMs() },
    ];
    this.received = Buffer.alloc(0);
    this.stream.write(ping.request);
    if (this.answers.length === 0) await this.wait(waitMs);
    return this.answers.shift();
  }

  /** Forgets all earlier pings, and returns true if any unsolicited bytes arrive within `waitMs`. */
  async listen(waitMs: number): Promise<boolean> {
    this.unanswered = [];
    this.answers.length = 0;
    this.received = Buffer.alloc(0);
    await this.wait(waitMs);
    return this.received.length > 0;
  }

  close(): Promise<void> {
    return this.link.close();
  }

  private async wait(waitMs: number): Promise<void> {
    const woken = new Promise<void>((resolve) => (this.wake = resolve));
    if (this.lossReason === undefined) await within(this.clock, waitMs, woken);
    // After a stall Node runs timers before it reads input, so wait one more tick.
    if (this.answers.length === 0) await within(this.clock, 0, woken);
  }

  private receive(bytes: Buffer): void {
    this.received = Buffer.concat([this.received, bytes]).subarray(-KEPT_BYTES);
    const last = this.unanswered.at(-1);
    const request = last?.ping.request;
    const echoStart = request ? this.received.indexOf(request) : -1;
    // An instrument's error message may end by quoting the query.
    const isQuoted =
      last?.candidate.terminator !== undefined &&
      /\w[ -~]*$/.test(this.received.toString('latin1', 0, echoStart));
    if (request && echoStart >= 0 && !isQuoted) {
      this.hasEchoed = true;
      this.received = this.received.subarray(echoStart + request.length);
    }
    for (const asked of this.unanswered) {
      const from = asked.ping.receive(bytes);
      if (!from) continue;
      this.unanswered = this.unanswered.filter((other) => other !== asked);
      this.answers.push({
        candidate: asked.candidate,
        from,
        tookMs: this.clock.monotonicMs() - asked.askedMs,
      });
      return this.wake?.();
    }
  }
}
