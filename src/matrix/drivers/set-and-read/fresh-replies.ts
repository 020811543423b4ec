import { isDeepStrictEqual } from 'node:util';
import type { Clock } from '../../../common/clock.js';
import type { Link } from '../../link/link.js';
import { DamagedReply } from '../../link/link-errors.js';
import { addressOf } from '../../link/link-settings.js';
import { ModbusException } from '../../link/modbus-client.js';
import { SwitchError } from '../../switch-error.js';

/** A line can duplicate a reply without any timeout as a warning, so one reply is never enough. */
const MIN_AGREEING = 2;
/** Beyond this many unanswered requests, a read waits for a silent line instead of collecting more replies. */
const MAX_TRACKED_TIMEOUTS = 6;
const MAX_DISAGREEMENTS = 4;
const MAX_TRIES = 3;
/**
 * Each pause is longer than a USB adapter's latency timer. They vary, because requests at a steady rate could
 * synchronise with a line that duplicates replies after a fixed delay.
 */
const QUIET_TIMES_MS = [18, 29, 23];

/** Makes one request, after the line has been silent for `quietMs`. */
type Ask<Reply> = (quietMs: number) => Promise<Reply>;

const inconsistentReplies = (link: Link): SwitchError =>
  new SwitchError(
    'link_down',
    `The replies from ${addressOf(link.settings)} keep contradicting each other.`,
    'Look for noise, a second master or a chattering contact, and raise link.timeoutMs for a slow device.',
  );

/** True for a lost frame or a busy device, where the same request may succeed next time. */
export const isTransient = (error: unknown): boolean =>
  error instanceof ModbusException
    ? error.isTransient
    : error instanceof SwitchError && error.code === 'link_down';

/**
 * Guards against stale replies on a line whose replies don't identify their request. The late reply to a request
 * that timed out could be mistaken for the reply to a later one. A read is therefore repeated until more replies
 * agree than could be stale. Requests whose replies look alike must be given the same `shape`.
 */
export class FreshReplies {
  /** The times of recent timeouts, for each shape of reply. */
  private readonly timeoutTimesMsByShape = new Map<string, number[]>();
  private disagreedMs = -Infinity;
  private quietCount = 0;

  /** `maxReplyDelayMs` is the longest time after its timeout at which a reply may still arrive. */
  constructor(
    private readonly link: Link,
    private readonly clock: Clock,
    private readonly maxReplyDelayMs: number,
  ) {}

  /** Two replies are enough if they equal `harmless`, a value that is safe to believe even if it is stale. */
  async read<Reply>(shape: string, ask: Ask<Reply>, harmless?: Reply): Promise<Reply> {
    // The count is taken only once, because a late reply to one of this read's own requests is fresh enough.
    const timeoutCount = this.recentTimeouts(shape).length;
    const needed = MIN_AGREEING + timeoutCount;
    let last = await this.readOnce(shape, ask);
    for (let agreeing = 1, disagreements = 0; agreeing < needed; agreeing++) {
      if (agreeing === MIN_AGREEING && isDeepStrictEqual(last, harmless)) break;
      const needsSilence = timeoutCount === MAX_TRACKED_TIMEOUTS || this.isRecent(this.disagreedMs);
      const reply = await this.readOnce(
        shape,
        ask,
        needsSilence && agreeing === needed - 1 ? this.nextQuietMs() : 0,
      );
      if (isDeepStrictEqual(reply, last)) continue;
      if (++disagreements > MAX_DISAGREEMENTS) throw inconsistentReplies(this.link);
      this.disagreedMs = this.clock.monotonicMs();
      last = reply;
      agreeing = 0;
    }
    return last;
  }

  /**
   * Returns one reply, which may be stale. A lost frame is retried here, so that `read` keeps the replies it has
   * counted.
   */
  async readOnce<Reply>(shape: string, ask: Ask<Reply>, quietMs = 0): Promise<Reply> {
    for (let count = 1; ; count++) {
      try {
        return await this.trackTimeout(shape, ask(quietMs));
      } catch (error) {
        if (count === MAX_TRIES || !isTransient(error) || !this.link.isOpen) throw error;
      }
    }
  }

  /** Records a timeout. Use this for every request whose reply could be mistaken for the reply to a read. */
  async trackTimeout<Reply>(shape: string, exchange: Promise<Reply>): Promise<Reply> {
    try {
      return await exchange;
    } catch (error) {
      if (!(error instanceof ModbusException || error instanceof DamagedReply)) {
        this.timeoutTimesMsByShape.set(
          shape,
          [...this.recentTimeouts(shape), this.clock.monotonicMs()].slice(-MAX_TRACKED_TIMEOUTS),
        );
      }
      throw error;
    }
  }

  /**
   * The pause needed before a write. If a stale reply were mistaken for the write's, the settling time would start
   * early.
   */
  quietBeforeWriteMs(shape: string): number {
    return this.recentTimeouts(shape).length > 0 || this.isRecent(this.disagreedMs) ? this.nextQuietMs() : 0;
  }

  get isLosingReplies(): boolean {
    return [...this.timeoutTimesMsByShape.keys()].some((shape) => this.recentTimeouts(shape).length > 0);
  }

  private nextQuietMs(): number {
    return QUIET_TIMES_MS[this.quietCount++ % QUIET_TIMES_MS.length] ?? 0;
  }

  private recentTimeouts(shape: string): number[] {
    return this.timeoutTimesMsByShape.get(shape)?.filter((sinceMs) => this.isRecent(sinceMs)) ?? [];
  }

  private isRecent(sinceMs: number): boolean {
    return this.clock.monotonicMs() - sinceMs < this.maxReplyDelayMs;
  }
}
