import { itemAt } from '../../common/lists.js';

/** In Unix time, with both ends included. */
export interface TimeSpan {
  readonly fromTimeMs: number;
  readonly toTimeMs: number;
}

/** A time in which a chain's state was known. Only a connected chain has a horn. */
export interface KnownSpan extends TimeSpan {
  readonly state: 'connected' | 'off' | 'scheduled';
  readonly horn: string | null;
}

const byStart = (a: TimeSpan, b: TimeSpan): number => a.fromTimeMs - b.fromTimeMs;

/** Where two spans claim the same time, as after a clock was set back. */
function overlapsOf(sorted: readonly TimeSpan[]): TimeSpan[] {
  let reachedMs = -Infinity;
  return sorted.flatMap(({ fromTimeMs, toTimeMs }) => {
    const overlap = { fromTimeMs, toTimeMs: Math.min(reachedMs, toTimeMs) };
    reachedMs = Math.max(reachedMs, toTimeMs);
    return overlap.toTimeMs > fromTimeMs ? [overlap] : [];
  });
}

/** Sorted, and with those that touch joined. */
function joined(spans: readonly TimeSpan[]): TimeSpan[] {
  const runs: { fromTimeMs: number; toTimeMs: number }[] = [];
  for (const { fromTimeMs, toTimeMs } of spans.toSorted(byStart)) {
    const run = runs.at(-1);
    if (run && fromTimeMs <= run.toTimeMs) run.toTimeMs = Math.max(run.toTimeMs, toTimeMs);
    else runs.push({ fromTimeMs, toTimeMs });
  }
  return runs;
}

/** Those of some sorted, separate spans that touch a time. */
function touching<Span extends TimeSpan>(spans: readonly Span[], { fromTimeMs, toTimeMs }: TimeSpan): Span[] {
  let [first, last] = [0, spans.length];
  while (first < last) {
    const middle = (first + last) >> 1;
    if (itemAt(spans, middle).toTimeMs < fromTimeMs) first = middle + 1;
    else last = middle;
  }
  while (last < spans.length && itemAt(spans, last).fromTimeMs <= toTimeMs) last++;
  return spans.slice(first, last);
}

/** What is sure of one chain: its known spans, less the doubtful times, and less a margin at each end. */
export class Timeline {
  private readonly spans: KnownSpan[];

  constructor(known: readonly KnownSpan[], doubtful: readonly TimeSpan[], marginMs: number) {
    const sorted = known.toSorted(byStart);
    const doubts = joined([...doubtful, ...overlapsOf(sorted)]);
    this.spans = sorted
      .flatMap((span) => {
        const cuts = touching(doubts, span);
        const endsMs = [...cuts.map(({ fromTimeMs }) => fromTimeMs), span.toTimeMs];
        return [span.fromTimeMs, ...cuts.map(({ toTimeMs }) => toTimeMs)].map((startMs, index) => ({
          ...span,
          fromTimeMs: startMs + marginMs,
          toTimeMs: itemAt(endsMs, index) - marginMs,
        }));
      })
      .filter(({ fromTimeMs, toTimeMs }) => fromTimeMs < toTimeMs)
      .sort(byStart);
  }

  during(span: TimeSpan): KnownSpan[] {
    return touching(this.spans, span);
  }

  at(timeMs: number): KnownSpan | undefined {
    return Number.isNaN(timeMs) ? undefined : this.during({ fromTimeMs: timeMs, toTimeMs: timeMs })[0];
  }
}
