import { describe, expect, it } from 'vitest';
import { Random } from '../../../src/common/random.js';
import { type Fault, FAULT_KIND_NAMES, FAULT_KINDS, type FaultKind } from '../../../src/contract/faults.js';
import { PLAIN_KINDS, PLAIN_SWITCHES, type PlainKind } from '../../support/plain-switches.js';
import { setAndReadBench } from './set-and-read-bench.js';

type Bench = ReturnType<typeof setAndReadBench>;

const SEED_COUNT = Number(process.env.LENSBEAM_SEEDS ?? 1);
/** No read-back can show these on a switch without indicators. */
const CONTACT_FAULTS: FaultKind[] = ['stuck', 'dead_port', 'slow_switch'];
const MODBUS_FAULTS: FaultKind[] = ['wrong_unit'];
const BOARD_FAULTS: FaultKind[] = ['exception_lookalike'];
const SOCKET_FAULTS: FaultKind[] = ['half_open'];
const SERIAL_FAULTS: FaultKind[] = ['echo', 'reset_on_open', 'needs_gap', 'port_locked'];

const hasIndicators = (kind: PlainKind) => /indicators|Keysight/.test(kind);

function canHappen(fault: FaultKind, kind: PlainKind, link: string) {
  const impossible = [
    ...BOARD_FAULTS,
    ...(hasIndicators(kind) ? [] : CONTACT_FAULTS),
    ...(PLAIN_SWITCHES[kind].driver === 'scpi' ? MODBUS_FAULTS : []),
    ...(link === 'serial' ? SOCKET_FAULTS : SERIAL_FAULTS),
  ];
  return !impossible.includes(fault);
}

/** Lists each confirmation of a port that the contact was not on at some time since its command went out. */
function recordFalseConfirmations({ emulator, listeners, matrix, clock }: Bench) {
  const falseConfirmations: string[] = [];
  let visited: (readonly number[])[] = [];
  emulator.contacts.onChange((ports) => visited.push(ports));
  listeners.push(({ kind }) => {
    if (kind === 'sending') visited = [emulator.contacts.ports()];
    if (kind !== 'readBack') return;
    for (const chain of [1, 2]) {
      const port = matrix.confirmation(chain)?.port;
      if (port === undefined || visited.some((ports) => ports[chain - 1] === port)) continue;
      falseConfirmations.push(`chain ${chain} on port ${port} at ${clock.monotonicMs()} ms`);
    }
  });
  return falseConfirmations;
}

/** This uses few ports, so that a stale reply often shows exactly the wanted port. */
async function moveRandomly(bench: Bench, random: Random, moveCount: number) {
  for (let move = 0; move < moveCount; move++) {
    const first = random.integer(0, 2);
    await bench.route(
      [first, random.pick([0, 1, 2].filter((port) => !port || port !== first))],
      random.integer(20, 300),
    );
  }
}

function faultOf(kind: FaultKind): Fault {
  const { nature } = FAULT_KINDS[kind];
  if (nature === 'frame') return { kind, rate: kind === 'echo' ? 1 : 0.2 };
  return nature === 'event' ? { kind, rate: 0.03 } : { kind, afterMs: 300, forMs: 1200 };
}

const CASES = PLAIN_KINDS.flatMap((kind) => (['serial', 'tcp'] as const).map((link) => ({ kind, link })));

describe.each(CASES)('$kind on a $link link', ({ kind, link }) => {
  it.each(FAULT_KIND_NAMES.filter((fault) => canHappen(fault, kind, link)))(
    'confirms nothing false under %s, and recovers',
    async (fault) => {
      for (let seed = 1; seed <= SEED_COUNT; seed++) {
        const bench = setAndReadBench(PLAIN_SWITCHES[kind], { link, seed });
        const falseConfirmations = recordFalseConfirmations(bench);
        bench.emulator.stage(fault === 'reset_on_open' ? { kind: fault, delayMs: 800 } : faultOf(fault));
        if (FAULT_KINDS[fault].nature === 'event') bench.emulator.stage({ kind: fault, afterMs: 500 });
        do await moveRandomly(bench, new Random(seed), 10);
        while (!bench.emulator.staged.strikeCounts.has(fault));
        bench.emulator.clearFaults();
        expect(await bench.route([4, 5], 2500)).toEqual([4, 5]);
        expect(bench.emulator.contacts.ports()).toEqual([4, 5]);
        expect(falseConfirmations).toEqual([]);
      }
    },
  );

  // A stale reply does harm only while the switch isn't where it was sent, so both are staged together.
  it('is not fooled by late and repeated replies while commands go missing', async () => {
    for (let seed = 1; seed <= 2 * SEED_COUNT; seed++) {
      const random = new Random(seed);
      const bench = setAndReadBench(PLAIN_SWITCHES[kind], { link, seed });
      const falseConfirmations = recordFalseConfirmations(bench);
      const faults: Fault[] = [
        { kind: 'late_reply', rate: 0.05, delayMs: random.integer(100, 900) },
        { kind: 'repeated_reply', rate: 0.2, delayMs: random.integer(1, 100) },
        { kind: 'glued_replies', rate: 0.02 },
        { kind: 'flipped_bit', rate: 0.02 },
        { kind: 'lost_request', rate: 0.02 },
        { kind: 'busy', rate: 0.05 },
        { kind: 'restart', rate: 0.01 },
      ];
      if (hasIndicators(kind)) faults.push({ kind: 'stuck', rate: 0.02, forMs: 500 });
      for (const fault of faults) bench.emulator.stage(fault);
      await moveRandomly(bench, random, 60);
      expect(falseConfirmations, `seed ${seed}`).toEqual([]);
      expect(bench.events.filter((event) => event.kind === 'confirmed').length).toBeGreaterThan(3);
    }
  });
});
