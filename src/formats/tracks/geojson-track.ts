import { messageOf } from '../../common/errors.js';
import { parseNumber } from '../table/cell-numbers.js';
import { parseTime } from '../table/dates.js';
import { badFile, badLine, quoted, type TextSource, wholeText } from '../table/text-source.js';
import { MEBIBYTE } from '../text-file.js';
import { ifPositive } from './accuracy.js';
import { isNullIsland } from './coordinates.js';
import { unitBySize, UNITS_MS } from './time-headings.js';
import type { TrackBuilder } from './track.js';

const MAX_BYTES = 64 * MEBIBYTE;
const TIME_KEYS = ['coordtimes', 'times', 'timestamps', 'time', 'timestamp', 'datetime'];

export type ThirdCoordinate = 'altitudeM' | 'heightM' | undefined;

/** The positions of one feature, from either its lines or its points. */
interface PointSeries {
  readonly index: number;
  readonly kind: 'lines' | 'points';
  readonly positions: unknown[];
  readonly times: unknown[];
  readonly accuracyM: number;
}

/** Gives the value of the first of `keys` that is present, in any letter case. */
function member(owner: unknown, ...keys: string[]): unknown {
  const entries: [string, unknown][] =
    typeof owner === 'object' && owner !== null ? Object.entries(owner) : [];
  return keys
    .map((key) => entries.find(([name]) => name.trim().toLowerCase() === key)?.[1])
    .find((value) => value !== undefined && value !== null);
}

const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
const textOf = (value: unknown): string => (typeof value === 'string' ? value.trim() : '');
const numberOf = (value: unknown): number => (typeof value === 'number' ? value : parseNumber(textOf(value)));
const typeOf = (owner: unknown): string => textOf(member(owner, 'type')).toLowerCase();

function positionsOf(geometry: unknown, kind: PointSeries['kind']): unknown[] {
  const coordinates = listOf(member(geometry, 'coordinates'));
  const type = typeOf(geometry);
  if (kind === 'points') return type === 'point' ? [coordinates] : type === 'multipoint' ? coordinates : [];
  return type === 'linestring' ? coordinates : type === 'multilinestring' ? coordinates.flat() : [];
}

function seriesOf(feature: unknown, index: number): PointSeries[] {
  const geometry = member(feature, 'geometry') ?? feature;
  const geometries = [geometry, ...listOf(member(geometry, 'geometries'))];
  const properties = member(feature, 'properties');
  const written =
    member(member(properties, 'coordinateproperties'), ...TIME_KEYS) ?? member(properties, ...TIME_KEYS);
  const times = [written ?? member(member(properties, 'timespan'), 'begin') ?? []].flat(2);
  const accuracyM = ifPositive(numberOf(member(properties, 'accuracym', 'accuracy', 'horizontal_accuracy')));
  return (['lines', 'points'] as const)
    .map((kind) => ({
      index,
      kind,
      times,
      accuracyM,
      positions: geometries.flatMap((each) => positionsOf(each, kind)),
    }))
    .filter(({ positions }) => positions.length > 0);
}

const isTimed = ({ times, positions }: PointSeries): boolean => times.length === positions.length;

/** Loggers write a walk twice, as timed points and as a line. The timed one is used. A single point is a marker. */
function chooseSeries(allSeries: readonly PointSeries[]): PointSeries[] {
  const [lines, points] = [
    allSeries.filter(({ kind }) => kind === 'lines'),
    allSeries.filter(({ kind }) => kind === 'points'),
  ];
  const count = (some: PointSeries[]): number =>
    some.reduce((total, { positions }) => total + positions.length, 0);
  if (lines.some(isTimed)) return lines.filter(isTimed);
  return lines.length === 0 || count(points.filter(isTimed)) >= Math.max(2, count(lines) / 2)
    ? points
    : lines;
}

/** Gives NaN for a date that could be day-first or month-first. */
function timeMsOf(time: unknown): number {
  const { timeMs = NaN, monthFirstTimeMs = NaN } = parseTime(textOf(time)) ?? {};
  if (timeMs && monthFirstTimeMs && timeMs !== monthFirstTimeMs) return NaN;
  const value = numberOf(time);
  const anyMs = timeMs || monthFirstTimeMs || value * (UNITS_MS[unitBySize(value)] ?? NaN);
  return Number.isNaN(new Date(anyMs).getTime()) ? NaN : anyMs;
}

/** Adds the features' lines to the track, or else their points. Returns which of the two it used. */
export function addFeatures(
  path: string,
  features: readonly unknown[],
  track: TrackBuilder,
  thirdOf: (index: number) => ThirdCoordinate,
): string {
  const allSeries = features.flatMap(seriesOf);
  const chosen = chooseSeries(allSeries);
  track.skip('other features', features.length - new Set(chosen.map(({ index }) => index)).size);
  for (const series of chosen) {
    const { index, positions, times, accuracyM } = series;
    if (times.length > 1 && !isTimed(series))
      throw badFile(
        path,
        `has ${times.length} times for the ${positions.length} positions of feature ${index + 1}.`,
      );
    const third = thirdOf(index);
    for (const [pointIndex, position] of positions.entries()) {
      const [longitude = NaN, latitude = NaN, upM = NaN] = listOf(position).map(numberOf);
      if (
        (listOf(position).every((value) => value === null || Number.isNaN(value)) &&
          Array.isArray(position)) ||
        isNullIsland(latitude, longitude)
      ) {
        track.skip('void fixes');
        continue;
      }
      if (!(Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180))
        throw badFile(
          path,
          `has ${quoted(JSON.stringify(position))} in feature ${index + 1}, which is not a longitude and latitude in degrees.`,
        );
      const time = isTimed(series) ? times[pointIndex] : undefined;
      const timeMs = time === undefined ? NaN : timeMsOf(time);
      if (time && Number.isNaN(timeMs)) track.skip('unreadable times');
      track.add(
        { latitude, longitude, accuracyM, ...(third && Number.isFinite(upM) && { [third]: upM }) },
        timeMs,
      );
    }
  }
  return chosen[0]?.kind ?? 'points';
}

/** Comment lines are blanked and not removed, so that line numbers stay correct. */
const withoutComments = (text: string): string => text.replace(/^[ \t]*(\/\/|#).*/gm, '');

export const looksLikeJson = (head: string): boolean => /^(\[\s*)?\{/.test(withoutComments(head).trimStart());

function parseJson(source: TextSource): unknown {
  // Python writes NaN, and people leave trailing commas. The replacements also affect strings, but none that we read.
  const text = withoutComments(wholeText(source, MAX_BYTES))
    .replace(/-?\b(NaN|Infinity)\b/g, 'null')
    .replace(/,(?=\s*[}\]])/g, '');
  try {
    return JSON.parse(text);
  } catch (error) {
    const [, problem, position] = /^(.*) at position (\d+)/.exec(messageOf(error)) ?? [];
    if (!position) throw badFile(source.path, `is not valid JSON: ${messageOf(error)}.`);
    throw badLine(
      source.path,
      text.slice(0, Number(position)).split('\n').length,
      `this is not valid JSON. ${problem}.`,
    );
  }
}

export function readGeoJsonTrack(source: TextSource, track: TrackBuilder): string {
  const { path } = source;
  const content = parseJson(source);
  const features = [member(content, 'features') ?? content].flat();
  if (
    !member(content, 'features') &&
    !features.some((each) => member(each, 'geometry', 'geometries', 'coordinates'))
  )
    throw badFile(path, 'is JSON but not GeoJSON. Export the track as GeoJSON, GPX or CSV.');
  const crs = textOf(member(member(member(content, 'crs'), 'properties'), 'name'));
  if (crs && !/CRS:?84|4326|4979|4258|4269/i.test(crs))
    throw badFile(path, `has its coordinates in ${quoted(crs)}. Export them in WGS 84 degrees.`);
  return `GeoJSON ${addFeatures(path, features, track, () => 'altitudeM')}`;
}
