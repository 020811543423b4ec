import { describe, expect, it } from 'vitest';
import { Random } from '../../../src/common/random.js';
import { FAULT_KIND_NAMES, FAULT_KINDS, type Fault } from '../../../src/contract/faults.js';
import type { Site } from '../../../src/site/site.js';
import { board, lengthMs, shipped, startRecorder } from './interval-rig.js';

const FRAME_FAULTS = FAULT_KIND_NAMES.filter((kind) => FAULT_KINDS[kind].nature === 'frame');

/** Contact faults are staged only on a switch with sensors, because no other can detect them. */
function randomFault(random: Random, hasSensors: boolean): Fault {
  const [chain, forMs] = [random.integer(1, 2), random.between(100, 2500)];
  return random.pick<Fault>([
    { kind: 'restart', delayMs: random.pick([0, 300]) },
    { kind: 'second_master' },
    { kind: 'disconnect' },
    { kind: 'half_open' },
    { kind: 'silent', forMs },
    { kind: 'unplugged', forMs },
    ...(hasSensors
      ? ([
          { kind: 'slow_switch', chain, forMs, delayMs: 40 },
          { kind: 'stuck', chain, forMs },
          { kind: 'dead_port', chain, port: random.integer(1, 7), forMs },
        ] as const)
      : []),
    { kind: random.pick(FRAME_FAULTS), rate: 0.3, forMs },
    { kind: random.pick(FRAME_FAULTS), rate: 0.3, forMs },
  ]);
}

describe("under staged faults, the emulator's own log", () => {
  it.each<[string, number, () => Site]>([
    ['a full board', 1, board],
    ['a full board', 2, board],
    ['a minimal board', 3, () => board({ minimal: true })],
    ['a relay module', 4, () => shipped('relay-module')],
    ['a SCPI switch', 5, () => shipped('keysight')],
    ['a SCPI switch with no indicators', 6, () => shipped('mini-circuits')],
  ])('agrees with every interval of %s (seed %d)', async (_, seed, site) => {
    const random = new Random(seed);
    const { station, clock, emulator, intervals, falseIntervals } = await startRecorder(site(), seed);
    const served: any[] = [];
    const startTimeMs = clock.timeMs();
    for (let round = 0; round < 25; round++) {
      emulator.stage({ ...randomFault(random, site === board), afterMs: random.between(0, 500) });
      for (const endMs = clock.monotonicMs() + 4000; clock.monotonicMs() < endMs;) {
        const report = { user: `ue${random.integer(1, 2)}`, horn: random.pick(station.site.beams).horn };
        void station.report(report).then((reply: any) => reply.state === 'served' && served.push(reply));
        await clock.advance(random.pick([3, 40, 150, 600]));
      }
    }
    expect(falseIntervals()).toEqual([]);
    const all = intervals();
    const isRecorded = ({ chain, horn, confirmedTimeMs }: any) =>
      all.some(
        (one) =>
          one.chain === chain &&
          one.horn === horn &&
          one.fromTimeMs <= confirmedTimeMs &&
          confirmedTimeMs <= one.toTimeMs + station.site.switches[0]!.confirmTimeoutMs,
      );
    expect(served.length).toBeGreaterThan(100);
    expect(served.filter((answer) => !isRecorded(answer))).toEqual([]);
    const knownMs = all.reduce((total, one) => total + lengthMs(one), 0);
    expect(knownMs / (emulator.size.chains * (clock.timeMs() - startTimeMs))).toBeGreaterThan(0.4);
  });
});
