const BINS_PER_DB = 100;

/** A histogram of values in dB. Its memory does not grow with the length of a run. */
export class LevelHistogram {
  count = 0;
  private totalDb = 0;
  private readonly bins = new Map<number, number>();

  add(levelDb: number): void {
    const bin = Math.round(levelDb * BINS_PER_DB);
    this.bins.set(bin, (this.bins.get(bin) ?? 0) + 1);
    this.count++;
    this.totalDb += levelDb;
  }

  get meanDb(): number {
    return this.totalDb / this.count;
  }

  /** The cumulative distribution: each level in ascending order, with the fraction of samples at or below it. */
  cumulative(): [levelDb: number, fraction: number][] {
    let below = 0;
    return [...this.bins]
      .sort(([a], [b]) => a - b)
      .map(([bin, count]) => [bin / BINS_PER_DB, (below += count) / this.count]);
  }

  quantileDb(fraction: number): number {
    return this.cumulative().find(([, reached]) => reached >= fraction)?.[0] ?? NaN;
  }
}
