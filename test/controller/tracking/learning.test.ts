import { describe, expect, it } from 'vitest';
import { groundPointAt } from '../../../simulator/radio/mover.js';
import { directionOf } from '../../../src/antenna/direction.js';
import { Random } from '../../../src/common/random.js';
import { LearnedMap } from '../../../src/controller/tracking/learned-map.js';
import { virtualSite } from '../../support/virtual-site.js';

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
    walk: async (rotatedDeg: number) => {
      for (let azimuthDeg = -20; azimuthDeg <= 20; azimuthDeg += 0.2)
        await report({
          user: 'walker',
          ...groundPointAt(azimuthDeg, 50),
          rsrpDbm: levelsAt(azimuthDeg - rotatedDeg),
        });
      station.forget('walker');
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
    const { ask, levelsAt, contacts, clock, station } = await learningSite({ wiring: { chains: 1 } });
    for (let count = 0; count < 200; count++) {
      await ask(0, 50, { rsrpDbm: levelsAt(29)[`H${(await contacts())[0]}`] ?? -120 });
      await clock.advance(20);
    }
    expect(station.map.view().spots).toMatchObject([{ horn: 'H6', azimuthDeg: 0, rangeM: 50 }]);
  });

  it('keeps to its size limit, and uses one bin for a stationary user', async () => {
    const map = new LearnedMap((await learningSite()).station.site);
    const random = new Random(1);
    const learnAt = (azimuthDeg: number, rangeM: number) =>
      map.learn({ direction: directionOf(azimuthDeg), rangeM }, { H1: -60, H2: -70 });
    for (let count = 0; count < 6000; count++) learnAt(0, 50);
    expect(map.bins).toHaveLength(1);
    for (let count = 0; count < 6000; count++) learnAt(random.between(0, 360), random.between(1, 500));
    expect(map.bins).toHaveLength(4096);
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
