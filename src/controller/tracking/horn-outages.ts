import type { Beam } from '../../antenna/beam.js';

/** Remembers when each horn could last not be connected. A level from such a time says nothing about its beam. */
export class HornOutages {
  /** On the monotonic clock. It is Infinity while the outage lasts. */
  private readonly endsMs = new Map<Beam, number>();

  record(beam: Beam, isOut: boolean, nowMs: number): void {
    if (isOut) this.endsMs.set(beam, Infinity);
    else if (this.endsMs.get(beam) === Infinity) this.endsMs.set(beam, nowMs);
  }

  hasWorkedSince(beam: Beam, sinceMs: number): boolean {
    const endMs = this.endsMs.get(beam) ?? -Infinity;
    return endMs < Infinity && endMs <= sinceMs;
  }
}
