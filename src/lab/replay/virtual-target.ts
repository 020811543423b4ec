import { beamView } from '../../controller/site-view.js';
import { lineOfSightOf } from '../../controller/tracking/beam-selector.js';
import type { Site } from '../../site/site.js';
import type { Track } from '../../formats/tracks/track.js';
import { startVirtualRig, stopRig } from '../../composition-root/rig.js';
import { MAX_PAUSE_MS, playingTime, type ReplayTarget } from './target.js';

/** On a longer track, simulating every heartbeat would be most of the work. */
const LONG_TRACK_MS = 4 * 3_600_000;
const LONG_LAPSE_MS = 60_000;

function withRareHeartbeats(site: Site): Site {
  return {
    ...site,
    switches: site.switches.map((entry) => ({ ...entry, lapseMs: Math.max(entry.lapseMs, LONG_LAPSE_MS) })),
  };
}

/** The real controller on emulated switches, with a clock that shows the track's own times. */
export function virtualTarget(site: Site, track: Track, { isTrained = false } = {}): ReplayTarget {
  const isLong = playingTime(track).durationMs > LONG_TRACK_MS;
  const tracking = { ...site.tracking, learn: site.tracking.learn || isTrained };
  const rig = startVirtualRig(
    { ...(isLong ? withRareHeartbeats(site) : site), tracking },
    { startTimeMs: track.at(0).timeMs },
  );
  const { clock, station } = rig;
  return {
    description: `site ${site.mast.name}, simulated in virtual time`,
    mast: site.mast,
    beams: site.beams.map(beamView),
    isLearning: site.tracking.learn,
    notes: [
      ...site.warnings,
      ...(isLong ? [`To save time on so long a track, \`lapseMs\` is raised to ${LONG_LAPSE_MS}.`] : []),
    ],
    waitUntil: async (timeMs) => {
      // Jump over most of a long pause and simulate only its end, so that the switch is confirmed again by the point.
      if (timeMs - clock.timeMs() > MAX_PAUSE_MS) clock.setTime(timeMs - MAX_PAUSE_MS);
      await clock.advance(timeMs - clock.timeMs());
      return timeMs;
    },
    report: (report) => clock.run(station.report(report)),
    // The levels go directly into the map. Sent as a report, they would also overrule the user's next position.
    learn: (report) => {
      const lineOfSight = lineOfSightOf(site, report);
      if (lineOfSight && typeof report.rsrpDbm === 'object')
        station.map.learn(lineOfSight, report.rsrpDbm, { user: report.user });
      return Promise.resolve();
    },
    state: () => Promise.resolve(station.state()),
    learnedMap: () => Promise.resolve(station.map.view()),
    close: async () => void (await clock.run(stopRig(rig))),
  };
}
