import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readPattern } from '../../src/formats/patterns/read-pattern.js';
import { readTrack } from '../../src/formats/tracks/read-track.js';
import { summarise } from '../../src/lab/pattern/summary.js';
import { lacks, toolPath } from '../support/tools.js';

const about = (value: number, digits = 1) => expect.closeTo(value, digits);
const near = (value: number) => expect.closeTo(value, 6);

// The expected values were worked out from the files' raw rows with a separate script.
it.skipIf(lacks('fieldData')).each([
  [
    'hfss-lens-long.csv',
    { gainDbi: 18.22, thetaDeg: 26, phiDeg: 90, beamwidthDeg: about(8.24), verticalBeamwidthDeg: 9.56 },
  ],
  [
    'hfss-horn-wide.csv',
    { gainDbi: 17.34, frequencyGhz: 77, beamwidthDeg: 8.37, verticalBeamwidthDeg: 60.67 },
  ],
  [
    'cst-farfield.txt',
    {
      gainDbi: 7.01,
      quantity: 'directivity',
      frequencyGhz: null,
      beamwidthDeg: about(80.7, 0),
      verticalBeamwidthDeg: about(119.75, 0),
    },
  ],
  ['planet.msi', { gainDbi: 9.84, frequencyGhz: 2.45, beamwidthDeg: 360, verticalBeamwidthDeg: 28.73 }],
])('the real pattern %s is read right', (name, expected) => {
  expect(summarise(readPattern(join(toolPath('fieldData')!, 'patterns', name)))).toMatchObject(expected);
});

// The expected values come from the files' own text, by way of grep and awk.
describe.skipIf(lacks('fieldData'))('real tracks', () => {
  it.each([
    ['around-visnjan-with-car.gpx', 104, 45.2733349521, 13.7139970623, '2020-12-18T06:24:24Z', {}],
    ['Mojstrovka.gpx', 184, 46.435231, 13.748253, '1970-01-01T00:03:03Z', {}],
    ['track-with-empty-segment.gpx', 9, 50.7776715, 6.0827203, '2013-07-06T17:27:42Z', {}],
    ['unicode_with_bom.gpx', 1, 43.309634, 3.515386, '2016-05-27T10:08:47.8Z', {}],
    ['route.gpx', 55, 45.2787783011, 13.7266552448, '1970-01-01T00:00:54Z', {}],
    [
      'haicom-305N.log',
      68,
      -(27 + 12.6404 / 60),
      153 + 3.12 / 60,
      '2007-04-08T09:54:15.787Z',
      { 'void fixes': 6 },
    ],
    ['nmea-rtk.log', 122, 41 + 34.50180366 / 60, -(93 + 45.03586734 / 60), '2020-03-18T13:39:01.5Z', {}],
  ])(
    '%s has %i points, and ends where and when it says',
    (name, length, latitude, longitude, time, skipped) => {
      const track = readTrack(join(toolPath('fieldData')!, 'tracks', name));
      expect([track.length, track.skipped]).toEqual([length, skipped]);
      expect(track.at(length - 1)).toMatchObject({
        latitude: near(latitude),
        longitude: near(longitude),
        timeMs: Date.parse(time),
      });
    },
  );
});
