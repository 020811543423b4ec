import { itemAt } from '../../common/lists.js';

/** In Unix time, with both ends included. */
export interface TimeSpan {
  readonly fromTimeMs: number;
  readonly toTimeMs: number;
}

/** A span in which a chain's state was known. Only a connected chain has a horn. */
export interface KnownSpan extends TimeSpan {
  readonly state: 'connected' | 'off' | 'scheduled';
  readonly horn: string | null;
}

const byStart = (a: TimeSpan, b: TimeSpan): number => a.fromTimeMs - b.fromTimeMs;

/** The times that two spans both cover, as happens after a clock was set back. */
function overlapsOf(sorted: readonly TimeSpan[]): TimeSpan[] {
  let reachedMs = -Infinity;
  return sorted.flatMap(({ fromTimeMs, toTimeMs }) => {
    const overlap = { fromTimeMs, toTimeMs: Math.min(reachedMs, toTimeMs) };
    reachedMs = Math.max(reachedMs, toTimeMs);
    return overlap.toTimeMs > fromTimeMs ? [overlap] : [];
  });
}

/** Sorts the spans, and merges those that overlap or touch. */
function merged(spans: readonly TimeSpan[]): TimeSpan[] {
  const runs: { fromTimeMs: number; toTimeMs: number }[] = [];
  for (const { fromTimeMs, toTimeMs } of spans.toSorted(byStart)) {
    const run = runs.at(-1);
    if (run && fromTimeMs <= run.toTimeMs) run.toTimeMs = Math.max(run.toTimeMs, toTimeMs);
    else runs.push({ fromTimeMs, toTimeMs });
  }
  return runs;
}

/** Finds the spans that intersect a time span, by binary search. `spans` must be sorted and disjoint. */
function intersecting<Span extends TimeSpan>(
  spans: readonly Span[],
  { fromTimeMs, toTimeMs }: TimeSpan,
): Span[] {
  let [first, last] = [0, spans.length];
  while (first < last) {
    const middle = (first + last) >> 1;
    if (itemAt(spans, middle).toTimeMs < fromTimeMs) first = middle + 1;
    else last = middle;
  }
  while (last < spans.length && itemAt(spans, last).fromTimeMs <= toTimeMs) last++;
  return spans.slice(first, last);
}

/**
 * The times at which one chain's state is certain: its known spans, less the uncertain times and a margin at each
 * end.
 */
export class ChainTimeline {
  private readonly spans: KnownSpan[];

  constructor(known: readonly KnownSpan[], uncertain: readonly TimeSpan[], marginMs: number) {
    const sorted = known.toSorted(byStart);
    const excluded = merged([...uncertain, ...overlapsOf(sorted)]);
    this.spans = sorted
      .flatMap((span) => {
        const cuts = intersecting(excluded, span);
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
    return intersecting(this.spans, span);
  }

  at(timeMs: number): KnownSpan | undefined {
    return Number.isNaN(timeMs) ? undefined : this.during({ fromTimeMs: timeMs, toTimeMs: timeMs })[0];
  }
}
