import { type Clock, sleep } from '../../common/clock.js';
import { codeOf } from '../../common/errors.js';
import { round } from '../../common/numbers.js';
import type { LensbeamClient } from '../../contract/client.js';
import type { LearnedMapView } from '../../contract/learned-map.js';
import { problem } from '../../contract/problem.js';
import type { SiteView } from '../../contract/site-view.js';
import type { Track } from '../../formats/tracks/track.js';
import { LONGEST_WAIT_MS, playingTime, type ReplayTarget } from './target.js';

/** Undefined for a controller from before there were maps, which also refuses to be asked for candidates. */
async function learnedMapOf(client: LensbeamClient): Promise<LearnedMapView | undefined> {
  try {
    return await client.request('GET', 'map');
  } catch (error) {
    if (codeOf(error) === 'not_found') return undefined;
    throw error;
  }
}

/** A running controller. The track's times are moved to now, and pass `speed` times as fast. */
export async function liveTarget(
  client: LensbeamClient,
  site: SiteView,
  track: Track,
  speed: number,
  clock: Clock,
): Promise<ReplayTarget> {
  const map = await learnedMapOf(client);
  const { cutPauseCount } = playingTime(track, speed);
  let dueMs = clock.monotonicMs();
  let previousTimeMs = track.at(0).timeMs;
  return {
    description: `the running site ${site.name}${speed === 1 ? '' : `, at ${speed} times the speed`}`,
    mast: {
      latitude: site.latitude ?? undefined,
      longitude: site.longitude ?? undefined,
      heightM: site.heightM,
    },
    beams: site.beams,
    learnsAsItPlays: map?.isLearning ?? false,
    notes: cutPauseCount > 0 ? [`Pauses cut to ${LONGEST_WAIT_MS / 1000} s: ${cutPauseCount}.`] : [],
    waitUntil: async (timeMs) => {
      dueMs += Math.min((timeMs - previousTimeMs) / speed, LONGEST_WAIT_MS);
      previousTimeMs = timeMs;
      await sleep(clock, dueMs - clock.monotonicMs());
      return round(clock.timeMs(), 3);
    },
    // As a batch of one, so that a refusal is a reply and the track goes on.
    report: async (report) =>
      (await client.reportAll([map ? report : { ...report, candidates: undefined }]))[0] ??
      problem('internal', 'No reply came.'),
    learn: async (report) => void (await client.reportAll([report])),
    state: () => client.state(),
    learnedMap: async () => (await learnedMapOf(client)) ?? { isLearning: false, spots: [] },
    close: () => Promise.resolve(),
  };
}
