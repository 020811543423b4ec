import { itemAt } from '../../common/lists.js';
import { Random } from '../../common/random.js';
import type { MapBin, MapPoint, NearBin } from './map-bin.js';

const BUCKETS_PER_DEG = 2;
const BUCKET_COUNT = 360 * BUCKETS_PER_DEG;
/** These limits bound the memory, and the time that a report takes. */
const MAX = { bins: 4096, binsPerBucket: 48, binsTimesBeams: 4096 * 128 };

/** The learned map's bins. They are indexed in buckets of azimuth, so that a look-up visits only those within reach. */
export class MapBins {
  readonly all: MapBin[] = [];
  private readonly buckets = new Map<number, MapBin[]>();
  private readonly random = new Random(1);
  private readonly maxBins: number;

  constructor(beamCount: number) {
    this.maxBins = Math.min(MAX.bins, Math.ceil(MAX.binsTimesBeams / beamCount));
  }

  /** The nearest bin that contains the point. */
  at(point: MapPoint): MapBin | undefined {
    const containing = this.bucketAt(point).filter((bin) => bin.contains(point));
    return containing.sort((a, b) => a.seenFrom(point).alongSquared - b.seenFrom(point).alongSquared)[0];
  }

  near(point: MapPoint, reachDeg: number): NearBin[] {
    const middle = Math.floor(point.azimuthDeg * BUCKETS_PER_DEG) + BUCKET_COUNT;
    const reach = Math.ceil(reachDeg * BUCKETS_PER_DEG);
    const near: NearBin[] = [];
    for (let index = middle - reach; index <= middle + reach; index++)
      for (const bin of this.buckets.get(index % BUCKET_COUNT) ?? []) near.push(bin.seenFrom(point));
    return near;
  }

  /** A full map evicts a bin at random, which keeps more of the cell covered than evicting the oldest would. */
  insert(bin: MapBin): void {
    const bucket = this.bucketAt(bin);
    if (bucket.length >= MAX.binsPerBucket) this.remove(this.random.pick(bucket));
    else if (this.all.length >= this.maxBins) this.remove(this.random.pick(this.all));
    bucket.push(bin);
    this.all.push(bin);
  }

  private remove(bin: MapBin): void {
    for (const list of [this.all, this.bucketAt(bin)]) {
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
}
