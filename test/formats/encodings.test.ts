import { describe, expect, it } from 'vitest';
import { readPattern } from '../../src/formats/patterns/read-pattern.js';
import { loadSite } from '../../src/formats/site/site-file.js';
import { readTextFile } from '../../src/formats/text-file.js';
import { readTouchstone } from '../../src/formats/touchstone/read-touchstone.js';
import { readTrack } from '../../src/formats/tracks/read-track.js';
import { readWalkLog } from '../../src/formats/tracks/walk-log.js';
import { gga } from '../support/nmea.js';
import { scratchFile } from '../support/scratch.js';
import { zipOf } from '../support/workbook.js';

const WINDOWS_1252_EXTRAS: Record<string, string> = { '€': '\x80', '–': '\x96', š: '\x9a' };
const windows1252 = (text: string) =>
  Buffer.from(
    text.replace(/[€–š]/g, (letter) => WINDOWS_1252_EXTRAS[letter]!),
    'latin1',
  );
const ENCODERS = Object.entries({
  'UTF-8': (text: string) => Buffer.from(text),
  'UTF-8 with a byte-order mark': (text: string) => Buffer.from(`\uFEFF${text}`),
  'UTF-16LE': (text: string) => Buffer.from(`\uFEFF${text}`, 'utf16le'),
  'UTF-16BE': (text: string) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
  'UTF-16LE with no byte-order mark': (text: string) => Buffer.from(text, 'utf16le'),
  'Windows-1252': windows1252,
});

const file = (content: string | Buffer) => scratchFile('file', content);
const usersIn = (content: Buffer) => [...new Set([...readTrack(file(content))].map(({ user }) => user))];
/** The two accented names come after `rowCount` rows of plain ASCII. */
const lateAccents = (rowCount: number, note = '') =>
  `user,azimuthDeg,note\n${`anna,12.5,${note}\n`.repeat(rowCount)}Müller,1,\nMöller,2,\n`;

it.each([
  ['NULs', '\0'.repeat(64)],
  ['Ctrl-Z', '\x1a'],
])('reads UTF-8 and Windows-1252 text that ends in %s', (_, tail) => {
  const text = `name: Müller\n${tail}`;
  for (const bytes of [Buffer.from(text), windows1252(text)])
    expect(readTextFile(file(bytes), 1000)).toBe(text);
});

describe.each(ENCODERS)('a file in %s', (_, encode) => {
  it('keeps Müller and Möller apart after row 8,000', () => {
    expect(usersIn(encode(lateAccents(8500)))).toEqual(['anna', 'Müller', 'Möller']);
  });

  it('is read in the right code page if it is short and has one accented letter', () => {
    for (const letter of 'éëñøßþÐ°µš€–') {
      for (const text of [`az,user\n1,Zo${letter}`, `az${letter};dB\n1;2\n`])
        expect(readTextFile(file(encode(text)), 1000)).toBe(text);
    }
  });

  it('is read correctly if it is English prose with one degree sign', () => {
    const text = '# The antenna on the roof of the station is tilted to the north, and the tilt is 3°\n';
    expect(readTextFile(file(encode(text)), 1000)).toBe(text);
  });

  it('is accepted by every reader', () => {
    const site = loadSite(file(encode('site: { name: Višnjan }\npanels: [{ id: a }]\n')));
    expect(site.mast.name).toBe('Višnjan');
    const pattern = readPattern(file(encode('angle,gain (dBi)\n-5°,8\n0°,20\n5°,8\n')));
    expect(pattern.radiation.peak.gainDb).toBe(20);
    expect(readTouchstone(file(encode('! 23 °C\n# GHz S DB\n28 -20 0\n'))).points).toHaveLength(1);
    const users: string[] = [];
    readWalkLog(file(encode('user,eastM,northM,H1\nZoë,1,2,-70\n')), ['H1'], ({ user }) => users.push(user));
    expect(users).toEqual(['Zoë']);
    const tracks = [
      '<gpx><wpt lat="45" lon="13"><name>Zoë</name></wpt></gpx>',
      '{"type":"Point","name":"Zoë","coordinates":[13,45]}',
      `Zoë\n${gga('100000')}`,
    ];
    for (const text of tracks) expect(readTrack(file(encode(text))).length).toBe(1);
  });
});

it('reads a KMZ file whose KML is in UTF-16', () => {
  const kml = '\uFEFF<kml><Placemark><Point><coordinates>13,45</coordinates></Point></Placemark></kml>';
  expect(readTrack(file(zipOf({ 'doc.kml': Buffer.from(kml, 'utf16le') }))).length).toBe(1);
});

describe('a table whose first accent comes after 8 MiB', () => {
  const text = lateAccents(8500, 'x'.repeat(1000));

  it('is read in UTF-8', () => {
    expect(usersIn(Buffer.from(text))).toEqual(['anna', 'Müller', 'Möller']);
  });

  it('is refused in Windows-1252, with the line and the remedy', () => {
    expect(() => usersIn(windows1252(text))).toThrow(
      /line 8502: .*cannot be decoded.*save the file as UTF-8/,
    );
  });
});

it('reads an NMEA log with binary messages between its sentences', () => {
  const binary = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
  const log = Buffer.concat([Buffer.from(gga('100000')), binary, Buffer.from(gga('100001'))]);
  expect(readTrack(file(log)).length).toBe(2);
});

describe.each([
  ['a table', readTrack, 'lat,lon\n45,13'],
  ['a GPX file', readTrack, '<gpx><wpt lat="45" lon="13"/></gpx>'],
  ['a GeoJSON file', readTrack, '{"type":"Point","coordinates":[13,45]}'],
  ['a pattern', readPattern, 'angle,gain\n-5,8\n0,20\n5,8'],
  ['a site file', loadSite, 'panels: [{ id: a }]'],
])('%s that was pasted', (_, read, text) => {
  it('is refused if it has a Markdown fence', () => {
    expect(() => read(file(`\n\`\`\`text\n${text}\n\`\`\`\n`))).toThrow(
      'line 2: this is a Markdown code fence',
    );
  });

  it('is refused if it has terminal colours', () => {
    expect(() => read(file(`\x1b[1;32m${text}\x1b[0m\n`))).toThrow(/line 1: .*colour codes/);
  });
});
