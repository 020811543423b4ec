import { frameGapMs } from '../../../firmware-protocol/frames.js';
import type { ByteStream } from '../../common/byte-stream.js';
import type { Clock, Timer } from '../../common/clock.js';
import type { SwitchError } from '../switch-error.js';
import { FrameGap } from './frame-gap.js';
import { Line } from './line.js';
import type { Exchange, Link } from './link.js';
import { connectionLost, DamagedReply, neverQuiet, noReply } from './link-errors.js';
import { type LinkSettings, replyTimeoutMs } from './link-settings.js';

const MISSES_OF_A_DEAD_UNIT = 2;
/** After a timeout, dead units back off for three times as long, so they use at most a quarter of the line's time. */
const BACKOFF_PER_TIMEOUT = 3;

/** A switch on the line. */
interface Member {
  readonly settings: LinkSettings;
  readonly gap: FrameGap;
  readonly lossListeners: ((error: SwitchError) => void)[];
  missCount: number;
}

interface Transaction {
  readonly member: Member;
  readonly exchange: Exchange<unknown>;
  readonly resolve: (reply: unknown) => void;
  readonly reject: (error: SwitchError) => void;
  /** How long the line had been silent when the request went out. Undefined until then. */
  silenceMs?: number;
}

const seemsDead = (member: Member): boolean => member.missCount >= MISSES_OF_A_DEAD_UNIT;

const timeoutMsOf = ({ member, exchange }: Transaction): number =>
  replyTimeoutMs(member.settings, exchange.request.length + exchange.replyBytes);

/**
 * Arbitrates between the switches on one line. It runs one exchange at a time, each after the silence that it needs.
 */
export class SharedLine {
  private readonly line: Line;
  private readonly members = new Set<Member>();
  /** A switch makes one exchange at a time, so this queue holds at most one entry for each switch. */
  private readonly waiting: Transaction[] = [];
  private current: Transaction | undefined;
  private timer: Timer | undefined;
  private firstSilenceMs = 0;
  private backoffUntilMs = 0;

  constructor(
    settings: LinkSettings,
    private readonly clock: Clock,
    openStream: () => Promise<ByteStream>,
  ) {
    this.line = new Line(settings, clock, openStream, {
      onData: (bytes) => this.receive(bytes),
      onLoss: (error) => this.failAll(error),
    });
  }

  join(settings: LinkSettings): Link {
    const { line } = this;
    const gap = new FrameGap(settings.type === 'serial' ? frameGapMs(settings.baud) : 0);
    const member: Member = { settings, gap, lossListeners: [], missCount: 0 };
    this.members.add(member);
    return {
      settings,
      get isOpen() {
        return line.isOpen;
      },
      open: () => line.open(),
      exchange: <Reply>(exchange: Exchange<Reply>) => this.enqueue(member, exchange) as Promise<Reply>,
      send: async (request) =>
        void (await this.enqueue(member, { request, replyBytes: 0, receive: () => true })),
      requireFirstSilence: (silenceMs) => (this.firstSilenceMs = Math.max(this.firstSilenceMs, silenceMs)),
      onLoss: (listener) => member.lossListeners.push(listener),
      close: async () => {
        this.members.delete(member);
        if (this.members.size === 0) await line.close();
      },
    };
  }

  private enqueue(member: Member, exchange: Exchange<unknown>): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (!this.line.isOpen || !this.members.has(member)) {
        return reject(connectionLost(member.settings, 'it is not open'));
      }
      this.waiting.push({ member, exchange, resolve, reject });
      if (!this.current) this.startNext();
    });
  }

  private startNext(): void {
    this.timer?.cancel();
    this.current = undefined;
    if (this.waiting.length === 0) return;
    const nowMs = this.clock.monotonicMs();
    const isBackingOff = nowMs < this.backoffUntilMs;
    const index = this.waiting.findIndex(({ member }) => !isBackingOff || !seemsDead(member));
    if (index < 0) {
      this.timer = this.clock.after(this.backoffUntilMs - nowMs, () => this.startNext());
      return;
    }
    [this.current] = this.waiting.splice(index, 1);
    if (this.current) this.sendWhenQuiet(this.current, nowMs);
  }

  private sendWhenQuiet(transaction: Transaction, sinceMs: number): void {
    const nowMs = this.clock.monotonicMs();
    const quietMs = Math.max(
      transaction.member.gap.gapMs,
      transaction.exchange.quietMs ?? 0,
      this.firstSilenceMs,
    );
    const leftMs = this.line.lastReceivedMs + quietMs - nowMs;
    if (leftMs <= 0) {
      this.send(transaction, nowMs);
    } else if (nowMs - sinceMs > quietMs + timeoutMsOf(transaction) && this.line.lastReceivedMs > sinceMs) {
      transaction.reject(neverQuiet(transaction.member.settings));
      this.startNext();
    } else {
      this.timer = this.clock.preciselyAfter(leftMs, () => this.sendWhenQuiet(transaction, sinceMs));
    }
  }

  private send(transaction: Transaction, nowMs: number): void {
    this.firstSilenceMs = 0;
    transaction.silenceMs = nowMs - this.line.lastReceivedMs;
    this.line.write(transaction.exchange.request);
    if (this.current !== transaction) return;
    if (transaction.exchange.replyBytes === 0) {
      transaction.resolve(undefined);
      return this.startNext();
    }
    // After a stall Node runs timers before it reads input, so wait one more tick for a reply that came in time.
    this.timer = this.clock.after(timeoutMsOf(transaction), () => {
      this.timer = this.clock.after(0, () => this.giveUp(transaction));
    });
  }

  private receive(bytes: Buffer): void {
    const transaction = this.current;
    if (transaction?.silenceMs === undefined) return;
    const reply = transaction.exchange.receive(bytes);
    if (reply === undefined) return;
    transaction.member.missCount = 0;
    transaction.member.gap.learn(transaction.silenceMs, true);
    this.line.noteAnswer();
    transaction.resolve(reply);
    this.startNext();
  }

  private giveUp(transaction: Transaction): void {
    const { member, exchange } = transaction;
    member.missCount++;
    member.gap.learn(transaction.silenceMs ?? 0, false);
    if (seemsDead(member) && ![...this.members].every(seemsDead)) {
      this.backoffUntilMs = this.clock.monotonicMs() + BACKOFF_PER_TIMEOUT * timeoutMsOf(transaction);
    }
    const error = exchange.isDamaged?.()
      ? new DamagedReply(member.settings)
      : (exchange.explainTimeout?.() ?? noReply(member.settings));
    transaction.reject(error);
    if ([...this.members].every(({ missCount }) => missCount > 0)) this.line.noteNoAnswer(error);
    this.startNext();
  }

  private failAll(error: SwitchError): void {
    this.timer?.cancel();
    for (const transaction of [this.current, ...this.waiting.splice(0)]) transaction?.reject(error);
    this.current = undefined;
    for (const { lossListeners } of this.members) for (const listener of lossListeners) listener(error);
  }
}
