import { DAY_MS } from '../table/dates.js';
import { linesOf, type TextSource } from '../table/text-source.js';
import { NmeaDecoder, type NmeaFix } from './nmea-decoder.js';
import type { TrackBuilder } from './track.js';

/** GPS counts weeks in ten bits, so an old receiver's date may jump by this much. */
const ROLLOVER_MS = 1024 * 7 * DAY_MS;

export function readNmeaTrack(source: TextSource, track: TrackBuilder): string {
  let dayMs = 0;
  let isDated = false;
  let hasRolledOver = false;
  let lastTimeOfDayMs = -Infinity;
  const add = (fix: NmeaFix): void => {
    if (fix.timeOfDayMs < lastTimeOfDayMs - DAY_MS / 2) dayMs += DAY_MS;
    if (!Number.isNaN(fix.timeOfDayMs)) lastTimeOfDayMs = fix.timeOfDayMs;
    if (!Number.isNaN(fix.dayMs)) {
      // The first date also dates the fixes that came before it.
      if (!isDated)
        track.timesMs
          .view(track.length)
          .forEach((timeMs, index, all) => (all[index] = timeMs + fix.dayMs - dayMs));
      const nearestMs = fix.dayMs + ROLLOVER_MS * Math.round((dayMs - fix.dayMs) / ROLLOVER_MS);
      const fixDayMs = isDated && Math.abs(nearestMs - dayMs) <= DAY_MS ? nearestMs : fix.dayMs;
      hasRolledOver ||= fixDayMs !== fix.dayMs;
      // Some receivers change the date one or two fixes after midnight.
      const lags = isDated && fixDayMs === dayMs - DAY_MS && fix.timeOfDayMs < 60_000;
      if (!lags) dayMs = fixDayMs;
      isDated = true;
    }
    track.add(fix, dayMs + fix.timeOfDayMs);
  };
  const decoder = new NmeaDecoder(add);
  for (const line of linesOf(source)) decoder.readLine(line);
  decoder.flush();
  track.skip('void fixes', decoder.voidFixCount);
  track.skip('bad checksums', decoder.badChecksumCount);
  if (!isDated) track.notes.push('The log has no date, so its times count from midnight.');
  if (hasRolledOver)
    track.notes.push(
      "The receiver's date jumps by 1024 weeks, as GPS weeks roll over; later times are shifted to continue from there.",
    );
  return 'NMEA 0183';
}
