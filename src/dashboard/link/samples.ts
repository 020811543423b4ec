import type { SwitchState } from '../../contract/state.js';

export const WINDOW_S = 120;

type Health = SwitchState['link'];

/** The statistics of a link over one second. */
export interface Sample {
  readonly timeS: number;
  /** The longest switching time seen in this second, or null if the switch didn't move. */
  readonly switchingMs: number | null;
  readonly lostCount: number;
  readonly wasDown: boolean;
  readonly last: Health;
}

export function withSample(samples: readonly Sample[], timeMs: number, health: Health): Sample[] {
  const timeS = Math.floor(timeMs / 1000);
  const previous = samples.at(-1);
  const current = previous?.timeS === timeS ? previous : undefined;
  const movedMs = health.switchingMs === (previous?.last ?? health).switchingMs ? null : health.switchingMs;
  // The count resets when the controller restarts.
  const newlyLost = Math.max(0, health.lostCommandCount - (previous?.last ?? health).lostCommandCount);
  return [
    ...samples.filter((sample) => sample.timeS > timeS - WINDOW_S && sample.timeS < timeS),
    {
      timeS,
      switchingMs:
        movedMs === null ? (current?.switchingMs ?? null) : Math.max(movedMs, current?.switchingMs ?? 0),
      lostCount: (current?.lostCount ?? 0) + newlyLost,
      wasDown: !health.isUp || !!current?.wasDown,
      last: health,
    },
  ];
}
