/** The rows of `sums`. Their order is part of the format of map.bin. */
export const ROW = { merit: 0, winRate: 1, lossDb: 2, weight: 3 };
export const ROW_COUNT = 4;
export const MAX_LOSS_DB = 30;

/**
 * Weighted sums of three scores for each beam, over one report or many:
 * - its merit, exp(−loss in dB), which is 1 for the best beam and keeps the effect of noise and outliers small;
 * - its win rate, the fraction of the reports in which it was the best;
 * - its loss in dB against the best beam.
 *
 * Each beam has a weight of its own, which is 0 if it was never measured.
 */
export class BeamTally {
  constructor(
    readonly beamCount: number,
    readonly sums: Float32Array = new Float32Array(ROW_COUNT * beamCount),
  ) {}

  /** The loss of a beam that was not measured is undefined. */
  static of(lossesDb: readonly (number | undefined)[], weight: number): BeamTally {
    const tally = new BeamTally(lossesDb.length);
    lossesDb.forEach((uncappedDb, index) => {
      if (uncappedDb === undefined) return;
      const lossDb = Math.min(MAX_LOSS_DB, uncappedDb);
      tally.set(ROW.merit, index, weight * Math.exp(-lossDb));
      tally.set(ROW.winRate, index, lossDb === 0 ? weight : 0);
      tally.set(ROW.lossDb, index, weight * lossDb);
      tally.set(ROW.weight, index, weight);
    });
    return tally;
  }

  /** The weight of the beam that was measured most. */
  get weight(): number {
    let weight = 0;
    for (let index = 0; index < this.beamCount; index++)
      weight = Math.max(weight, this.sum(ROW.weight, index));
    return weight;
  }

  get bestIndex(): number {
    let best = 0;
    for (let index = 1; index < this.beamCount; index++)
      if (this.mean(ROW.merit, index) > this.mean(ROW.merit, best)) best = index;
    return best;
  }

  sum(row: number, index: number): number {
    return this.sums[row * this.beamCount + index] ?? 0;
  }

  /** Gives 0 for a beam that was never measured. */
  mean(row: number, index: number): number {
    return this.sum(row, index) / (this.sum(ROW.weight, index) || 1);
  }

  add({ sums: added }: BeamTally, factor = 1): void {
    const { sums } = this;
    for (let index = 0; index < sums.length; index++)
      sums[index] = (sums[index] ?? 0) + factor * (added[index] ?? 0);
  }

  /** Scales each beam's sums down to this weight, which keeps its means. */
  limitTo(maxWeight: number): void {
    for (let index = 0; index < this.beamCount; index++) {
      const factor = maxWeight / this.sum(ROW.weight, index);
      if (factor < 1)
        for (let row = 0; row < ROW_COUNT; row++) this.set(row, index, factor * this.sum(row, index));
    }
  }

  /** A tally for another beam table. Each of its beams has the given index in this one, or −1 if it is unknown. */
  select(indices: readonly number[]): BeamTally {
    const selected = new BeamTally(indices.length);
    indices.forEach((from, to) => {
      if (from >= 0) for (let row = 0; row < ROW_COUNT; row++) selected.set(row, to, this.sum(row, from));
    });
    return selected;
  }

  private set(row: number, index: number, sum: number): void {
    this.sums[row * this.beamCount + index] = sum;
  }
}
