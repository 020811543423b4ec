import { XMLParser } from 'fast-xml-parser';
import { messageOf } from '../../common/errors.js';
import { parseNumber } from '../table/cell-numbers.js';
import { parseTime } from '../table/dates.js';
import { badFile, badLine, quoted, type TextSource } from '../table/text-source.js';
import { MEBIBYTE } from '../text-file.js';
import { accuracyFromHdopM, ifPositive } from './accuracy.js';
import { isNullIsland } from './coordinates.js';
import type { TrackBuilder } from './track.js';
import { xmlText } from './xml-text.js';

/** The limit is lower than for other tracks, because XML is parsed in memory. */
const MAX_BYTES = 64 * MEBIBYTE;
const POSITION = XMLParser.getMetaDataSymbol() as unknown as symbol;

type Element = Readonly<Record<string | symbol, unknown>>;

function childrenOf(parent: Element, name: string): Element[] {
  return [parent[name] ?? []].flat().map((child) => (typeof child === 'object' ? (child as Element) : {}));
}

function textOf(parent: Element, name: string): string {
  const child = parent[name];
  const text = typeof child === 'object' ? (child as Element)['#text'] : child;
  return typeof text === 'string' ? text.trim() : '';
}

function parseXml(path: string, text: string): Element {
  const parser = new XMLParser({
    ignoreAttributes: false,
    attributeNamePrefix: '',
    removeNSPrefix: true,
    parseTagValue: false,
    processEntities: false,
    captureMetaData: true,
    transformTagName: (name) => name.toLowerCase(),
    transformAttributeName: (name) => name.toLowerCase(),
  });
  try {
    return parser.parse(text) as Element;
  } catch (error) {
    throw badFile(path, `cannot be read as GPX: ${messageOf(error)}.`);
  }
}

function accuracyM(point: Element): number {
  const extensions = childrenOf(point, 'extensions').flatMap((all) => [
    all,
    ...childrenOf(all, 'trackpointextension'),
  ]);
  const stated = extensions.flatMap((each) =>
    ['accuracy', 'hacc', 'accuracy_horizontal'].map((name) => textOf(each, name)),
  );
  const kind = textOf(point, 'fix') === 'dgps' ? 'differential' : 'plain';
  return (
    ifPositive(parseNumber(stated.find(Boolean) ?? '')) ||
    accuracyFromHdopM(parseNumber(textOf(point, 'hdop')), kind)
  );
}

/** Returns an error message if the point is invalid. */
function addPoint(point: Element, track: TrackBuilder): string | undefined {
  const [lat, lon, time] = [textOf(point, 'lat'), textOf(point, 'lon'), textOf(point, 'time')];
  const [latitude, longitude] = [parseNumber(lat), parseNumber(lon)];
  if (textOf(point, 'fix') === 'none' || isNullIsland(latitude, longitude) || /^(nan)?$/i.test(lat)) {
    track.skip('void fixes');
    return undefined;
  }
  if (!(Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180)) {
    return `lat=${quoted(lat)} lon=${quoted(lon)} is not a valid position.`;
  }
  const altitudeM = parseNumber(textOf(point, 'ele'));
  const timeMs = parseTime(time)?.timeMs ?? NaN;
  if (time && Number.isNaN(timeMs)) track.skip('unreadable times');
  track.add(
    {
      latitude,
      longitude,
      altitudeM: Number.isFinite(altitudeM) ? altitudeM : NaN,
      accuracyM: accuracyM(point),
    },
    timeMs,
  );
  return undefined;
}

/** Reads all tracks. If there are none it reads all routes, and if there are none of those, the waypoints. */
export function readGpxTrack(source: TextSource, track: TrackBuilder): string {
  const text = xmlText(source, MAX_BYTES, 'gpx');
  const [gpx = {}] = childrenOf(parseXml(source.path, text), 'gpx');
  const under = (...names: string[]): Element[] =>
    names.reduce((parents, name) => parents.flatMap((parent) => childrenOf(parent, name)), [gpx]);
  const kinds = {
    'GPX track': [...under('trk', 'trkseg', 'trkpt'), ...under('trk', 'trkpt')],
    'GPX route': under('rte', 'rtept'),
    'GPX waypoints': under('wpt'),
  };
  const [format, points] = Object.entries(kinds).find(([, found]) => found.length > 0) ?? ['GPX', []];
  for (const point of points) {
    const problem = addPoint(point, track);
    if (!problem) continue;
    const { startIndex = 0 } = (point[POSITION] ?? {}) as { startIndex?: number };
    throw badLine(source.path, text.slice(0, startIndex).split('\n').length, problem);
  }
  return format;
}
