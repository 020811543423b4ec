import { useMemo, useRef } from 'preact/hooks';
import type { UserState } from '../../contract/state.js';
import type { Polar } from './geometry.js';

const STEP_MS = 250;
/** In a crowd, long trails would hide the beams. */
const CROWD_USER_COUNT = 30;
const TRAIL_MS = { few: 12_000, crowd: 2500 };

export type Trails = ReadonlyMap<string, readonly (Polar & { timeMs: number })[]>;

/** The recent positions of each user. A trail is dropped when its user leaves. */
export function useTrails(users: readonly UserState[], timeMs: number): Trails {
  const trails = useRef<Trails>(new Map());
  return useMemo(() => {
    const oldestTimeMs = timeMs - (users.length > CROWD_USER_COUNT ? TRAIL_MS.crowd : TRAIL_MS.few);
    trails.current = new Map(
      users.flatMap(({ user, azimuthDeg, rangeM }) => {
        if (azimuthDeg === null || rangeM === null) return [];
        const kept = trails.current
          .get(user)
          ?.filter((step) => step.timeMs > oldestTimeMs && step.timeMs <= timeMs);
        return [[user, [...(kept ?? []), { azimuthDeg, rangeM, timeMs }]]];
      }),
    );
    return trails.current;
  }, [Math.floor(timeMs / STEP_MS)]);
}
