import { describe, expect, it } from 'vitest';
import { sweepRequestSchema } from '../../src/contract/controls.js';
import { virtualSite } from '../support/virtual-site.js';

const sweepOf = (request: object) => sweepRequestSchema.parse(request);

describe('the operator', () => {
  it('holds a chain against any priority, serving those in its beam, until the time limit', async () => {
    const { station, place, clock, contacts } = await virtualSite({ wiring: { chains: 1 } });
    station.operator.hold('main', 1, 'H2', 5000);
    expect(await place('high', 'H6', { priority: 9 })).toMatchObject({ state: 'waiting' });
    expect(await place('inside', 'H2')).toMatchObject({ state: 'served' });
    await clock.advance(5000);
    expect(await contacts()).toEqual([6]);
    expect(station.operator.controls().holds).toEqual([]);
  });

  it("takes a held horn from a user's chain without ever having it on both", async () => {
    const { station, place, contacts, user } = await virtualSite();
    await place('a', 'H4');
    station.operator.hold('main', 2, 'H4');
    expect(await contacts()).toEqual([0, 4]);
    expect(user('a')).toMatchObject({ state: 'served', chain: 2 });
    expect(() => station.operator.hold('main', 1, 'H4')).toThrow(/held on chain 2/);
  });

  it('keeps a horn that is out of service off, even a held or idle one', async () => {
    const { station, report, contacts } = await virtualSite({ wiring: { idle: 'H4' } });
    station.operator.hold('main', 2, 'H4');
    station.safetyOrders.takeOutOfService('H4');
    expect(await contacts()).toEqual([0, 0]);
    expect(await report({ user: 'a', azimuthDeg: 6 })).toMatchObject({ state: 'served', horn: 'H5' });
    expect(await report({ user: 'b', horn: 'H4' })).toMatchObject({ state: 'waiting' });
    station.safetyOrders.returnToService('H4');
    expect((await contacts())[1]).toBe(4);
  });

  it('turns everything off over holds and dwell times, and brings it back', async () => {
    const { station, place, contacts, user } = await virtualSite({ wiring: { minDwellMs: 60_000 } });
    await place('a', 'H6');
    station.operator.hold('main', 2, 'H1');
    station.safetyOrders.turnAllOff();
    expect(await contacts()).toEqual([0, 0]);
    expect(user('a').state).toBe('waiting');
    expect(() => station.operator.startSweep(sweepOf({}))).toThrow(/turned off/);
    station.safetyOrders.releaseAllOff();
    expect(await contacts()).toEqual([6, 1]);
  });

  it('lets a renewed control outlive its first time limit', async () => {
    const { station, clock } = await virtualSite();
    station.safetyOrders.takeOutOfService('H4', 1000);
    station.safetyOrders.takeOutOfService('H4');
    await clock.advance(2000);
    expect(station.operator.controls().outOfService).toMatchObject([{ horn: 'H4', untilTimeMs: null }]);
  });

  it.each([
    [0, 500, Infinity],
    [5000, 500, 5000],
    [500, 5000, 5100],
    [500, 0, Infinity],
  ])(
    'keeps the later end of two safety orders, for %i ms and then for %i ms',
    async (first, second, endMs) => {
      const { station, clock } = await virtualSite();
      const { operator, safetyOrders } = station;
      const standingCount = () =>
        operator.controls().outOfService.length + Number(!!operator.controls().allOff);
      for (const ttlMs of [first, second]) {
        safetyOrders.turnAllOff(ttlMs);
        safetyOrders.takeOutOfService('H4', ttlMs);
        await clock.advance(100);
      }
      await clock.advance(Math.min(endMs, 60_000) - 201);
      expect(standingCount()).toBe(2);
      await clock.advance(2);
      expect(standingCount()).toBe(endMs === Infinity ? 2 : 0);
    },
  );

  it('sweeps with a route event for each step, dwelling from its confirmation', async () => {
    const { station, place, clock, events, contacts } = await virtualSite({
      wiring: { link: { type: 'emulator', settleMs: 100 } },
    });
    await place('a', 'H3');
    events.length = 0;
    station.operator.startSweep(sweepOf({ horns: ['H3', 'H5', 'H5', 'H1'], dwellMs: 300 }));
    await clock.advance(3000);
    const steps = events.filter(
      ({ kind, cause, chain }) => kind === 'route' && cause === 'sweep' && chain === 1,
    );
    const leavings = events.filter(({ kind, chain }) => kind === 'unknown' && chain === 1);
    expect(steps.map(({ horn }) => horn)).toEqual(['H3', 'H5', 'H5', 'H1']);
    expect(leavings[2].timeMs - steps[3].timeMs).toBeCloseTo(300, 1);
    expect(events.filter(({ kind }) => kind === 'operator').map(({ change }) => change)).toEqual([
      'set',
      'finished',
    ]);
    expect((await contacts()).filter(Boolean)).toEqual([3]);
  });

  it('skips a horn that is taken out of service during a sweep, with no alarm', async () => {
    const { station, clock, events } = await virtualSite();
    station.operator.startSweep(sweepOf({ horns: ['H1', 'H2', 'H3', 'H4'], dwellMs: 100, rounds: 2 }));
    await clock.advance(50);
    station.safetyOrders.takeOutOfService('H1');
    station.safetyOrders.takeOutOfService('H3');
    await clock.advance(3000);
    const steps = events.filter(({ cause }) => cause === 'sweep').map(({ horn }) => horn);
    expect(steps).toEqual(['H1', 'H2', 'H4', 'H2', 'H4']);
    expect(events.filter(({ kind }) => kind === 'alarm')).toEqual([]);
  });

  it('ends an endless sweep that has no horn left', async () => {
    const { station, contacts } = await virtualSite();
    station.operator.startSweep(sweepOf({ horns: ['H1'], rounds: 0 }));
    station.safetyOrders.takeOutOfService('H1');
    expect(station.operator.controls().sweep).toBeNull();
    expect(await contacts()).toEqual([0, 0]);
  });

  it('cuts a slow move short for an all-off, with no alarm', async () => {
    const { station, clock, emulator, events } = await virtualSite({
      wiring: { link: { type: 'emulator', settleMs: 400 } },
    });
    const visited: number[] = [];
    emulator.contacts.onChange((ports) => visited.push(...ports.filter(Boolean)));
    void station.report({ user: 'a', horn: 'H4' });
    await clock.advance(100);
    station.safetyOrders.turnAllOff();
    expect(await clock.run(station.confirmOff())).toEqual([]);
    expect(visited).toEqual([]);
    expect(events.filter(({ kind }) => kind === 'alarm')).toEqual([]);
  });

  it('confirms an all-off only on a read-back that came after the order', async () => {
    const { station, clock, emulator } = await virtualSite({ wiring: { lapseMs: 60_000 } });
    station.safetyOrders.turnAllOff();
    expect(await clock.run(station.confirmOff(), 100)).toEqual([]);
    await clock.advance(10);
    emulator.stage({ kind: 'silent' });
    expect(await clock.run(station.confirmOff())).toEqual(['main']);
  });

  it('confirms an all-off at the moment of its read-back', async () => {
    const { station, clock, place, events } = await virtualSite({
      wiring: { link: { type: 'emulator', settleMs: 6 } },
    });
    await place('a', 'H4');
    await clock.run(station.safetyOrders.turnAllOff(0, { confirm: true }));
    const route = events.findLast(({ kind }) => kind === 'route');
    expect(route).toMatchObject({ port: 0, confirmedTimeMs: clock.timeMs() });
  });

  it('skips a step that is not confirmed, with an alarm and no route event', async () => {
    const { station, clock, events, emulator } = await virtualSite();
    emulator.stage({ kind: 'dead_port', port: 2 });
    station.operator.startSweep(sweepOf({ horns: ['H1', 'H2', 'H3'], dwellMs: 10 }));
    await clock.advance(2000);
    expect(events.filter(({ cause }) => cause === 'sweep').map(({ horn }) => horn)).toEqual(['H1', 'H3']);
    expect(events).toContainEqual(expect.objectContaining({ code: 'sweep_skipped', isActive: true }));
  });
});
