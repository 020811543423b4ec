import { describeFrame, type Direction, hexBytes } from '../../firmware-protocol/describe-frame.js';
import type { Framing } from '../../firmware-protocol/frames.js';
import type { Clock } from '../common/clock.js';
import { round } from '../common/numbers.js';
import type {
  CheckFailure,
  CheckFinding,
  Expectation,
  TracedFrame,
  WrongBytes,
} from '../lab/bench/check-failure.js';
import type { SiteSwitch } from '../site/site.js';
import { compareReplyBytes } from './compare-reply-bytes.js';

const SHOWN_FRAMES = 10;
/** Enough to include the last read of every chain, on a switch whose status takes several requests. */
const KEPT_FRAMES = 200;
const MAX_FRAME_BYTES = 600;
const TRANSACTION_ID_BYTES = 2;

interface Entry {
  readonly elapsedMs: number;
  readonly direction: Direction;
  bytes: Buffer;
  count: number;
}

/** The latest traffic on a link. Repeated exchanges are merged, so that polling does not push the command out. */
export class Trace {
  private readonly entries: Entry[] = [];
  private readonly startMs: number;

  constructor(
    private readonly clock: Clock,
    private readonly framing: Framing | 'text',
    private readonly entry: SiteSwitch,
  ) {
    this.startMs = clock.monotonicMs();
  }

  record(direction: Direction, bytes: Buffer): void {
    const last = this.entries.at(-1);
    if (direction === 'reply' && last?.direction === 'reply') {
      last.bytes = Buffer.concat([last.bytes, bytes]).subarray(0, MAX_FRAME_BYTES);
      return;
    }
    if (direction === 'request') this.mergeRepeatedExchange();
    this.entries.push({ elapsedMs: this.clock.monotonicMs() - this.startMs, direction, bytes, count: 1 });
    if (this.entries.length > KEPT_FRAMES) this.entries.shift();
  }

  /** Call this as soon as the check has failed, because a failure without frames of its own gets the latest ones. */
  findingsOf({ message, frames, more }: CheckFailure): readonly CheckFinding[] {
    return more.findings ?? [{ detail: message, frames: frames ?? this.recent(more.expected) }];
  }

  /** The latest frames, and any earlier exchange with wrong bytes in it. */
  recent(expected: Expectation = {}): TracedFrame[] {
    this.mergeRepeatedExchange();
    const wrongByIndex = this.wrongBytesOf(expected);
    return this.entries.flatMap(({ elapsedMs, direction, bytes, count }, index) => {
      const wrongBytes = wrongByIndex.get(index);
      if (index < this.entries.length - SHOWN_FRAMES && !wrongBytes && !wrongByIndex.has(index + 1))
        return [];
      return {
        elapsedMs: round(elapsedMs, 1),
        direction,
        hex: hexBytes(bytes),
        meaning:
          this.framing === 'text'
            ? JSON.stringify(bytes.toString('latin1'))
            : describeFrame(bytes, this.framing, direction),
        count,
        ...(wrongBytes && { wrongBytes }),
      };
    });
  }

  /**
   * Only the latest reply about each field is compared, because an earlier one may correctly show a chain in motion.
   */
  private wrongBytesOf(expected: Expectation): Map<number, WrongBytes[]> {
    const { entries, framing, entry } = this;
    const wrongByIndex = new Map<number, WrongBytes[]>();
    const seen = new Set<string>();
    for (const [index, { direction, bytes: reply }] of [...entries.entries()].reverse()) {
      const request = entries[index - 1]?.bytes;
      if (direction !== 'reply' || !request) continue;
      for (const { key, wrong } of compareReplyBytes({ request, reply, framing }, entry, expected)) {
        if (wrong && !seen.has(key)) wrongByIndex.set(index, [...(wrongByIndex.get(index) ?? []), wrong]);
        seen.add(key);
      }
    }
    return wrongByIndex;
  }

  private mergeRepeatedExchange(): void {
    const [request, reply, nextRequest, nextReply] = this.entries.slice(-4);
    if (!request || !reply || request.direction !== 'request' || reply.direction !== 'reply') return;
    if (!this.isSame(request, nextRequest) || !this.isSame(reply, nextReply)) return;
    this.entries.length -= 2;
    request.count++;
    reply.count++;
  }

  private isSame(entry: Entry, other: Entry | undefined): boolean {
    const start = this.framing === 'mbap' ? TRANSACTION_ID_BYTES : 0;
    return (
      other?.direction === entry.direction && entry.bytes.subarray(start).equals(other.bytes.subarray(start))
    );
  }
}
