import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { rankBeams } from '../../src/antenna/beam.js';
import { directionOf } from '../../src/antenna/direction.js';
import { defineSite } from '../../src/formats/site/site-file.js';
import { startVirtualRig } from '../../src/composition-root/rig.js';
import { AZIMUTH_OF, virtualSite } from '../support/virtual-site.js';

describe('choosing a horn', () => {
  it('gives the same horn for each form of report', async () => {
    const { report } = await virtualSite({
      site: { latitude: 45.2767, longitude: 13.717 },
      panels: [{ id: 'north', downtiltDeg: 3 }],
    });
    expect(await report({ user: 'a', azimuthDeg: 29 - 720, elevationDeg: -3 })).toEqual({
      user: 'a',
      state: 'served',
      horn: 'H6',
      switch: 'main',
      chain: 1,
      port: 6,
      gainDbi: 25.75,
      feedMm: { right: -50, up: 0, forward: 13.4 },
      confirmedBy: 'sensor',
      confirmedTimeMs: expect.any(Number),
    });
    for (const form of [
      { latitude: 45.2775, longitude: 13.7176 },
      { eastM: 40, northM: 72 },
      { horn: 'H6' },
    ]) {
      expect(await report({ user: 'a', ...form })).toMatchObject({ state: 'served', horn: 'H6' });
    }
  });

  it('takes the most gain, which is not always the nearest beam', async () => {
    const { report } = await virtualSite();
    expect(await report({ user: 'a', azimuthDeg: 7.2 })).toMatchObject({ horn: 'H5' });
  });

  it('leaves out users behind the lens, under the beams, or past the range limit', async () => {
    const { report } = await virtualSite({ site: { maxRangeM: 200 } });
    for (const form of [{ azimuthDeg: 180 }, { eastM: 0, northM: 5 }, { eastM: 0, northM: 201 }]) {
      expect(await report({ user: 'a', ...form })).toMatchObject({ state: 'out_of_coverage', horn: null });
    }
  });
});

describe('sharing the chains', () => {
  it('serves all users of a beam on one chain, with no new command', async () => {
    const { place, station, contacts } = await virtualSite();
    await place('a', 'H4');
    const { commandCount } = station.switches()[0]!.link;
    expect(await place('b', 'H4')).toMatchObject({ state: 'served', chain: 1 });
    expect(station.switches()[0]!.link.commandCount).toBe(commandCount);
    expect(await contacts()).toEqual([4, 0]);
  });

  it('lets the holder keep its chain in a tie, and a higher priority take the lowest one', async () => {
    const { place, user, contacts } = await virtualSite();
    await place('a', 'H1', { priority: 1 });
    await place('b', 'H3');
    expect(await place('c', 'H5')).toMatchObject({ state: 'waiting', horn: null });
    expect(await place('d', 'H7', { priority: 2 })).toMatchObject({ state: 'served', chain: 2 });
    expect(user('b').state).toBe('waiting');
    expect(await contacts()).toEqual([1, 7]);
  });

  it('gives a freed chain to whoever has waited longest, even if it has moved meanwhile', async () => {
    const { place, station, contacts } = await virtualSite({ wiring: { chains: 1 } });
    await place('holder', 'H1');
    await place('first', 'H3');
    await place('second', 'H5');
    await place('first', 'H7');
    station.forget('holder');
    expect(await contacts()).toEqual([7]);
  });

  it('lets a holder take its chain along to another beam, ahead of those who wait', async () => {
    const { place, contacts } = await virtualSite();
    await place('a', 'H1');
    await place('b', 'H3');
    await place('c', 'H5');
    expect(await place('b', 'H7')).toMatchObject({ state: 'served', chain: 2 });
    expect(await contacts()).toEqual([1, 7]);
  });

  it('leaves a shared chain to the user who stays, whatever the priority of the one who goes', async () => {
    const { place, contacts } = await virtualSite();
    await place('stays', 'H4');
    await place('goes', 'H4', { priority: 5 });
    expect(await place('goes', 'H5', { priority: 5, azimuthDeg: 8 })).toMatchObject({ horn: 'H5', chain: 2 });
    expect(await contacts()).toEqual([4, 5]);
  });

  it('keeps a lone user on its chain as it crosses from beam to beam', async () => {
    const { report, place, station } = await virtualSite();
    await place('other', 'H1');
    await place('a', 'H4');
    station.forget('other');
    for (const azimuthDeg of [5, 8, 14, 20, 23, 8, 6])
      expect(await report({ user: 'a', azimuthDeg })).toMatchObject({ chain: 2 });
  });

  it('serves a cabled user only on its own chain', async () => {
    const { place } = await virtualSite();
    expect(await place('a', 'H4', { chain: 2 })).toMatchObject({ state: 'served', chain: 2 });
    expect(await place('b', 'H4', { chain: 1 })).toMatchObject({ state: 'waiting' });
    expect(await place('c', 'H6', { chain: 2 })).toMatchObject({ state: 'waiting' });
    expect(await place('b', 'H4', { chain: 1, priority: 1 })).toMatchObject({ state: 'served', chain: 1 });
  });

  it('puts a horn only on the chains that reach it', async () => {
    const horns = [
      { feedAngleDeg: 0, chains: [2] },
      { feedAngleDeg: 30, chains: [2] },
    ];
    const { place } = await virtualSite({ panels: [{ id: 'north', horns }] });
    expect(await place('a', 'H4')).toMatchObject({ state: 'served', chain: 2 });
    expect(await place('b', 'H2')).toMatchObject({ state: 'waiting' });
  });

  it('forgets a user after its time, counted from its last report', async () => {
    const { place, clock, contacts } = await virtualSite();
    await place('lasting', 'H1');
    await place('a', 'H4', { ttlMs: undefined });
    await clock.advance(20_000);
    await place('a', 'H4', { ttlMs: undefined });
    await clock.advance(29_999);
    expect(await contacts()).toEqual([1, 4]);
    await clock.advance(1);
    expect(await contacts()).toEqual([1, 0]);
    await place('lasting', 'H1', { ttlMs: 10 });
    await clock.advance(10);
    expect(await contacts()).toEqual([0, 0]);
  });

  it('leaves the chain of a user out of coverage in place, until it is the last one free', async () => {
    const { place, report, contacts, user } = await virtualSite();
    await place('a', 'H4');
    await report({ user: 'a', azimuthDeg: 180, priority: 9 });
    await place('b', 'H1');
    expect(await contacts()).toEqual([4, 1]);
    expect(user('a')).toMatchObject({ state: 'out_of_coverage', horn: null });
    await place('c', 'H7');
    expect(await contacts()).toEqual([7, 1]);
  });

  it.each([
    ['off', [0, 0], [0, 0]],
    ['keep', [0, 0], [6, 2]],
    ['H4', [4, 0], [4, 0]],
  ])('parks free chains as idle: %s says', async (idle, atStart, afterUse) => {
    const { place, station, contacts } = await virtualSite({ wiring: { idle } });
    expect(await contacts()).toEqual(atStart);
    await place('a', 'H6', { chain: 1 });
    await place('b', 'H2', { chain: 2 });
    station.forget('a');
    station.forget('b');
    expect(await contacts()).toEqual(afterUse);
  });

  it('makes an idle chain give up a port that another chain needs', async () => {
    const { place, contacts } = await virtualSite({ wiring: { idle: 'H4' } });
    expect(await place('a', 'H4', { chain: 2 })).toMatchObject({ state: 'served' });
    expect(await contacts()).toEqual([0, 4]);
  });

  it('keeps a chain on its horn for the minimum dwell time, and then follows its own user', async () => {
    const { place, clock, contacts } = await virtualSite({ wiring: { chains: 1, minDwellMs: 2000 } });
    await place('a', 'H4');
    await place('b', 'H1');
    expect(await place('a', 'H6')).toMatchObject({ state: 'waiting' });
    await clock.advance(1999);
    expect(await contacts()).toEqual([4]);
    await clock.advance(1);
    expect(await contacts()).toEqual([6]);
  });
});

describe('planning for all users together', () => {
  it('turns a chain to a neighbouring horn that serves two users, and back when one leaves', async () => {
    const { report, place, user, station, contacts } = await virtualSite({ wiring: { chains: 1 } });
    await report({ user: 'between', azimuthDeg: 6 });
    expect(await place('b', 'H5')).toMatchObject({ state: 'served', horn: 'H5' });
    expect(user('between')).toMatchObject({ state: 'served', horn: 'H5', wantedHorn: 'H4' });
    station.forget('b');
    expect(await contacts()).toEqual([4]);
  });

  it("joins two users on another panel's beam to free a chain for a third", async () => {
    const panels = [{ id: 'one' }, { id: 'two', bearingDeg: 7.25 }];
    const { place, user } = await virtualSite({ panels });
    await place('a', 'H4');
    await place('b', 'H5');
    expect(await place('c', 'H1')).toMatchObject({ state: 'served' });
    expect([user('a').horn, user('b').horn]).toEqual(['H11', 'H11']);
  });

  it('hands on a horn or a chain that a better beam for someone else has freed', async () => {
    const cabled = await virtualSite();
    await cabled.report({ user: 'a', azimuthDeg: 21 });
    await cabled.report({ user: 'e', azimuthDeg: 21, chain: 2 });
    expect(await cabled.report({ user: 'a', azimuthDeg: 29, chain: 1 })).toMatchObject({
      horn: 'H6',
      chain: 1,
    });

    const { report, user } = await virtualSite();
    for (const [id, azimuthDeg] of [
      ['b', -8],
      ['c', 14],
      ['e', 6],
      ['c', 0],
    ])
      await report({ user: id, azimuthDeg });
    expect(user('b').horn).toBe('H3');
  });

  it('leaves a beam on its chain when a newcomer could as well have the other', async () => {
    const { report, contacts } = await virtualSite();
    await report({ user: 'b', azimuthDeg: 29 });
    await report({ user: 'c', azimuthDeg: 6 });
    await report({ user: 'a', azimuthDeg: 14, priority: 1 });
    expect(await contacts()).toEqual([6, 5]);
  });

  it('lets holders keep their chains within a batch too', async () => {
    const { place, station, clock, contacts } = await virtualSite();
    const batch = (...reports: object[]) => clock.run(station.reportAll(reports));
    await place('x', 'H7');
    await place('a', 'H2', { chain: 2 });
    expect(await batch({ user: 'a', horn: 'H3', chain: 2 }, { user: 'new', horn: 'H2' })).toMatchObject([
      { state: 'served' },
      { state: 'waiting' },
    ]);
    station.forget('new');
    await batch({ user: 'a', horn: 'H4', chain: 2 }, { user: 'x', horn: 'H3' });
    expect(await contacts()).toEqual([3, 4]);
    await batch({ user: 'x', horn: 'H6' }, { user: 'x', azimuthDeg: 180 });
    expect(await contacts()).toEqual([3, 4]);
  });

  it('never costs a higher priority gain for the sake of a lower', async () => {
    const { report, place, user } = await virtualSite({ wiring: { chains: 1 } });
    await report({ user: 'high', azimuthDeg: 6, priority: 1 });
    expect(await place('low', 'H5')).toMatchObject({ state: 'waiting' });
    expect(user('high').horn).toBe('H4');
  });

  it('gives seven busy beams equal time slices on two chains, each one confirmed', async () => {
    const wiring = { link: { type: 'emulator', settleMs: 20 } };
    const { place, clock, events, station } = await virtualSite({ site: { shareMs: 200 }, wiring });
    for (const horn of Object.keys(AZIMUTH_OF)) await place(horn, horn as any);
    await clock.advance(60_000);
    const turnCounts = Object.keys(AZIMUTH_OF).map(
      (horn) => events.filter((event) => event.horn === horn).length,
    );
    expect(Math.min(...turnCounts)).toBeGreaterThan(70);
    expect(Math.max(...turnCounts) - Math.min(...turnCounts)).toBeLessThanOrEqual(1);
    for (const { sharePercent } of station.state().users)
      expect(Math.abs(sharePercent - 200 / 7)).toBeLessThan(1);
  });

  it('shares no chain when nobody of equal priority waits, and changing beam does not restart a time slice', async () => {
    const { place, clock, contacts } = await virtualSite({ site: { shareMs: 200 }, wiring: { chains: 1 } });
    await place('a', 'H4');
    await place('low', 'H1', { priority: -1 });
    await clock.advance(1000);
    expect(await place('b', 'H7')).toMatchObject({ state: 'served' });
    await clock.advance(150);
    await place('b', 'H6');
    await clock.advance(50);
    expect(await contacts()).toEqual([4]);
  });

  it('moves a beam to another chain for a cabled user', async () => {
    const { report, user, contacts } = await virtualSite();
    await report({ user: 'free', azimuthDeg: 29 });
    expect(await report({ user: 'cabled', azimuthDeg: 0, chain: 1 })).toMatchObject({ horn: 'H4', chain: 1 });
    expect(user('free')).toMatchObject({ horn: 'H6', chain: 2 });
    expect(await contacts()).toEqual([4, 6]);
  });

  it('moves a higher priority aside, so that it is the lowest who waits', async () => {
    const { report, user } = await virtualSite();
    await report({ user: 'low', azimuthDeg: 0, chain: 2 });
    await report({ user: 'high', azimuthDeg: -43, priority: 2 });
    await report({ user: 'middle', azimuthDeg: -29, priority: 1, chain: 1 });
    expect(['high', 'middle', 'low'].map((id) => user(id).chain)).toEqual([2, 1, null]);
  });

  it.each([
    ['held', { chains: 2 }, (station: any) => station.operator.hold('main', 1, 'H6')],
    ['within its dwell time', { minDwellMs: 5000 }, () => undefined],
  ])('leaves a beam that is %s on its chain', async (_, wiring, prepare) => {
    const { place, station, contacts } = await virtualSite({ wiring });
    await place('free', 'H6');
    prepare(station);
    expect(await place('cabled', 'H4', { chain: 1 })).toMatchObject({ state: 'waiting' });
    expect(await contacts()).toEqual([6, 0]);
  });

  it('gives time slices to each of six users in overlapping beams', async () => {
    const { report, clock, station } = await virtualSite({ site: { shareMs: 200 } });
    for (const azimuthDeg of [11.6, -25.4, -22.4, -11.4, -31.4, 17.6])
      await report({ user: String(azimuthDeg), azimuthDeg, ttlMs: 0 });
    await clock.advance(20_000);
    expect(Math.min(...station.state().users.map(({ sharePercent }) => sharePercent))).toBeGreaterThan(30);
  });

  it('gives every user of equal priority its time slices in any cell, cabled or not', async () => {
    const anyUser = fc.record({
      azimuthDeg: fc.integer({ min: -480, max: 480 }).map((tenths) => tenths / 10),
      chain: fc.constantFrom(undefined, undefined, 1, 2),
      afterMs: fc.integer({ min: 0, max: 150 }),
    });
    const anyCell = fc.record({
      chains: fc.integer({ min: 2, max: 3 }),
      settleMs: fc.constantFrom(0, 15),
      panels: fc.constantFrom([{ id: 'one' }], [{ id: 'one' }, { id: 'two', bearingDeg: 7.25 }]),
      users: fc.array(anyUser, { minLength: 4, maxLength: 9 }),
    });
    const property = fc.asyncProperty(anyCell, async ({ chains, settleMs, panels, users }) => {
      const wiring = { chains, lapseMs: 60_000, link: { type: 'emulator', settleMs } };
      const { report, clock, station } = await virtualSite({ site: { shareMs: 200 }, wiring, panels });
      for (const [index, { afterMs, ...where }] of users.entries()) {
        await clock.advance(afterMs);
        await report({ user: `u${index}`, ttlMs: 0, ...where });
      }
      await clock.advance(6000);
      // Even if all needed the same chain, each would have one turn in every `users.length`.
      for (const { sharePercent } of station.state().users)
        expect(sharePercent).toBeGreaterThan(70 / users.length);
    });
    await fc.assert(property, { seed: 14, numRuns: 40 });
  });

  it('holds its rules under random reports', async () => {
    const anyReport = fc.record({
      user: fc.constantFrom(...'abcdef'),
      azimuthDeg: fc.integer({ min: -65, max: 65 }),
      priority: fc.constantFrom(0, 0, 0, 1, 2),
      chain: fc.constantFrom(undefined, undefined, undefined, 1, 2),
    });
    const setUp = fc.record({
      chains: fc.integer({ min: 2, max: 3 }),
      idle: fc.constantFrom('off', 'keep', 'H4'),
    });
    const panels = [{ id: 'one' }, { id: 'two', bearingDeg: 7.25 }];
    const property = fc.asyncProperty(
      setUp,
      fc.array(anyReport, { minLength: 30, maxLength: 40 }),
      async (wiring, reports) => {
        const { report, station, contacts } = await virtualSite({ wiring, panels });
        const latest = new Map<string, any>();
        for (const next of reports) {
          const before = station.state().users;
          latest.set(next.user, next);
          await report(next);
          const ports = await contacts();
          const { users } = station.state();
          expect(new Set(ports.filter(Boolean)).size).toBe(ports.filter(Boolean).length);
          for (const { user, state, chain, port, priority } of users) {
            const { azimuthDeg, chain: cabled } = latest.get(user);
            const covering = rankBeams(station.site.beams, directionOf(azimuthDeg), 10).map(
              ({ beam }) => beam.port,
            );
            const usable = ports
              .map((_, index) => index + 1)
              .filter((number) => (cabled ?? number) === number);
            const isInConnectedBeam = usable.some((number) => covering.includes(ports[number - 1]!));
            expect(state).toBe(
              covering.length === 0 ? 'out_of_coverage' : isInConnectedBeam ? 'served' : 'waiting',
            );
            if (state === 'served') expect(ports[chain! - 1]).toBe(port);
            if (state === 'waiting' && !cabled && ![...latest.values()].some((other) => other.chain)) {
              const holders = usable.map((number) => users.filter((other) => other.chain === number));
              for (const riders of holders)
                expect(Math.max(...riders.map((rider) => rider.priority))).toBeGreaterThanOrEqual(priority);
            }
            const wasServed = before.some((old) => old.user === user && old.state === 'served');
            const isAllEqual = [...before, ...users].every((other) => other.priority === priority);
            if (wasServed && user !== next.user && isAllEqual) expect(state).toBe('served');
          }
        }
      },
    );
    await fc.assert(property, { seed: 28, numRuns: 60 });
  });
});

describe('with a switch that fails', () => {
  it('users leave it within 2 s of its lapse, and return once it has been steady for 5 s', async () => {
    const { station, clock, emulated } = startVirtualRig(
      defineSite({
        switches: [{ id: 'best' }, { id: 'spare' }],
        panels: [
          { id: 'a', switch: 'best' },
          { id: 'b', switch: 'spare', bearingDeg: 5 },
        ],
      }),
    );
    const switchOfUser = () => station.state().users[0]!.switch;
    const causes: string[] = [];
    await clock.run(station.report({ user: 'ue', azimuthDeg: 0, ttlMs: 0 }));
    expect(switchOfUser()).toBe('best');
    station.events$.subscribe((event) => event.kind === 'route' && event.horn && causes.push(event.cause));
    emulated.emulator('best')!.stage({ kind: 'silent' });
    await clock.advance(1000 + 2000);
    expect(switchOfUser()).toBe('spare');
    emulated.emulator('best')!.clearFaults();
    await clock.advance(4900);
    expect(switchOfUser()).toBe('spare');
    await clock.advance(2000);
    expect(switchOfUser()).toBe('best');
    expect(causes).toEqual(['failover', 'failover']);
  });

  it('a user with nowhere else to go is not confirmed, and that time is no part of its share', async () => {
    const { place, clock, emulator, user } = await virtualSite();
    await place('a', 'H4');
    emulator.stage({ kind: 'unplugged' });
    await clock.advance(20_000);
    expect(await place('a', 'H4')).toMatchObject({ code: 'not_confirmed' });
    expect(user('a').sharePercent).toBeLessThan(10);
    emulator.clearFaults();
    await clock.advance(1000);
    expect(user('a').state).toBe('served');
  });

  it('no other chain is sent to the port that one is stuck on, nor blamed', async () => {
    const { place, station, clock, emulator } = await virtualSite();
    await place('a', 'H4');
    emulator.stage({ kind: 'stuck', chain: 1 });
    station.forget('a');
    await clock.advance(100);
    expect(await place('cabled', 'H4', { chain: 2 })).toMatchObject({ state: 'waiting' });
    station.operator.hold('main', 2, 'H4');
    await clock.advance(2000);
    expect(station.switches()[0]).toMatchObject({
      setAside: [],
      chains: [{ stuck: { port: 4 } }, { port: 0 }],
    });
    station.operator.releaseHold('main', 2);
    expect(await place('free', 'H4')).toMatchObject({ state: 'served', chain: 1 });
  });
});
