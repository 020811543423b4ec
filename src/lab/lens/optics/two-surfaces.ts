import { itemAt } from '../../../common/lists.js';
import { bisect, subdivide } from '../math/numerics.js';
import { canRefractBy, type Faces, impossibleLens, type LensSpec } from './lens.js';
import { type SurfaceSample, surfaceThrough } from './surface.js';

const STEP_COUNT = 300;
const RIM_SEARCH_STEPS = 60;

/** What all rays from the focus have in common. */
interface RayFamily {
  readonly index: number;
  /** The radius at which a ray must leave the lens, given its angle at the focus. */
  readonly exitRadiusMm: (angleRad: number) => number;
  /** r + n·ℓ − z: the optical path to a plane in front of the lens, minus that plane's distance from the focus. */
  readonly pathMm: number;
}

/** The segment inside the lens that gives a ray the common optical path. Its tilt is NaN if there is none. */
function internalSegmentOf(
  { index, exitRadiusMm, pathMm }: RayFamily,
  angleRad: number,
  lengthMm: number,
): { acrossMm: number; alongMm: number; tiltRad: number } {
  const acrossMm = exitRadiusMm(angleRad) - lengthMm * Math.sin(angleRad);
  // n·ℓ − along = remaining is a quadratic in `along`. This form of its root also holds at n = −1.
  const remainingMm = pathMm - lengthMm * (1 - Math.cos(angleRad));
  const root = Math.sqrt(1 - (index ** 2 - 1) * (acrossMm / remainingMm) ** 2);
  const alongMm = (remainingMm ** 2 - (index * acrossMm) ** 2) / (remainingMm * (index * root - 1));
  return { acrossMm, alongMm, tiltRad: alongMm > 0 ? Math.atan(acrossMm / alongMm) : NaN };
}

/** Snell's law at the inner face, as dr/dθ. */
function radialDerivativeMm(family: RayFamily, angleRad: number, lengthMm: number): number {
  const deflectionRad = angleRad - internalSegmentOf(family, angleRad, lengthMm).tiltRad;
  return (lengthMm * family.index * Math.sin(deflectionRad)) / (family.index * Math.cos(deflectionRad) - 1);
}

function rungeKuttaStep(family: RayFamily, angleRad: number, lengthMm: number, stepRad: number): number {
  const first = radialDerivativeMm(family, angleRad, lengthMm);
  const second = radialDerivativeMm(family, angleRad + stepRad / 2, lengthMm + (first * stepRad) / 2);
  const third = radialDerivativeMm(family, angleRad + stepRad / 2, lengthMm + (second * stepRad) / 2);
  const fourth = radialDerivativeMm(family, angleRad + stepRad, lengthMm + third * stepRad);
  return lengthMm + (stepRad * (first + 2 * second + 2 * third + fourth)) / 6;
}

interface Integration {
  readonly family: RayFamily;
  readonly conditionMm: number;
  /** The rays in order, from the axis to the rim. */
  readonly rays: readonly { angleRad: number; lengthMm: number }[];
}

/**
 * Computes the lens whose rim ray leaves the focus at `rimRad` and crosses the lens parallel to the axis. The
 * integration runs from the rim inward, because errors decay in that direction and grow in the other.
 */
function integrateFromRim({ shape, index, diameterMm, thinnestMm }: LensSpec, rimRad: number): Integration {
  const condition = shape === 'abbe-sine' ? Math.sin : Math.tan;
  const conditionMm = diameterMm / 2 / condition(rimRad);
  let [angleRad, lengthMm] = [rimRad, diameterMm / 2 / Math.sin(rimRad)];
  const family: RayFamily = {
    index,
    exitRadiusMm: (rayRad) => conditionMm * condition(rayRad),
    pathMm: (index - 1) * thinnestMm + (index > 1 ? lengthMm * (1 - Math.cos(rimRad)) : 0),
  };
  // The steps shrink toward the rim, where a thin edge makes the equation stiff.
  const rays = subdivide(Math.PI / 2, 0, STEP_COUNT).map((phaseRad) => {
    const nextRad = rimRad * Math.max(0, Math.sin(phaseRad));
    lengthMm = rungeKuttaStep(family, angleRad, lengthMm, nextRad - angleRad);
    angleRad = nextRad;
    return { angleRad, lengthMm };
  });
  return { family, conditionMm, rays: rays.reverse() };
}

/** The narrowest rim angle that puts the inner vertex at the focal length. */
function findRimRad(spec: LensSpec): number | undefined {
  const excessMm = (rimRad: number): number =>
    itemAt(integrateFromRim(spec, rimRad).rays, 0).lengthMm - spec.focalLengthMm;
  const thinLensRad = Math.atan(spec.diameterMm / 2 / spec.focalLengthMm);
  let tooNarrowRad: number | undefined;
  for (const rimRad of subdivide(thinLensRad / 8, Math.min(2 * thinLensRad, Math.PI / 2), RIM_SEARCH_STEPS)) {
    if (excessMm(rimRad) > 0) tooNarrowRad = rimRad;
    else if (tooNarrowRad !== undefined) {
      const foundRad = bisect(tooNarrowRad, rimRad, (triedRad) => excessMm(triedRad) > 0, 36);
      return excessMm(foundRad) < 1e-6 * spec.focalLengthMm ? foundRad : undefined;
    }
  }
  return undefined;
}

const hasIncreasingRadii = (points: readonly SurfaceSample[]): boolean =>
  points.every(({ radiusMm }, index) => radiusMm > (index === 0 ? -1 : itemAt(points, index - 1).radiusMm));

/** The two shaped faces of an Abbe-sine or straight-line lens. */
export function shapeBothFaces(spec: LensSpec): Faces {
  const { index } = spec;
  const advice = 'Try a longer focal length, a smaller diameter or an index further from 1.';
  const rimRad = findRimRad(spec);
  if (rimRad === undefined)
    throw impossibleLens(spec, `no pair of faces gives every ray the same optical path. ${advice}`);
  const { family, conditionMm, rays } = integrateFromRim(spec, rimRad);
  const inner: SurfaceSample[] = [];
  const outer: SurfaceSample[] = [];
  for (const { angleRad, lengthMm } of rays) {
    const { acrossMm, alongMm, tiltRad } = internalSegmentOf(family, angleRad, lengthMm);
    if (!canRefractBy(index, angleRad - tiltRad) || !canRefractBy(index, tiltRad)) {
      throw impossibleLens(spec, `its rays would have to bend more than this index allows. ${advice}`);
    }
    const slopeFor = (airRad: number): number =>
      (Math.sin(airRad) - index * Math.sin(tiltRad)) / (index * Math.cos(tiltRad) - Math.cos(airRad));
    const [radiusMm, zMm] = [lengthMm * Math.sin(angleRad), lengthMm * Math.cos(angleRad)];
    inner.push({ radiusMm, zMm, slope: slopeFor(angleRad) });
    outer.push({ radiusMm: radiusMm + acrossMm, zMm: zMm + alongMm, slope: slopeFor(0) });
  }
  if (!hasIncreasingRadii(inner))
    throw impossibleLens(spec, `its inner face would fold over itself. ${advice}`);
  return { inner: surfaceThrough(inner), outer: surfaceThrough(outer), conditionMm };
}
