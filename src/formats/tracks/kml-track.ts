import { createRequire } from 'node:module';
import type * as ToGeoJson from '@tmcw/togeojson';
import type * as XmlDom from '@xmldom/xmldom';
import { messageOf } from '../../common/errors.js';
import { badFile, badLine, quoted, type TextSource } from '../table/text-source.js';
import { MEBIBYTE } from '../text-file.js';
import { addFeatures, type ThirdCoordinate } from './geojson-track.js';
import type { TrackBuilder } from './track.js';
import { xmlText } from './xml-text.js';

const MAX_BYTES = 16 * MEBIBYTE;
/** Each element takes about 3 kB in the DOM tree. */
const MAX_ELEMENTS = 250_000;
const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
/** In any other altitude mode, and by default, a point is on the ground whatever its third coordinate is. */
const THIRD_COORDINATES = new Map<string, ThirdCoordinate>([
  ['absolute', 'altitudeM'],
  ['relativetoground', 'heightM'],
]);

/** The libraries are loaded only for KML, which keeps every other replay's start quick. */
const load = createRequire(import.meta.url);

function parse(path: string, text: string): XmlDom.Document {
  if ((text.match(/<\w/g)?.length ?? 0) > MAX_ELEMENTS)
    throw badFile(
      path,
      `has more than the limit of ${MAX_ELEMENTS} elements. Export the track as GPX or CSV.`,
    );
  const { DOMParser, onErrorStopParsing } = load('@xmldom/xmldom') as typeof XmlDom;
  // The converter matches elements without their prefix, and many files don't declare the `gx` namespace.
  const bare = text.replace(/(<\/?)\w+:/g, '$1').replace(/(\s)(?!xmlns:)\w+:(\w+=)/g, '$1_$2');
  try {
    return new DOMParser({ onError: onErrorStopParsing }).parseFromString(
      bare.replace(/<!DOCTYPE[^[>]*>/, ''),
      'text/xml',
    );
  } catch (error) {
    throw badFile(path, `cannot be read as KML: ${messageOf(error).slice(0, 200)}`);
  }
}

/** The converter drops values that are not numbers, which would turn an altitude into a latitude. */
function tidyCoordinates(path: string, document: XmlDom.Document): void {
  for (const [tag, separator] of [
    ['coordinates', ','],
    ['coord', ' '],
  ] as const) {
    // The list is copied, because the live list would be rebuilt after each change.
    for (const element of [...document.getElementsByTagName(tag)]) {
      const text = (element.textContent ?? '').trim().replace(/\s+/g, ' ').replace(/ ?, ?/g, ',');
      const wrong = (separator === ',' ? text.split(' ') : [text]).find((tuple) => {
        const parts = tuple.split(separator);
        return (
          tuple !== '' && (parts.length < 2 || parts.length > 3 || !parts.every((part) => NUMBER.test(part)))
        );
      });
      if (wrong)
        throw badLine(
          path,
          element.lineNumber ?? 1,
          `${quoted(wrong)} is not a longitude, a latitude and perhaps an altitude.`,
        );
      element.textContent = text;
    }
  }
}

export function readKmlTrack(source: TextSource, track: TrackBuilder): string {
  const document = parse(source.path, xmlText(source, MAX_BYTES, 'kml'));
  tidyCoordinates(source.path, document);
  const { features } = (load('@tmcw/togeojson') as typeof ToGeoJson).kml(document);
  // The features begin with one for each placemark, in order.
  const thirds = [...document.getElementsByTagName('Placemark')].map((placemark) => {
    const mode = placemark.getElementsByTagName('altitudeMode').item(0)?.textContent ?? '';
    return THIRD_COORDINATES.get(mode.trim().toLowerCase());
  });
  return `KML ${addFeatures(source.path, features.slice(0, thirds.length), track, (index) => thirds[index])}`;
}
