import { describe, expect, it } from 'vitest';
import { every } from '../../../src/common/clock.js';
import { range } from '../../../src/common/numbers.js';
import { Random } from '../../../src/common/random.js';
import { AZIMUTH_OF } from '../../support/virtual-site.js';
import { oneChain } from './one-chain.js';

describe('a radio with one chain', () => {
  it('is found by a sweep of confirmed routes, and is then not probed', async () => {
    const { listen, shareOn, probes, user } = await oneChain();
    await listen(300);
    expect(probes().map(({ horn }) => horn)).toEqual(Object.keys(AZIMUTH_OF));
    expect(await shareOn('H5', 20_000)).toBe(1);
    expect(user('ue')).toMatchObject({ state: 'served', horn: 'H5' });
  });

  it('is seldom probed while it stands on a crossover', async () => {
    const { radio, listen, probes } = await oneChain();
    radio.azimuthDeg = 7;
    await listen(40_000);
    expect(probes().length / 40).toBeLessThan(0.5);
  });

  it.each<[string, (rig: any) => void, object?]>([
    ['prompt levels', () => {}],
    [
      'late but timestamped levels',
      ({ radio, clock }) =>
        Object.assign(radio, { latencyMs: 45, fields: () => ({ timeMs: clock.timeMs() }) }),
    ],
    [
      'late levels and levelDelayMs',
      ({ radio }) => (radio.latencyMs = 45),
      { tracking: { levelDelayMs: 45 } },
    ],
    ['late levels that nothing declares', ({ radio }) => (radio.latencyMs = 80)],
    [
      'levels that are late by 30 to 60 ms',
      ({ radio }) => Object.assign(radio, { latencyMs: 30, jitterMs: 30 }),
    ],
    [
      'late levels, and silence outside the main lobe',
      ({ radio }) => Object.assign(radio, { latencyMs: 45, floorDbm: -77 }),
    ],
    [
      'a clock that is 150 ms behind',
      ({ radio, clock }) => (radio.fields = () => ({ timeMs: clock.timeMs() - 150 })),
    ],
    [
      'late levels and a clock that is ahead',
      ({ radio, clock }) =>
        Object.assign(radio, { latencyMs: 45, fields: () => ({ timeMs: clock.timeMs() + 500 }) }),
    ],
    [
      'late levels on relays',
      ({ radio }) => (radio.latencyMs = 45),
      { wiring: { link: { type: 'emulator', settleMs: 20 } } },
    ],
    [
      'a clock that is an hour out',
      ({ radio, clock }) => (radio.fields = () => ({ timeMs: clock.timeMs() + 3.6e6 })),
    ],
    ['silence outside the main lobe', ({ radio }) => (radio.floorDbm = -77)],
    ['slow relays', () => {}, { wiring: { link: { type: 'emulator', settleMs: 30 }, minDwellMs: 50 } }],
  ])('is followed from horn to horn, with %s', async (_, arrange, site) => {
    const rig = await oneChain(site);
    arrange(rig);
    rig.radio.azimuthDeg = AZIMUTH_OF.H3;
    await rig.listen(1500);
    for (const horn of ['H3', 'H4', 'H5', 'H6']) {
      rig.radio.degPerS = 0;
      expect(await rig.shareOn(horn), horn).toBeGreaterThan(0.9);
      rig.radio.degPerS = 14.5 / 3;
      await rig.listen(3000);
    }
  });

  it.each([25, 40, 80, 150, 300].flatMap((ms) => ['H1', 'H4', 'H7'].map((horn) => [ms, horn] as const)))(
    'is left alone with levels %i ms late and no timestamps, standing on %s',
    async (latencyMs, horn) => {
      const { radio, listen, shareOn } = await oneChain();
      Object.assign(radio, { latencyMs, azimuthDeg: (AZIMUTH_OF as any)[horn] });
      await listen(2000 + 20 * latencyMs);
      expect(await shareOn(horn, 10_000)).toBe(1);
    },
  );

  it('stays on its horn when its clock falls behind', async () => {
    const { radio, listen, shareOn, clock } = await oneChain();
    radio.fields = () => ({ timeMs: clock.timeMs() });
    await listen(2000);
    radio.fields = () => ({ timeMs: clock.timeMs() - 150 });
    expect(await shareOn('H5', 70_000)).toBeGreaterThan(0.97);
  });

  it('is probed for as long as levelDelayMs says, whatever the jumps show', async () => {
    const { listen, probes } = await oneChain({ tracking: { levelDelayMs: 200 } });
    await listen(3000);
    expect(probes()[6].timeMs - probes()[5].timeMs).toBe(220);
  });

  it('is not left on the high side lobe of an outer horn', async () => {
    const { radio, listen, shareOn } = await oneChain();
    // H7 is so weak at first that the move to a side lobe is no fall, and there it leads H6 by 12 dB.
    Object.assign(radio, { azimuthDeg: AZIMUTH_OF.H7, noiseDb: 0, lossDb: () => 15 });
    await listen(1000);
    Object.assign(radio, { azimuthDeg: 0, lossDb: (horn: string) => (horn === 'H7' ? -5 : 0) });
    await listen(31_000);
    expect(await shareOn('H4')).toBe(1);
  });

  it('is not probed all the time because its level fades', async () => {
    const { radio, shareOn } = await oneChain();
    radio.noiseDb = 4;
    expect(await shareOn('H5', 30_000)).toBeGreaterThan(0.95);
  });

  it('is found though it reports only once a second', async () => {
    const { radio, listen, shareOn } = await oneChain();
    radio.intervalMs = 1000;
    await listen(12_000);
    expect(await shareOn('H5', 20_000)).toBe(1);
  });

  it.each([-Infinity, -80])(
    'is found again when its beam fails, with a floor of %d dBm',
    async (floorDbm) => {
      const { radio, listen, shareOn } = await oneChain();
      radio.floorDbm = floorDbm;
      await listen(2000);
      radio.azimuthDeg = AZIMUTH_OF.H2;
      await listen(700);
      expect(await shareOn('H2')).toBe(1);
    },
  );

  it('takes a reflection while its path is blocked, and then comes back', async () => {
    const { radio, listen, shareOn } = await oneChain();
    await listen(1000);
    radio.lossDb = (horn) => (horn === 'H2' ? -25 : 30);
    await listen(300);
    expect(await shareOn('H2')).toBeGreaterThan(0.9);
    radio.lossDb = (horn) => (horn === 'H2' ? -25 : 0);
    await listen(2000);
    expect(await shareOn('H5')).toBe(1);
  });

  it('is probed with a growing back-off once it is silent', async () => {
    const { listen, clock, probes } = await oneChain();
    await listen(1000);
    await clock.advance(60_000);
    const count = probes().length;
    await clock.advance(60_000);
    expect(probes().length - count).toBe(12);
  });

  it('starts on the horn for its position, and leaves it if the levels show a better one', async () => {
    const { radio, listen, shareOn } = await oneChain();
    radio.fields = () => ({ azimuthDeg: AZIMUTH_OF.H2 });
    expect((await listen(1000)).slice(1)).toEqual(Array(49).fill('H2'));
    await listen(2500);
    expect(await shareOn('H5')).toBe(1);
  });

  it('is steered by its positions again when its levels stop', async () => {
    const { listen, clock, place } = await oneChain();
    await listen(1000);
    await clock.advance(2000);
    expect((await place('ue', 'H1')).horn).toBe('H1');
  });

  it('ignores levels that were measured while its chain was moving', async () => {
    const { listen, shareOn, report, clock, radio, probes } = await oneChain({
      wiring: { link: { type: 'emulator', settleMs: 30 } },
    });
    radio.fields = () => ({ timeMs: clock.timeMs() });
    await listen(600);
    const count = probes().length;
    // These times fall in the move to the serving beam, and in the move from it to the next horn.
    for (const { timeMs } of probes().slice(4, 6))
      for (const rsrpDbm of [-150, -150, -150]) await report({ user: 'ue', rsrpDbm, timeMs: timeMs - 10 });
    expect(await shareOn('H5')).toBe(1);
    expect(probes().length).toBe(count);
  });
});

describe('probes', () => {
  it.each(range(1, 16))('find the user again after random disturbances, from seed %d', async (seed) => {
    const random = new Random(seed);
    const { station, radio, listen, shareOn, emulator } = await oneChain({
      site: { shareMs: random.pick(['off', 200]) },
      wiring: { minDwellMs: random.pick([0, 50]) },
    });
    const anyHorn = () => random.pick(Object.keys(AZIMUTH_OF));
    const disturbances = [
      () => (radio.azimuthDeg = random.between(-60, 60)),
      () => (radio.floorDbm = random.pick([-Infinity, -80, 0])),
      () => (radio.intervalMs = random.pick([20, 300])),
      () => station.report({ user: 'ue', rsrpDbm: random.between(-200, 50), ttlMs: 0 }),
      () => station.report({ user: 'ue', azimuthDeg: random.between(-60, 60), ttlMs: 0 }),
      () => station.report({ user: 'other', horn: anyHorn(), priority: random.integer(-1, 1), ttlMs: 500 }),
      () => station.report({ user: 'prober', rsrpDbm: -90, ttlMs: 500 }),
      () => station.safetyOrders.takeOutOfService(anyHorn(), 500),
      () => station.safetyOrders.turnAllOff(300),
      () => emulator.stage({ kind: 'restart' }),
    ];
    for (let count = 0; count < 20; count++) {
      void random.pick(disturbances)();
      await listen(random.between(0, 400));
      expect(station.state().users.find(({ user }) => user === 'ue')?.state).not.toBe('out_of_coverage');
    }
    Object.assign(radio, { floorDbm: -Infinity, intervalMs: 100, azimuthDeg: AZIMUTH_OF.H4 });
    await listen(35_000);
    expect(await shareOn('H4', 10_000)).toBeGreaterThan(0.85);
  });

  it.each([0, 1])('never take the only chain from a holder of priority %d', async (priority) => {
    const { listen, place, user } = await oneChain();
    await place('holder', 'H2', { priority });
    expect(new Set(await listen(3000))).toEqual(new Set(['H2']));
    expect(user('holder').state).toBe('served');
  });

  it('resume when the chain is freed', async () => {
    const { listen, place, station, shareOn } = await oneChain();
    await place('holder', 'H2');
    await listen(1000);
    station.forget('holder');
    await listen(300);
    expect(await shareOn('H5')).toBe(1);
  });

  it("don't lose the chain to a user of equal priority who waits on a probed horn", async () => {
    const { listen, place, radio, shareOn, probes } = await oneChain();
    await listen(500);
    await place('waiter', 'H3');
    radio.lossDb = () => 20;
    await listen(500);
    expect(probes().filter(({ horn }) => horn === 'H3')).toHaveLength(2);
    expect(await shareOn('H5')).toBe(1);
  });

  it('get time slices where chains are shared', async () => {
    const { listen, place, shareOn } = await oneChain({ site: { shareMs: 200 } });
    await place('holder', 'H2');
    await listen(2000);
    expect(await shareOn('H5', 4000)).toBeCloseTo(0.5, 1);
    expect(await shareOn('H2', 4000)).toBeCloseTo(0.5, 1);
  });

  it('slow down when late levels make sweep after sweep choose the wrong horn', async () => {
    const { listen, place, radio, shareOn } = await oneChain({ site: { shareMs: 200 } });
    await place('holder', 'H4');
    radio.latencyMs = 40;
    await listen(4000);
    expect(await shareOn('H5', 4000)).toBeCloseTo(0.5, 1);
  });

  it('obey all-off, a hold and out-of-service', async () => {
    const { listen, station, radio, shareOn } = await oneChain();
    const hornsFor = async (durationMs: number) => [...new Set((await listen(durationMs)).slice(1))];
    radio.azimuthDeg = 10;
    station.safetyOrders.turnAllOff();
    expect(await hornsFor(1000)).toEqual([undefined]);
    station.operator.hold('main', 1, 'H1');
    station.safetyOrders.releaseAllOff();
    expect(await hornsFor(1000)).toEqual(['H1']);
    station.operator.releaseHold('main', 1);
    await listen(500);
    expect(await shareOn('H5')).toBe(1);
    station.safetyOrders.takeOutOfService('H5');
    expect(await hornsFor(3000)).not.toContain('H5');
    expect(await shareOn('H4')).toBeGreaterThan(0.8);
    station.safetyOrders.returnToService('H5');
    await listen(200);
    expect(await shareOn('H5')).toBe(1);
  });

  it('keep to minDwellMs', async () => {
    const { listen, events, probes, shareOn } = await oneChain({ wiring: { minDwellMs: 300 } });
    await listen(3000);
    const timesMs = events.filter(({ kind, horn }) => kind === 'route' && horn).map(({ timeMs }) => timeMs);
    expect(probes()).toHaveLength(7);
    expect(
      Math.min(...timesMs.slice(1).map((timeMs, index) => timeMs - timesMs[index])),
    ).toBeGreaterThanOrEqual(300);
    expect(await shareOn('H5')).toBe(1);
  });
});

describe('a radio whose chain is busy', () => {
  const WAITING = { state: 'waiting', reason: 'no_free_chain', horn: null };

  it.each(['H1', 'H2', 'H7'] as const)('waits, and is not served on %s for another user', async (horn) => {
    const { listen, place, report, user, station, shareOn } = await oneChain();
    await place('holder', horn);
    expect(await report({ user: 'ue', rsrpDbm: -95, ttlMs: 0 })).toMatchObject(WAITING);
    for (let step = 0; step < 50; step++) {
      await listen(20);
      expect(user('ue')).toMatchObject({ ...WAITING, sharePercent: 0 });
    }
    station.forget('holder');
    await listen(300);
    expect(await shareOn('H5')).toBe(1);
    expect(user('ue')).toMatchObject({ state: 'served', horn: 'H5' });
  });

  it('waits behind another radio, and lets it move on', async () => {
    const { listen, report, user, radio, shareOn, clock, station, emulator } = await oneChain();
    await listen(500);
    expect(await report({ user: 'second', rsrpDbm: -95 })).toMatchObject(WAITING);
    const timer = every(
      clock,
      20,
      () => void station.report({ user: 'second', rsrpDbm: emulator.contacts.ports()[0] === 7 ? -65 : -95 }),
    );
    radio.degPerS = -10;
    await listen(2900);
    radio.degPerS = 0;
    expect(await shareOn('H3')).toBeGreaterThan(0.9);
    expect(user('second')).toMatchObject(WAITING);
    timer.cancel();
  });

  it('shares a beam that it has found, until that beam fails', async () => {
    const { listen, place, user, radio } = await oneChain();
    await listen(500);
    await place('other', 'H5');
    await listen(500);
    expect(user('ue')).toMatchObject({ state: 'served', horn: 'H5' });
    radio.lossDb = () => 30;
    await listen(200);
    expect([user('ue'), user('other')]).toMatchObject([WAITING, { state: 'served' }]);
    radio.lossDb = () => 0;
    await listen(200);
    expect(user('ue')).toMatchObject({ state: 'served', horn: 'H5' });
  });

  it('waits once it has walked out of a shared beam', async () => {
    const { listen, place, user, radio } = await oneChain();
    await listen(500);
    await place('other', 'H5');
    radio.degPerS = -5;
    await listen(3000);
    expect([user('ue'), user('other')]).toMatchObject([WAITING, { state: 'served' }]);
  });

  it('shares the beam for its position', async () => {
    const { listen, place, user, radio } = await oneChain();
    await place('holder', 'H5');
    radio.fields = () => ({ azimuthDeg: AZIMUTH_OF.H5 });
    await listen(5000);
    expect(user('ue')).toMatchObject({ state: 'served', horn: 'H5' });
  });
});

describe('a mechanical switch', () => {
  const RELAYS = { link: { type: 'emulator', settleMs: 20 } };
  const MINIMAL = { link: { type: 'emulator', minimal: true } };
  const disturbances: [string, (rig: any) => void][] = [
    ['4 dB of fading', ({ radio }) => (radio.noiseDb = 4)],
    ['levels that are only noise', ({ radio }) => (radio.noiseDb = 15)],
    [
      'a blockage every second',
      ({ radio, clock }) => (radio.lossDb = () => (clock.timeMs() % 1000 < 400 ? 25 : 0)),
    ],
    [
      'a silence every second',
      ({ radio, clock }) =>
        Object.assign(radio, { floorDbm: -80, lossDb: () => (clock.timeMs() % 1000 < 400 ? 40 : 0) }),
    ],
    [
      'an exact position that jitters on a crossover',
      ({ radio }) => {
        const random = new Random(1);
        Object.assign(radio, { azimuthDeg: 7.25, fields: () => ({ azimuthDeg: 7.25 + random.gaussian() }) });
      },
    ],
    ['a new user every second', ({ station, clock }) => every(clock, 1000, () => station.forget('ue'))],
  ];

  it.each(disturbances)('moves once a second and for one search, with %s', async (_, disturb) => {
    const rig = await oneChain({ wiring: RELAYS });
    disturb(rig);
    await rig.listen(60_000);
    expect(rig.moveCount()).toBeGreaterThan(14);
    expect(rig.moveCount()).toBeLessThanOrEqual(60 + 3 + 8);
  });

  it('follows a position that the level bears out, while no probe is allowed', async () => {
    const { radio, listen } = await oneChain({ wiring: RELAYS });
    radio.azimuthDeg = AZIMUTH_OF.H2;
    radio.fields = () => ({ azimuthDeg: radio.azimuthDeg });
    // The sweep that verifies the first horn has just used up the budget.
    await listen(4200);
    radio.degPerS = 14.5;
    expect([...new Set(await listen(3000))].filter(Boolean)).toEqual(['H2', 'H3', 'H4', 'H5']);
  });

  it('never makes a user wait for the moves of a lower priority', async () => {
    const { radio, listen, shareOn, station, clock } = await oneChain({ wiring: { ...RELAYS, chains: 2 } });
    radio.fields = () => ({ priority: 5, chain: 1 });
    await listen(10_000);
    const rsrpDbm = () => (clock.timeMs() % 1000 < 400 ? -110 : -70);
    every(clock, 20, () => void station.report({ user: 'blocked', chain: 2, rsrpDbm: rsrpDbm() }));
    for (const horn of ['H2', 'H6', 'H3'] as const) {
      await listen(9000);
      radio.azimuthDeg = AZIMUTH_OF[horn];
      await listen(600);
      expect(await shareOn(horn), horn).toBe(1);
    }
  });

  it('lets a radio that came during a debt find its beam, in time slices', async () => {
    const { listen, place, station, shareOn } = await oneChain({ wiring: RELAYS, site: { shareMs: 400 } });
    await listen(1500);
    station.forget('ue');
    await place('holder', 'H2');
    await listen(15_000);
    expect(await shareOn('H5', 4000)).toBeGreaterThan(0.4);
  });

  it('counts the way back from a probe, and raises an alarm while the limit holds users back', async () => {
    const { radio, listen, moveCount, station, clock } = await oneChain({ wiring: { mechanical: true } });
    radio.noiseDb = 15;
    radio.lossDb = () => (clock.timeMs() % 1000 < 400 ? 25 : 0);
    const codes = () => station.state().alarms.map(({ code }) => code);
    await listen(5000);
    expect(codes()).toEqual([]);
    await listen(85_000);
    expect(moveCount()).toBeLessThanOrEqual(90 + 3 + 8);
    expect(codes()).toEqual(['probe_wear']);
    station.forget('ue');
    await clock.advance(15_000);
    expect(codes()).toEqual([]);
  });

  it.each([
    ['an emulator', {}, false],
    ['a board with relay times', RELAYS, true],
    ['a board with relay times that is said to be solid state', { ...RELAYS, mechanical: false }, false],
    ['a quick switch that is said to be mechanical', { mechanical: true }, true],
    ['a quick switch that states no times', MINIMAL, false],
    ['a slow switch that states no times', { link: { ...MINIMAL.link, settleMs: 20 } }, true],
  ])('is told from %s', async (_, wiring, isMechanical) => {
    const { listen, station } = await oneChain({ wiring });
    await listen(1000);
    expect(station.state().switches[0]).toMatchObject({ isMechanical });
  });

  it.each([{}, MINIMAL])('is not seen in one slow move of %j', async (wiring) => {
    const { place, station, emulator } = await oneChain({ wiring });
    emulator.stage({ kind: 'late_reply', delayMs: 50, count: 1 });
    await place('ue', 'H2');
    expect(station.state().switches[0]).toMatchObject({ isMechanical: false, link: { switchingMs: 50 } });
  });
});
