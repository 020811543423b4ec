import type { Beam } from '../../antenna/beam.js';
import { directionOf } from '../../antenna/direction.js';
import { wrapAzimuthDeg } from '../../common/angles.js';
import { itemAt } from '../../common/lists.js';
import { clamp, quantile, range, sum } from '../../common/numbers.js';
import { PATH_LOSS_DB_PER_DECADE, type Sample, type Walk } from './walk.js';

/** Further below a beam's peak, side lobes and noise dominate, and neither can be modelled reliably. */
const DEPTH_DB = 20;
const ELEVATION_BANDS = 5;
const MIN_SAMPLES_PER_BAND = 40;

/**
 * A main lobe sampled at whole degrees of azimuth. Heights are in dB above a baseline that is `DEPTH_DB` below the
 * peak. Azimuths outside the lobe are omitted.
 */
export type Template = readonly (readonly [azimuthDeg: number, heightDb: number])[];

export function templateOf({ pattern, gainDbi }: Beam): Template {
  return range(0, 359)
    .map(
      (azimuthDeg) =>
        [azimuthDeg, pattern.mainLobeDbi(directionOf(azimuthDeg)) - gainDbi + DEPTH_DB] as const,
    )
    .filter(([, heightDb]) => heightDb > 0);
}

/** How well a horn's readings follow a beam. */
export interface Match {
  /** The sum of squares, in dB², that the beam explains. */
  readonly explained: number;
  /** `explained` divided by the residual variance. */
  readonly significance: number;
}

/** One horn's readings against azimuth, corrected for path loss. */
export class Profile {
  /** One for each degree of azimuth. */
  private readonly bins = range(0, 359).map(() => ({ count: 0, sumDb: 0 }));
  private count = 0;
  private sumDb = 0;
  private sumOfSquares = 0;

  add(azimuthDeg: number, levelDb: number): void {
    const bin = itemAt(this.bins, wrapAzimuthDeg(Math.round(azimuthDeg)));
    bin.count++;
    bin.sumDb += levelDb;
    this.count++;
    this.sumDb += levelDb;
    this.sumOfSquares += levelDb ** 2;
  }

  /** Fits the readings to the template by linear regression. `offsetDeg` rotates the template by whole degrees. */
  match(template: Template, offsetDeg: number): Match {
    let [heights, squares, products] = [0, 0, 0];
    for (const [azimuthDeg, heightDb] of template) {
      // This loop takes most of a calibration's time, so it avoids `itemAt`, which V8 would not optimise here.
      const bin = this.bins[(azimuthDeg + offsetDeg + 720) % 360];
      if (!bin) throw new RangeError(`An offset of ${offsetDeg}° is not a whole number of degrees.`);
      const { count, sumDb } = bin;
      heights += count * heightDb;
      squares += count * heightDb ** 2;
      products += sumDb * heightDb;
    }
    const variation = squares - heights ** 2 / this.count;
    if (!(variation > 1e-6)) return { explained: 0, significance: 0 };
    const covariation = products - (heights * this.sumDb) / this.count;
    // The slope can be below 1 for a weak horn, but a real horn can't exceed 1.
    const slope = clamp(covariation / variation, 0, 1);
    const explained = 2 * slope * covariation - slope ** 2 * variation;
    const residualSquares = this.sumOfSquares - this.sumDb ** 2 / this.count - explained;
    return {
      explained,
      significance: explained / Math.max(1, residualSquares / Math.max(1, this.count - 2)),
    };
  }
}

/** Every horn fades near the mast, so each band of elevation gets its own reference level. */
function elevationBands(samples: readonly Sample[]): Sample[][] {
  const elevationDegOf = ({ direction }: Sample): number => direction.elevationDeg ?? 0;
  const sorted = samples.toSorted((a, b) => elevationDegOf(a) - elevationDegOf(b));
  const spanDeg = elevationDegOf(itemAt(sorted, sorted.length - 1)) - elevationDegOf(itemAt(sorted, 0));
  const bandCount =
    spanDeg < 3 ? 1 : clamp(Math.floor(samples.length / MIN_SAMPLES_PER_BAND), 1, ELEVATION_BANDS);
  const size = Math.ceil(samples.length / bandCount);
  return range(0, bandCount - 1).map((band) => sorted.slice(band * size, (band + 1) * size));
}

export function profilesOf({ samples, horns, floorDbm }: Walk): Map<string, Profile> {
  const profiles = new Map(horns.map((horn) => [horn, new Profile()]));
  const atHundredMetresDbm = (sample: Sample, readingDbm: number): number =>
    readingDbm + PATH_LOSS_DB_PER_DECADE * sample.logRange;
  for (const band of elevationBands(samples)) {
    const levelsDbm = band.flatMap((sample) =>
      [...sample.rsrpDbm.values()].map((each) => atHundredMetresDbm(sample, each)),
    );
    // About one reading at each position is from a main lobe.
    const mainLobeFraction =
      band.length / Math.max(band.length, sum(band.map(({ rsrpDbm }) => rsrpDbm.size)));
    const peakDbm = quantile(levelsDbm, 1 - Math.min(0.1, mainLobeFraction / 4));
    for (const sample of band) {
      for (const [horn, readingDbm] of sample.rsrpDbm) {
        const levelDb = readingDbm > floorDbm ? atHundredMetresDbm(sample, readingDbm) - peakDbm : -Infinity;
        profiles.get(horn)?.add(sample.direction.azimuthDeg, Math.max(levelDb, -1.5 * DEPTH_DB));
      }
    }
  }
  return profiles;
}
