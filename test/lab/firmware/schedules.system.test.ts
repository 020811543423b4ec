import { describe, expect, it } from 'vitest';
import { FLAG, PORT_UNKNOWN } from '../../../firmware-protocol/registers.js';
import { range } from '../../../src/common/numbers.js';
import { Station } from '../../../src/controller/station.js';
import { lacks } from '../../support/tools.js';
import { UnoMaster } from '../../support/uno-master.js';
import { build, RELAYS, SP8T, SPLIT, startUno, unoSite } from './uno.js';

const STEERED = undefined;
const tableOf = (advance: string, durationUs: number, ...steps: (number | number[] | undefined)[]) => ({
  advance,
  steps: steps.map((ports) => ({ durationUs, ports: ports === STEERED ? ports : [ports].flat() })),
});

function bench(site = SP8T, flags = '') {
  const { uno } = startUno(site, build(site, { flags }).image);
  const master = new UnoMaster(uno);
  const pulses = (periodUs: number, count: number) => master.repeat(periodUs, count, () => uno.pulse());
  /** The ports that a chain has been on since the previous call. */
  const path = (chain = 1) =>
    master.changes
      .splice(0)
      .map(({ ports }) => ports[chain - 1])
      .filter((port, index, all) => index === 0 || port !== all[index - 1]);
  const setIndex = (number: number, skewUs = 0) =>
    site.switches[0]!.board!.indexPins!.forEach((pin, bit) =>
      master.at(master.nowUs + (bit ? skewUs : 0), () =>
        uno.chip.setExternalLevel(pin, ((number >> bit) & 1) === 1),
      ),
    );
  return { uno, master, pulses, path, setIndex };
}

describe.skipIf(lacks('arduino'))('a schedule on a simulated Uno', () => {
  it('has room for 32 steps or more, and leaves a quarter of the RAM free, including the stack', () => {
    for (const site of [SP8T, RELAYS, SPLIT]) {
      const { uno, master } = bench(site);
      const { stepCapacity } = master.limits();
      master.run(tableOf('timer', 30_000, ...range(1, stepCapacity).map(() => STEERED)));
      master.wait(40_000);
      expect(stepCapacity).toBeGreaterThanOrEqual(32);
      expect(build(site).ramBytes + uno.chip.peakStackBytes()).toBeLessThanOrEqual(1536);
    }
  });

  it('sweeps and serves under the controller, again after a restart, and ends when that stops', async () => {
    const { clock, uno, openLink } = startUno(SP8T, undefined, { triggerPeriodMs: 20 });
    const station = new Station(SP8T, { clock, openLink });
    const frames = async () => {
      const ports: number[] = [];
      const stop = uno.contacts.onChange(([port]) => ports.push(port!));
      await clock.advance(60);
      stop();
      return ports.join('');
    };
    station.start();
    await clock.advance(1500);
    await clock.run(station.report({ user: 'a', azimuthDeg: 29, ttlMs: 0 }));
    const sweep = ['H1', 'H2'].map((horn) => ({ horns: [horn], durationUs: 125 }));
    await clock.run(
      station.startSchedule('main', { advance: 'frame', steps: [...sweep, { steered: true }] }),
    );
    expect(await frames()).toContain('126126');
    uno.stage({ kind: 'restart' });
    await clock.advance(700);
    expect(await frames()).toContain('126126');
    expect(station.state().users).toMatchObject([{ state: 'scheduled', scheduledHorn: 'H6' }]);
    await clock.run(station.stop());
    expect([await frames(), uno.contacts.ports()]).toEqual(['', [0]]);
  });

  it('is off until an edge, and then takes a step at each', () => {
    const { master, pulses, path } = bench();
    master.command(5);
    master.run(tableOf('edge', 0, 1, 2, STEERED), { steered: [6] });
    expect(path()).toEqual([5, 0]);
    pulses(master.limits().shortestStepUs, 7);
    expect(master.status()).toMatchObject({ flags: FLAG.scheduled, ports: [PORT_UNKNOWN] });
    expect(path()).toEqual([1, 2, 6, 1, 2, 6, 1]);
    expect(master.counters()).toEqual({ edgeCount: 7, roundCount: 3, ignoredEdgeCount: 0 });
  });

  it('counts and ignores edges in the middle of a frame', () => {
    const { master, pulses, path } = bench();
    master.run(tableOf('frame', 1000, 1, 2, 3));
    pulses(300, 8);
    master.wait(5000);
    expect(path()).toEqual([1, 2, 3, 1, 2, 3]);
    expect(master.counters()).toEqual({ edgeCount: 8, roundCount: 2, ignoredEdgeCount: 6 });
  });

  it('times steps that are longer than its timer, which wraps at 33 ms', () => {
    const { master } = bench();
    const durationsUs = [24_576, 24_577, 32_768, 50, 100_001];
    master.run({
      advance: 'timer',
      steps: durationsUs.map((durationUs, index) => ({ durationUs, ports: [index + 1] })),
    });
    master.wait(400_000);
    const timesUs = master.changes.slice(5, 11).map(({ atUs }) => atUs);
    durationsUs.forEach((durationUs, index) => {
      expect(Math.abs(timesUs[index + 1] - timesUs[index] - durationUs)).toBeLessThan(1.5);
    });
    expect(() => master.run(tableOf('timer', 49, 1, 2))).toThrow('Exception 4');
  });

  it.each([
    { name: 'from interrupts', flags: '' },
    { name: 'from the main loop', flags: '-DLB_ANY_CHIP' },
  ])('ends at a plain command, even one that names the ports from before it: $name', ({ flags }) => {
    const { uno, master, path } = bench(SP8T, flags);
    for (const port of [0, 4]) {
      master.command(port);
      master.run(tableOf('timer', 5000, 1, 2));
      master.wait(11_000);
      master.command(port);
      master.wait(11_000);
      expect(path().slice(-1)).toEqual([port]);
      expect(master.status()).toMatchObject({ flags: 0, ports: uno.contacts.ports() });
    }
    master.run(tableOf('timer', 5000, STEERED), { steered: [4] });
    master.command(4);
    expect(path()).toEqual([]);
  });

  it('is steered at any moment of a step, with no wrong port and no change of position', () => {
    const { master, pulses } = bench();
    master.run(tableOf('edge', 0, 1, STEERED), { steered: [2] });
    const wrong: number[] = [];
    let allowed = [2];
    const firstUs = pulses(53, Infinity);
    master.wait(10);
    master.repeat(53, Infinity, (index: number) => {
      const port = master.uno.contacts.portOf(1);
      if (index % 2 ? !allowed.includes(port) : port !== 1) wrong.push(master.nowUs - firstUs);
    });
    for (const count of range(1, 100)) {
      const port = 2 + (count % 6);
      allowed = [allowed[0]!, port];
      master.steer(port);
      allowed = [port];
    }
    expect(wrong).toEqual([]);
    expect(new Set(master.changes.map(({ ports }) => ports[0]))).toEqual(new Set(range(1, 7)));
  });

  it('drops a horn that an amendment removes, in the current step and in the next', () => {
    const { master, pulses, path } = bench();
    master.run(tableOf('edge', 0, 1, 2, 3));
    pulses(100, 1);
    master.run(tableOf('edge', 0, 0, 0, 3), { action: 'amend' });
    expect(path()).toEqual([1, 0]);
    pulses(100, 2);
    expect(master.counters().edgeCount).toBe(3);
    expect(path()).toEqual([3]);
  });

  it.each([
    { name: 'edge', site: SP8T, table: tableOf('edge', 0, 1, 2) },
    { name: 'frame', site: SP8T, table: tableOf('frame', 50, 1, 2) },
    { name: 'index', site: SP8T, table: tableOf('index', 0, 1, 2) },
    { name: 'relays', site: RELAYS, table: tableOf('frame', 0, [1, 2]) },
  ])('answers, and trips its watchdog on time, under an input at 200 kHz: $name', ({ site, table }) => {
    const { uno, master, pulses, setIndex } = bench(site);
    master.armWatchdog(100);
    master.run(table);
    if (table.advance === 'index') master.repeat(2.5, Infinity, (count: number) => setIndex(count % 2));
    else pulses(5, Infinity);
    master.wait(80_000);
    expect(master.status().flags).toBe(FLAG.scheduled);
    expect(master.changes.length).toBeGreaterThan(0);
    master.wait(45_000);
    expect(uno.contacts.ports().filter(Boolean)).toEqual([]);
    expect(master.status().flags).toBe(FLAG.watchdogTripped);
  });

  it.each([
    { name: 'from interrupts', flags: '', periodUs: 125 },
    { name: 'from the main loop', flags: '-DLB_ANY_CHIP', periodUs: 1003 },
  ])('follows index pins with 3 µs of skew, through no other horn: $name', ({ flags, periodUs }) => {
    const { master, path, setIndex } = bench(SP8T, flags);
    master.run(tableOf('index', 0, 1, 2, 3, 4, 5, 6, 7));
    const numbers = range(1, 60).map((count) => [0, 3, 4, 7, 2, 5][count % 6]!);
    master.repeat(periodUs, numbers.length, (count: number) => setIndex(numbers[count]!, count % 4));
    master.wait(periodUs * 62);
    expect(path().filter(Boolean)).toEqual(
      [0, ...numbers].filter((number) => number < 7).map((number) => number + 1),
    );
    expect(master.counters()).toMatchObject({ edgeCount: 60, roundCount: 11 });
  });

  it('moves a code that spans two GPIO ports through off, and leaves the RS-485 pin on one of them alone', () => {
    const { uno, master, path } = bench(SPLIT);
    master.run(tableOf('timer', 125, [2, 8], [5, 8], [8, 3], [3, 5]));
    for (let count = 0; count < 10; count++) expect(master.status().flags).toBe(FLAG.scheduled);
    // The other chain's first move comes before this one's.
    const ports = path().slice(1);
    expect(ports.length).toBeGreaterThan(500);
    expect(ports).toEqual(ports.map((_, index) => [2, 0, 5, 0, 8, 0, 3, 0][index % 8]));
    expect([...uno.violations]).toEqual([]);
  });

  it('still answers at its shortest step, with four one-hot chains across all three GPIO ports', () => {
    const pins = [
      [4, 5, 8, 14],
      [6, 9, 10, 15],
      [7, 11, 16, 17],
      [12, 13, 18, 19],
    ];
    const wiring = pins.map((own) => ({ outputs: { pins: own } }));
    const site = unoSite('uno-relays', { chains: 4, wiring, board: {} });
    const { uno, master } = bench(site);
    master.run(tableOf('timer', master.limits().shortestStepUs, [1, 2, 3, 4], STEERED));
    for (const port of [0, 4, 0, 4, 0, 4]) expect(master.steer(2, 3, 1, port).flags).toBe(FLAG.scheduled);
    expect(master.changes.map(({ ports }) => ports.join())).toContain('2,3,1,4');
    expect([...uno.violations]).toEqual([]);
    expect(build(site).ramBytes).toBeLessThanOrEqual(1536);
  });

  it('breaks before it makes with relays, and refuses a step that is too short for them', () => {
    const { uno, master, path } = bench(RELAYS);
    expect(master.limits()).toMatchObject({ relayUs: 25_000, advances: ['timer', 'edge', 'frame'] });
    expect(() => master.run(tableOf('timer', 24_999, [1, 2], [2, 1]))).toThrow('Exception 4');
    master.run(tableOf('timer', 40_000, [1, 2], [2, 1]));
    master.wait(110_000);
    expect(path()).toEqual([1, 0, 2, 0, 1]);
    expect([...uno.violations]).toEqual([]);
  });
});
