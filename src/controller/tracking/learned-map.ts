import type { Beam } from '../../antenna/beam.js';
import { roundAzimuthDeg } from '../../common/angles.js';
import { itemAt } from '../../common/lists.js';
import { round } from '../../common/numbers.js';
import { Random } from '../../common/random.js';
import type { LearnedMapView } from '../../contract/learned-map.js';
import type { Site } from '../../site/site.js';
import type { RsrpByHorn, LineOfSight } from './beam-ranking.js';
import { type MapPoint, mapPointOf, MapBin } from './map-bin.js';
import { BeamScores } from './beam-scores.js';

/** Bins are indexed in buckets of azimuth, so that a look-up visits only those within reach. */
const BUCKETS_PER_DEG = 2;
const BUCKET_COUNT = 360 * BUCKETS_PER_DEG;
const REACH_BUCKETS = 3 * BUCKETS_PER_DEG;
/** These limits bound the memory. Together with `REACH_BUCKETS` they also bound the time that a report takes. */
const MAX = { bins: 4096, binsPerBucket: 48, binsTimesBeams: 4096 * 128 };
/** A bin with a smaller kernel weight is ignored. */
const MIN_KERNEL_WEIGHT = 0.01;
/** With less total weight than this, the map has no data for a position. One report gives this much at 2° away. */
const MIN_WEIGHT = 0.13;
/** The fraction of its weight that a bin loses when a report from the same position contradicts it. */
const CONTRADICTION_DECAY = 0.3;

/**
 * Learns which beam is best at each position, by kernel regression: the scores at a position are the weighted mean of
 * the bins that are near it in azimuth, range and elevation.
 */
export class LearnedMap {
  /** This increases with each change, so that the store can tell when to save. */
  revision = 0;
  private readonly beams: readonly Beam[];
  private readonly isLearning: boolean;
  private readonly maxBins: number;
  private readonly random = new Random(1);
  private readonly allBins: MapBin[] = [];
  private readonly buckets = new Map<number, MapBin[]>();

  constructor({ beams, tracking }: Site) {
    this.beams = beams;
    this.isLearning = tracking.learn;
    this.maxBins = Math.min(MAX.bins, Math.ceil(MAX.binsTimesBeams / beams.length));
  }

  get bins(): readonly MapBin[] {
    return this.allBins;
  }

  /** Does nothing unless the site has `tracking.learn`. */
  learn(lineOfSight: LineOfSight, levelsDbm: RsrpByHorn): void {
    if (!this.isLearning) return;
    const point = mapPointOf(lineOfSight);
    const measured = BeamScores.of(this.beams, levelsDbm);
    this.forEachNear(point, (bin, kernelWeight) => {
      if (measured.contradicts(new BeamScores(this.beams, bin.scores)))
        bin.weight *= 1 - CONTRADICTION_DECAY * kernelWeight;
    });
    const bin = this.bucketAt(point).find((known) => known.contains(point));
    if (bin) bin.add(point, measured.values);
    else this.insert(new MapBin(point, 1, measured.values));
    this.revision++;
  }

  /** Returns undefined where the map has too little data. */
  scoresAt(lineOfSight: LineOfSight): BeamScores | undefined {
    if (this.allBins.length === 0) return undefined;
    const sums = new Float32Array(BeamScores.ROW_COUNT * this.beams.length);
    let totalWeight = 0;
    this.forEachNear(mapPointOf(lineOfSight), (bin, kernelWeight) => {
      const [{ scores }, weight] = [bin, bin.weight * kernelWeight];
      totalWeight += weight;
      for (let index = 0; index < sums.length; index++)
        sums[index] = (sums[index] ?? 0) + weight * (scores[index] ?? 0);
    });
    if (totalWeight < MIN_WEIGHT) return undefined;
    return new BeamScores(
      this.beams,
      sums.map((sum) => sum / totalWeight),
    );
  }

  /** A full map evicts a bin at random, which keeps more of the cell covered than evicting the oldest would. */
  insert(bin: MapBin): void {
    const bucket = this.bucketAt(bin);
    if (bucket.length >= MAX.binsPerBucket) this.remove(this.random.pick(bucket));
    else if (this.allBins.length >= this.maxBins) this.remove(this.random.pick(this.allBins));
    bucket.push(bin);
    this.allBins.push(bin);
  }

  clear(): void {
    this.allBins.length = 0;
    this.buckets.clear();
    this.revision++;
  }

  view(): LearnedMapView {
    const roundedOrNull = (value: number): number | null => (Number.isNaN(value) ? null : round(value, 2));
    const visible = this.allBins
      .filter(({ weight }) => weight >= MIN_WEIGHT)
      .map(({ azimuthDeg, rangeM, elevationDeg, scores, weight }) => ({
        azimuthDeg: roundAzimuthDeg(azimuthDeg),
        rangeM: roundedOrNull(rangeM),
        elevationDeg: roundedOrNull(elevationDeg),
        horn: new BeamScores(this.beams, scores).best.horn,
        weight: round(weight, 2),
      }));
    return { isLearning: this.isLearning, spots: visible };
  }

  private remove(bin: MapBin): void {
    for (const list of [this.allBins, this.bucketAt(bin)]) {
      list[list.indexOf(bin)] = itemAt(list, list.length - 1);
      list.pop();
    }
  }

  private bucketAt({ azimuthDeg }: MapPoint): MapBin[] {
    const index = Math.floor(azimuthDeg * BUCKETS_PER_DEG);
    const bucket = this.buckets.get(index) ?? [];
    this.buckets.set(index, bucket);
    return bucket;
  }

  private forEachNear(point: MapPoint, visit: (bin: MapBin, kernelWeight: number) => void): void {
    const middle = Math.floor(point.azimuthDeg * BUCKETS_PER_DEG) + BUCKET_COUNT;
    for (let index = middle - REACH_BUCKETS; index <= middle + REACH_BUCKETS; index++) {
      for (const bin of this.buckets.get(index % BUCKET_COUNT) ?? []) {
        const kernelWeight = bin.kernelWeightAt(point);
        if (kernelWeight >= MIN_KERNEL_WEIGHT) visit(bin, kernelWeight);
      }
    }
  }
}
