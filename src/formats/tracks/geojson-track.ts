import { messageOf } from '../../common/errors.js';
import { parseNumber } from '../table/cell-numbers.js';
import { parseTime } from '../table/dates.js';
import { badFile, badLine, quoted, type TextSource, wholeText } from '../table/text-source.js';
import { MEBIBYTE } from '../text-file.js';
import { ifPositive } from './accuracy.js';
import { isVoidPlace } from './coordinates.js';
import { unitBySize, UNITS_MS } from './time-headings.js';
import type { TrackBuilder } from './track.js';

const MAX_BYTES = 64 * MEBIBYTE;
const TIME_KEYS = ['coordtimes', 'times', 'timestamps', 'time', 'timestamp', 'datetime'];

export type ThirdCoordinate = 'altitudeM' | 'heightM' | undefined;

/** One feature's places, of either lines or points. */
interface Run {
  readonly index: number;
  readonly kind: 'lines' | 'points';
  readonly positions: unknown[];
  readonly times: unknown[];
  readonly accuracyM: number;
}

/** The value of the first of `keys` that is there, in any letter case. */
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

function positionsOf(geometry: unknown, kind: Run['kind']): unknown[] {
  const coordinates = listOf(member(geometry, 'coordinates'));
  const type = typeOf(geometry);
  if (kind === 'points') return type === 'point' ? [coordinates] : type === 'multipoint' ? coordinates : [];
  return type === 'linestring' ? coordinates : type === 'multilinestring' ? coordinates.flat() : [];
}

function runsOf(feature: unknown, index: number): Run[] {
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

const isTimed = ({ times, positions }: Run): boolean => times.length === positions.length;

/** Loggers write a walk twice: as points with times, and as a line through them. A lone point is only a marker. */
function chosenRuns(runs: readonly Run[]): Run[] {
  const [lines, points] = [
    runs.filter(({ kind }) => kind === 'lines'),
    runs.filter(({ kind }) => kind === 'points'),
  ];
  const count = (some: Run[]): number => some.reduce((total, { positions }) => total + positions.length, 0);
  if (lines.some(isTimed)) return lines.filter(isTimed);
  return lines.length === 0 || count(points.filter(isTimed)) >= Math.max(2, count(lines) / 2)
    ? points
    : lines;
}

/** NaN for a date whose day and month could be either way round. */
function timeMsOf(time: unknown): number {
  const { timeMs = NaN, monthFirstTimeMs = NaN } = parseTime(textOf(time)) ?? {};
  if (timeMs && monthFirstTimeMs && timeMs !== monthFirstTimeMs) return NaN;
  const value = numberOf(time);
  const anyMs = timeMs || monthFirstTimeMs || value * (UNITS_MS[unitBySize(value)] ?? NaN);
  return Number.isNaN(new Date(anyMs).getTime()) ? NaN : anyMs;
}

/** Adds the lines of GeoJSON features or else their points, and says which. */
export function addFeatures(
  path: string,
  features: readonly unknown[],
  track: TrackBuilder,
  thirdOf: (index: number) => ThirdCoordinate,
): string {
  const runs = features.flatMap(runsOf);
  const chosen = chosenRuns(runs);
  track.skip('other features', features.length - new Set(chosen.map(({ index }) => index)).size);
  for (const run of chosen) {
    const { index, positions, times, accuracyM } = run;
    if (times.length > 1 && !isTimed(run))
      throw badFile(
        path,
        `has ${times.length} times for the ${positions.length} places of feature ${index + 1}.`,
      );
    const third = thirdOf(index);
    for (const [place, position] of positions.entries()) {
      const [longitude = NaN, latitude = NaN, upM = NaN] = listOf(position).map(numberOf);
      if (
        (listOf(position).every((value) => value === null || Number.isNaN(value)) &&
          Array.isArray(position)) ||
        isVoidPlace(latitude, longitude)
      ) {
        track.skip('void fixes');
        continue;
      }
      if (!(Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180))
        throw badFile(
          path,
          `has ${quoted(JSON.stringify(position))} in feature ${index + 1}, which is no longitude and latitude in degrees.`,
        );
      const time = isTimed(run) ? times[place] : undefined;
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
const withoutRemarks = (text: string): string => text.replace(/^[ \t]*(\/\/|#).*/gm, '');

export const holdsJson = (head: string): boolean => /^(\[\s*)?\{/.test(withoutRemarks(head).trimStart());

function parseJson(source: TextSource): unknown {
  // Python writes NaN, and people leave a comma at the end. No text that a track needs can hold either.
  const text = withoutRemarks(wholeText(source, MAX_BYTES))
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
    throw badFile(path, `has its places in ${quoted(crs)}. Export them in WGS 84 degrees.`);
  return `GeoJSON ${addFeatures(path, features, track, () => 'altitudeM')}`;
}
