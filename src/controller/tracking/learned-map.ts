import type { Beam } from '../../antenna/beam.js';
import { roundAzimuthDeg } from '../../common/angles.js';
import { itemAt } from '../../common/lists.js';
import { round } from '../../common/numbers.js';
import { Random } from '../../common/random.js';
import type { LearnedMapView } from '../../contract/learned-map.js';
import type { Site } from '../../site/site.js';
import type { Levels, LineOfSight } from './aim.js';
import { type MapPoint, mapPointOf, MapSpot } from './map-spot.js';
import { Votes } from './votes.js';

const SLICES_PER_DEG = 2;
const SLICE_COUNT = 360 * SLICES_PER_DEG;
const REACH_SLICES = 3 * SLICES_PER_DEG;
/** These bound the memory, and with the reach they bound the cost of a report. */
const MOST = { spots: 4096, spotsInSlice: 48, spotsTimesBeams: 4096 * 128 };
/** A spot that is less near has no say. */
const LEAST_NEARNESS = 0.01;
/** With less weight around a place, nothing is known of it. One report has this much 2° away. */
const LEAST_WEIGHT = 0.13;
/** The share of its weight that a spot loses to a report from the same place that contradicts it. */
const FADE_SHARE = 0.3;

/** Which horn is best where: a weighted vote of the reports from nearby, in azimuth, range and elevation. */
export class LearnedMap {
  /** Rises with each change. */
  revision = 0;
  private readonly beams: readonly Beam[];
  private readonly isLearning: boolean;
  private readonly mostSpots: number;
  private readonly random = new Random(1);
  private readonly all: MapSpot[] = [];
  private readonly slices = new Map<number, MapSpot[]>();

  constructor({ beams, tracking }: Site) {
    this.beams = beams;
    this.isLearning = tracking.learn;
    this.mostSpots = Math.min(MOST.spots, Math.ceil(MOST.spotsTimesBeams / beams.length));
  }

  get spots(): readonly MapSpot[] {
    return this.all;
  }

  /** Does nothing unless the site says to learn. */
  learn(lineOfSight: LineOfSight, levelsDbm: Levels): void {
    if (!this.isLearning) return;
    const point = mapPointOf(lineOfSight);
    const votes = Votes.of(this.beams, levelsDbm);
    this.forEachNear(point, (spot, nearness) => {
      if (votes.contradicts(new Votes(this.beams, spot.votes))) spot.weight *= 1 - FADE_SHARE * nearness;
    });
    const spot = this.sliceAt(point).find((known) => known.holds(point));
    if (spot) spot.add(point, votes.values);
    else this.insert(new MapSpot(point, 1, votes.values));
    this.revision++;
  }

  /** Undefined where too little is known. */
  votesAt(lineOfSight: LineOfSight): Votes | undefined {
    if (this.all.length === 0) return undefined;
    const sums = new Float32Array(Votes.ROW_COUNT * this.beams.length);
    let totalWeight = 0;
    this.forEachNear(mapPointOf(lineOfSight), (spot, nearness) => {
      const [{ votes }, weight] = [spot, spot.weight * nearness];
      totalWeight += weight;
      for (let index = 0; index < sums.length; index++)
        sums[index] = (sums[index] ?? 0) + weight * (votes[index] ?? 0);
    });
    if (totalWeight < LEAST_WEIGHT) return undefined;
    return new Votes(
      this.beams,
      sums.map((sum) => sum / totalWeight),
    );
  }

  /** When full it drops a spot at random, which keeps more of the cell than dropping the oldest. */
  insert(spot: MapSpot): void {
    const slice = this.sliceAt(spot);
    if (slice.length >= MOST.spotsInSlice) this.remove(this.random.pick(slice));
    else if (this.all.length >= this.mostSpots) this.remove(this.random.pick(this.all));
    slice.push(spot);
    this.all.push(spot);
  }

  clear(): void {
    this.all.length = 0;
    this.slices.clear();
    this.revision++;
  }

  view(): LearnedMapView {
    const shown = (value: number): number | null => (Number.isNaN(value) ? null : round(value, 2));
    const spots = this.all
      .filter(({ weight }) => weight >= LEAST_WEIGHT)
      .map(({ azimuthDeg, rangeM, elevationDeg, votes, weight }) => ({
        azimuthDeg: roundAzimuthDeg(azimuthDeg),
        rangeM: shown(rangeM),
        elevationDeg: shown(elevationDeg),
        horn: new Votes(this.beams, votes).best.horn,
        weight: round(weight, 2),
      }));
    return { isLearning: this.isLearning, spots };
  }

  private remove(spot: MapSpot): void {
    for (const list of [this.all, this.sliceAt(spot)]) {
      list[list.indexOf(spot)] = itemAt(list, list.length - 1);
      list.pop();
    }
  }

  private sliceAt({ azimuthDeg }: MapPoint): MapSpot[] {
    const index = Math.floor(azimuthDeg * SLICES_PER_DEG);
    const slice = this.slices.get(index) ?? [];
    this.slices.set(index, slice);
    return slice;
  }

  private forEachNear(point: MapPoint, visit: (spot: MapSpot, nearness: number) => void): void {
    const middle = Math.floor(point.azimuthDeg * SLICES_PER_DEG) + SLICE_COUNT;
    for (let index = middle - REACH_SLICES; index <= middle + REACH_SLICES; index++) {
      for (const spot of this.slices.get(index % SLICE_COUNT) ?? []) {
        const nearness = spot.nearnessTo(point);
        if (nearness >= LEAST_NEARNESS) visit(spot, nearness);
      }
    }
  }
}
