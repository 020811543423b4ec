import { roundAzimuthDeg } from '../../common/angles.js';
import { itemAt } from '../../common/lists.js';
import { mean, round } from '../../common/numbers.js';
import type { LearnedMapView } from '../../contract/learned-map.js';
import type { Site } from '../../site/site.js';
import type { RsrpByHorn, LineOfSight } from './beam-ranking.js';
import { BeamScores, MAX_COVERING_LOSS_DB, MIN_COVERING_MERIT } from './beam-scores.js';
import { BeamTally, ROW } from './beam-tally.js';
import { HornOutages } from './horn-outages.js';
import { KernelChoice, TRIAL_REACH_DEG } from './kernel-choice.js';
import { type Comparison, lossesOf, type Origin, ReportReader } from './report-reader.js';
import { mapPointOf, MapBin, type NearBin } from './map-bin.js';
import { MapBins } from './map-bins.js';
import { Kernel, REPORT_KERNEL } from './map-kernel.js';
import { accuracyWeight } from './report-weight.js';

/** A bin with less say than this, against the one with the most, is ignored. */
const MIN_RELATIVE_WEIGHT = 0.01;
/** Against geometry, a bin counts for no more than this. Staying in one place shows nothing of places further off. */
const MAX_SUPPORT_WEIGHT = 3;
/** A lighter bin is not listed. */
const MIN_VISIBLE_WEIGHT = 0.13;
/** The fraction of its weight that a bin loses when a clear report from the same position contradicts it. */
const CONTRADICTION_DECAY = 0.3;
/** A bin with a smaller kernel weight is too far away to be contradicted. */
const MIN_KERNEL_WEIGHT = 0.01;
/** A report in a heavier bin is no trial of the kernels. A stationary user's would soon displace all the others. */
const MAX_TRIAL_BIN_WEIGHT = 16;
/** A trial costs more in a larger map, so there is one more report between trials for each this many bins. */
const BINS_PER_TRIAL_INTERVAL = 1024;
/** Repeating a rough position doesn't make it truer. With less weight than this, one may only start a new bin. */
const MIN_ACCURACY_WEIGHT = 0.25;

/**
 * Learns which beam is best at each position, by kernel regression: the scores at a position are the weighted mean of
 * the bins that are near it in azimuth, range and elevation.
 */
export class LearnedMap {
  /** This increases with each change, so that the store can tell when to save. */
  revision = 0;
  readonly outages = new HornOutages();
  private readonly reader: ReportReader;
  private readonly beamwidthDeg: number;
  private index: MapBins;
  private choice = new KernelChoice();

  constructor(private readonly site: Site) {
    this.reader = new ReportReader(site.beams, this.outages);
    this.beamwidthDeg = mean(site.beams.map(({ beamwidthDeg }) => beamwidthDeg));
    this.index = new MapBins(site.beams.length);
  }

  get bins(): readonly MapBin[] {
    return this.index.all;
  }

  get kernelScores(): readonly number[] | undefined {
    return this.choice.scores;
  }

  /** Does nothing unless the site has `tracking.learn`. */
  learn(lineOfSight: LineOfSight, levelsDbm: RsrpByHorn, origin: Origin = {}): void {
    if (!this.site.tracking.learn) return;
    const comparison = this.reader.read(levelsDbm, lineOfSight.direction.azimuthDeg, origin);
    const accuracy = accuracyWeight(lineOfSight.accuracyDeg ?? 0, this.beamwidthDeg);
    if (comparison && accuracy > 0) this.add(lineOfSight, comparison, accuracy);
  }

  /** Returns undefined where geometry stands. */
  scoresAt(lineOfSight: LineOfSight): BeamScores | undefined {
    if (this.bins.length === 0) return undefined;
    const near = this.index.near(mapPointOf(lineOfSight), this.choice.kernel.reachDeg);
    const scores = near.length > 0 ? this.scoresOf(lineOfSight, near) : undefined;
    return scores?.outweighsGeometry ? scores : undefined;
  }

  /** Adds stored bins. One that lies where the map has a bin already is merged with it. */
  restore(bins: readonly MapBin[], kernelScores?: readonly number[]): void {
    if (kernelScores && this.bins.length === 0) this.choice.setScores(kernelScores);
    const known = bins.map((bin) => this.index.at(bin));
    bins.forEach((bin, index) => (known[index] ? known[index].merge(bin) : this.index.insert(bin)));
    this.revision++;
  }

  clear(): void {
    this.index = new MapBins(this.site.beams.length);
    this.choice = new KernelChoice();
    this.revision++;
  }

  view(): LearnedMapView {
    const roundedOrNull = (value: number): number | null => (Number.isNaN(value) ? null : round(value, 2));
    const spots = this.bins
      .filter(
        ({ weight, tally, bestIndex }) =>
          weight >= MIN_VISIBLE_WEIGHT && tally.mean(ROW.merit, bestIndex) >= MIN_COVERING_MERIT,
      )
      .map(({ azimuthDeg, rangeM, elevationDeg, bestIndex, weight }) => ({
        azimuthDeg: roundAzimuthDeg(azimuthDeg),
        rangeM: roundedOrNull(rangeM),
        elevationDeg: roundedOrNull(elevationDeg),
        horn: itemAt(this.site.beams, bestIndex).horn,
        weight: round(weight, 2),
      }));
    return { isLearning: this.site.tracking.learn, spots };
  }

  private add(lineOfSight: LineOfSight, comparison: Comparison, accuracy: number): void {
    const point = mapPointOf(lineOfSight);
    const [known, isRough] = [this.index.at(point), accuracy < MIN_ACCURACY_WEIGHT];
    if (known && isRough) return;
    // These take most of a report's time, and most reports don't need them.
    let scores: BeamScores | undefined;
    const believed = (): BeamScores =>
      (scores ??= this.scoresOf(lineOfSight, this.index.near(point, this.choice.kernel.reachDeg)));
    const lossesDb = lossesOf(comparison, believed);
    if (!lossesDb) return;
    const bin = new MapBin(point, BeamTally.of(lossesDb, comparison.weight * accuracy));
    if (!isRough) {
      const isTrialDue = this.revision % Math.ceil(this.bins.length / BINS_PER_TRIAL_INTERVAL) === 0;
      if (isTrialDue && (known?.weight ?? 0) < MAX_TRIAL_BIN_WEIGHT)
        this.choice.addTrial(this.index.near(point, TRIAL_REACH_DEG), believed().tally, bin.tally);
      this.weakenContradicted(bin);
    }
    if (known) known.merge(bin);
    else this.index.insert(bin);
    this.revision++;
  }

  private weakenContradicted(report: MapBin): void {
    for (const nearBin of this.index.near(report, REPORT_KERNEL.reachDeg)) {
      const { bin } = nearBin;
      if (report.tally.mean(ROW.lossDb, bin.bestIndex) <= MAX_COVERING_LOSS_DB) continue;
      const kernelWeight = REPORT_KERNEL.weightOf(nearBin);
      if (kernelWeight >= MIN_KERNEL_WEIGHT)
        bin.limitTo(bin.weight * (1 - CONTRADICTION_DECAY * report.weight * kernelWeight));
    }
  }

  private scoresOf({ direction }: LineOfSight, near: readonly NearBin[]): BeamScores {
    const { kernel } = this.choice;
    // A narrow kernel suits dense data, but a gap in that data is no reason to go back to geometry.
    const support = new Kernel(
      Math.max(kernel.widthDeg, REPORT_KERNEL.widthDeg),
      Math.max(kernel.lengthSteps, REPORT_KERNEL.lengthSteps),
    );
    let reportWeight = 0;
    let topWeight = 0;
    for (const nearBin of near) {
      const { weight } = nearBin.bin;
      reportWeight += support.weightOf(nearBin) * Math.min(MAX_SUPPORT_WEIGHT, weight);
      topWeight = Math.max(topWeight, kernel.weightOf(nearBin) * weight);
    }
    const tally = new BeamTally(this.site.beams.length);
    for (const nearBin of near) {
      const kernelWeight = kernel.weightOf(nearBin);
      if (kernelWeight * nearBin.bin.weight > MIN_RELATIVE_WEIGHT * topWeight)
        tally.add(nearBin.bin.tally, kernelWeight);
    }
    return new BeamScores(this.site, direction, tally, reportWeight);
  }
}
