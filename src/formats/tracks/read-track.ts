import type { TableOptions } from '../table/stated-columns.js';
import { badFile, type TextSource, withTextSource } from '../table/text-source.js';
import { MEBIBYTE } from '../text-file.js';
import { readCsvTrack } from './csv-track.js';
import { holdsJson, readGeoJsonTrack } from './geojson-track.js';
import { readGpxTrack } from './gpx-track.js';
import { readKmlTrack } from './kml-track.js';
import { holdsNmea } from './nmea-decoder.js';
import { readNmeaTrack } from './nmea-track.js';
import type { TimeOptions } from './time-column.js';
import { type Track, TrackBuilder } from './track.js';
import { rootElement } from './xml-text.js';

const MAX_BYTES = 512 * MEBIBYTE;

export interface TrackOptions extends TableOptions, TimeOptions {
  /** Points a second, where times are missing or stuck. 1 by default. */
  readonly rateHz?: number;
  /** The site's. With them, a table's levels are read too, and it needs no places. */
  readonly horns?: readonly string[];
}

function readPoints(source: TextSource, track: TrackBuilder, options: TrackOptions): string {
  const root = rootElement(source.head);
  if (root === 'gpx') return readGpxTrack(source, track);
  if (root === 'kml') return readKmlTrack(source, track);
  if (root !== undefined) {
    const kind =
      root === 'trainingcenterdatabase' ? 'a Garmin TCX file, which is not read' : 'XML but not GPX or KML';
    throw badFile(source.path, `is ${kind}. Export the track as GPX, NMEA or CSV.`);
  }
  // gpsd starts a log of sentences with a few lines of JSON.
  if (holdsNmea(source.head)) return readNmeaTrack(source, track);
  return holdsJson(source.head) ? readGeoJsonTrack(source, track) : readCsvTrack(source, track, options);
}

/** Reads GPX, KML, GeoJSON, NMEA 0183 or a table, told apart by content. Any mistake is thrown before a point is given. */
export function readTrack(path: string, options: TrackOptions = {}): Track {
  const track = new TrackBuilder(path);
  const format = withTextSource(
    path,
    MAX_BYTES,
    (source) => readPoints(source, track, options),
    options.sheet,
  );
  if (!track.columns && (options.columns ?? options.units ?? options.timeFormat))
    track.notes.push('The file is no table, so --columns, --units and --time-format do nothing.');
  return track.finish(format, options.rateHz ?? 1);
}
