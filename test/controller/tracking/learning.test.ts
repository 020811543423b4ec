import { describe, expect, it } from 'vitest';
import { groundPointAt } from '../../../simulator/radio/mover.js';
import { directionOf } from '../../../src/antenna/direction.js';
import { range } from '../../../src/common/numbers.js';
import { Random } from '../../../src/common/random.js';
import { LearnedMap } from '../../../src/controller/tracking/learned-map.js';
import { virtualSite } from '../../support/virtual-site.js';

const HORNS = range(1, 7).map((number) => `H${number}`);
const onEveryHorn = (levelDbm: (horn: string) => number) =>
  Object.fromEntries(HORNS.map((horn) => [horn, levelDbm(horn)]));
const only = (best: string) => onEveryHorn((horn) => (horn === best ? -60 : -90));

async function learningSite(settings = {}) {
  const rig = await virtualSite({ tracking: { learn: true }, ...settings });
  const { station, report } = rig;
  const levelsAt = (azimuthDeg: number) =>
    Object.fromEntries(
      station.site.beams.map(({ horn, pattern }) => [horn, pattern.gainDbi(directionOf(azimuthDeg)) - 90]),
    );
  return {
    ...rig,
    levelsAt,
    /** Walks from -20° to 20° at 50 m, past a mast that is really rotated by `rotatedDeg`. */
    walk: async (rotatedDeg: number, listedCount = 7) => {
      for (let azimuthDeg = -20; azimuthDeg <= 20; azimuthDeg += 0.2)
        await report({
          user: 'walker',
          ...groundPointAt(azimuthDeg, 50),
          rsrpDbm: Object.fromEntries(
            Object.entries(levelsAt(azimuthDeg - rotatedDeg))
              .sort(([, a], [, b]) => b - a)
              .slice(0, listedCount),
          ),
        });
      station.forget('walker');
    },
    /** Sends reports at 50 Hz, from 29° unless they say otherwise. */
    send: async (count: number, fields: () => object) => {
      for (let sent = 0; sent < count; sent++) {
        const body = fields();
        await report({ user: 'radio', ...(!('eastM' in body) && { azimuthDeg: 29 }), ...body });
        await rig.clock.advance(20);
      }
      station.forget('radio');
    },
    /** One radio on one chain, whose strongest path comes from `pathDeg`. */
    probe: async (azimuthDeg: number, pathDeg: number) => {
      for (let count = 0; count < 200; count++) {
        const rsrpDbm = levelsAt(pathDeg)[`H${(await rig.contacts())[0]}`] ?? -120;
        await report({ user: 'radio', ...groundPointAt(azimuthDeg, 50), rsrpDbm });
        await rig.clock.advance(20);
      }
      station.forget('radio');
    },
    ask: (azimuthDeg: number, rangeM = 50, more = {}) =>
      report({ user: 'ue', ...groundPointAt(azimuthDeg, rangeM), ...more }),
  };
}

describe('the learned map', () => {
  it('serves positions where it has learned, across north too, and leaves the rest to geometry', async () => {
    const { walk, ask, report } = await learningSite();
    await walk(14.5);
    const horns = [];
    for (const azimuthDeg of [-0.1, 0.1, 6, 8.5, 29]) horns.push((await ask(azimuthDeg)).horn);
    expect(horns).toEqual(['H3', 'H3', 'H3', 'H4', 'H6']);
    expect((await ask(0, 120)).horn).toBe('H4');
    expect((await ask(0, 50, { accuracyM: 1.5 })).horn).toBe('H3');
    expect((await report({ user: 'ue', azimuthDeg: 0 })).horn).toBe('H3');
  });

  it('learns nothing unless the site says so', async () => {
    const { walk, ask, station } = await learningSite({ tracking: {} });
    await walk(14.5);
    expect((await ask(0)).horn).toBe('H4');
    expect(station.map.view()).toEqual({ isLearning: false, spots: [] });
  });

  it('follows a cell that changes, and can be cleared', async () => {
    const { walk, ask, station } = await learningSite();
    for (let count = 0; count < 5; count++) await walk(14.5);
    await walk(-14.5);
    expect((await ask(0)).horn).toBe('H5');
    station.map.clear();
    expect((await ask(0)).horn).toBe('H4');
  });

  it("doesn't switch a tracked user back and forth on a learned crossover", async () => {
    const { walk, ask, clock, events } = await learningSite();
    await walk(6);
    const random = new Random(1);
    events.length = 0;
    for (let count = 0; count < 300; count++) {
      await ask(13.1 + 1.7 * random.gaussian(), 50, { accuracyM: 1.5 });
      await clock.advance(100);
    }
    expect(events.filter(({ kind }) => kind === 'route').length).toBeLessThan(10);
  });

  it('learns nothing from a single horn, or from the weak part of a sweep', async () => {
    const { ask, report, station } = await learningSite();
    await ask(0, 50, { rsrpDbm: { H4: -60 } });
    await report({ user: 'ue', rsrpDbm: { H4: -60, H5: -85 } });
    await ask(0, 50, { rsrpDbm: { H1: -100, H2: -95 } });
    expect(station.map.view().spots).toEqual([]);
  });

  it('learns from one chain, once a sweep has shown the best horn', async () => {
    const { ask, probe, station } = await learningSite({ wiring: { chains: 1 } });
    await probe(0, 29);
    expect((await ask(0)).horn).toBe('H6');
    expect(station.map.view().spots).toMatchObject([{ horn: 'H6', azimuthDeg: 0, rangeM: 50 }]);
  });

  it('keeps to its size limit, and uses one bin for a stationary user', async () => {
    const map = new LearnedMap((await learningSite()).station.site);
    const random = new Random(1);
    const learnAt = (azimuthDeg: number, rangeM: number) =>
      map.learn({ direction: directionOf(azimuthDeg), rangeM }, only('H1'));
    for (let count = 0; count < 6000; count++) learnAt(0, 50);
    expect(map.bins).toHaveLength(1);
    for (let count = 0; count < 6000; count++) learnAt(random.between(0, 360), random.between(1, 500));
    expect(map.bins).toHaveLength(4096);
  });
});

describe('junk', () => {
  const noise = (floorDbm: number, sigmaDb: number, listedCount = 7) => {
    const random = new Random(1);
    return () => {
      const levels = Object.entries(onEveryHorn(() => Math.round(floorDbm + sigmaDb * random.gaussian())));
      return { rsrpDbm: Object.fromEntries(levels.sort(([, a], [, b]) => b - a).slice(0, listedCount)) };
    };
  };
  const rsrpDbm = only('H1');
  const JUNK: [string, () => (nowTimeMs: number) => object][] = [
    ['every horn at -140 dBm', () => noise(-140, 0)],
    ['every horn at -60 dBm', () => noise(-60, 0)],
    [
      'an uneven noise floor',
      () => () => ({ rsrpDbm: onEveryHorn((horn) => -110 - HORNS.indexOf(horn) / 2) }),
    ],
    ['noise of 1 dB', () => noise(-113, 1)],
    ['noise of 2 dB', () => noise(-113, 2)],
    ['the three highest levels of noise', () => noise(-113, 1, 3)],
    ['two wrong horns', () => () => ({ rsrpDbm: { H1: -60, H2: -90 } })],
    ['an accuracy of 5 km', () => () => ({ ...groundPointAt(29, 50), accuracyM: 5000, rsrpDbm })],
    ['an accuracy of 10°', () => () => ({ accuracyDeg: 10, rsrpDbm })],
    ['an accuracy of 90°', () => () => ({ accuracyDeg: 90, rsrpDbm })],
    ['levels from an hour ago', () => (nowTimeMs) => ({ timeMs: nowTimeMs - 3_600_000, rsrpDbm })],
    ['levels from an hour ahead', () => (nowTimeMs) => ({ timeMs: nowTimeMs + 3_600_000, rsrpDbm })],
  ];

  it.each(JUNK)('leaves geometry standing, once or many times: %s', async (_, source) => {
    const { send, ask, clock } = await learningSite();
    const next = source();
    for (const count of [1, 300]) {
      await send(count, () => next(clock.timeMs()));
      expect((await ask(29)).horn).toBe('H6');
    }
  });

  it.each(JUNK)('leaves a learned reflection standing: %s', async (_, source) => {
    const { send, ask, clock } = await learningSite();
    const next = source();
    await send(1, () => ({ rsrpDbm: only('H4') }));
    await send(300, () => next(clock.timeMs()));
    expect((await ask(29)).horn).toBe('H4');
  });

  it('gives the back of the mast no coverage, and a few clear reports do', async () => {
    const { send, ask } = await learningSite();
    await send(50, () => ({ azimuthDeg: 180, ...noise(-140, 0)() }));
    await send(50, () => ({ azimuthDeg: 180, rsrpDbm: { H1: -60, H2: -90 } }));
    await send(1, () => ({ azimuthDeg: 180, rsrpDbm }));
    expect((await ask(180)).state).toBe('out_of_coverage');
    await send(2, () => ({ azimuthDeg: 180, rsrpDbm }));
    expect(await ask(180)).toMatchObject({ horn: 'H1', isGainAssumed: true });
  });

  it('includes levels from an all-off, even if they arrive after it', async () => {
    const { send, ask, clock, station } = await learningSite();
    await station.safetyOrders.turnAllOff();
    await send(50, () => ({ rsrpDbm }));
    const timeMs = clock.timeMs() - 10;
    await station.safetyOrders.releaseAllOff();
    await clock.advance(100);
    await send(5, () => ({ rsrpDbm, timeMs }));
    expect((await ask(29)).horn).toBe('H6');
    await send(1, () => ({ rsrpDbm, timeMs: clock.timeMs() }));
    expect((await ask(29)).horn).toBe('H1');
  });

  it('includes levels from a time when the switch was down', async () => {
    const { station, clock, emulator, ask } = await learningSite();
    emulator.stage({ kind: 'silent', forMs: 20_000 });
    await clock.advance(15_000);
    void station.report({ user: 'radio', azimuthDeg: 29, rsrpDbm, ttlMs: 100 });
    await clock.advance(30_000);
    expect((await ask(29)).horn).toBe('H6');
  });

  it.each([
    ['left out', undefined],
    ['at the noise floor', -140],
  ])('includes the level of a horn that is out of service and %s', async (_, floorDbm) => {
    const { send, ask, levelsAt, station } = await learningSite();
    await station.safetyOrders.takeOutOfService('H6');
    for (let azimuthDeg = 10; azimuthDeg < 45; azimuthDeg += 0.5) {
      const { H6, ...others } = levelsAt(azimuthDeg);
      await send(3, () => ({ azimuthDeg, rsrpDbm: { ...others, ...(H6 && floorDbm && { H6: floorDbm }) } }));
    }
    await station.safetyOrders.returnToService('H6');
    const horns = [];
    for (const azimuthDeg of [20, 23, 29, 35, 38]) horns.push((await ask(azimuthDeg)).horn);
    expect(horns).toEqual(['H5', 'H6', 'H6', 'H6', 'H7']);
  });

  it('includes what probes found while the best horn was out of service', async () => {
    const { probe, ask, station } = await learningSite({ wiring: { chains: 1 } });
    await station.safetyOrders.takeOutOfService('H6');
    await probe(33, 33);
    await station.safetyOrders.returnToService('H6');
    expect((await ask(33)).horn).toBe('H6');
  });
});

describe('honest reports', () => {
  it.each([2, 4])(
    'show a reflection in a shadow, from a radio that lists its best %i',
    async (listedCount) => {
      const { report, levelsAt } = await learningSite();
      for (let azimuthDeg = -20; azimuthDeg < 20; azimuthDeg += 0.2) {
        const levels = Object.entries(levelsAt(Math.abs(azimuthDeg) < 5 ? 34 : azimuthDeg));
        const rsrpDbm = Object.fromEntries(levels.sort(([, a], [, b]) => b - a).slice(0, listedCount));
        await report({ user: 'walker', ...groundPointAt(azimuthDeg, 50), rsrpDbm });
      }
      expect((await report({ user: 'ue', ...groundPointAt(0, 50) })).horn).toBe('H6');
    },
  );

  it.each([2, 3])('win from a radio that lists only its best %i horns', async (listedCount) => {
    const { walk, ask } = await learningSite();
    await walk(-29, listedCount);
    expect([(await ask(0)).horn, (await ask(14.5)).horn]).toEqual(['H6', 'H7']);
  });

  it('from one place, however many, leave the far side of a crossover to geometry', async () => {
    const { send, ask, levelsAt } = await learningSite();
    await send(100, () => ({ azimuthDeg: 5, rsrpDbm: levelsAt(5) }));
    expect([(await ask(5)).horn, (await ask(8.5)).horn]).toEqual(['H4', 'H5']);
  });

  it('win at once from a radio that had sent only noise', async () => {
    const { send, ask } = await learningSite();
    await send(50, () => ({ rsrpDbm: onEveryHorn(() => -140) }));
    await send(1, () => ({ rsrpDbm: only('H1') }));
    expect((await ask(29)).horn).toBe('H1');
  });

  it('win with a lead of 2 dB on an array of overlapping beams', async () => {
    const offsetsDeg = range(-16, 15).map((index) => 2 * index);
    const horns = offsetsDeg.map((offsetDeg) => ({
      id: `B${offsetDeg}`,
      beam: { offsetDeg, gainDbi: 17, beamwidthDeg: 8 },
    }));
    const { send, report } = await learningSite({ panels: [{ id: 'array', horns }] });
    const levels = offsetsDeg.map((offsetDeg) => [
      `B${offsetDeg}`,
      -80 + 2 / (1 + ((offsetDeg - 10) / 4) ** 2),
    ]);
    await send(2, () => ({ azimuthDeg: 0, rsrpDbm: Object.fromEntries(levels) }));
    expect((await report({ user: 'ue', azimuthDeg: 0 })).horn).toBe('B10');
  });
});

describe("the map's widths", () => {
  /** Learns 1,500 reports, and returns the percentage of 300 others whose best horn the map then finds. */
  async function percentFound(bestAt: (rangeM: number, random: Random) => string, truthAt = bestAt) {
    const map = new LearnedMap((await learningSite()).station.site);
    const random = new Random(1);
    let foundCount = 0;
    for (let count = 0; count < 1800; count++) {
      const [azimuthDeg, rangeM] = [random.between(0, 40), random.between(4, 12)];
      const lineOfSight = { direction: directionOf(azimuthDeg), rangeM };
      if (count < 1500) map.learn(lineOfSight, only(bestAt(rangeM, random)));
      else if (map.scoresAt(lineOfSight)?.choices()[0]?.beam.horn === truthAt(rangeM, random)) foundCount++;
    }
    return foundCount / 3;
  }

  it('shrink in range where lanes a metre apart have different horns', async () => {
    expect(await percentFound((rangeM) => (Math.floor(rangeM) % 2 ? 'H1' : 'H2'))).toBeGreaterThan(80);
  });

  it('grow where nearly half of the reports are wrong', async () => {
    const noisy = (_: number, random: Random) => (random.chance(0.55) ? 'H1' : 'H2');
    expect(await percentFound(noisy, () => 'H1')).toBeGreaterThan(95);
  });
});

describe('candidates', () => {
  it('come from the map, or else from geometry, and only when asked for', async () => {
    const { walk, ask, station, user } = await learningSite();
    expect((await ask(3, 50, { candidates: 3 })).candidates).toEqual(['H4', 'H5', 'H3']);
    expect((await ask(3, 50, { candidates: 99 })).candidates).toHaveLength(7);
    expect(user('ue')).not.toHaveProperty('candidates');
    expect(await ask(3)).not.toHaveProperty('candidates');
    expect((await ask(180, 50, { candidates: 3 })).candidates).toEqual([]);
    await walk(14.5);
    expect((await ask(6, 50, { candidates: 2 })).candidates).toEqual(['H3', 'H4']);
    station.safetyOrders.takeOutOfService('H3');
    expect((await ask(6, 50, { candidates: 2 })).candidates).toEqual(['H4', 'H5']);
  });

  it('go to the right reports of a batch', async () => {
    const { station, clock } = await learningSite();
    const bodies = [{ user: 'a' }, { user: 'b', horn: 'H1', candidates: 2 }, { user: 'c', horn: 'H1' }];
    const replies: any[] = await clock.run(station.reportAll(bodies));
    expect(replies.map(({ candidates }) => candidates)).toEqual([undefined, ['H1', 'H2'], undefined]);
  });
});
