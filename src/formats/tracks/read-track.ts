import type { TableOptions } from '../table/stated-columns.js';
import { badFile, type TextSource, withTextSource } from '../table/text-source.js';
import { MEBIBYTE } from '../text-file.js';
import { readCsvTrack } from './csv-track.js';
import { looksLikeJson, readGeoJsonTrack } from './geojson-track.js';
import { readGpxTrack } from './gpx-track.js';
import { readKmlTrack } from './kml-track.js';
import { looksLikeNmea } from './nmea-decoder.js';
import { readNmeaTrack } from './nmea-track.js';
import type { TimeOptions } from './time-column.js';
import { type Track, TrackBuilder } from './track.js';
import { rootElement } from './xml-text.js';

const MAX_BYTES = 512 * MEBIBYTE;

export interface TrackOptions extends TableOptions, TimeOptions {
  /** The points per second, used where times are missing or constant. The default is 1. */
  readonly rateHz?: number;
  /** The site's horn ids. If they are given, a table's signal levels are read too, and positions are optional. */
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
  if (looksLikeNmea(source.head)) return readNmeaTrack(source, track);
  return looksLikeJson(source.head) ? readGeoJsonTrack(source, track) : readCsvTrack(source, track, options);
}

/** Reads GPX, KML, GeoJSON, NMEA 0183 or a table, detected by content. It validates the whole file first. */
export function readTrack(path: string, options: TrackOptions = {}): Track {
  const track = new TrackBuilder(path);
  const format = withTextSource(
    path,
    MAX_BYTES,
    (source) => readPoints(source, track, options),
    options.sheet,
  );
  if (!track.columns && (options.columns ?? options.units ?? options.timeFormat))
    track.notes.push('The file is not a table, so --columns, --units and --time-format are ignored.');
  return track.finish(format, options.rateHz ?? 1);
}
