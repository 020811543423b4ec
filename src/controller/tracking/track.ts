import { type Fix, ImmFilter } from './imm-filter.js';
import { NoiseEstimator } from './noise-estimator.js';

/** The innovation gate. A fix outside it under every model is an outlier, as about one valid fix in 25,000 is. */
const GATE_SIGMAS = 4.5;
/** Outliers that agree with each other count as a real jump once there are this many, or they last this long. */
const JUMP_FIXES = 3;
const JUMP_MS = 500;
/** After this many outliers in a row the track is lost, whether they agree or not. */
const LOST_FIXES = 6;
const INTERVAL_SMOOTHING_WEIGHT = 0.25;
/** An outlier counts as rare if it follows this many accepted fixes. */
const RARE_AFTER_FIXES = 4;
/** After a longer gap between fixes, the old motion says nothing and the filter restarts. */
const MAX_GAP_MS = 15_000;

/** One user's track. It rejects outliers with an innovation gate, and feeds the other fixes to the IMM filter. */
export class Track {
  filter: ImmFilter;
  /** When the filter was last started. */
  sinceMs: number;
  /** The accuracy of the newest accepted fix, corrected by the estimated measurement noise. */
  accuracyM: number;
  /** The smoothed interval between fixes. */
  intervalMs = 0;
  private readonly noise = new NoiseEstimator();
  /** A tentative track through the outliers, which takes over if the user has really jumped. */
  private tentative: { filter: ImmFilter; sinceMs: number; fixCount: number } | undefined;
  private outlierCount = 0;
  private acceptedInARow = 0;

  constructor(first: Fix) {
    this.filter = ImmFilter.startingAt(first);
    this.sinceMs = first.atMs;
    this.accuracyM = Math.sqrt(first.variance);
  }

  add(stated: Fix): void {
    const before = this.filter;
    const variance = stated.variance * this.noise.varianceRatio;
    this.gate({ ...stated, variance });
    const isAccepted = this.filter !== before;
    // A rare outlier says nothing about the noise. Frequent ones show that the stated accuracy is too good.
    if (isAccepted || this.acceptedInARow < RARE_AFTER_FIXES) this.noise.add(stated);
    this.acceptedInARow = isAccepted ? this.acceptedInARow + 1 : 0;
    if (!isAccepted) return;
    const gapMs = this.filter.atMs - before.atMs;
    this.intervalMs +=
      (this.intervalMs === 0 ? 1 : INTERVAL_SMOOTHING_WEIGHT) *
      (Math.min(gapMs, MAX_GAP_MS) - this.intervalMs);
    this.accuracyM = Math.sqrt(variance);
  }

  private gate(fix: Fix): void {
    if (fix.atMs - this.filter.atMs > MAX_GAP_MS) return this.adopt(ImmFilter.startingAt(fix), fix.atMs);
    const next = this.filter.updatedWith(fix);
    if (next.normalisedInnovation <= GATE_SIGMAS) this.adopt(next, this.sinceMs);
    else if (fix.atMs >= this.filter.atMs) this.takeOutlier(fix);
  }

  private takeOutlier(fix: Fix): void {
    const continued = this.tentative?.filter.updatedWith(fix);
    const tentative =
      this.tentative && continued && continued.normalisedInnovation <= GATE_SIGMAS
        ? { ...this.tentative, filter: continued, fixCount: this.tentative.fixCount + 1 }
        : { filter: ImmFilter.startingAt(fix), sinceMs: fix.atMs, fixCount: 1 };
    this.tentative = tentative;
    const hasJumped = tentative.fixCount >= JUMP_FIXES || fix.atMs - tentative.sinceMs >= JUMP_MS;
    if (hasJumped || ++this.outlierCount >= LOST_FIXES) this.adopt(tentative.filter, tentative.sinceMs);
  }

  private adopt(filter: ImmFilter, sinceMs: number): void {
    this.filter = filter;
    this.sinceMs = sinceMs;
    this.tentative = undefined;
    this.outlierCount = 0;
  }
}
