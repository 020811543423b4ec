import { describe, expect, it } from 'vitest';
import { type Fault } from '../../../src/contract/faults.js';
import { VirtualHost } from '../../support/modbus-host.js';
import { board, lengthMs, shipped, startRecorder } from './interval-rig.js';

describe('an interval', () => {
  it('runs from the confirmation to the command that moves the chain, and the move is a gap', async () => {
    const { point, clock, onChain1 } = await startRecorder();
    const first = await point('H2');
    await clock.advance(1130);
    const sentTimeMs = clock.timeMs();
    const second = await point('H5');
    expect(onChain1()).toMatchObject([
      { horn: 'H2', port: 2, confirmedBy: 'sensor', fromTimeMs: first.confirmedTimeMs, toTimeMs: sentTimeMs },
      { horn: 'H5', fromTimeMs: second.confirmedTimeMs },
    ]);
    expect(second.confirmedTimeMs - sentTimeMs).toBeGreaterThanOrEqual(5);
  });

  it('is not broken by the moves of another chain, or by one lost heartbeat', async () => {
    const { point, clock, station, emulator, onChain1 } = await startRecorder();
    await point('H2');
    for (const horn of ['H4', 'H5']) await clock.run(station.report({ user: 'other', horn, chain: 2 }));
    emulator.stage({ kind: 'lost_reply', request: 1 });
    await clock.advance(3000);
    expect(onChain1().map(lengthMs)).toEqual([expect.toSatisfy((ms) => ms > 2700)]);
  });

  it('ends at the last confirmation before a lapse, even if the route held all along', async () => {
    const { point, clock, emulator, onChain1 } = await startRecorder();
    await point('H2');
    await clock.advance(600);
    const silentTimeMs = clock.timeMs();
    emulator.stage({ kind: 'silent', forMs: 1500 });
    await clock.advance(3000);
    const [before, after] = onChain1();
    expect([before?.horn, after?.horn]).toEqual(['H2', 'H2']);
    expect(before!.toTimeMs).toBeLessThanOrEqual(silentTimeMs);
    expect(after!.fromTimeMs).toBeGreaterThanOrEqual(silentTimeMs + 1500);
  });

  it("gives each of a sweep's steps its dwell, though no heartbeat falls in it", async () => {
    const { clock, station, onChain1, falseIntervals } = await startRecorder();
    station.operator.startSweep({ chain: 1, dwellMs: 40, rounds: 1, ttlMs: 0 });
    await clock.advance(1000);
    expect(onChain1().slice(0, 7).map(lengthMs)).toEqual(Array(7).fill(expect.closeTo(40, 1)));
    expect(falseIntervals()).toEqual([]);
  });

  it.each<Fault>([{ kind: 'restart' }, { kind: 'second_master', chain: 1, port: 7 }])(
    'is not extended up to a move if an undetected $kind came first',
    async (fault) => {
      const { point, clock, emulator, falseIntervals, onChain1 } = await startRecorder();
      await point('H2');
      await clock.advance(300);
      emulator.stage(fault);
      await clock.advance(100);
      await point('H5');
      expect(onChain1()[0]).toMatchObject({ horn: 'H2' });
      expect(falseIntervals()).toEqual([]);
    },
  );

  it("is not extended when a lost command leaves room in the board's count for a second master", async () => {
    const { point, clock, emulator, station, falseIntervals } = await startRecorder();
    await point('H2');
    await clock.advance(300);
    emulator.stage({ kind: 'second_master', chain: 1, port: 7 });
    await clock.advance(100);
    emulator.stage({ kind: 'lost_request', request: 1 });
    await point('H5');
    expect(station.alarms.list()).toEqual([]);
    expect(falseIntervals()).toEqual([]);
  });

  it("is not extended when a second master's command looks like ours on that chain only", async () => {
    const { point, clock, emulator, falseIntervals } = await startRecorder();
    await point('H2');
    await clock.advance(300);
    // It takes the next sequence number, so the board ignores ours as a repeat.
    const other = new VirtualHost(clock, emulator.connect('mbap'), 'mbap');
    await other.command((await other.status()).sequence + 1, 5, 7);
    await clock.advance(100);
    await point('H5');
    expect(falseIntervals()).toEqual([]);
  });

  it('ends when its last confirmation was asked for, however late the reply came', async () => {
    const { point, clock, emulator, falseIntervals, onChain1 } = await startRecorder(
      board({ timeoutMs: 900 }),
    );
    await point('H2');
    emulator.stage({ kind: 'late_reply', request: 1, delayMs: 600 });
    emulator.stage({ kind: 'restart', afterMs: 300 });
    await clock.advance(3000);
    expect(onChain1().map(({ horn }) => horn)).toEqual(['H2', 'H2']);
    expect(falseIntervals()).toEqual([]);
  });

  it.each(['relay-module', 'binary-sp8t', 'mini-circuits', 'keysight'])(
    "gives each of a sweep's steps its dwell on %s, by a read just before the move",
    async (name) => {
      const { clock, station, onChain1, falseIntervals } = await startRecorder(shipped(name));
      station.operator.startSweep({ chain: 1, dwellMs: 50, rounds: 3, ttlMs: 0 });
      await clock.advance(5000);
      const lengthsMs = onChain1().map(lengthMs);
      expect(lengthsMs.length).toBeGreaterThanOrEqual(12);
      expect(Math.min(...lengthsMs)).toBeGreaterThan(49);
      expect(falseIntervals()).toEqual([]);
    },
  );

  it('is not extended by an old reply that comes again just before a move', async () => {
    const { point, clock, emulator, falseIntervals } = await startRecorder(shipped('mini-circuits'));
    await point('H1');
    await clock.advance(300);
    emulator.stage({ kind: 'second_master', chain: 1, port: 4 });
    await clock.advance(50);
    // The first query gets what it would have got before the switch was moved.
    const queries: Map<string, () => string> = (emulator as any).queries;
    const truthful = queries.get('SP4TA:STATE?')!;
    queries.set('SP4TA:STATE?', () => (queries.set('SP4TA:STATE?', truthful), '1'));
    await point('H3');
    expect(falseIntervals()).toEqual([]);
  });

  it('is not extended on a switch that counts no commands', async () => {
    const { point, clock, emulator, falseIntervals, onChain1 } = await startRecorder(shipped('relay-module'));
    await point('H2');
    await clock.advance(300);
    emulator.stage({ kind: 'restart' });
    await clock.advance(50);
    await point('H3');
    expect(onChain1()[0]).toMatchObject({ horn: 'H2' });
    expect(falseIntervals()).toEqual([]);
  });
});
