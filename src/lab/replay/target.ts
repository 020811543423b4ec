import type { Mast } from '../../antenna/position.js';
import type { Reply } from '../../contract/events.js';
import type { LearnedMapView } from '../../contract/learned-map.js';
import type { Report } from '../../contract/report.js';
import type { BeamView } from '../../contract/site-view.js';
import type { State } from '../../contract/state.js';
import type { Track } from '../../formats/tracks/track.js';

/** Pauses are cut to this. By then the controller has forgotten the user, so a longer wait would change nothing. */
export const MAX_PAUSE_MS = 60_000;

/** The controller that a track is played to. */
export interface ReplayTarget {
  /** For the summary: "site rooftop, simulated in virtual time". */
  readonly description: string;
  readonly mast: Mast;
  readonly beams: readonly BeamView[];
  readonly notes: readonly string[];
  /** The site has `tracking.learn`. */
  readonly isLearning: boolean;
  /** Waits until a point of the track is due, and returns the `timeMs` for its report. */
  waitUntil(trackTimeMs: number): Promise<number>;
  report(report: Report): Promise<Reply>;
  /** Trains the learned map on a report that has both a position and levels. */
  learn(report: Report): Promise<void>;
  state(): Promise<State>;
  learnedMap(): Promise<LearnedMapView>;
  close(): Promise<void>;
}

/** How long a track takes to play, with its long pauses cut short. */
export function playingTime(track: Track, speed = 1): { durationMs: number; cutPauseCount: number } {
  let [durationMs, cutPauseCount, previousMs] = [0, 0, track.at(0).timeMs];
  for (const { timeMs } of track) {
    const waitMs = (timeMs - previousMs) / speed;
    durationMs += Math.min(waitMs, MAX_PAUSE_MS);
    if (waitMs > MAX_PAUSE_MS) cutPauseCount++;
    previousMs = timeMs;
  }
  return { durationMs, cutPauseCount };
}
