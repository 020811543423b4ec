import { describe, expect, it } from 'vitest';
import { directionOf } from '../../../src/antenna/direction.js';
import { range } from '../../../src/common/numbers.js';
import { Random } from '../../../src/common/random.js';
import { AZIMUTH_OF, virtualSite } from '../../support/virtual-site.js';

/** A site with one chain, and a radio that measures only the horn that the contacts are really on. */
async function oneChain({ wiring = {}, ...rest }: any = {}) {
  const rig = await virtualSite({ wiring: { chains: 1, ...wiring }, ...rest });
  const { station, clock, emulator, events } = rig;
  const random = new Random(1);
  const radio = {
    azimuthDeg: AZIMUTH_OF.H5,
    degPerS: 0,
    intervalMs: 20,
    latencyMs: 0,
    /** The radio reports no level below this. */
    floorDbm: -Infinity,
    lossDb: (() => 0) as (horn: string) => number,
    fields: () => ({}),
  };
  const hornNow = () => station.site.beams[emulator.contacts.ports()[0]! - 1];
  const listen = async (durationMs: number) => {
    const horns: (string | undefined)[] = [];
    for (let elapsedMs = 0; elapsedMs < durationMs; elapsedMs += radio.intervalMs) {
      const beam = hornNow();
      const gainDbi = beam
        ? beam.pattern.gainDbi(directionOf(radio.azimuthDeg)) - radio.lossDb(beam.horn)
        : -25;
      const body = { user: 'ue', rsrpDbm: gainDbi - 90 + random.gaussian(), ttlMs: 0, ...radio.fields() };
      if (body.rsrpDbm > radio.floorDbm || station.userCount === 0)
        clock.after(radio.latencyMs, () => station.report(body));
      horns.push(beam?.horn);
      radio.azimuthDeg += (radio.degPerS * radio.intervalMs) / 1000;
      await clock.advance(radio.intervalMs);
    }
    return horns;
  };
  /** The share of the time that the contacts spend on a horn. */
  const shareOn = async (horn: string, durationMs = 1000) => {
    const horns = await listen(durationMs);
    return horns.filter((one) => one === horn).length / horns.length;
  };
  const probes = () => events.filter(({ cause }) => cause === 'probe');
  return { ...rig, radio, listen, shareOn, probes };
}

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

  it.each([
    [20, 0, ['probe_wear']],
    [20, 100, []],
    [0, 0, []],
  ])('on a switch that takes %d ms, with a dwell of %d ms, raise %j', async (settleMs, minDwellMs, codes) => {
    const { listen, station, clock } = await oneChain({
      wiring: { link: { type: 'emulator', settleMs }, minDwellMs },
    });
    await listen(1000);
    expect(station.state().alarms.map(({ code }) => code)).toEqual(codes);
    station.forget('ue');
    await clock.advance(2000);
    expect(station.state().alarms).toEqual([]);
  });
});
