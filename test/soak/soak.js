import { Episode } from './episode.js';

export const EPISODE_COMMANDS = 1000;
const FAULTED_SHARE = 0.05;
const MIN_SERVED_SHARE = 0.95;

/** Runs episodes with the seeds `seed`, `seed` + 1, … until there were enough commands, or one fails. */
export async function soak(board, { seed, commands, fault, radios }) {
  const total = {
    commands: 0,
    frames: 0,
    faults: 0,
    reports: 0,
    served: 0,
    scheduled: 0,
    probes: 0,
    unconfirmed: 0,
    virtualMs: 0,
  };
  let recoveryMs = 0;
  let failure;
  for (let episodeSeed = seed; total.commands < commands && !failure; episodeSeed++) {
    const episode = await new Episode(board, episodeSeed, { hasRadios: radios }).run(
      EPISODE_COMMANDS,
      FAULTED_SHARE,
      fault,
    );
    for (const key of Object.keys(total)) total[key] += episode[key];
    recoveryMs = Math.max(recoveryMs, episode.recoveryMs);
    const [violation] = episode.violations;
    if (violation) failure = { seed: episodeSeed, ...violation };
  }
  const servedShare = 1 - total.unconfirmed / (total.served + total.scheduled + total.unconfirmed);
  return { board, ...total, faultedShare: total.faults / total.frames, servedShare, recoveryMs, failure };
}

/** Why a soak did not pass, if it didn't. */
export function shortfallOf({ failure, faultedShare, servedShare }) {
  if (failure) return failure.kind;
  if (faultedShare < FAULTED_SHARE) return 'too few faults';
  return servedShare >= MIN_SERVED_SHARE ? undefined : 'too few served';
}
