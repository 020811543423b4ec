/** A growable list that takes 8 bytes a number, because tracks have millions of points. Unset items are NaN. */
export class NumberList {
  private values = new Float64Array(0);

  set(index: number, value: number): void {
    // A column that never gets a value allocates no memory.
    if (index >= this.values.length && Number.isNaN(value)) return;
    if (index >= this.values.length) this.grow(index + 1);
    this.values[index] = value;
  }

  get(index: number): number {
    return index < this.values.length ? (this.values[index] ?? NaN) : NaN;
  }

  /** Gives the first `length` items. The view shares this list's memory. */
  view(length: number): Float64Array {
    if (length > this.values.length) this.grow(length);
    return this.values.subarray(0, length);
  }

  private grow(length: number): void {
    const grown = new Float64Array(2 ** Math.ceil(Math.log2(Math.max(length, 256))));
    grown.set(this.values);
    this.values = grown.fill(NaN, this.values.length);
  }
}
