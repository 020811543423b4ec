const BINS_PER_DB = 100;

/** Counts levels in bins, so that a day's run takes no more memory than a minute's. */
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

  /** Each level, rising, with the fraction of the samples that are at most that. */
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
