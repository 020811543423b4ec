import { describe, expect, it } from 'vitest';
import { readTrack, type TrackOptions } from '../../src/formats/tracks/read-track.js';
import { scratchFile } from '../support/scratch.js';
import { gga, sentence } from '../support/nmea.js';

const read = (content: string | Buffer, options?: TrackOptions) =>
  readTrack(scratchFile('track', content), options);
const timesOf = (track: Iterable<{ timeMs: number }>) => [...track].map(({ timeMs }) => timeMs);
const timed = (heading: string, times: (string | number)[], options?: TrackOptions) =>
  read(`${heading},azimuthDeg\n${times.map((time, index) => `${time},${index}`).join('\n')}`, options);
const near = (value: number) => expect.closeTo(value, 6);

describe('a CSV track', () => {
  it.each([
    'latitude,longitude\n45.2775,-13.7175',
    'Longitude,Speed,Latitude,Bearing\n-13.7175,3,45.2775,10',
    'LAT;LNG\n45,2775;-13,7175',
    'GPS Lat. (°),GPS Long. (°)\n45.2775N,13.7175 W',
    `lat,lon\n45°16'39"N,W 13°43.05'`,
    'LATITUDE,N/S,LONGITUDE,E/W\n45.2775,N,13.7175,W',
    'LATITUDE N/S,LONGITUDE E/W\n45.2775N,013.7175W',
    'field.latitude,field.longitude\n45.2775,-13.7175',
    'lat,lon,valid\n45,13,NO FIX\n45.2775,-13.7175,SPS',
    'latitudeE7,longitudeE7\n452775000,-137175000',
    'lat [rad],lon [rad]\n0.79024145,-0.23941554',
    'lat,lon\n45.2775,346.2825',
  ])('finds the position in %j', (content) => {
    expect([...read(content)]).toEqual([{ timeMs: 0, latitude: near(45.2775), longitude: near(-13.7175) }]);
  });

  it('reads east and north, or azimuth, with their accuracy', () => {
    expect(read('time,East (kilometres),northM,heightM,accuracyM\n2,0.04,72,9,±3 m').at(0)).toEqual({
      timeMs: 2000,
      eastM: 40,
      northM: 72,
      heightM: 9,
      accuracyM: 3,
    });
    expect(read('timeMs,azimuthDeg,elevationDeg,accuracyDeg\n2,29,-3,2').at(0)).toEqual({
      timeMs: 2,
      azimuthDeg: 29,
      elevationDeg: -3,
      accuracyDeg: 2,
    });
  });

  it("doesn't take a logger's altitude for a height above ground", () => {
    expect(read('lat,lon,Height (m)\n45,13,214').at(0)).toEqual({
      timeMs: 0,
      latitude: 45,
      longitude: 13,
      altitudeM: 214,
    });
    expect(read('lat,lon,Height (m)\n45,13,1.2').at(0).heightM).toBe(1.2);
  });

  it('skips and counts rows with no fix', () => {
    const track = read('lat,lon,azimuth\n-,-,3\n0,0,3\n45,,3\n45,13,3');
    expect([track.length, track.skipped]).toEqual([1, { 'rows with no position': 3 }]);
  });

  it('names the line of an impossible position', () => {
    expect(() => read('lat,lon\n45,13\n153.05,-27.2')).toThrow(/line 3: "153.05" in `lat` is past 90°/);
    expect(() => read('lat,lon\n')).toThrow('has no points.');
  });

  it('keeps several users apart, with the times that they share', () => {
    const track = read('time,user,azimuthDeg\n0,a,1\n1,a,2\n0,b,3\n1,b,4');
    expect([...track].map(({ user, timeMs }) => `${user}${timeMs}`)).toEqual(['a0', 'b0', 'a1000', 'b1000']);
  });
});

describe('the times of a track', () => {
  const START_MS = Date.UTC(2024, 2, 15, 10);

  it.each([
    ['time', [1710496800, 1710496802]],
    ['time', [1710496800000, 1710496802000]],
    ['time', ['1710496800000000000', '1710496802000000000']],
    ['Timestamp', ['2024.03.15_10.00.00', '2024.03.15_10.00.02']],
    ['time', ['3/15/2024 10:00:00 AM', '3/15/2024 10:00:02 AM']],
    ['time', ['45366.4166666667', '45366.4166898148']],
    ['measured_at', ['2024-03-15T10:00:00Z', '2024-03-15T10:00:02Z']],
    ['Time (UTC+7)', ['2024-03-15 17:00:00', '2024-03-15 17:00:02']],
    ['Date,Time', ['45366,10:00:00', '45366,10:00:02']],
    ['Date,Time', ['15.03.2024,10:00:00', '15.03.2024,10:00:02']],
  ])('may be %s %j', (heading, times) => {
    expect(timesOf(timed(heading, times))).toEqual([START_MS, START_MS + 2000]);
  });

  it.each([
    ['time(millisecond)', 1],
    ['Time [msec]', 1],
    ['time_milliseconds', 1],
    ['Time (µs)', 0.001],
    ['Time (minutes)', 60_000],
    ['time_min', 60_000],
    ['time in s', 1000],
  ])('count in the unit of %s', (heading, unitMs) => {
    expect(timesOf(timed(heading, [0, 5000]))).toEqual([0, 5000 * unitMs]);
  });

  it("may be a receiver's time of day in hhmmss", () => {
    expect(timesOf(timed('UTC', ['105959.00', '110000.00']))).toEqual([39_599_000, 39_600_000]);
  });

  it('may contain a space in a space-separated table', () => {
    expect(timesOf(read('time azimuth\n2024-03-15 10:00:00 29'))).toEqual([START_MS]);
  });

  it('cross midnight when there is no date', () => {
    expect(timesOf(timed('time', ['23:59:59', '00:00:01']))).toEqual([86_399_000, 86_401_000]);
  });

  it('are never guessed when day and month could be either way round', () => {
    const times = ['03/05/2024 10:00', '03/05/2024 10:01'];
    expect(() => timed('time', times)).toThrow(/line 2: .* may have the day or the month first/);
    expect(timed('time', times, { dateOrder: 'mdy' }).at(0).timeMs).toBe(Date.UTC(2024, 2, 5, 10));
    expect(timed('time', times, { dateOrder: 'dmy' }).at(0).timeMs).toBe(Date.UTC(2024, 4, 3, 10));
    expect(timed('time', [...times, '03/13/2024 10:00']).at(0).timeMs).toBe(Date.UTC(2024, 2, 5, 10));
    expect(timed('time', ['03/05/2024 23:59', '03/06/2024 00:01']).at(1).timeMs).toBe(
      Date.UTC(2024, 2, 6, 0, 1),
    );
  });

  it.each([
    ['missing', ['', '', ''], [0, 500, 1000], /no times, so it is played at 2 points a second/],
    ['stuck', [7, 7, 7], [7000, 7500, 8000], /do not advance/],
    ['partly missing', ['', 1, '-', 7, ''], [500, 1000, 4000, 7000, 7500], /3 points had no time/],
    ['repeated', [1, 1, 1, 1, 2, 9, 9], [1000, 1250, 1500, 1750, 2000, 9000, 9500], /4 points repeated/],
    [
      'reset',
      [1, 2, 3, 4, 5, 1, 2, 3, 4, 5],
      [1, 2, 3, 4, 5, 5.5, 6.5, 7.5, 8.5, 9.5].map((s) => s * 1000),
      /starts over/,
    ],
  ])('are repaired when %s, with a note', (_, times, expected, note) => {
    const track = timed('time', times, { rateHz: 2 });
    expect(timesOf(track)).toEqual(expected);
    expect(track.notes).toEqual([expect.stringMatching(note)]);
  });

  it('put the newest-first rows of a spreadsheet in order', () => {
    expect([...timed('time', [3, 2, 1])].map((point) => point.azimuthDeg)).toEqual([2, 1, 0]);
  });
});

describe('a GPX file', () => {
  const point = (tag: string, lat: number | string, inner = '') =>
    `<${tag} lat="${lat}" lon="13">${inner}</${tag}>\n`;
  const gpx = (body: string) =>
    `<?xml version="1.0"?>\n<gpx xmlns="http://www.topografix.com/GPX/1/1">\n${body}</gpx>`;
  const trk = (...segments: string[]) =>
    `<trk>${segments.map((each) => `<trkseg>${each}</trkseg>`).join('')}</trk>`;
  const latitudes = (body: string) => [...read(gpx(body))].map(({ latitude }) => latitude);

  it('gives all its tracks, else its routes, else its waypoints', () => {
    const [waypoint, route] = [point('wpt', 1), `<rte><name>A & B</name>${point('rtept', 2)}</rte>`];
    const tracks = trk(point('trkpt', 3), '', point('trkpt', 4)) + trk(point('trkpt', 5));
    expect(latitudes(waypoint + route + tracks)).toEqual([3, 4, 5]);
    expect(latitudes(waypoint + route + trk(''))).toEqual([2]);
    expect(latitudes(waypoint)).toEqual([1]);
  });

  it('gives the stated accuracy, else one from HDOP, and skips void fixes', () => {
    const stated = '<hdop>2</hdop><extensions><app:accuracy>4.5</app:accuracy></extensions>';
    const track = read(
      gpx(trk([stated, '<hdop>2</hdop>', '<fix>none</fix>'].map((each) => point('trkpt', 1, each)).join(''))),
    );
    expect([...track].map(({ accuracyM }) => accuracyM)).toEqual([4.5, 6]);
    expect(track.skipped).toEqual({ 'void fixes': 1 });
  });

  it('expands no entities', () => {
    const entities = Array.from(
      { length: 12 },
      (_, n) => `<!ENTITY e${n + 1} "${`&e${n};`.repeat(10)}">`,
    ).join('');
    const content = `<!DOCTYPE gpx [<!ENTITY e0 "ha">${entities}]><gpx>${point('wpt', 1, '<name>&e12;</name>')}</gpx>`;
    expect(read(content).length).toBe(1);
  });

  it.each([
    [gpx(point('wpt', 1) + point('wpt', 'north')), /line 4: lat="north"/],
    [gpx(trk(point('trkpt', 1))).slice(0, -20), /cut short/],
    ['<osm></osm>', /is XML but not GPX/],
  ])('says what is wrong with %j', (content, message) => {
    expect(() => read(content)).toThrow(message);
  });
});

describe('an NMEA log', () => {
  const rmc = (time: string, date: string, status = 'A') =>
    sentence(`GNRMC,${time},${status},4516.6500,N,01343.0500,W,0,0,${date},,,A`);

  it('joins the sentences of one instant, and prefers their error to HDOP', () => {
    const gst = sentence('GPGST,100000.00,1,1,1,0,0.4,0.4,2');
    const track = read([gga('100000.00'), rmc('100000.00', '150324'), gst, gga('100010.00')].join(''));
    expect([...track]).toEqual([
      {
        timeMs: Date.UTC(2024, 2, 15, 10),
        latitude: near(45.2775),
        longitude: near(-13.7175),
        altitudeM: 210,
        accuracyM: near(0.4),
      },
      expect.objectContaining({ timeMs: Date.UTC(2024, 2, 15, 10, 0, 10), accuracyM: 6 }),
    ]);
  });

  it('skips and counts void fixes, bad checksums and sentences cut short', () => {
    const damaged = [gga('100001').replace('4516', '4517'), `${gga('100002').slice(0, 40)}\r\n`];
    const track = read(
      [rmc('095959', '150324', 'V'), gga('100000'), ...damaged, gga('100003', { quality: 0 })].join(''),
    );
    expect([track.length, track.skipped]).toEqual([1, { 'void fixes': 2, 'bad checksums': 2 }]);
  });

  it('crosses midnight, and dates the fixes before the first date', () => {
    const track = read([gga('235958'), gga('000001'), rmc('000002', '010125'), gga('000003')].join(''));
    expect(timesOf(track).map((timeMs) => timeMs - Date.UTC(2025, 0, 1))).toEqual([-2000, 1000, 2000, 3000]);
  });

  it('takes its date from ZDA, which makes no point of its own', () => {
    const zda = (time: string, day: number) => sentence(`GPZDA,${time},${day},03,2024,00,00`);
    const track = read(
      [gga('235959'), zda('235959.20', 15), zda('000000.00', 16), gga('000000'), gga('000001')].join(''),
    );
    expect(timesOf(track).map((timeMs) => timeMs - Date.UTC(2024, 2, 16))).toEqual([-1000, 0, 1000]);
  });

  it('joins sentences that round the time differently, and keeps the accuracy when GGA is lost', () => {
    const gll = (time: string) => sentence(`GPGLL,4516.6500,N,01343.0500,W,${time},A`);
    const track = read([gll('120824.758'), gga('120824.76'), gll('120827.523')].join(''));
    expect([...track].map(({ accuracyM }) => accuracyM)).toEqual([6, 6]);
  });

  it("finds sentences among a logger's own timestamps", () => {
    expect(read(`NMEA,${gga('100000').trim()},171049\n[12.5] ${gga('100001')}`).length).toBe(2);
  });
});
