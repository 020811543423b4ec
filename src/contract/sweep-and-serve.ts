import type { ScheduleRequest } from './schedule.js';

/**
 * Builds the usual frame: one step for each horn, on the first chain that reaches it, and then a steered step for the
 * users.
 */
export function sweepAndServe(
  beams: readonly { readonly horn: string; readonly switch: string; readonly chains: readonly number[] }[],
  { id, chains }: { readonly id: string; readonly chains: number },
  durationUs: number,
): ScheduleRequest {
  const sweep = beams
    .filter((beam) => beam.switch === id)
    .map((beam) =>
      Array.from({ length: chains }, (_, index) => (beam.chains[0] === index + 1 ? beam.horn : null)),
    );
  return { advance: 'frame', steps: [...sweep.map((horns) => ({ horns, durationUs })), { steered: true }] };
}
