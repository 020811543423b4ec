// Files that resemble the documented formats. Each is read correctly, or gets a warning or an error that names the cause.
import { describe, expect, it } from 'vitest';
import { readTrack, type TrackOptions } from '../../src/formats/tracks/read-track.js';
import { readWalkLog } from '../../src/formats/tracks/walk-log.js';
import { gga, sentence } from '../support/nmea.js';
import { callLensbeam } from '../support/commands.js';
import { scratchFile } from '../support/scratch.js';
import { workbook, zipOf } from '../support/workbook.js';

const read = (content: string | Buffer | object, options?: TrackOptions) =>
  readTrack(scratchFile('track', content), options);
const timesOf = (track: Iterable<{ timeMs: number }>) => [...track].map(({ timeMs }) => timeMs);
const table = (heading: string, row: (index: number) => string) =>
  [heading, ...[0, 1, 2, 3].map(row)].join('\n');
const near = (value: number) => expect.closeTo(value, 6);

const START_MS = Date.UTC(2025, 5, 17, 9, 30);
const POSITION = { latitude: near(45.2775), longitude: near(13.7175) };
const every = (stepMs: number, startMs = START_MS) => [0, 1, 2, 3].map((index) => startMs + index * stepMs);
const RTKLIB = '%  GPST      latitude(deg) longitude(deg)  height(m)   Q  ns   sdn(m)   sde(m)   sdu(m)';
const px4Times = (n: number) => `${71e6 + n * 2e5},${START_MS * 1000 + n * 2e5}`;
const LOGGER = 'INDEX,DATE,TIME,LATITUDE N/S,LONGITUDE E/W,HEIGHT';

describe("a logger's table", () => {
  it.each([
    [
      "PX4's microseconds",
      table('timestamp,time_utc_usec,latitude_deg,longitude_deg', (n) => `${px4Times(n)},45.2775,13.7175`),
      200,
      {},
    ],
    [
      "PX4's whole numbers",
      table('timestamp,time_utc_usec,lat,lon,alt', (n) => `${px4Times(n)},452775000,137175000,52000`),
      200,
      { altitudeM: 52 },
    ],
    [
      'local dates and times',
      table(
        'Lcl Date, Lcl Time, UTCOfst, Latitude, Longitude',
        (n) => `2025-06-17, 09:30:${n}0, +00:00, 45.2775, 13.7175`,
      ),
      10_000,
      {},
    ],
    [
      'unknown headings over dates and times',
      table('utc_d,utc_t,lat,lon', (n) => `2025/06/17,09:30:${n}0,45.2775,13.7175`),
      10_000,
      {},
    ],
    [
      'the time before the date',
      table('UTC,Lat,Lon,PACC H', (n) => `09:30:0${n}.000 06/17/2025,45.2775,13.7175,2`),
      1000,
      { accuracyM: 2 },
    ],
    [
      "RTKLIB's dates",
      table(RTKLIB, (n) => `2025/06/17 09:30:0${n}.000  45.2775  13.7175  52.0  5  9  1.0  7.0  9.0`),
      1000,
      { accuracyM: 5 },
    ],
    [
      "RTKLIB's weeks",
      table(RTKLIB, (n) => `2371 ${207_000 + n}.000  45.2775  13.7175  52.0  5  9  3.0  3.0  9.0`),
      1000,
      { accuracyM: 3 },
    ],
    ['six-digit dates', table(LOGGER, (n) => `${n},250617,09300${n},45.2775N,13.7175E,52`), 1000, {}],
    [
      'those, through a spreadsheet',
      table(LOGGER, (n) => `${n},"250,617","93,00${n}",45.2775N,13.7175E,52`),
      1000,
      {},
    ],
    [
      'cells padded with NUL',
      table(LOGGER, (n) => `${n}\0\0,250617,09300${n},45.2775N,013.7175E,52\0\0`),
      1000,
      { altitudeM: 52 },
    ],
    [
      'metres of `hacc_m`',
      table('time,lat,lon,hacc_m', (n) => `${START_MS + n},45.2775,13.7175,4`),
      1,
      { accuracyM: 4 },
    ],
  ])('may have %s', (_, content, stepMs, more) => {
    const track = read(content);
    expect(timesOf(track)).toEqual(every(stepMs));
    expect(track.at(0)).toMatchObject({ ...POSITION, ...more });
  });

  it('has times in hhmmss only if they jump at each minute', () => {
    const spanMs = (times: number[]) => {
      const timesMs = timesOf(read(table('time,azimuth', (n) => `${times[n]},0`)));
      return timesMs[3]! - timesMs[0]!;
    };
    expect([spanMs([113058, 113059, 113100, 113101]), spanMs([95958, 95959, 100000, 100001])]).toEqual([
      3000, 3000,
    ]);
    expect(spanMs([57, 58, 59, 100])).toBe(43_000);
    expect([spanMs([113058, 113059, 113060, 113061]), spanMs([100000, 100050, 100100, 100150])]).toEqual([
      3000, 150_000,
    ]);
  });

  it('says how it read a six-digit date, which --date-order changes', () => {
    const content = table(LOGGER, (n) => `${n},170625,09300${n},45.2775N,13.7175E,1`);
    expect(read(content).notes).toEqual([expect.stringMatching(/read as 2017-06-25.*--date-order dmy/)]);
    expect(timesOf(read(content, { dateOrder: 'dmy' }))).toEqual(every(1000));
  });

  it('has one user, however the accent is stored', () => {
    const track = read(table('user,azimuth', (n) => `${n % 2 ? 'Zo\u00eb' : 'Zoe\u0308'},0`));
    expect(new Set([...track].map(({ user }) => user))).toEqual(new Set(['Zoë']));
  });

  it("gives a drone's height, at which no horn serves it", async () => {
    const content = table(
      'time(millisecond),datetime(utc),eastM,northM,height_above_takeoff(feet)',
      (n) => `${200 * n},2025-06-17 09:30:00,0,80,100`,
    );
    expect(read(content).at(0).heightM).toBeCloseTo(30.48);
    const replay = async (...options: string[]) =>
      (await callLensbeam(['replay', scratchFile('a.csv', content), ...options])).stdout;
    const flown = await replay();
    expect(flown).not.toMatch(/served +[1-4] of/);
    expect(flown).toContain('heightM from `height_above_takeoff(feet)` (ft). Not used: `datetime(utc)`.');
    expect(await replay('--columns', 'heightM=none')).toMatch(/served +4 of 4/);
  });
});

describe('a suspicious track', () => {
  it.each([
    [
      table('timestamp,azimuth', (n) => `${71e6 + n * 2e5},0`),
      /read as seconds, .* 2 days apart.*--units time=us/,
    ],
    [table('time,azimuth', (n) => `${n * 100},0`), /--units time=ms/],
    [
      table('time,azimuth', (n) => `${n ? 2025 : 1980}-06-17T09:30:0${n}Z,0`),
      /lasts \d+ days, with a gap of \d+ days after 1 point/,
    ],
  ])('gets a warning: %j', (content, warning) => {
    expect(read(content).notes.join()).toMatch(warning);
  });

  it('suggests decimal commas only where they can be the cause', () => {
    expect(() => read('lat,lon\n45,2775,13,7175')).toThrow('decimal commas');
    expect(() => read('lat,lon\n45.2775,13.7175,3,4')).toThrow(
      /4 values under 2 headings. Give each column a heading.$/,
    );
  });
});

describe('naming the columns', () => {
  const HEADLESS = table(
    'My walk up the hill',
    (n) => `${n},13.7175,45.2775,30.0,2025-06-17 09:30:0${n}.000,5`,
  );
  const UNKNOWN = table('tick,y_e7,lon_e7,up', (n) => `${n * 500},452775000,137175000,10`);
  const columns = { latitude: 'y_e7', longitude: 3, time: 'tick', heightM: 'up' };

  it('is suggested, with the known columns filled in', () => {
    expect(() => read(HEADLESS)).toThrow(/3 "45.2775".*\n.*--columns latitude=N,longitude=N,time=5$/);
    expect(() => read(UNKNOWN)).toThrow(/--columns latitude=N,longitude=3$/);
  });

  it('replaces a missing header', () => {
    const track = read(HEADLESS, { columns: { longitude: 2, latitude: 3, time: 5 } });
    expect([...track]).toEqual(every(1000).map((timeMs) => ({ timeMs, ...POSITION })));
  });

  it("keeps a heading's unit, or replaces it", () => {
    const track = read(UNKNOWN, { columns, units: { time: 'milliseconds', up: 'ft' } });
    expect(track.at(1)).toEqual({ timeMs: 500, ...POSITION, heightM: near(3.048) });
    expect(track.columns).toBe(
      'time from `tick` (ms); latitude from `y_e7` (e7); longitude from `lon_e7` (e7); heightM from `up` (ft).',
    );
  });

  it('overrides a heading that lensbeam knows', () => {
    const content = 'timeMs,clock,lat,lon,a,b\n1,7,45,13,3,4';
    expect(read(content, { columns: { time: 2, eastM: 'a', northM: 'b' } }).at(0)).toEqual({
      timeMs: 7000,
      eastM: 3,
      northM: 4,
    });
  });

  it.each([
    ['time', '168/2025 093000', 'ooo/yyyy HHmmss'],
    ['date,time', '061725,9h30', "MMddyy H'h'mm"],
    ['date,time', '2025-06-17,9h30', "H'h'mm"],
  ])('may give the format of %s %s', (heading, time, timeFormat) => {
    expect(read(`${heading},azimuth\n${time},0`, { timeFormat }).at(0).timeMs).toBe(START_MS);
  });

  it.each([
    [{ columns: { ...columns, time: 9 } }, 'has no column "9" for `time`'],
    [{ columns: { ...columns, time: 'up' } }, 'cannot have both `time` and `heightM` in column 4'],
    [
      { columns: { latitude: 2, longitude: 3, hieght: 4 } },
      'no `hieght`, which --columns names. Did you mean `heightM`?',
    ],
    [{ columns, units: { range: 'km' } }, 'no `range`, which --units names'],
    [{ columns, units: { heightM: 'cubits' } }, 'in "cubits". Use one of: m, km, ft'],
    [{ columns, timeFormat: 'HH:mm' }, 'line 2: "0" in `tick` does not fit the time format "HH:mm"'],
  ])('is never ignored: %j', (options, message) => {
    expect(() => read(UNKNOWN, options)).toThrow(message);
  });

  it("names a walk log's levels and its sheet", () => {
    const sheet = (levelDbm: number) => [
      ['eastM', 'northM', 'H1', 'left'],
      [1, 80, -99, levelDbm],
    ];
    const path = scratchFile('walk.xlsx', workbook({ Monday: sheet(-60), Tuesday: sheet(-70) }));
    const levels: unknown[] = [];
    readWalkLog(path, ['H1', 'H2'], ({ rsrpDbm }) => levels.push(...rsrpDbm), {
      columns: { H1: 'left' },
      sheet: 2,
    });
    expect(levels).toEqual([['H1', -70]]);
  });
});

describe('an NMEA log', () => {
  const AT = '4516.6500,N,01343.0500,E';
  const rmc = (time: string, date: string, mode = 'A') =>
    sentence(`GPRMC,${time},A,${AT},0,0,${date},,,${mode}`);

  it.each([
    ['a GLL status that is not A', sentence(`GPGLL,${AT},093000.00,N,V`)],
    ['dead reckoning', gga('093000', { quality: 6 })],
    ['manual input', gga('093000', { quality: 7 })],
    ['an estimated RMC', rmc('093000', '170625', 'E')],
    ['an estimated GNS', sentence(`GNGNS,093000,${AT},EN,08,2.0,210.0,44.0,,`)],
  ])('has no fix in %s', (_, content) => {
    expect(() => read(content)).toThrow('no points that can be used (void fixes: 1)');
  });

  it('continues when the week number rolls over', () => {
    const track = read(
      rmc('235958', '060419') + rmc('235959', '060419') + rmc('000000', '220899') + rmc('000001', '220899'),
    );
    expect(timesOf(track)).toEqual(every(1000, Date.UTC(2019, 3, 6, 23, 59, 58)));
    expect(track.notes).toEqual([expect.stringContaining('1024 weeks')]);
  });
});

describe('KML and GeoJSON', () => {
  const kml = (...placemarks: string[]) =>
    `<?xml version="1.0"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Document>\n${placemarks.map((each) => `<Placemark>${each}</Placemark>`).join('\n')}</Document></kml>`;
  const line = (coordinates: string, mode = 'clampToGround') =>
    `<LineString><altitudeMode>${mode}</altitudeMode><coordinates>\n${coordinates}\n</coordinates></LineString>`;
  const FOUR = '13.7175,45.2775,9 13.7176, 45.2775,9\n13.7177,45.2775,9 13.7178,45.2775,9';
  const MARKER = '<name>Start & end</name><Point><coordinates>13,45</coordinates></Point>';
  const ISO = every(2000).map((timeMs) => new Date(timeMs).toISOString());
  const POSITIONS = [0, 1, 2, 3].map((n) => [13.7175 + n / 1e4, 45.2775]);
  const feature = (type: string, coordinates: unknown, properties = {}) => ({
    type: 'Feature',
    properties,
    geometry: { type, coordinates },
  });

  it.each([
    ['a KML line beside a marker', kml(MARKER, line(FOUR)), { timeMs: 0 }],
    ['a KML line in the air', kml(line(FOUR, 'relativeToGround')), { timeMs: 0, heightM: 9 }],
    ['KMZ', zipOf({ 'doc.kml': kml(line(FOUR, 'absolute')) }), { timeMs: 0, altitudeM: 9 }],
    [
      "Google's track",
      kml(
        `<gx:Track>${ISO.map((time) => `<when>${time}</when>`).join('')}${POSITIONS.map((at) => `<gx:coord>${at.join('  ')} 0</gx:coord>`).join('')}</gx:Track>`,
      ),
      { timeMs: START_MS },
    ],
    ['a GeoJSON line', feature('LineString', POSITIONS), { timeMs: 0 }],
    [
      'a bare geometry',
      { type: 'MultiLineString', coordinates: [POSITIONS.slice(0, 2), POSITIONS.slice(2)] },
      { timeMs: 0 },
    ],
    ['a line with times', feature('LineString', POSITIONS, { coordTimes: ISO }), { timeMs: START_MS }],
    [
      'timed points and the line through them',
      {
        type: 'FeatureCollection',
        features: [
          feature('LineString', POSITIONS),
          ...POSITIONS.map((at, n) => feature('Point', at, { time: ISO[n], accuracy: 4 })),
        ],
      },
      { timeMs: START_MS, accuracyM: 4 },
    ],
  ])('give four points from %s', (_, content, first) => {
    const track = read(content);
    expect([track.length, track.at(0), track.at(3).longitude]).toEqual([
      4,
      { ...POSITION, ...first },
      near(13.7178),
    ]);
  });

  it.each([
    [kml(MARKER, line('13.7,45.2,9 13.7,north,9')), /line 4: "13.7,north,9" is not a longitude/],
    [kml(line(FOUR)).slice(0, -30), /cut short/],
    [feature('LineString', [[1527000, 5665000]]), /not a longitude and latitude in degrees/],
    [feature('LineString', POSITIONS, { coordTimes: ISO.slice(1) }), /3 times for the 4 positions/],
    [{ locations: [] }, /is JSON but not GeoJSON/],
    ['<TrainingCenterDatabase/>', /is a Garmin TCX file/],
  ])('say what is wrong with %j', (content, message) => {
    expect(() => read(content)).toThrow(message);
  });

  it('have limits', () => {
    expect(() => read(kml('<a/>'.repeat(250_000)))).toThrow('limit of 250000 elements');
    expect(() => read(kml(line(`${FOUR}\n`.repeat(250_000))))).toThrow('larger than the limit of 16 MiB');
  });
});

describe('a workbook', () => {
  it('gives the first sheet that holds a track, with its dates to the millisecond', () => {
    const rows = every(1100).map((timeMs) => [new Date(timeMs), null, 45.2775, 13.7175]);
    const track = read(
      workbook({
        Notes: [['Walked in the rain']],
        Walk: [['Roof'], [], ['time', 'note', 'lat', 'lon'], ...rows],
      }),
    );
    expect([...track]).toEqual(every(1100).map((timeMs) => ({ timeMs, ...POSITION })));
    expect(track.columns).toContain('sheet `Walk`');
  });

  it('names the row of an error, and the sheets that it has', () => {
    const content = workbook({ Walk: [['lat', 'lon'], [], [45, 'east']] });
    expect(() => read(content)).toThrow('line 3: "east" in `lon`');
    expect(() => read(content, { sheet: 'Run' })).toThrow('has no sheet "Run". Use one of: Walk.');
  });

  it('is refused for a value in a far corner, and not for a style there', () => {
    const withCorner = (cell: string) =>
      workbook(
        {
          Walk: [
            ['lat', 'lon'],
            [45.2775, 13.7175],
          ],
        },
        `<row r="1048576">${cell}</row>`,
      );
    expect(() => read(withCorner('<c r="XFD1048576"><v>1</v></c>'))).toThrow(
      'reaches XFD1048576, and spans more than the limit of 20000000 cells',
    );
    expect([...read(withCorner('<c r="XFD1048576" s="1"/>'))]).toMatchObject([POSITION]);
  });

  it('is refused by its unpacked size, before it is unpacked', () => {
    const content = zipOf({
      'xl/workbook.xml': Array.from({ length: 30_000 }, (_, n) => Math.sin(n)).join(),
    });
    const SIZE_IN_DIRECTORY_ENTRY = 24;
    content.writeUInt32LE(129 << 20, content.indexOf('PK\x01\x02') + SIZE_IN_DIRECTORY_ENTRY);
    expect(() => read(content)).toThrow('unpacks to more than the limit of 128 MiB');
  });
});
