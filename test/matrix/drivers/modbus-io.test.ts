import { describe, expect, it } from 'vitest';
import type { IoModuleEmulator } from '../../../simulator/modbus-io/io-module-emulator.js';
import { exceptionReply, readRequest, registersOf, writeRequest } from '../../../firmware-protocol/frames.js';
import type { ModuleQuirk } from '../../../simulator/modbus-io/io-module-device.js';
import { range } from '../../../src/common/numbers.js';
import { PLAIN_SWITCHES, plainSite } from '../../support/plain-switches.js';
import { setAndReadBench } from './set-and-read-bench.js';

const ONE_HOT = PLAIN_SWITCHES['one-hot relays with indicators'];
const SINGLY = PLAIN_SWITCHES['relays written one at a time'];
const BINARY = PLAIN_SWITCHES['binary codes in one register'];

async function started(...args: Parameters<typeof setAndReadBench>) {
  const bench = setAndReadBench(...args);
  await bench.route([0, 0]);
  bench.sent.length = 0;
  const module = bench.emulator as IoModuleEmulator;
  return {
    ...bench,
    module,
    /** Each write's PDU, without the unit and the CRC. */
    pdus: () => bench.writes().map(({ bytes }) => bytes.subarray(1, -2).toString('hex')),
    register: (address = 0) => registersOf(module.device.answer(readRequest(address, 1))!)[0],
  };
}

describe('one-hot lines', () => {
  it('break, wait settleMs, and only then make', async () => {
    const { route, pdus, writes } = await started(ONE_HOT);
    await route([1, 0]);
    expect(await route([3, 0])).toEqual([3, 0]);
    expect(pdus()).toEqual(['0f000000060101', '0f000000060100', '0f000000060104']);
    const [, broken, made] = writes();
    expect(made!.timeMs - broken!.timeMs).toBeGreaterThanOrEqual(30);
  });

  it('do not make while the old contact is still closed', async () => {
    const { route, pdus, emulator, matrix } = await started(ONE_HOT);
    await route([1, 0]);
    emulator.stage({ kind: 'stuck', chain: 1 });
    expect(await route([3, 0])).toEqual([undefined, 0]);
    expect(pdus().slice(1)).toEqual(['0f000000060100']);
    expect(matrix.snapshot.strayPorts[0]).toBe(1);
  });

  it('do not make after a break that only an echo acknowledged', async () => {
    const { route, pdus, module } = await started(SINGLY);
    module.stage({ kind: 'echo' });
    await route([1, 0]);
    const { device } = module;
    module.server.units.set(1, { answer: (pdu) => (pdu[0] === 5 ? undefined : device.answer(pdu)) });
    expect(await route([3, 0], 2000)).not.toContain(3);
    expect(new Set(pdus().slice(1))).toEqual(new Set(['0500000000']));
    module.server.units.set(1, device);
    expect(await route([3, 0], 1500)).toEqual([3, 0]);
  });

  /** The next write is lost on its way there or back, and `onLoss` is called then. */
  async function losingAWrite(isCarriedOut: boolean, onLoss?: (matrix: any) => void) {
    const bench = await started(ONE_HOT);
    await bench.route([0, 2]);
    bench.sent.length = 0;
    const { device, server } = bench.module;
    const answer = (pdu: Buffer) => {
      if (pdu[0] !== 15) return device.answer(pdu);
      server.units.set(1, device);
      if (isCarriedOut) device.answer(pdu);
      onLoss?.(bench.matrix);
      return undefined;
    };
    server.units.set(1, { answer });
    return bench;
  }

  it.each([
    ['request', 2],
    ['reply', 1],
  ])('after a lost %s are written %i times in all', async (lost, count) => {
    const { route, pdus } = await losingAWrite(lost === 'reply');
    expect(await route([1, 2], 900)).toEqual([1, 2]);
    expect(pdus()).toEqual(new Array(count).fill('0f000000060101'));
  });

  it('are not written again once the chain has been ordered off', async () => {
    const { route, pdus } = await losingAWrite(
      false,
      (matrix) => (matrix.setPlan([0, 2]), matrix.interrupt()),
    );
    expect(await route([1, 2], 900)).toEqual([0, 2]);
    expect(pdus()).toHaveLength(1);
  });

  it('can be inverted, and can continue in the next register', async () => {
    const lines = (bits: number[]) => ({ outputs: { holdingRegister: 4, bits, activeLow: true } });
    const wiring = [lines([14, 15, 16, 17, 18]), lines([0, 1, 2, 3, 4])];
    const { route, register, emulator } = await started({ driver: 'modbus-io', wiring });
    expect(await route([3, 1])).toEqual([3, 1]);
    expect([register(4), register(5)]).toEqual([0b1100_0000_0001_1110, 0b110]);
    expect(emulator.contacts.ports()).toEqual([3, 1]);
  });
});

describe('a binary code', () => {
  it('changes in one write, and code 0 is a port', async () => {
    const { route, pdus } = await started(BINARY);
    await route([4, 0]);
    await route([5, 0]);
    expect(await route([1, 0])).toEqual([1, 0]);
    expect(pdus()).toEqual(['1000000001020073', '1000000001020074', '1000000001020070']);
  });

  it('on coils changes in one write too, by the codes that the site gives', async () => {
    const lines = (coils: number[]) => ({
      outputs: { coils, coding: 'binary', codes: [6, 5, 4, 3, 0], offCode: 7 },
    });
    const { route, pdus } = await started({
      driver: 'modbus-io',
      wiring: [lines([2, 1, 0]), lines([3, 4, 5])],
    });
    await route([1, 0]);
    expect(await route([5, 0])).toEqual([5, 0]);
    expect(pdus()).toEqual(['0f000000030103', '0f000000030100']);
  });

  it('leaves the other bits of its register as they are now', async () => {
    const { route, register, module, alarmEvents } = await started(BINARY);
    module.device.answer(writeRequest(0, [0xa5f7]));
    await route([2, 3]);
    expect(register()).toBe(0xa5a1);
    expect(alarmEvents()).toEqual([]);
  });

  it('does not mistake a restart, which selects code 0, for off', async () => {
    const { clock, module, alarmEvents, confirmed, register } = await started(BINARY);
    module.stage({ kind: 'restart' });
    await clock.advance(600);
    expect(alarmEvents().map(({ code }) => code)).toEqual(['restart']);
    expect([confirmed(), register()]).toEqual([[0, 0], 0x77]);
  });

  it('lets the relay settle when a restart, and not the refused write, selected the wanted port', async () => {
    const { matrix, clock, module, confirmed } = await started(BINARY, { link: 'tcp' });
    const { device } = module;
    const isBusyFor = (pdu: Buffer) => pdu[0] === 16 && module.faults().length > 0;
    module.server.units.set(1, {
      answer: (pdu) => (isBusyFor(pdu) ? exceptionReply(16, 6) : device.answer(pdu)),
    });
    module.stage({ kind: 'restart', afterMs: 25 });
    matrix.setPlan([1, 1]);
    await clock.advance(40);
    expect([module.contacts.ports(), confirmed()]).toEqual([
      [0, 0],
      [undefined, undefined],
    ]);
    await clock.advance(40);
    expect([module.contacts.ports(), confirmed()]).toEqual([
      [1, 1],
      [1, 1],
    ]);
  });

  it('parks each chain at shutdown, on its own port if they differ', async () => {
    const { route, clock, matrix, register } = await started({ ...BINARY, parkPort: [7, 8] });
    await route([1, 2]);
    expect(await clock.run(matrix.stop({ hold: false }))).toBe(true);
    expect(register()).toBe(0x76);
  });
});

describe('indicators', () => {
  it('do not confirm a port whose line is not driven', async () => {
    const { route, emulator, module, confirmed } = await started(ONE_HOT);
    await route([2, 0]);
    emulator.stage({ kind: 'stuck', chain: 1 });
    await route([0, 0]);
    const { device } = module;
    // Writes are acknowledged and dropped.
    module.server.units.set(1, {
      answer: (pdu) => (pdu[0] === 15 ? pdu.subarray(0, 5) : device.answer(pdu)),
    });
    await route([2, 0]);
    expect([emulator.contacts.portOf(1), confirmed()[0]]).toEqual([2, undefined]);
  });

  it('give a slow relay time to arrive, with no alarm', async () => {
    const { route, emulator, alarmEvents } = await started(ONE_HOT);
    emulator.stage({ kind: 'slow_switch', delayMs: 150 });
    expect(await route([2, 4])).toEqual([2, 4]);
    expect(alarmEvents()).toEqual([]);
  });

  it('set a dead contact aside, and leave the other chain confirmed', async () => {
    const { route, emulator, events } = await started(ONE_HOT);
    emulator.stage({ kind: 'dead_port', chain: 1, port: 2 });
    expect(await route([2, 4], 900)).toEqual([undefined, 4]);
    expect(events).toContainEqual({ kind: 'setAside', crosspoints: [{ chain: 1, port: 2 }] });
  });
});

describe('a module that refuses', () => {
  it('a read is reported with the addresses that it lacks', async () => {
    const { route, emulator, alarmEvents } = await started(ONE_HOT);
    emulator.stage({ kind: 'different_board' });
    await route([1, 0]);
    expect(alarmEvents().at(-1)).toMatchObject({
      code: 'wrong_board',
      detail: expect.stringContaining('a read of discrete inputs 0 to 7'),
    });
  });

  it('function 15 gets the advice to set singleWrites', async () => {
    const { route, module, alarmEvents } = await started(ONE_HOT);
    const { device } = module;
    module.server.units.set(1, {
      answer: (pdu) => (pdu[0] === 15 ? exceptionReply(15, 1) : device.answer(pdu)),
    });
    await route([1, 0], 2000);
    expect(alarmEvents().find(({ code }) => code === 'refused')?.advice).toContain('singleWrites: true');
  });
});

describe('a module with quirks', () => {
  const lines = (first: number, count: number) => range(first, first + count - 1);
  const WIRINGS = {
    'the shipped example': [0, 7].map((first) => ({
      outputs: { coils: lines(first, 7) },
      inputs: { discreteInputs: lines(first, 7) },
    })),
    'twelve coils a chain': [2, 14].map((first) => ({ outputs: { coils: lines(first, 12) } })),
    'coils with gaps': [
      [0, 1, 3, 4, 6],
      [7, 9, 10, 12, 15],
    ].map((coils) => ({ outputs: { coils } })),
  };
  const QUIRKS: ModuleQuirk[][] = [
    ['reversed_bytes'],
    ['first_byte_only'],
    ['whole_banks'],
    ['whole_banks', 'reversed_bytes', 'no_exceptions'],
    ['no_exceptions'],
  ];
  const quirky = (keys: object, quirks: ModuleQuirk[], options = {}) => {
    const bench = setAndReadBench({ driver: 'modbus-io', ...keys }, options);
    for (const quirk of quirks) (bench.emulator as IoModuleEmulator).quirks.add(quirk);
    return bench;
  };
  const cases = Object.entries(WIRINGS).flatMap(([name, wiring]) =>
    QUIRKS.flatMap((quirks) => ['serial', 'tcp'].map((link) => ({ name, wiring, quirks, link }))),
  );

  it.each(cases)(
    'is steered correctly, and ends off: $quirks, $name, $link',
    async ({ wiring, quirks, link }) => {
      const { route, emulator, clock, matrix, alarmEvents } = quirky({ wiring }, quirks, { link });
      await route([0, 0], 4000);
      const startCount = alarmEvents().length;
      for (const ports of [
        [1, 2],
        [5, 1],
        [0, 5],
        [3, 4],
      ]) {
        expect([await route(ports), emulator.contacts.ports()]).toEqual([ports, ports]);
      }
      expect(alarmEvents().slice(quirks.includes('no_exceptions') ? startCount : 0)).toEqual([]);
      expect([await clock.run(matrix.stop({ hold: false })), emulator.contacts.ports()]).toEqual([
        true,
        [0, 0],
      ]);
    },
  );

  it('is emulated with the same quirks as the real modules', () => {
    const module = quirky({ wiring: WIRINGS['twelve coils a chain'] }, []).emulator as IoModuleEmulator;
    const ask = (hex: string, ...quirks: ModuleQuirk[]) => {
      module.quirks.clear();
      for (const quirk of quirks) module.quirks.add(quirk);
      return module.device.answer(Buffer.from(hex, 'hex'))?.toString('hex');
    };
    ask('0f00080010020201', 'reversed_bytes');
    expect([
      ask('0100080010'),
      ask('0100080010', 'reversed_bytes'),
      ask('0100080010', 'first_byte_only'),
    ]).toEqual(['01020102', '01020201', '01020100']);
    expect([ask('0100080007', 'whole_banks'), ask('0100000008', 'no_exceptions')]).toEqual([
      '8102',
      undefined,
    ]);
  });

  it('is read by whole banks even if it was silent at first', async () => {
    const { route, emulator, sent } = quirky({ wiring: WIRINGS['coils with gaps'] }, []);
    const { device, server } = emulator as IoModuleEmulator;
    // It gives the whole bank, whichever part was asked for.
    const wholeBank = (pdu: Buffer) => readRequest(pdu.readUInt16BE(1) & ~7, 8, 1);
    (emulator as IoModuleEmulator).quirks.add('whole_banks');
    server.units.set(1, { answer: (pdu) => device.answer(pdu[0] === 1 ? wholeBank(pdu) : pdu) });
    emulator.stage({ kind: 'silent', forMs: 3000 });
    expect(await route([3, 4], 5000)).toEqual([3, 4]);
    expect(sent.at(-1)!.bytes.subarray(1, -2).toString('hex')).toBe('0100080008');
  });

  it('keeps the other chain confirmed through a move at 9600 baud', async () => {
    const { route, events } = quirky({ wiring: WIRINGS['the shipped example'] }, [], { baud: 9600 });
    await route([1, 2], 3000);
    events.length = 0;
    for (const step of range(0, 19))
      expect(await route([3 + (step % 2), 2], 1000 + 13 * step)).toEqual([3 + (step % 2), 2]);
    expect(events.filter((event) => event.kind === 'revoked' && event.chain === 2)).toEqual([]);
  });

  it.each(['serial', 'tcp'])(
    'that ignores function 15 gets the advice to set singleWrites, on %s',
    async (link) => {
      const quirks: ModuleQuirk[] = ['no_function_15', 'no_exceptions', 'whole_banks'];
      const { route, alarmEvents } = quirky(ONE_HOT, quirks, { link });
      await route([1, 0], 5000);
      expect(alarmEvents().at(-1)).toMatchObject({
        detail: expect.stringContaining('answers reads, but not a write with function 15'),
        advice: expect.stringContaining('singleWrites: true'),
      });
      expect(await quirky({ ...ONE_HOT, singleWrites: true }, quirks, { link }).route([1, 0], 3000)).toEqual([
        1, 0,
      ]);
    },
  );

  it('may be unit 0 on Modbus TCP, but not on a bus', async () => {
    expect(await quirky(ONE_HOT, [], { link: 'tcp', unit: 0 }).route([1, 2])).toEqual([1, 2]);
    expect(() => plainSite({ ...ONE_HOT, link: { type: 'rtu-over-tcp', unit: 0 } })).toThrow('unit');
  });
});
