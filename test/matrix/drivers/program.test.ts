import { describe, expect, it } from 'vitest';
import { memoryPipe } from '../../../src/common/byte-stream.js';
import { sleep } from '../../../src/common/clock.js';
import { VirtualClock } from '../../../src/common/virtual-clock.js';
import { Station } from '../../../src/controller/station.js';
import { defineSite } from '../../../src/formats/site/site-file.js';
import { onEmulators } from '../../../src/composition-root/rig.js';
import { virtualSite } from '../../support/virtual-site.js';

const ENTRY = { driver: 'program', chains: 1, program: { command: ['never-started'], ports: 8 } };
const DYING_MS = 30;

const siteWith = (keys: object) =>
  defineSite({ switches: [{ id: 'main', ...ENTRY, ...keys } as any], panels: [{ id: 'north' }] });

/** A station on a scripted program. `misbehave` may give a reply's keys, a raw line, 'die' or 'hang'. */
async function onProgram(keys: object = {}, startMs = 0) {
  const clock = new VirtualClock();
  const program = {
    ports: [0] as (number | null)[],
    requests: [] as any[],
    startsMs: [] as number[],
    aliveCount: 0,
    maxAliveCount: 0,
    misbehave: (() => undefined) as (request: any) => object | string | undefined,
  };
  const openLink = async () => {
    const [near, far] = memoryPipe(clock);
    program.startsMs.push(clock.monotonicMs());
    program.maxAliveCount = Math.max(program.maxAliveCount, ++program.aliveCount);
    const answer = (request: any) => {
      program.requests.push(request);
      const override = program.misbehave(request);
      if (override === 'die') return void far.close();
      if (override === 'hang') return;
      if (!override && request.do === 'set') program.ports = request.ports;
      const line =
        typeof override === 'string'
          ? override
          : JSON.stringify({ id: request.id, ...(override ?? { ports: program.ports }) });
      clock.after(request.id === 1 ? startMs : 1, () => far.write(Buffer.from(`${line}\n`)));
    };
    far.listen({ onData: (bytes) => answer(JSON.parse(String(bytes))), onClose: () => undefined });
    const close = () =>
      near
        .close()
        .then(() => sleep(clock, DYING_MS))
        .then(() => void program.aliveCount--);
    return { listen: near.listen.bind(near), write: near.write.bind(near), close };
  };
  const station = new Station(siteWith(keys), { clock, openLink });
  station.start();
  await clock.advance(startMs + 100);
  const place = (horn: string): Promise<any> => clock.run(station.report({ user: 'ue', horn, ttlMs: 0 }));
  const alarms = () =>
    station.alarms
      .list()
      .map(({ code, detail }) => `${code}: ${detail}`)
      .join('\n');
  const sets = () => program.requests.filter((request) => request.do === 'set');
  return { clock, station, program, place, alarms, sets };
}

describe('the program driver', () => {
  it('confirms by a read after the set, and then only reads', async () => {
    const { clock, program, place, sets } = await onProgram();
    expect(await place('H6')).toMatchObject({ state: 'served', port: 6, confirmedBy: 'readback' });
    expect(program.requests.slice(-2)).toMatchObject([{ do: 'set', ports: [6] }, { do: 'read' }]);
    program.misbehave = () => ({ ports: [6], sensed: true, unknown: 1 });
    await clock.advance(3000);
    expect(await place('H6')).toMatchObject({ state: 'served', confirmedBy: 'sensor' });
    expect(sets().map(({ ports }) => ports)).toEqual([[0], [6]]);
  });

  it('does not trust the reply to a set, and sends off even to a chain that already reads as off', async () => {
    const { clock, station, program, place, sets } = await onProgram();
    program.misbehave = (request) => (request.do === 'set' ? { ports: request.ports } : undefined);
    expect((await place('H6')).state).not.toBe('served');
    station.safetyOrders.turnAllOff();
    expect(await clock.run(station.confirmOff())).toEqual([]);
    expect(sets().at(-1).ports).toEqual([0]);
  });

  it.each([
    ['die', 'link_down: The program ended: the far end closed'],
    ['hang', 'link_down: The program did not answer "read" within 1000 ms.'],
    ['Segmentation fault', 'link_down: The program printed `Segmentation fault`'],
    [{ id: 1, ports: [6] }, 'which lacks "id"'],
    [{ ports: [6, 0] }, '"ports":[6,0]}`, but "ports" must be a list of 1 item'],
    [{ ports: ['6'] }, '"ports":["6"]'],
    [{ ports: [9] }, 'each a port from 0 to 8 or null'],
  ])(
    'serves nobody on %j, says so, and starts the program again once it is dead',
    async (override, alarm) => {
      const { clock, program, place, alarms } = await onProgram();
      program.misbehave = (request) =>
        request.do === 'read' && program.ports[0] === 6 && request.id > 1 ? override : undefined;
      expect(await place('H6')).toMatchObject({ code: 'not_confirmed' });
      await clock.advance(200);
      expect(alarms()).toContain(alarm);
      program.misbehave = () => undefined;
      await clock.advance(4000);
      expect(await place('H6')).toMatchObject({ state: 'served' });
      expect(program.startsMs.length).toBeGreaterThan(1);
      expect(program.maxAliveCount).toBe(1);
    },
  );

  it('waits longer before each restart, up to 5 s, and not at all for all-off', async () => {
    const { clock, station, program, place } = await onProgram();
    await place('H6');
    program.misbehave = () => 'die';
    await clock.advance(18_000);
    const waitsMs = program.startsMs.slice(2).map((ms, index) => ms - program.startsMs[index + 1]!);
    expect(waitsMs).toEqual([100, 200, 400, 800, 1600, 3200, 5000, 5000]);
    program.misbehave = () => undefined;
    station.safetyOrders.turnAllOff();
    await clock.advance(100);
    expect(program.ports).toEqual([0]);
  });

  it('turns off a latched switch whose program dies at every read', async () => {
    const { clock, station, program, place } = await onProgram();
    await place('H6');
    program.misbehave = (request) => (request.do === 'read' ? 'die' : undefined);
    await clock.advance(9000);
    expect(program.ports).toEqual([6]);
    station.safetyOrders.turnAllOff();
    expect(await clock.run(station.confirmOff())).toEqual(['main']);
    expect(program.ports).toEqual([0]);
  });

  it('has a longer timeout for start-up than for a reply', async () => {
    const { place, program } = await onProgram({}, 9000);
    expect(await place('H2')).toMatchObject({ state: 'served' });
    expect(program.startsMs).toHaveLength(1);
    const impatient = await onProgram({ program: { ...ENTRY.program, startTimeoutMs: 2000 } }, 2500);
    expect(impatient.alarms()).toContain('within 2000 ms');
  });

  it('quotes an error with no restart, and turns off a program that cannot read', async () => {
    const { clock, station, program, place, alarms } = await onProgram();
    await place('H6');
    program.misbehave = (request) => (request.do === 'read' ? { error: 'no sensor' } : undefined);
    await clock.advance(1500);
    expect(alarms()).toContain('refused: The program answered "read" with the error `no sensor`.');
    expect(program.ports).toEqual([6]);
    station.safetyOrders.turnAllOff();
    expect(await clock.run(station.confirmOff())).toEqual(['main']);
    expect([program.ports, program.startsMs.length]).toEqual([[0], 1]);
  });

  it('parks, and tells the program where', async () => {
    const { clock, station, place, sets } = await onProgram({ parkPort: 8 });
    await place('H6');
    expect(sets().at(-1)).toMatchObject({ ports: [6], offPorts: [8] });
    expect(await clock.run(station.stop())).toEqual([]);
    expect(sets().at(-1).ports).toEqual([8]);
  });

  it('records a route as held until the read before the next move', async () => {
    const { clock, station, place } = await onProgram();
    await place('H6');
    await clock.advance(50);
    const movedTimeMs = clock.timeMs();
    await place('H2');
    expect(station.matrices.get('main')!.snapshot.confirmed.heldUntilTimeMs).toBeCloseTo(movedTimeMs);
  });

  it('is emulated, and never started, wherever a site is simulated', async () => {
    expect(onEmulators(siteWith({})).switches[0]!.link.type).toBe('emulator');
    const { place, contacts } = await virtualSite({ wiring: { ...ENTRY, chains: 2, parkPort: 8 } });
    expect(await place('ue', 'H3')).toMatchObject({ state: 'served' });
    expect(await contacts()).toEqual([3, 0]);
  });

  it.each([
    [{ shutdown: 'hold' }, /shutdown.* cannot be hold/],
    [{ link: { type: 'tcp' } }, /link.* is not for a program/],
    [{ program: undefined }, /program.* is missing/],
    [{ driver: 'lensbeam' }, /is for driver program/],
    [{ program: { command: 'python3 x.py', ports: 8 } }, /must be a list of the program/],
    [{ program: { command: ['x', 7], ports: 8 } }, /Put it in quotes/],
    [{ program: { command: [], ports: 8 } }, /must begin with the program/],
    [{ program: { command: ['x'], ports: 6 } }, /port/],
    [{ parkPort: 9 }, /is port 9/],
  ])('refuses %j', (keys, message) => expect(() => siteWith(keys)).toThrow(message));
});
