import { useRef, useState } from 'preact/hooks';
import { quantile } from '../../common/numbers.js';
import type { UserState } from '../../contract/state.js';
import type { ZoomControls } from '../parts/zoom.js';
import { isPin } from './use-pins.js';

const RIMS_M = [2, 4, 8, 20, 40, 60, 80, 100, 120, 160, 200, 300, 400, 600, 1000, 2000, 4000, 8000, 20_000];
const DEFAULT_RIM_M = 100;
/** A user beyond this multiple of the median range is drawn at the edge, and doesn't affect the scale. */
const OUTLIER_RATIO = 8;
const SHRINK = { afterMs: 5000, belowFraction: 0.45 };

const rimFor = (rangeM: number): number => RIMS_M.find((stepM) => stepM >= rangeM) ?? Math.max(...RIMS_M);

function neededRimM(users: readonly UserState[]): number | undefined {
  // Pins are left out, or dragging one outward would rescale the map under the pointer.
  const rangesM = users
    .flatMap(({ user, state, rangeM }) =>
      rangeM === null || state === 'out_of_coverage' || isPin(user) ? [] : [rangeM],
    )
    .sort((a, b) => a - b);
  const medianM = rangesM[(rangesM.length - 1) >> 1];
  if (medianM === undefined) return undefined;
  const inliersM = rangesM.filter((rangeM) => rangeM <= Math.max(DEFAULT_RIM_M, OUTLIER_RATIO * medianM));
  return rimFor(1.05 * quantile(inliersM, 0.95));
}

/**
 * The range at the map's rim. Until the operator zooms, it grows to include the users in coverage. To keep the map
 * steady, it shrinks only after being far too large for a while, and never changes while `isPressed`.
 */
export function useRange(
  users: readonly UserState[] | undefined,
  isPressed: boolean,
): ZoomControls & { rimM: number } {
  const [chosenM, choose] = useState<number>();
  const fitted = useRef<{ rimM: number; lastFitMs: number }>(null);
  const neededM = neededRimM(users ?? []);
  const [lastM, nowMs] = [fitted.current?.rimM ?? 0, performance.now()];
  const stillFits = !users || isPressed || (neededM ?? DEFAULT_RIM_M) > SHRINK.belowFraction * lastM;
  if (!isPressed && neededM && neededM > lastM) fitted.current = { rimM: neededM, lastFitMs: nowMs };
  else if (fitted.current && stillFits) fitted.current.lastFitMs = nowMs;
  else if (fitted.current && nowMs - fitted.current.lastFitMs > SHRINK.afterMs)
    fitted.current = { rimM: neededM ?? DEFAULT_RIM_M, lastFitMs: nowMs };

  const rimM = chosenM ?? fitted.current?.rimM ?? DEFAULT_RIM_M;
  const zoom = (steps: number): (() => void) | undefined => {
    const nextM = RIMS_M[RIMS_M.indexOf(rimM) + steps];
    return nextM === undefined ? undefined : () => choose(nextM);
  };
  return { rimM, zoomIn: zoom(-1), zoomOut: zoom(1), fit: chosenM ? () => choose(undefined) : undefined };
}
