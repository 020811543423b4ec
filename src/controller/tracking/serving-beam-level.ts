import { clamp } from '../../common/numbers.js';

const SMOOTHING_TIME_CONSTANT_MS = 30;
/** Motion cannot change the RSRP by this much between two readings. A blockage that begins or ends can. */
const SUDDEN_CHANGE_DB = 12;
/** The neighbours are probed once the RSRP has fallen by this fraction of the way from its peak to the crossover. */
const TRIGGER_FROM_PEAK = { fraction: 0.75, minDb: 3, maxDb: 9 };
/**
 * After a search, the trigger depends on the serving beam's lead over the runner-up. On the way to the crossover,
 * about this fraction of the lead is lost through the serving beam's own fall, and the rest through the other's rise.
 */
const TRIGGER_FROM_LEAD = { fraction: 0.4, marginDb: 1, minDb: 1.5 };
/** After a rise of this much since the last search, the user is crossing the beam and will leave on the far side. */
const PASS_THROUGH_RISE_DB = 3.5;
/** The long-term mean carries over handovers. It starts a little above the first reading. */
const LONG_TERM_MEAN = { timeConstantMs: 10_000, initialOffsetDb: 2 };

/** Filters the RSRP of the serving beam, and detects the falls that should trigger probes. */
export class ServingBeamLevel {
  /** This is -Infinity if the radio is silent. Readings that dropped suddenly are left out. */
  smoothedDbm: number;
  /** How many readings in a row have dropped suddenly. */
  dropCount = 0;
  /** The highest smoothed level on this beam. */
  peakDbm: number;
  private triggerDbm = -Infinity;
  private lastSearchDbm: number;
  private peakSinceSearchDbm: number;
  private readonly maxFallDb: number;

  constructor(
    levelDbm: number,
    private atMs: number,
    crossoverDepthDb: number,
    public longTermMeanDbm = levelDbm + LONG_TERM_MEAN.initialOffsetDb,
  ) {
    this.smoothedDbm = this.peakDbm = this.lastSearchDbm = this.peakSinceSearchDbm = levelDbm;
    this.maxFallDb = clamp(
      TRIGGER_FROM_PEAK.fraction * crossoverDepthDb,
      TRIGGER_FROM_PEAK.minDb,
      TRIGGER_FROM_PEAK.maxDb,
    );
  }

  get belowMeanDb(): number {
    return this.longTermMeanDbm > this.smoothedDbm ? this.longTermMeanDbm - this.smoothedDbm : 0;
  }

  get belowPeakDb(): number {
    return this.peakDbm > this.smoothedDbm ? this.peakDbm - this.smoothedDbm : 0;
  }

  get hasPassedThrough(): boolean {
    return this.peakSinceSearchDbm > this.lastSearchDbm + PASS_THROUGH_RISE_DB;
  }

  /** True if it is time to probe the neighbours. */
  hasFallen(extraFallDb: number): boolean {
    return this.smoothedDbm < this.triggerDbm - extraFallDb;
  }

  add(levelDbm: number, atMs: number): void {
    const gapMs = Math.max(1, atMs - this.atMs);
    this.atMs = atMs;
    this.dropCount = levelDbm <= this.smoothedDbm - SUDDEN_CHANGE_DB ? this.dropCount + 1 : 0;
    if (this.dropCount > 0) return;
    if (levelDbm >= this.smoothedDbm + SUDDEN_CHANGE_DB) {
      this.smoothedDbm = this.lastSearchDbm = this.peakSinceSearchDbm = levelDbm;
      this.longTermMeanDbm = levelDbm + LONG_TERM_MEAN.initialOffsetDb;
    }
    this.smoothedDbm =
      levelDbm + (this.smoothedDbm - levelDbm) * Math.exp(-gapMs / SMOOTHING_TIME_CONSTANT_MS);
    this.longTermMeanDbm =
      levelDbm + (this.longTermMeanDbm - levelDbm) * Math.exp(-gapMs / LONG_TERM_MEAN.timeConstantMs);
    this.peakSinceSearchDbm = Math.max(this.peakSinceSearchDbm, this.smoothedDbm);
    this.peakDbm = Math.max(this.peakDbm, this.smoothedDbm);
    this.triggerDbm = Math.max(this.triggerDbm, this.smoothedDbm - this.maxFallDb);
  }

  /** Sets the trigger after a search. The closer the runner-up was, the smaller the fall that starts the next one. */
  setTrigger(runnerUpDbm: number): void {
    const leadDb = runnerUpDbm > -Infinity ? this.smoothedDbm - runnerUpDbm : Infinity;
    this.lastSearchDbm = this.peakSinceSearchDbm = this.smoothedDbm;
    this.triggerDbm =
      this.smoothedDbm -
      clamp(
        TRIGGER_FROM_LEAD.fraction * leadDb + TRIGGER_FROM_LEAD.marginDb,
        TRIGGER_FROM_LEAD.minDb,
        this.maxFallDb,
      );
  }
}
