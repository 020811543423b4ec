import { Counter, Gauge, Registry } from 'prom-client';

export type Sample = readonly [labels: Record<string, string | number>, value: number];

/** Each feature adds its own metrics here. Labels never name a user, so the number of series is bounded. */
export class Metrics {
  readonly registry = new Registry();
  private readonly readers = new Map<string, (() => Sample[])[]>();

  /** Adds a metric that is read at each scrape. It is a counter if its name ends in `_total`, and otherwise a gauge. */
  expose(name: string, help: string, labelNames: string[], read: () => Sample[]): void {
    const collect = (): void => {
      metric.reset();
      for (const readSome of [read, ...(this.readers.get(name) ?? [])]) {
        for (const [labels, value] of readSome()) metric.inc(labels, value);
      }
    };
    const Kind = name.endsWith('_total') ? Counter : Gauge;
    const registers = [this.registry];
    const metric: Counter | Gauge = new Kind({
      name: `lensbeam_${name}`,
      help,
      labelNames,
      registers,
      collect,
    });
  }

  /** Adds to the values of a metric that another feature exposes. */
  addTo(name: string, read: () => Sample[]): void {
    this.readers.set(name, [...(this.readers.get(name) ?? []), read]);
  }
}

/** Counts by one key. On the switching path this is much cheaper than a labelled prom-client counter. */
export class Tally {
  private readonly counts = new Map<string, number>();

  add(key: string): void {
    this.counts.set(key, (this.counts.get(key) ?? 0) + 1);
  }

  samples(label: string, more: Record<string, string> = {}): Sample[] {
    return [...this.counts].map(([key, count]) => [{ ...more, [label]: key }, count]);
  }
}
