import { describe, expect, it } from 'vitest';
import { sleep } from '../../src/common/clock.js';
import { Random } from '../../src/common/random.js';
import { LIMITS } from '../../src/contract/limits.js';
import { defineSite } from '../../src/formats/site/site-file.js';
import { startVirtualRig } from '../../src/composition-root/rig.js';
import { AZIMUTH_OF, virtualSite } from '../support/virtual-site.js';

const slowRelays = { link: { type: 'emulator', settleMs: 100 } };

describe('an answer', () => {
  it.each([
    [{ azimuthDeg: 29 }, undefined],
    [{ horn: 'H6' }, true],
    [{ rsrpDbm: { H6: -70, H5: -90 } }, true],
    [{ azimuthDeg: 0, rsrpDbm: -80 }, true],
  ])('to %j says whether its gain is assumed, as the state does', async (fields, isGainAssumed) => {
    const { report, user } = await virtualSite();
    const answer = await report({ user: 'ue', ...fields });
    expect([answer.state, answer.isGainAssumed, user('ue').isGainAssumed]).toEqual([
      'served',
      isGainAssumed,
      isGainAssumed,
    ]);
  });

  it('is `served` for every report of a user who outruns 100 ms relays, while a still user stays served', async () => {
    const { place, station, clock, user, emulator } = await virtualSite({ wiring: slowRelays });
    await place('still', 'H1');
    const answering: Promise<any>[] = [];
    for (let step = 0; step < 100; step++) {
      const answer = station.report({ user: 'quick', horn: `H${3 + (step % 5)}` });
      answering.push(answer.then((reply) => ({ ...reply, contact: emulator.contacts.portOf(2) })));
      await clock.advance(50);
      expect(user('still')).toMatchObject({ state: 'served', horn: 'H1' });
    }
    for (const answer of await clock.run(Promise.all(answering))) {
      expect(answer).toMatchObject({ state: 'served', chain: 2, port: answer.contact });
    }
  });

  it('shows a moving chain and its user as unknown, never as the last thing seen', async () => {
    const { place, station, clock, user } = await virtualSite({ wiring: slowRelays });
    await place('a', 'H4');
    void station.report({ user: 'a', horn: 'H6' });
    await clock.advance(50);
    expect(station.switches()[0]!.chains[0]).toMatchObject({
      state: 'unknown',
      horn: null,
      port: null,
      wantedHorn: 'H6',
    });
    expect(user('a')).toMatchObject({ state: 'unknown', horn: null });
    expect(station.isReady()).toBe(false);
  });

  it('is 503 within the time limit while the switch is silent, and lensbeam keeps trying', async () => {
    const { place, clock, emulator, user, station } = await virtualSite();
    emulator.stage({ kind: 'silent', forMs: 3000 });
    const startMs = clock.monotonicMs();
    expect(await place('a', 'H6')).toMatchObject({ status: 503, code: 'not_confirmed' });
    expect(clock.monotonicMs() - startMs).toBeLessThanOrEqual(1000);
    await clock.advance(500);
    expect(station.state().alarms).not.toEqual([]);
    await clock.advance(5000);
    expect(user('a')).toMatchObject({ state: 'served', horn: 'H6' });
    expect(station.state().alarms).toEqual([]);
  });

  it('comes from the next best horn once a dead port has been set aside', async () => {
    const { report, emulator, station } = await virtualSite();
    emulator.stage({ kind: 'dead_port', port: 4 });
    expect(await report({ user: 'a', azimuthDeg: 6 })).toMatchObject({ state: 'served', horn: 'H5' });
    expect(station.switches()[0]!.setAside).toEqual([
      { chain: 1, port: 4 },
      { chain: 2, port: 4 },
    ]);
  });

  it('keeps the alarm of a momentary event for at least a second', async () => {
    const { emulator, clock, station } = await virtualSite();
    emulator.stage({ kind: 'restart' });
    await clock.advance(1300);
    expect(station.state().alarms).toMatchObject([{ code: 'restart', switch: 'main' }]);
    await clock.advance(1700);
    expect(station.state().alarms).toEqual([]);
  });

  it('is not delayed by a dead switch elsewhere, and in a batch only that switch fails', async () => {
    const { station, clock, emulated } = startVirtualRig(
      defineSite({
        switches: [{ id: 'live' }, { id: 'dead' }],
        panels: [
          { id: 'a', switch: 'live' },
          { id: 'b', switch: 'dead', bearingDeg: 180 },
        ],
      }),
    );
    emulated.emulator('dead')!.stage({ kind: 'silent' });
    expect(await clock.run(station.report({ user: 'a', azimuthDeg: 0 }))).toMatchObject({ state: 'served' });
    expect(clock.monotonicMs()).toBe(0);
    const batch = [{ user: 'a', azimuthDeg: 29 }, { user: 'b', azimuthDeg: 180 }, { user: 'c' }];
    expect(await clock.run(station.reportAll(batch))).toMatchObject([
      { horn: 'H6' },
      { status: 503 },
      { status: 400 },
    ]);
    expect(station.pendingReportCount).toBe(0);
  });

  it('in a batch does not outlive its route while the rest of the batch waits', async () => {
    const { place, station, clock, emulator } = await virtualSite({ wiring: slowRelays });
    await place('a', 'H1');
    const batch = station.reportAll([
      { user: 'a', horn: 'H1' },
      { user: 'b', horn: 'H7' },
    ]);
    const seen = batch.then((replies: any[]) => [replies.map(({ port }) => port), emulator.contacts.ports()]);
    void station.report({ user: 'a', azimuthDeg: AZIMUTH_OF.H3 });
    const [answeredPorts, contactPorts] = await clock.run(seen);
    expect(answeredPorts).toEqual(contactPorts);
  });
});

/** Two boards with relays of these speeds: H1 to H7 on the first, and H8 to H14 on the second. */
async function twoBoards(...settlesMs: number[]) {
  const rig = startVirtualRig(
    defineSite({
      switches: settlesMs.map((settleMs, index) => ({
        id: `s${index}`,
        link: { type: 'emulator', settleMs },
      })),
      panels: [
        { id: 'a', switch: 's0' },
        { id: 'b', switch: 's1', bearingDeg: 180 },
      ],
    }),
  );
  await rig.clock.advance(500);
  const seen: string[] = [];
  /** Sends a horn for `p` on one board and for `q` on the other, and judges the replies as they arrive. */
  const send = async (first: number, second: number) => {
    const batch = [
      { user: 'p', horn: `H${first}` },
      { user: 'q', horn: `H${7 + second}` },
    ];
    for (const reply of (await rig.station.reportAll(batch)) as any[]) {
      const contact = reply.switch && rig.emulated.emulator(reply.switch)!.contacts.portOf(reply.chain);
      seen.push(contact !== reply.port && reply.port ? 'false' : (reply.reason ?? reply.state ?? reply.code));
    }
  };
  const shareOf = (outcome: string) => seen.filter((one) => one === outcome).length / seen.length;
  return { ...rig, send, seen, shareOf };
}

describe('a batch across switches', () => {
  it('is answered even if they are never settled together, and says `unknown` of what was overtaken', async () => {
    const { clock, send, seen, shareOf } = await twoBoards(100, 130);
    const batches = [];
    for (let step = 0; step < 60; step++) {
      batches.push(send(1 + (step % 7), 1 + (step % 7)));
      await clock.advance(50);
    }
    await clock.run(Promise.all(batches));
    expect(new Set(seen)).toEqual(new Set(['served', 'overtaken']));
    expect(shareOf('served')).toBeGreaterThanOrEqual(0.5);
  });

  it.each([
    [1, 0, 1],
    [2, 1, 0.6],
    [2, 30, 0.6],
  ])(
    'from %d clients that pause up to %d ms is true, and served at least %d of the time',
    async (clientCount, pauseMs, leastShare) => {
      const { clock, send, seen, shareOf } = await twoBoards(20, 30);
      const random = new Random(14);
      const client = async () => {
        await sleep(clock, random.between(0, 30));
        for (let count = 0; count < 150; count++) {
          await send(random.integer(1, 7), random.integer(1, 7));
          await sleep(clock, random.between(0, pauseMs));
        }
      };
      await clock.run(Promise.all(Array.from({ length: clientCount }, client)));
      expect(seen.filter((one) => one !== 'served' && one !== 'overtaken')).toEqual([]);
      expect(shareOf('served')).toBeGreaterThanOrEqual(leastShare);
    },
  );

  it.each([
    ['is moved and then lost', true, 'overtaken'],
    ['is only lost', false, 'not_confirmed'],
  ])('that waits on a dead switch keeps no answer from one that %s', async (_, isMoved, outcome) => {
    const { clock, station, emulated, send, seen } = await twoBoards(20, 30);
    emulated.emulator('s1')!.stage({ kind: 'silent' });
    const batch = send(2, 2);
    await clock.advance(100);
    if (isMoved) void station.report({ user: 'p', horn: 'H5' });
    await clock.advance(5);
    emulated.emulator('s0')!.stage({ kind: 'unplugged' });
    await clock.run(batch);
    expect(seen).toEqual([outcome, 'not_confirmed']);
  });
});

describe('the station', () => {
  it('sends no command between making an answer and its leaving, whoever calls back in', async () => {
    const { station, clock, emulator } = await virtualSite({ wiring: { chains: 1 } });
    let count = 0;
    station.events$.subscribe((event) => {
      if (event.kind === 'route' && count < 20)
        void station.report({ user: 'a', horn: `H${1 + (count++ % 7)}` });
    });
    const reply: any = await clock.run(
      station.report({ user: 'a', horn: 'H7' }).then(async (answer) => {
        for (let hop = 0; hop < 50; hop++) await null;
        return {
          ...answer,
          chainState: station.switches()[0]!.chains[0]!.state,
          contact: emulator.contacts.portOf(1),
        };
      }),
    );
    expect(reply).toMatchObject({ state: 'served', port: 7, chainState: 'confirmed', contact: 7 });
    await clock.advance(100);
    expect(count).toBe(20);
  });

  it('plans a batch that is read in several slices as one', async () => {
    const { station, clock, events } = await virtualSite({ wiring: { chains: 1 } });
    const crowd = Array.from({ length: 5000 }, (_, index) => ({ user: `u${index}`, horn: 'H2' }));
    events.length = 0;
    await clock.run(station.reportAll([...crowd, { user: 'high', horn: 'H6', priority: 1 }]));
    expect(events.filter(({ kind }) => kind === 'route').map(({ horn }) => horn)).toEqual(['H6']);
  });

  it('names the cause of each of 10,000 bad reports, in a reply of under 2 MB', async () => {
    const { station, clock } = await virtualSite();
    const batch = Array.from({ length: LIMITS.batchReports }, () => ({
      user: 'a',
      azimuth: 1,
      lat: 2,
      lon: 3,
    }));
    const replies: any[] = await clock.run(station.reportAll(batch));
    expect(replies[0].detail).toContain('Did you mean `azimuthDeg`');
    expect(replies.at(-1)).toMatchObject({ code: 'bad_report', detail: expect.stringContaining('azimuth') });
    expect(JSON.stringify(replies).length).toBeLessThan(2e6);
  });

  it('tells a user who is not served why', async () => {
    const { station, place, report, user, emulator, clock } = await virtualSite({
      wiring: { chains: 1 },
      site: { maxRangeM: 500 },
    });
    const reasonFor = async (where: object) => (await report({ user: 'b', ...where })).reason;
    expect(await place('a', 'H1')).not.toHaveProperty('reason');
    expect(await reasonFor({ horn: 'H4' })).toBe('no_free_chain');
    expect(await reasonFor({ eastM: 0, northM: 5 })).toBe('too_near');
    expect(await reasonFor({ eastM: 0, northM: 501 })).toBe('too_far');
    expect(await reasonFor({ eastM: 0, northM: -5 })).toBe('between_sectors');
    expect(await reasonFor({ azimuthDeg: 90 })).toBe('between_sectors');
    station.safetyOrders.takeOutOfService('H4');
    expect(await reasonFor({ horn: 'H4' })).toBe('out_of_service');
    emulator.stage({ kind: 'dead_port', port: 6 });
    expect(await reasonFor({ horn: 'H6', priority: 1 })).toBe('set_aside');
    station.safetyOrders.turnAllOff();
    await clock.advance(0);
    expect(user('a')).toMatchObject({ state: 'waiting', reason: 'all_off' });
  });
});

describe('a bad report', () => {
  it.each([
    [{ azimuthDeg: 1 }, 'bad_report', /`user` is missing/],
    [{ user: 'a' }, 'bad_report', /needs one of/],
    [{ user: 'a', azimuth: 1 }, 'bad_report', /Did you mean `azimuthDeg`/],
    [{ user: 'a', azimuthDeg: '1' }, 'bad_report', /must be a number, not "1"/],
    [{ user: 'a', azimuthDeg: Infinity }, 'bad_report', /must be a number/],
    [{ user: 'a', azimuthDeg: 1, horn: 'H1' }, 'bad_report', /cannot have horn beside azimuthDeg/],
    [{ user: 'a', azimuthDeg: 1, accuracyM: 1 }, 'bad_report', /cannot have accuracyM/],
    [{ user: 'a', eastM: 1 }, 'bad_report', /northM is missing/],
    [{ user: 'a', horn: 'H1', ttlMs: -1 }, 'bad_report', /`ttlMs` must be at least 0/],
    [{ user: 'a', rsrpDbm: { H1: 'weak' } }, 'bad_report', /`rsrpDbm.H1` must be a number/],
    [{ user: 'a', rsrpDbm: 99 }, 'bad_report', /`rsrpDbm` must be at most 50/],
    [{ user: 'a', rsrpDbm: -70, horn: 'H1' }, 'bad_report', /cannot have horn/],
    [{ user: 'a', rsrpDbm: {} }, 'bad_report', /no horn/],
    [{ user: 'a', rsrpDbm: { H9: -80 } }, 'unknown_horn', /no horn "H9"/],
    [JSON.parse('{"user":"a","rsrpDbm":{"H1":-70,"__proto__":[]}}'), 'unknown_horn', /__proto__/],
    [{ user: 'a', horn: 'constructor' }, 'unknown_horn', /Use one of: H1/],
    [{ user: 'a', horn: 'H1', chain: 3 }, 'unknown_chain', /chain 3/],
    [{ user: 'a', latitude: 1, longitude: 2 }, 'no_site_position', /site.latitude/],
    [null, 'bad_report', /must be a set of keys and values/],
  ])('%j is a 400 that changes nothing', async (body, code, detail) => {
    const { place, report, station } = await virtualSite();
    await place('a', 'H4');
    const before = station.state();
    expect(await report(body as any)).toMatchObject({
      status: 400,
      code,
      detail: expect.stringMatching(detail),
    });
    expect(station.state()).toEqual(before);
  });

  it('is refused past the limits on users and on a batch, while known users go on', async () => {
    const { station, clock, report } = await virtualSite();
    const crowd = Array.from({ length: LIMITS.users }, (_, index) => ({ user: `u${index}`, horn: 'H4' }));
    await clock.run(station.reportAll(crowd));
    expect(await report({ user: 'one more', horn: 'H4' })).toMatchObject({
      status: 429,
      code: 'too_many_users',
    });
    expect(await report({ user: 'u1', horn: 'H5' })).toMatchObject({ state: 'served' });
    await expect(station.reportAll([...crowd, crowd[0]])).rejects.toMatchObject({ code: 'too_large' });
  });
});

describe('stopping', () => {
  it.each([
    ['off', [0, 0]],
    ['hold', [4, 0]],
  ])('with shutdown: %s leaves the contacts at %j', async (shutdown, ports) => {
    const { place, station, clock, emulator, report } = await virtualSite({ wiring: { shutdown } });
    await place('a', 'H4');
    expect(await clock.run(station.stop())).toEqual([]);
    await clock.advance(60_000);
    expect(emulator.contacts.ports()).toEqual(ports);
    expect(await report({ user: 'a', horn: 'H4' })).toMatchObject({ status: 503, code: 'stopping' });
  });

  it.each([
    ['all-off', (orders: any) => orders.turnAllOff()],
    ['a horn out of service', (orders: any) => orders.takeOutOfService('H4')],
  ])('does not hold a beam against %s that came just before', async (_, order) => {
    const { place, station, clock, emulator } = await virtualSite({ wiring: { shutdown: 'hold' } });
    await place('a', 'H4');
    order(station.safetyOrders);
    expect(await clock.run(station.stop())).toEqual([]);
    expect(emulator.contacts.ports()).toEqual([0, 0]);
  });

  it('answers what is waiting, and names a switch that did not confirm', async () => {
    const { station, clock, emulator } = await virtualSite();
    emulator.stage({ kind: 'silent' });
    const waiting = station.report({ user: 'a', horn: 'H4' });
    expect(await clock.run(station.stop(), 3000)).toEqual(['main']);
    expect(await waiting).toMatchObject({ status: 503, code: 'stopping' });
  });
});
