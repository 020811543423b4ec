import { describe, expect, it } from 'vitest';
import { Contacts } from '../../../simulator/emulator/contacts.js';
import { Cell } from '../../../simulator/radio/cell.js';
import { install } from '../../../simulator/radio/installation.js';
import { distanceM } from '../../../simulator/radio/mover.js';
import { raysTo } from '../../../simulator/radio/propagation.js';
import { receivedMw } from '../../../simulator/radio/reception.js';
import { defineScenario, loadScenario } from '../../../simulator/radio/scenario.js';
import type { InstallationFault, ScenarioDescription } from '../../../simulator/radio/scenario-schema.js';
import { walkLog } from '../../../simulator/radio/walk-log.js';
import { directionOf } from '../../../src/antenna/direction.js';
import { mean, powerToDb, range } from '../../../src/common/numbers.js';
import { loadSite } from '../../../src/formats/site/site-file.js';

const site = loadSite();
const MAST = { heightM: 1.5 };
const USER = { eastM: 0, northM: 100, heightM: 1.5 };
/** 32.4 + 21·log 100 + 20·log 28 */
const CLEAR_DB = 103.34;

const wall = (fromEastM: number, fromNorthM: number, eastM: number, northM: number) => ({
  from: { eastM: fromEastM, northM: fromNorthM },
  to: { eastM, northM },
  lossDb: 7,
});

describe('propagation', () => {
  it('gives the street-canyon loss, with and without a line of sight', () => {
    expect(raysTo(USER, MAST, [], [], 28)).toMatchObject([{ lossDb: expect.closeTo(CLEAR_DB, 2) }]);
    // 22.4 + 35.3·log 100 + 21.3·log 28
    expect(raysTo(USER, MAST, [wall(-5, 50, 5, 50)], [], 28)).toMatchObject([
      { lossDb: expect.closeTo(123.82, 2) },
    ]);
  });

  it('reflects from a wall as from a mirror, but not past its end or through another', () => {
    const side = wall(50, 0, 50, 100);
    const [, reflection] = raysTo(USER, MAST, [side], [], 28);
    expect(reflection!.direction.azimuthDeg).toBeCloseTo(45);
    expect(reflection!.lossDb).toBeCloseTo(CLEAR_DB + 21 * Math.log10(Math.SQRT2) + 7, 1);
    expect(raysTo(USER, MAST, [wall(50, 0, 50, 40)], [], 28)).toHaveLength(1);
    expect(raysTo(USER, MAST, [side, wall(20, 25, 30, 25)], [], 28)).toHaveLength(1);
  });

  it('loses 6 dB at the edge of a screen, much behind it, and nothing beside, above or before it', () => {
    const addedDb = (eastM: number, northM: number, heightM: number) =>
      raysTo(USER, MAST, [], [{ position: { eastM, northM, heightM }, widthM: 40 }], 28)[0]!.lossDb -
      CLEAR_DB;
    expect(addedDb(20, 90, 100)).toBeCloseTo(6, 0);
    expect(addedDb(0, 90, 4)).toBeGreaterThan(25);
    for (const clearDb of [addedDb(30, 90, 4), addedDb(0, 99, 0.5), addedDb(0, 101, 4)])
      expect(clearDb).toBeLessThan(0.2);
  });

  it('loses more at a higher frequency on every ray, and to oxygen near 60 GHz', () => {
    const addedDb = (frequencyGhz: number, walls: ReturnType<typeof wall>[] = []) => {
      const [at28, rays] = [28, frequencyGhz].map((ghz) => raysTo(USER, MAST, walls, [], ghz));
      return rays!.at(-1)!.lossDb - at28!.at(-1)!.lossDb;
    };
    expect(addedDb(39)).toBeCloseTo(20 * Math.log10(39 / 28));
    expect(addedDb(52.5)).toBeCloseTo(20 * Math.log10(52.5 / 28) + 0.05);
    expect(addedDb(60)).toBeCloseTo(6.62 + 1.5);
    expect(addedDb(60, [wall(-5, 50, 5, 50)])).toBeCloseTo(7.05 + 1.5);
    expect(addedDb(60, [wall(50, 0, 50, 100)])).toBeCloseTo(6.62 + 1.5 * Math.SQRT2);
  });

  it('diffracts at four times the frequency as round a screen twice as wide', () => {
    const blockageDb = (widthM: number, frequencyGhz: number) =>
      raysTo(USER, MAST, [], [{ position: { eastM: 0, northM: 50, heightM: 1e5 }, widthM }], frequencyGhz)[0]!
        .lossDb - raysTo(USER, MAST, [], [], frequencyGhz)[0]!.lossDb;
    expect(blockageDb(1, 112)).toBeCloseTo(blockageDb(2, 28));
    expect(blockageDb(1, 112)).toBeGreaterThan(blockageDb(1, 28) + 3);
  });

  it('shadows by the stated deviation, and holds it while a user stands', () => {
    const cell = new Cell(
      defineScenario({ users: [{ id: 'ue', count: 400, path: [{ eastM: 0, northM: 80 }] }] }),
      1,
    );
    const levelsDb = () => {
      cell.advance();
      return cell.users.map((user) => powerToDb(user.powerFromMw(cell.radiators[3]!)));
    };
    const first = levelsDb();
    expect(Math.sqrt(mean(first.map((levelDb) => (levelDb - mean(first)) ** 2)))).toBeCloseTo(4, 0);
    expect(levelsDb()).toEqual(first);
  });
});

it('passes power through the closed contact, and only a leak through the open ones', () => {
  const contacts = new Contacts(2, { insertionLossDb: 3, isolationDb: 40 });
  contacts.set([4, 5]);
  const onlyH4 = [0, 0, 0, 1, 0, 0, 0];
  const levelDb = (chain: number) =>
    powerToDb(receivedMw({ switchId: 'main', chain, contacts }, site.beams, onlyH4));
  expect([levelDb(1), levelDb(2)]).toEqual([expect.closeTo(-3), expect.closeTo(-40)]);
});

describe('motion', () => {
  const corners = [
    [0, 50],
    [40, 50],
    [40, 90],
  ].map(([eastM, northM]) => ({ eastM: eastM!, northM: northM! }));
  const trail = (user: Partial<ScenarioDescription['users'][number]>, steps = 5000) => {
    const cell = new Cell(defineScenario({ users: [{ id: 'ue', speedMps: 8, ...user }] }), 2);
    return range(1, steps).map(() => (cell.advance(), cell.users[0]!.position));
  };

  it.each([
    ['a path', { path: corners }],
    ['a loop', { path: [...corners, corners[0]!] }],
    ['no path', {}],
  ])('keeps moving within its speed and acceleration on %s', (_, user) => {
    const positions = trail(user);
    const speedsMps = positions
      .slice(1)
      .map((position, index) => distanceM(position, positions[index]!) * 50);
    const changesMps = speedsMps.slice(1).map((speedMps, index) => Math.abs(speedMps - speedsMps[index]!));
    expect(Math.max(...speedsMps.slice(-2000))).toBeCloseTo(8);
    // The last two steps of a stop are taken as one.
    expect(Math.max(...changesMps)).toBeLessThanOrEqual((2 * 3) / 50);
  });

  it('waits where it is told to, and comes back', () => {
    const positions = trail({ path: [corners[0]!, { ...corners[1]!, waitS: 4 }] }, 1050);
    expect(positions.filter((position) => distanceM(position, corners[1]!) < 0.1).length / 50).toBeCloseTo(
      4.4,
      0,
    );
    expect(positions.slice(800).some((position) => distanceM(position, corners[0]!) < 0.1)).toBe(true);
  });
});

describe('a user', () => {
  const cellOf = (user: object) =>
    new Cell(defineScenario({ users: [{ id: 'ue', path: [{ eastM: 0, northM: 80 }], ...user }] }), 1);

  it('has fixes whose error drifts by the stated size and time, and states the whole of it', () => {
    const cell = cellOf({ reports: { accuracyM: 0, driftM: 2, driftS: 0.2 } });
    const reports = range(1, 20_000).map(() => (cell.advance(), cell.users[0]!.measure(0, [])(0)));
    const covariance = (lag: number) =>
      mean(reports.slice(lag).map(({ eastM }, index) => eastM! * reports[index]!.eastM!));
    expect(Math.sqrt(covariance(0))).toBeCloseTo(2, 0.7);
    expect(covariance(10) / covariance(0)).toBeCloseTo(Math.exp(-1), 1);
    expect(reports[0]!.accuracyM).toBe(2);
  });

  it('is blocked for the end of each period', () => {
    const cell = cellOf({ blockage: { lossDb: 20, forS: 1, everyS: 5 } });
    const levelsDb = range(1, 500).map(
      () => (cell.advance(), powerToDb(cell.users[0]!.powerFromMw(cell.radiators[3]!))),
    );
    expect(levelsDb.filter((levelDb) => Math.round(levelsDb[0]! - levelDb) === 20)).toHaveLength(100);
  });

  it('is named in a walk log of several users', () => {
    const rows = walkLog({ ...loadScenario('street'), durationS: 1 }, 1)
      .trim()
      .split('\n');
    expect(new Set(rows.map((row) => row.split(',').at(-1)))).toEqual(new Set(['user', 'car', 'pedestrian']));
  });
});

describe('a faulty installation', () => {
  const strongestPort = (faults: InstallationFault[], azimuthDeg: number) => {
    const levelsDb = install(site, faults).map(
      ({ pattern, lossDb }) => pattern.gainDbi(directionOf(azimuthDeg, -3)) - lossDb,
    );
    return 1 + levelsDb.indexOf(Math.max(...levelsDb));
  };

  it.each<[InstallationFault, number]>([
    [{ kind: 'bearing', panel: 'north', errorDeg: 14 }, 5],
    [{ kind: 'swapped', horns: ['H1', 'H6'] }, 1],
    [{ kind: 'mirrored', panel: 'north' }, 2],
    [{ kind: 'weak', horn: 'H6', lossDb: 5 }, 6],
    [{ kind: 'dead', horn: 'H6' }, 7],
  ])('with %j sends the beam at 29° from port %i', (fault, port) => {
    expect(strongestPort([fault], 29)).toBe(port);
  });

  it('widens each beam about its own axis', () => {
    const { pattern } = install(site, [{ kind: 'width', panel: 'north', factor: 1.2 }])[5]!;
    const { azimuthDeg, pattern: stated } = site.beams[5]!;
    expect(pattern.gainDbi(directionOf(azimuthDeg + 6, -3))).toBeCloseTo(
      stated.gainDbi(directionOf(azimuthDeg + 5, -3)),
    );
  });

  it('tilts further down by a positive error', () => {
    const { pattern } = install(site, [{ kind: 'downtilt', panel: 'north', errorDeg: 4 }])[3]!;
    expect(pattern.gainDbi(directionOf(0, -7))).toBeCloseTo(27.48);
  });

  it('refuses a walk log that would not fit in memory', () => {
    expect(() => walkLog({ ...loadScenario('crowd'), durationS: 86_400 }, 1)).toThrow('the limit is 5000000');
  });

  it('shows in the walk log', () => {
    const [heading, ...rows] = walkLog(loadScenario('walk-test'), 1).trim().split('\n');
    const inBeamOfH2 = rows
      .map((row) => row.split(',').map(Number))
      .filter(([, eastM, northM]) => Math.abs((Math.atan2(eastM!, northM!) * 180) / Math.PI - (-29 + 6)) < 2);
    expect([heading, rows.length]).toEqual(['timeMs,eastM,northM,heightM,H1,H2,H3,H4,H5,H6,H7', 500]);
    expect(mean(inBeamOfH2.map((row) => row[6]! - row[5]!))).toBeGreaterThan(15);
  });
});
