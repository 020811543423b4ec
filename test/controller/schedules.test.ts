import { describe, expect, it } from 'vitest';
import type { BoardEmulator } from '../../simulator/board/board-emulator.js';
import { packageFile } from '../../src/common/package-files.js';
import { sweepRequestSchema } from '../../src/contract/controls.js';
import { loadSite } from '../../src/formats/site/site-file.js';
import { startVirtualRig } from '../../src/composition-root/rig.js';
import { Recorder } from '../../src/storage/history/recorder.js';
import { virtualSite } from '../support/virtual-site.js';

const on = (horn: string | null, durationUs?: number) => ({
  horns: [horn],
  ...(durationUs && { durationUs }),
});
const SWEEP_AND_SERVE = { advance: 'frame', steps: [on('H1', 125), on('H2', 125), { steered: true }] };

async function scheduled(request?: any, { link = {}, ...wiring }: any = {}) {
  const site = await virtualSite({ wiring: { chains: 1, link: { type: 'emulator', ...link }, ...wiring } });
  const { station, clock, emulator } = site;
  const runner = (emulator as BoardEmulator).board.schedule;
  const start = (next: any) => clock.run(station.startSchedule('main', next));
  if (request) await start(request);
  const seen: number[] = [];
  emulator.contacts.onChange(([port]) => seen.push(port!));
  const pulse = async (thenMs = 1) => (runner.pulse(), await clock.advance(thenMs));
  return { ...site, runner, start, seen, pulse, view: () => station.switches()[0]! };
}

describe('the board', () => {
  it('sweeps from each edge of a frame and then serves, and is off until the first', async () => {
    const { place, contacts, pulse, seen, clock, view } = await scheduled(SWEEP_AND_SERVE);
    await place('a', 'H6');
    expect(await contacts()).toEqual([0]);
    await pulse(0.2);
    await pulse(0.049);
    expect(seen).toEqual([1, 2]);
    await clock.advance(0.002);
    await pulse(300);
    expect(seen).toEqual([1, 2, 6, 1, 2, 6]);
    expect(view().schedule).toMatchObject({ edgeCount: 3, roundCount: 2, ignoredEdgeCount: 1 });
  });

  it('goes round on its timer with no drift, takes a step for each edge, or follows an index', async () => {
    const { start, clock, seen, pulse, runner, view } = await scheduled();
    await start({ advance: 'timer', steps: [on('H1', 3333), on(null, 6667)] });
    await clock.advance(2000);
    expect(view().schedule!.roundCount).toBe(
      1 + Math.floor((view().schedule!.confirmedTimeMs! - clock.timeMs() + 2005) / 10),
    );
    await start({ advance: 'edge', steps: [on('H3'), on('H4')] });
    seen.length = 0;
    for (let count = 0; count < 3; count++) await pulse();
    await start({ advance: 'index', steps: [on('H5'), on('H6')] });
    for (const index of [1, 2, 0]) runner.setIndex(index);
    expect(seen).toEqual([3, 4, 3, 5, 6, 0, 5]);
  });

  it('follows a user in a steered step with no change of position', async () => {
    const { place, pulse, seen } = await scheduled({
      advance: 'edge',
      steps: [{ steered: true }, on('H1'), on('H2')],
    });
    await place('a', 'H5');
    await pulse();
    await place('a', 'H6');
    await pulse();
    await place('a', 'H7');
    await pulse();
    await pulse();
    expect(seen).toEqual([5, 6, 1, 2, 7]);
  });

  it('is given the table again after a restart', async () => {
    const { emulator, clock, runner, events } = await scheduled(SWEEP_AND_SERVE, {
      link: { triggerPeriodMs: 20 },
    });
    await clock.advance(100);
    emulator.stage({ kind: 'restart' });
    expect(runner.running).toBeUndefined();
    await clock.advance(500);
    expect(runner.running?.steps).toHaveLength(3);
    const changes = events
      .filter(({ kind }) => kind === 'schedule')
      .map(({ change, cause }) => cause ?? change);
    expect(changes).toEqual(['running', 'restart', 'running']);
  });
});

describe('while a table runs', () => {
  it('nobody is served: a user whose horn comes up is scheduled, and any other waits', async () => {
    const { place, view, station, pulse } = await scheduled(SWEEP_AND_SERVE);
    await pulse(20);
    expect(await place('steered', 'H6')).toMatchObject({
      state: 'scheduled',
      scheduledHorn: 'H6',
      horn: null,
      port: null,
    });
    expect(await place('swept', 'H2')).toMatchObject({ state: 'scheduled', scheduledHorn: 'H2' });
    expect(await place('other', 'H4')).toMatchObject({ state: 'waiting' });
    expect(view().chains).toMatchObject([{ state: 'scheduled', port: null, horn: null }]);
    expect(station.isReady()).toBe(true);
  });

  it('no answer rests on a table that the command going out in the same turn ends', async () => {
    const { station, clock, pulse } = await scheduled(SWEEP_AND_SERVE);
    await pulse(20);
    // This brings a heartbeat forward, so that it comes before the station's own pass.
    void station.confirmOff();
    station.operator.endSchedule('main');
    expect(await clock.run(station.report({ user: 'a', horn: 'H2' }))).toMatchObject({ state: 'served' });
  });

  it('a user waits if no step is steered, though a chain is free', async () => {
    const { place, pulse } = await scheduled({ advance: 'edge', steps: [on('H1')] });
    await pulse(20);
    expect(await place('a', 'H6')).toMatchObject({ state: 'waiting', reason: 'not_in_schedule' });
  });

  it('`scheduled` lapses like any confirmation, and the watchdog ends the table', async () => {
    const { place, emulator, clock, view, user, station, runner, pulse, contacts } =
      await scheduled(SWEEP_AND_SERVE);
    await place('a', 'H6');
    await pulse();
    emulator.stage({ kind: 'silent' });
    await clock.advance(1000);
    expect([view().schedule!.state, view().chains[0]!.state, user('a').state, station.isReady()]).toEqual([
      'unknown',
      'unknown',
      'unknown',
      false,
    ]);
    await clock.advance(2000);
    expect([runner.running, await contacts()]).toEqual([undefined, [0]]);
  });

  it('history claims no horn, and says when the table was known to run', async () => {
    const { place, station, clock, start, pulse } = await scheduled();
    const recorder = new Recorder(station);
    await place('a', 'H6');
    await clock.advance(600);
    const startTimeMs = clock.timeMs();
    await start(SWEEP_AND_SERVE);
    await clock.advance(490);
    await pulse(900);
    const endTimeMs = clock.timeMs();
    station.operator.endSchedule('main');
    await clock.advance(600);
    const { intervals, events } = recorder.takeBatch();
    expect(intervals.filter(({ horn }) => horn === 'H6')).toHaveLength(2);
    expect(
      intervals.filter(({ fromTimeMs, toTimeMs }) => toTimeMs > startTimeMs && fromTimeMs < endTimeMs),
    ).toEqual([]);
    expect(events.filter(({ kind }) => kind === 'schedule')).toMatchObject([
      { change: 'running', fromTimeMs: startTimeMs + 500, ...SWEEP_AND_SERVE },
      { change: 'ended', fromTimeMs: startTimeMs + 500, toTimeMs: startTimeMs + 1250 },
    ]);
  });

  it.each([SWEEP_AND_SERVE, { advance: 'edge', steps: [on('H2'), { steered: true }] }])(
    'nobody is scheduled, and the switch is not ready, until the first pulse of $advance',
    async (request) => {
      const { place, user, view, station, clock, pulse, events } = await scheduled(request);
      const states = () => [user('a').state, user('b').state, view().chains[0]!.state, station.isReady()];
      const waiting = { state: 'waiting', reason: 'no_trigger' };
      expect([await place('a', 'H6'), await place('b', 'H2')]).toMatchObject([waiting, waiting]);
      await clock.advance(3000);
      expect(states()).toEqual(['waiting', 'waiting', 'unknown', false]);
      expect(station.alarms.list()).toMatchObject([{ code: 'no_trigger' }]);
      expect(events.filter(({ kind }) => kind === 'schedule')).toEqual([]);
      await pulse(20);
      expect(states()).toEqual(['scheduled', 'scheduled', 'scheduled', true]);
    },
  );

  it('index pins raise an alarm until they first change, and the switch stays ready', async () => {
    const { clock, station, runner } = await scheduled({ advance: 'index', steps: [on('H1'), on('H2')] });
    await clock.advance(2000);
    expect([station.alarms.list(), station.isReady()]).toMatchObject([
      [{ code: 'no_trigger', detail: expect.stringContaining('index pins') }],
      true,
    ]);
    runner.setIndex(1);
    await clock.advance(1000);
    // This starts the table again, with its counters at 0.
    station.safetyOrders.takeOutOfService('H1');
    await clock.advance(10_000);
    expect([station.alarms.list(), station.isReady()]).toEqual([[], true]);
  });

  it('a trigger that stops raises an alarm', async () => {
    const { emulator, clock, station } = await scheduled(SWEEP_AND_SERVE, { link: { triggerPeriodMs: 20 } });
    await clock.advance(2000);
    expect(station.alarms.list()).toEqual([]);
    emulator.stage({ kind: 'no_trigger', forMs: 2000 });
    await clock.advance(2000);
    expect(station.alarms.list()).toMatchObject([{ code: 'no_trigger' }]);
    await clock.advance(2000);
    expect(station.alarms.list()).toEqual([]);
  });

  it('pulses that would wear relays out end the schedule', async () => {
    const request = { advance: 'edge', steps: [on('H1'), on('H2')] };
    const { clock, runner, events } = await scheduled(request, {
      link: { settleMs: 10, triggerPeriodMs: 50 },
    });
    await clock.advance(7000);
    expect(runner.running).toBeUndefined();
    expect(events).toContainEqual(expect.objectContaining({ code: 'relay_wear' }));
  });

  it('a hold and a sweep are refused', async () => {
    const { station } = await scheduled(SWEEP_AND_SERVE);
    expect(() => station.operator.hold('main', 1, 'H4')).toThrow(/has a schedule/);
    expect(() => station.operator.startSweep(sweepRequestSchema.parse({}))).toThrow(/has a schedule/);
  });
});

describe('off wins:', () => {
  it('all-off deletes the schedule for good, and refuses a new one', async () => {
    const { station, clock, start, pulse, seen, view } = await scheduled(SWEEP_AND_SERVE);
    await pulse(0.01);
    station.safetyOrders.turnAllOff();
    expect(await clock.run(station.confirmOff())).toEqual([]);
    await expect(start(SWEEP_AND_SERVE)).rejects.toMatchObject({ code: 'conflict' });
    station.safetyOrders.releaseAllOff();
    await pulse(1000);
    expect([seen, view().schedule]).toEqual([[1, 0], undefined]);
  });

  it('a start that a gateway held up cannot undo an all-off', async () => {
    const { station, clock, emulator, runner } = await scheduled();
    // The first write is the table's.
    emulator.stage({ kind: 'late_command', request: 2, delayMs: 50 });
    station.operator.setSchedule('main', { advance: 'timer', steps: [on('H1', 1000)] } as any);
    await clock.advance(10);
    station.safetyOrders.turnAllOff();
    await clock.advance(1000);
    expect(emulator.staged.strikeCounts.get('late_command')).toBe(1);
    expect([runner.running, emulator.contacts.ports()]).toEqual([undefined, [0]]);
  });

  it('stopping ends it, even with shutdown: hold', async () => {
    const { station, clock, pulse, runner, emulator } = await scheduled(SWEEP_AND_SERVE, {
      shutdown: 'hold',
    });
    await pulse(0.01);
    expect(await clock.run(station.stop())).toEqual([]);
    expect([runner.running, emulator.contacts.ports()]).toEqual([undefined, [0]]);
  });

  it('a horn out of service is off in its steps, at once. The table starts again, and keeps its position when the horn returns', async () => {
    const { station, clock, pulse, seen, place } = await scheduled({
      advance: 'edge',
      steps: [on('H1'), on('H2'), on('H3')],
    });
    await pulse();
    await pulse();
    station.safetyOrders.takeOutOfService('H2');
    await clock.advance(1);
    expect(await place('a', 'H2')).toMatchObject({ state: 'waiting' });
    for (let count = 0; count < 5; count++) await pulse();
    station.safetyOrders.returnToService('H2');
    await clock.advance(1);
    expect(seen).toEqual([1, 2, 0, 1, 0, 3, 1, 0, 2]);
  });

  it('a chain that is stuck on that horn raises an alarm, and no table runs until it is free', async () => {
    const { station, clock, runner, emulator, view, place } = await scheduled({
      advance: 'timer',
      steps: [on('H2', 5000), on('H3', 5000)],
    });
    emulator.stage({ kind: 'stuck', chain: 1, port: 2 });
    await clock.advance(100);
    station.safetyOrders.takeOutOfService('H2');
    const { commandCount } = view().link;
    await clock.advance(3000);
    expect(station.alarms.list()).toMatchObject([
      { code: 'wrong_port', detail: expect.stringContaining('port 2') },
    ]);
    expect([runner.running, view().chains[0]!.stuck, view().schedule!.state]).toEqual([
      undefined,
      { port: 2 },
      'unknown',
    ]);
    expect(view().link.commandCount - commandCount).toBeLessThan(20);
    emulator.clearFaults();
    await clock.advance(3000);
    expect(runner.running!.steps.map(({ ports }) => ports)).toEqual([[0], [3]]);
    expect([(await place('a', 'H3')).state, station.alarms.list()]).toEqual(['scheduled', []]);
  });

  it('everything goes off if the table without that horn cannot be loaded in time', async () => {
    const { station, clock, runner, emulator } = await scheduled({
      advance: 'timer',
      steps: [on('H2', 5000)],
    });
    runner.decodeSpare = () => undefined;
    station.safetyOrders.takeOutOfService('H2');
    await clock.advance(1000);
    expect([runner.running, emulator.contacts.ports()]).toEqual([undefined, [0]]);
  });

  it('everything goes off if the board refuses even the writes of that table', async () => {
    const { station, clock, runner, emulator } = await scheduled({
      advance: 'timer',
      steps: [on('H2', 5000)],
    });
    runner.spare.length = 0;
    station.safetyOrders.takeOutOfService('H2');
    await clock.advance(1250);
    expect([runner.running, emulator.contacts.ports()]).toEqual([undefined, [0]]);
  });
});

describe('a schedule is refused', () => {
  const timer = (...steps: object[]) => ({ advance: 'timer', steps });
  it.each([
    [timer({ horns: ['H1', 'H1'], durationUs: 100 }), { chains: 2 }, 'bad_schedule', /H1 on two chains/],
    [timer(on('H1', 100)), { chains: 2 }, 'bad_schedule', /1 item in `horns`, and the switch has 2 chains/],
    [timer(on('H1')), {}, 'bad_schedule', /needs `durationUs`/],
    [timer({ durationUs: 100 }), {}, 'bad_schedule', /either `horns` or/],
    [timer(on('H9', 100)), {}, 'unknown_horn', /H9/],
    [timer(on('H1', 5)), {}, 'bad_schedule', /shorter than 10 µs/],
    [timer(on('H1', 15_000)), { link: { settleMs: 20 } }, 'bad_schedule', /relays take/],
    [
      timer(on('H1', 50_000), on('H2', 50_000)),
      { link: { settleMs: 20 } },
      'bad_schedule',
      /wear the relays out/,
    ],
    [timer(on('H1', 50_000), on('H2', 50_000)), { mechanical: true }, 'bad_schedule', /wear the relays out/],
    [timer(...Array(257).fill(on('H1', 100))), {}, 'bad_schedule', /at most 256 steps/],
    [SWEEP_AND_SERVE, { link: { minimal: true } }, 'conflict', /`schedule` capability/],
    [SWEEP_AND_SERVE, { lapseMs: 60_000 }, 'conflict', /armed watchdog/],
  ])('%#: with the cause, and nothing changes', async (request, wiring, code, message) => {
    const { start, place } = await scheduled(undefined, wiring);
    await expect(start(request)).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
    expect(await place('a', 'H4')).toMatchObject({ state: 'served' });
  });

  it('by a board whose schedule limits lack the magic number', async () => {
    const { station, clock, emulated } = startVirtualRig(loadSite());
    const { schedule } = (emulated.emulator('main') as BoardEmulator).board;
    schedule.limits = () => new Array(9).fill(0xffff);
    await clock.advance(5000);
    const request: any = { advance: 'edge', steps: [{ steered: true }] };
    await expect(station.startSchedule('main', request)).rejects.toMatchObject({ code: 'conflict' });
    expect([station.isReady(), station.alarms.list(), schedule.spare.filter(Boolean)]).toEqual([
      true,
      [],
      [],
    ]);
  });

  it('by the other drivers', async () => {
    const { station } = startVirtualRig(loadSite(packageFile('config/sites/relay-module.yaml')));
    const request: any = { advance: 'edge', steps: [{ steered: true }] };
    await expect(station.startSchedule(station.site.switches[0]!.id, request)).rejects.toThrow(
      /driver is modbus-io/,
    );
  });
});
