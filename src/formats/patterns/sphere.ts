import type { Angles, Radiation } from '../../antenna/measured-antenna.js';
import { turnDeg, wrapAzimuthDeg } from '../../common/angles.js';
import { groupBy } from '../../common/lists.js';
import { round } from '../../common/numbers.js';
import { CircularTable, Curve, type CurvePoint, tidyAngleDeg } from './curve.js';
import { MIN_POINTS, radiationFromCuts } from './cuts.js';
import { FileAxes } from './file-axes.js';
import type { Pattern, PatternOptions } from '../../antenna/pattern.js';
import { type Plane, type Sample, strongest } from './sample.js';

export type OrientedRadiation = Pick<Pattern, 'axes' | 'filePeak'> & {
  readonly radiation: Radiation | undefined;
};

/** A sample in the antenna's own frame. */
type AntennaSample = Angles & { readonly gainDb: number };

const IN_PLANE_DEG = 1e-3;
/** A positioner reports 9.99° and 10.01° for one row of its grid. */
const ROW_STEPS_DEG = [1e-4, 0.1, 0.5, 1];

/** Interpolates along each row of a grid, and then between the rows. Gives undefined if the samples are no grid. */
function gridOf(samples: readonly Sample[]): ((alongDeg: number, acrossDeg: number) => number) | undefined {
  for (const stepDeg of ROW_STEPS_DEG) {
    const rows = [
      ...groupBy(samples, ({ acrossDeg }) => tidyAngleDeg(Math.round(acrossDeg / stepDeg) * stepDeg)),
    ].map(
      ([acrossDeg, row]) =>
        [acrossDeg, new Curve(row.map(({ alongDeg, gainDb }) => [alongDeg, gainDb]))] as const,
    );
    const full = rows.filter(([, curve]) => curve.points.length >= MIN_POINTS);
    if (full.length < 2 || full.length < rows.length / 2) continue;
    const byAcross = new CircularTable(full);
    return (alongDeg, acrossDeg) => byAcross.at(acrossDeg, (curve) => curve.gainDb(alongDeg));
  }
  return undefined;
}

/** Gives undefined unless the file consists mostly of the two principal cuts, and its peak lies in one of them. */
function fromPrincipalCuts(oriented: readonly AntennaSample[], notes: string[]): Radiation | undefined {
  const isInHorizontalCut = ({ elevationDeg }: AntennaSample): boolean =>
    Math.abs(elevationDeg) < IN_PLANE_DEG;
  const isInVerticalCut = ({ azimuthDeg, elevationDeg }: AntennaSample): boolean =>
    Math.abs(turnDeg(0, 2 * azimuthDeg)) < IN_PLANE_DEG || Math.abs(elevationDeg) > 90 - IN_PLANE_DEG;
  const inPlanes = oriented.filter((sample) => isInHorizontalCut(sample) || isInVerticalCut(sample));
  if (
    inPlanes.length < 0.45 * oriented.length ||
    strongest(inPlanes).gainDb < strongest(oriented).gainDb - 0.1
  )
    return undefined;
  const horizontal = inPlanes
    .filter(isInHorizontalCut)
    .map(({ azimuthDeg, gainDb }): CurvePoint => [azimuthDeg, gainDb]);
  const vertical = inPlanes
    .filter(isInVerticalCut)
    .map(({ azimuthDeg, elevationDeg, gainDb }): CurvePoint => [
      Math.abs(azimuthDeg) > 90 ? 180 - elevationDeg : elevationDeg,
      gainDb,
    ]);
  return radiationFromCuts({ horizontal, vertical }, notes);
}

/** Maps theta into 0° to 180°. Each pole is copied, because it belongs to the cuts on both sides of it. */
function withUnsignedTheta(samples: readonly Sample[]): Sample[] {
  return samples.flatMap((sample) => {
    const thetaDeg = tidyAngleDeg(sample.alongDeg);
    const opposite = { ...sample, alongDeg: Math.abs(thetaDeg), acrossDeg: sample.acrossDeg + 180 };
    if (thetaDeg % 180 === 0) return [sample, opposite];
    return thetaDeg < 0 ? [opposite] : [{ ...sample, alongDeg: thetaDeg }];
  });
}

function fromOnePlane(samples: readonly Sample[], phiDeg: number, notes: string[]): OrientedRadiation {
  const horizontal = samples.map(({ alongDeg, acrossDeg, gainDb }): CurvePoint => [
    Math.abs(turnDeg(phiDeg, acrossDeg)) > 90 ? -alongDeg : alongDeg,
    gainDb,
  ]);
  return {
    radiation: radiationFromCuts({ horizontal, vertical: [] }, notes),
    axes: `one cut, at phi ${phiDeg}°, taken as horizontal with theta rising to the right (assumed; set forward and up to change it)`,
  };
}

export function fromThetaPhi(
  samples: readonly Sample[],
  options: PatternOptions,
  notes: string[],
): OrientedRadiation {
  const top = strongest(samples);
  const [positive = top] = samples.filter((sample) => sample.gainDb === top.gainDb && sample.alongDeg >= 0);
  const filePeak = { thetaDeg: round(positive.alongDeg, 2), phiDeg: round(positive.acrossDeg, 2) };
  const planes = new Set(samples.map(({ acrossDeg }) => wrapAzimuthDeg(round(acrossDeg, 3)) % 180));
  const [phiDeg = 0] = planes;
  if (planes.size === 1 && !options.forward && !options.up)
    return { ...fromOnePlane(samples, phiDeg, notes), filePeak };

  const axes = new FileAxes(options, top.alongDeg, top.acrossDeg);
  const oriented = samples.map(({ alongDeg, acrossDeg, gainDb }) => ({
    ...axes.toAntenna(alongDeg, acrossDeg),
    gainDb,
  }));
  const fromGrid = (): Radiation | undefined => {
    const grid = gridOf(withUnsignedTheta(samples));
    return (
      grid && {
        peak: strongest(oriented),
        gainDb: (azimuthDeg, elevationDeg) => {
          const { thetaDeg, phiDeg } = axes.toFile(azimuthDeg, elevationDeg);
          return grid(thetaDeg, phiDeg);
        },
      }
    );
  };
  return { radiation: fromPrincipalCuts(oriented, notes) ?? fromGrid(), axes: axes.description, filePeak };
}

const AZIMUTH_ELEVATION_AXES =
  'azimuth rising to the right (assumed; set mirror to change it) and elevation rising upward';

export function fromAzimuthElevation(samples: readonly Sample[], notes: string[]): OrientedRadiation {
  if (samples.every(({ plane }) => plane)) {
    const cut = (wanted: Plane): CurvePoint[] =>
      samples.filter(({ plane }) => plane === wanted).map(({ alongDeg, gainDb }) => [alongDeg, gainDb]);
    return {
      radiation: radiationFromCuts({ horizontal: cut('horizontal'), vertical: cut('vertical') }, notes),
      axes: AZIMUTH_ELEVATION_AXES,
    };
  }
  const oriented = samples.map(({ alongDeg, acrossDeg, gainDb }): AntennaSample => {
    const elevationDeg = turnDeg(0, acrossDeg);
    return Math.abs(elevationDeg) > 90
      ? { azimuthDeg: turnDeg(180, alongDeg), elevationDeg: turnDeg(elevationDeg, 180), gainDb }
      : { azimuthDeg: turnDeg(0, alongDeg), elevationDeg, gainDb };
  });
  const fromGrid = (): Radiation | undefined => {
    const grid = gridOf(
      oriented.map(({ azimuthDeg, elevationDeg, gainDb }) => ({
        alongDeg: azimuthDeg,
        acrossDeg: elevationDeg,
        gainDb,
      })),
    );
    return grid && { peak: strongest(oriented), gainDb: grid };
  };
  return {
    radiation: fromPrincipalCuts(oriented, notes) ?? fromGrid(),
    axes: AZIMUTH_ELEVATION_AXES,
  };
}
