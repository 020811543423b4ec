import type { NearBin } from './map-bin.js';

/** In range, a beam is long. So a share of every kernel is at least this long, which evens out sparse data. */
const TAIL = { share: 0.1, lengthSteps: 3 };
const MIN_REACH_DEG = 3;

/** How quickly a bin's say falls off with its distance. The tails are heavy, so a narrow kernel still fills gaps. */
export class Kernel {
  /** Bins that are further across than this need not be visited. */
  readonly reachDeg: number;

  constructor(
    readonly widthDeg: number,
    readonly lengthSteps: number,
  ) {
    this.reachDeg = Math.max(MIN_REACH_DEG, 2 * widthDeg + 1);
  }

  /** Gives 1 at the bin's centre. */
  weightOf({ acrossSquared, alongSquared }: NearBin): number {
    const across = acrossSquared / (this.widthDeg * this.widthDeg);
    return (
      (1 - TAIL.share) * falloff(across + alongSquared / (this.lengthSteps * this.lengthSteps)) +
      TAIL.share * falloff(across + alongSquared / (TAIL.lengthSteps * TAIL.lengthSteps))
    );
  }
}

function falloff(distanceSquared: number): number {
  const root = 1 + distanceSquared / 4;
  return 1 / (root * root * root);
}

/** The area that one report speaks for, whatever the map's data suggests. */
export const REPORT_KERNEL = new Kernel(1, TAIL.lengthSteps);
