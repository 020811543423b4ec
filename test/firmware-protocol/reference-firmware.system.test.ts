import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { describeFrame, hexBytes } from '../../firmware-protocol/describe-frame.js';
import {
  exceptionOf,
  readRequest,
  readWriteRequest,
  registersOf,
  wrapRtu,
  writeRequest,
} from '../../firmware-protocol/frames.js';
import { FLAG, PORT_UNKNOWN, REGISTERS } from '../../firmware-protocol/registers.js';
import { checksumOf, SCHEDULE_STATUS_BLOCK, wordsOf } from '../../firmware-protocol/schedule.js';
import { range } from '../../src/common/numbers.js';
import { Random } from '../../src/common/random.js';
import { commandRequest, LiveHost, statusRequest, virtualBench } from '../support/modbus-host.js';
import { run, start, until } from '../support/processes.js';
import { FIRMWARE_FOLDER, startReferenceFirmware } from '../support/reference-firmware.js';
import { scratchFile, scratchFolder } from '../support/scratch.js';
import { lacks, toolPath } from '../support/tools.js';

/** Valid and invalid requests, concentrated at the boundaries of the register map and of the sequence window. */
function randomFrames(seed: number, chains: number, ports: number) {
  const random = new Random(seed);
  const edges = [...Object.values(REGISTERS).map(({ address }) => address), 0x420, 0x1000 + 2 * ports, 0];
  let sequence = 65_500;
  const address = () => (random.pick(edges) + random.pick([0, 0, 0, -1, 1, chains])) & 0xffff;
  const count = () => random.pick([0, 1, 1, 2, 3, 5, chains, 3 + chains, 2 * ports, 32, 125, 126, 0x8001]);
  const port = () => (random.chance(0.03) ? random.pick([ports + 1, 0xffff]) : random.integer(0, ports));
  const write = (): [number, number[]] => {
    if (random.chance(0.1)) return [0x300, [random.pick([0, 65_535])]];
    // The values are large, because a small one written to the watchdog timeout would make the replies depend on
    // the clock.
    if (random.chance(0.15))
      return [address(), range(1, random.pick([0, 1, 2, chains + 1, 121])).map(() => 65_000)];
    sequence = (sequence + random.pick([1, 1, 1, 1, 0, -1, -254, -255, -256, 255, 256])) & 0xffff;
    return [0x100, [random.chance(0.03) ? 0 : sequence, ...range(1, chains).map(port)]];
  };
  let checksum = 0;
  // Its timed steps are either too short to be accepted, or too long to end during the test.
  const table = () => {
    const step = () => [
      ...wordsOf(random.pick([1e9, 1e9, 1e9, 1e9, 1e9 + 1, 9])),
      ...(random.chance(0.3) ? range(1, chains).map(() => 0xfffe) : range(1, chains).map(port)),
    ];
    const steps = range(1, random.integer(0, 2)).map(step);
    const words = [random.pick([1, 2, 3, 4, 8, 16]), steps.length, ...steps.flat()];
    checksum = checksumOf(words);
    return writeRequest(0x800, words);
  };
  const scheduleCommand = () => {
    const action = random.pick([1, 1, 2, 2, 3, 3, 4]);
    const values = [++sequence & 0xffff, action, ...wordsOf(checksum), ...range(1, chains).map(port)];
    return readWriteRequest(SCHEDULE_STATUS_BLOCK.address, SCHEDULE_STATUS_BLOCK.length, 0x600, values);
  };
  const withWrongCount = (pdu: Buffer) => pdu.fill(random.pick([0x80, 1]), 3, 4);
  const makers = [
    () => statusRequest(chains),
    table,
    scheduleCommand,
    scheduleCommand,
    () => readRequest(address(), count()),
    () => readRequest(0x1000, 2 * ports),
    () => writeRequest(...write()),
    () => writeRequest(...write()),
    () => withWrongCount(writeRequest(...write())),
    () => readWriteRequest(0x200, 3 + chains, ...write()),
    () => readWriteRequest(address(), count(), ...write()),
    () => readRequest(address(), 65_535).fill(6, 0, 1),
  ];
  return () => {
    if (random.chance(0.005))
      return wrapRtu(1, readRequest(0, 1).fill(random.pick([1, 4, 8, 43, 100]), 0, 1));
    const frame = wrapRtu(random.chance(0.08) ? random.pick([0, 2, 255]) : 1, random.pick(makers)());
    if (random.chance(0.04)) frame[frame.length - random.integer(1, 2)]! ^= 1 << random.integer(0, 7);
    return frame;
  };
}

async function bench(...args: Parameters<typeof startReferenceFirmware>) {
  const firmware = await startReferenceFirmware(...args);
  const host = await LiveHost.onSerial(firmware.address);
  const settled = async () => {
    await until(async () => ((await host.status()).flags & FLAG.settling) === 0);
    return host.status();
  };
  return { firmware, host, settled };
}

describe.skipIf(lacks('cc'))('the reference firmware', () => {
  it.each([
    { seed: 1, chains: 2, ports: 8, minimal: false },
    { seed: 2, chains: 4, ports: 32, minimal: false },
    { seed: 3, chains: 1, ports: 1, minimal: true },
  ])('answers random frames as the emulator does: %o', async ({ seed, chains, ports, minimal }) => {
    const identity = ['--model=lensbeam emulator', '--serial-number=EMU-1'];
    const { firmware, host } = await bench({ chains, ports, minimal }, '--schedules', ...identity);
    const emulated = virtualBench({
      chains,
      ports,
      kind: minimal ? 'minimal' : 'full',
    }).host;
    const nextFrame = randomFrames(seed, chains, ports);
    const outcomes = new Set();
    let hasRunTable = false;
    for (const frame of [...range(1, 1500).map(nextFrame), wrapRtu(1, statusRequest(chains))]) {
      const expected = await emulated.send(frame);
      const reply = await host.send(frame, expected.length);
      expect(hexBytes(reply), describeFrame(frame, 'rtu', 'request')).toBe(hexBytes(expected));
      hasRunTable ||= ((await emulated.read(REGISTERS.flags.address, 1))[0]! & FLAG.scheduled) !== 0;
      outcomes.add(reply.length ? (exceptionOf(reply.subarray(1)) ?? 'answer') : 'silence');
    }
    expect(outcomes).toEqual(new Set(['answer', 'silence', 1, 2, 3, 4]));
    expect(hasRunTable).toBe(!minimal);
    expect((await firmware.stop()).status).toBe(0);
  });

  it('answers again after a flood of noise', async () => {
    const { firmware, host } = await bench();
    const random = new Random(4);
    host.stream.write(
      Buffer.from(range(1, 20_000).map(() => random.pick([1, 3, 16, 23, 255, random.integer(0, 255)]))),
    );
    await until(() => {
      host.stream.write(wrapRtu(1, commandRequest(9, 5, 0)));
      return new Promise((resolve) => setTimeout(() => resolve(firmware.changes().length), 50));
    });
    expect(firmware.changes()[0]?.ports).toEqual([5, 0]);
  });

  it('opens both chains, and waits, before it swaps them', async () => {
    const { firmware, host, settled } = await bench({ settleMs: 40 });
    await host.ask(commandRequest(1, 3, 4));
    await settled();
    const moving = registersOf(await host.ask(readWriteRequest(0x200, 5, 0x100, [2, 4, 3])));
    expect(moving).toEqual([2, FLAG.settling, 2, PORT_UNKNOWN, PORT_UNKNOWN]);
    expect((await settled()).ports).toEqual([4, 3]);
    await until(() => firmware.changes().length === 6);
    const swap = firmware.changes().slice(2);
    expect(swap.map(({ ports }) => ports.join())).toEqual(['0,4', '0,0', '4,0', '4,3']);
    expect(swap[2]!.timeMs - swap[1]!.timeMs).toBeGreaterThan(19);
  });

  it('gives up on a welded contact, and closes no other chain onto its port', async () => {
    const { host, settled } = await bench({}, '--welded-port=3');
    await host.ask(commandRequest(1, 3, 0));
    await host.ask(commandRequest(2, 5, 3));
    expect((await settled()).ports).toEqual([3, PORT_UNKNOWN]);
  });

  it('turns every chain off when its watchdog expires, until the next command', async () => {
    const { host } = await bench();
    await host.ask(commandRequest(1, 3, 4));
    await host.ask(writeRequest(0x300, [20]));
    await until(async () => (await host.status()).flags === FLAG.watchdogTripped);
    expect(await host.status()).toMatchObject({ sequence: 1, commandCount: 1, ports: [0, 0] });
    expect(registersOf(await host.ask(readRequest(0x300, 2)))).toEqual([20, 1]);
    expect(registersOf(await host.ask(readWriteRequest(0x200, 5, 0x100, [2, 3, 4])))).toEqual([
      2, 0, 2, 3, 4,
    ]);
  });

  it('steps through a table on its own clock, and at trigger edges, which SIGUSR1 simulates', async () => {
    const { firmware, host } = await bench({ chains: 1 }, '--schedules');
    const words = [4, 2, ...wordsOf(200_000), 3, 0, 0, 0xfffe];
    await host.ask(writeRequest(0x800, words));
    await host.ask(writeRequest(0x600, [1, 2, ...wordsOf(checksumOf(words)), 5]));
    expect(firmware.changes()).toEqual([]);
    firmware.child.kill('SIGUSR1');
    await until(() => firmware.changes().length === 3);
    expect(firmware.changes().map(({ ports }) => ports[0])).toEqual([3, 0, 5]);
  });

  it('builds without the schedule sources, and then claims no schedules', async () => {
    const program = join(scratchFolder(), 'board');
    const sources = ['board.c', 'contacts.c', 'modbus.c', 'host.c'];
    const args = ['-std=c99', '-Wall', '-Wextra', '-Werror', ...sources, '-o', program];
    expect(await run(toolPath('cc')!, args, { cwd: FIRMWARE_FOLDER })).toMatchObject({ status: 0 });
    const [, path] = await start(program, ['--schedules']).printed(/listening on (\S+)\n/);
    const host = await LiveHost.onSerial(path!);
    expect(registersOf(await host.ask(readRequest(4, 1)))).toEqual([0x7b]);
    expect(exceptionOf(await host.ask(readRequest(0x500, 1)))).toBe(2);
  });

  it('builds with its Makefile, with no warning', async () => {
    const program = join(scratchFolder(), 'board');
    const made = await run('make', ['-C', FIRMWARE_FOLDER, `PROGRAM=${program}`, 'CFLAGS=-O1 -Werror']);
    expect(made).toMatchObject({ status: 0, stderr: '' });
    expect(await run(program, ['--chains', '0'])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('--chains must be'),
    });
  });

  it('compiles with the example in its README', async () => {
    const example = /```c\n(.*?)```/s.exec(readFileSync(join(FIRMWARE_FOLDER, 'README.md'), 'utf8'))![1]!;
    const args = [
      '-std=c99',
      '-Wall',
      '-fsyntax-only',
      `-I${FIRMWARE_FOLDER}`,
      scratchFile('main.c', example),
    ];
    expect(await run(toolPath('cc')!, args)).toMatchObject({ status: 0, stderr: '' });
  });
});
