import { type Clock, sleep } from '../../common/clock.js';
import { round } from '../../common/numbers.js';
import type { LensbeamClient } from '../../contract/client.js';
import type { LearnedMapView } from '../../contract/learned-map.js';
import { problem } from '../../contract/problem.js';
import type { SiteView } from '../../contract/site-view.js';
import type { Track } from '../../formats/tracks/track.js';
import { MAX_PAUSE_MS, playingTime, type ReplayTarget } from './target.js';

/** A running controller. The track's times are shifted to the present, and pass `speed` times as fast. */
export async function liveTarget(
  client: LensbeamClient,
  site: SiteView,
  track: Track,
  speed: number,
  clock: Clock,
): Promise<ReplayTarget> {
  const learnedMap = (): Promise<LearnedMapView> => client.request('GET', 'map');
  const { isLearning } = await learnedMap();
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
    isLearning: isLearning,
    notes: cutPauseCount > 0 ? [`Pauses cut to ${MAX_PAUSE_MS / 1000} s: ${cutPauseCount}.`] : [],
    waitUntil: async (timeMs) => {
      dueMs += Math.min((timeMs - previousTimeMs) / speed, MAX_PAUSE_MS);
      previousTimeMs = timeMs;
      await sleep(clock, dueMs - clock.monotonicMs());
      return round(clock.timeMs(), 3);
    },
    // In a batch of one, a refused report gives a reply instead of an error, so the replay continues.
    report: async (report) => (await client.reportAll([report]))[0] ?? problem('internal', 'No reply came.'),
    learn: async (report) => void (await client.reportAll([report])),
    state: () => client.state(),
    learnedMap,
    close: () => Promise.resolve(),
  };
}
