import { describe, expect, it } from 'vitest';
import { exceptionOf, readRequest, writeRequest } from '../../../firmware-protocol/frames.js';
import { CAPABILITY, decodeIdentity, FLAG, PORT_UNKNOWN } from '../../../firmware-protocol/registers.js';
import { Random } from '../../../src/common/random.js';
import { commandRequest, virtualBench } from '../../support/modbus-host.js';

describe('moving', () => {
  it('takes the settling time, and leaves the other chain alone', async () => {
    const { clock, host, changes } = virtualBench({ settleMs: 20 });
    await host.command(1, 3, 4);
    await clock.advance(100);
    await host.command(2, 5, 4);
    await clock.advance(19);
    expect(await host.status()).toMatchObject({
      sequence: 2,
      flags: FLAG.settling,
      ports: [PORT_UNKNOWN, 4],
    });
    await clock.advance(1);
    expect(await host.status()).toMatchObject({ flags: 0, ports: [5, 4] });
    expect(changes.map(({ atMs, ports }) => `${atMs}: ${ports}`)).toEqual([
      '20: 3,4',
      '100: 0,4',
      '120: 5,4',
    ]);
  });

  it('is neither ended nor prolonged by a command that moves nothing', async () => {
    const { clock, host } = virtualBench({ settleMs: 20 });
    await host.command(1, 3, 0);
    await clock.advance(10);
    await host.command(2, 3, 0);
    expect((await host.status()).flags).toBe(FLAG.settling);
    await clock.advance(10);
    await host.command(3, 3, 0);
    expect(await host.status()).toEqual({ sequence: 3, flags: 0, commandCount: 3, ports: [3, 0] });
  });

  it('closes no contact while another is opening, however commands overlap', async () => {
    const { clock, host, changes } = virtualBench({ settleMs: 20 });
    const random = new Random(1);
    for (let sequence = 1; sequence <= 500; sequence++) {
      await host.command(sequence, random.integer(0, 2), random.integer(0, 2));
      await clock.advance(random.integer(0, 30));
    }
    let before: readonly number[] = [0, 0];
    let openedAtMs = -Infinity;
    for (const { atMs, ports } of changes) {
      if (before.some((port, index) => port && port !== ports[index])) openedAtMs = atMs;
      if (ports.some((port, index) => port && port !== before[index])) {
        expect(atMs - openedAtMs).toBeGreaterThanOrEqual(20);
      }
      before = ports;
    }
    expect(changes.length).toBeGreaterThan(200);
  });

  it('passes the signal only through a closed path', async () => {
    const { clock, host, emulator } = virtualBench({ settleMs: 20, insertionLossDb: 3, isolationDb: 50 });
    const levelsDb = () => [3, 4].map((port) => emulator.contacts.transmissionDb(1, port));
    await host.command(1, 3, 4);
    expect(levelsDb()).toEqual([-50, -50]);
    await clock.advance(20);
    expect(levelsDb()).toEqual([-3, -50]);
  });
});

describe('capabilities', () => {
  it('can each be turned off alone', async () => {
    const { host } = virtualBench({ capabilities: { ordered: false, watchdog: false } });
    expect(await host.read(4, 1)).toEqual([0x7b - CAPABILITY.ordered - CAPABILITY.watchdog]);
    await host.command(9, 1, 2);
    await host.command(8, 3, 4);
    expect((await host.status()).ports).toEqual([3, 4]);
    expect(exceptionOf((await host.ask(writeRequest(0x300, [100])))!)).toBe(2);
  });

  it('have no registers on a minimal board', async () => {
    const { host } = virtualBench({ kind: 'minimal' });
    for (const address of [0x300, 0x400, 0x1000]) {
      expect(exceptionOf((await host.ask(readRequest(address, 1)))!)).toBe(2);
    }
  });

  it('include an identity', async () => {
    const identity = decodeIdentity(await virtualBench().host.read(0x400, 32));
    expect(identity).toEqual({ model: 'lensbeam emulator', firmware: '1', serialNumber: 'EMU-1' });
  });
});

describe('the watchdog', () => {
  async function armed() {
    const bench = virtualBench();
    await bench.host.command(1, 3, 4);
    await bench.host.ask(writeRequest(0x300, [100]));
    return bench;
  }

  it('is fed by applied commands, and by nothing else', async () => {
    const { clock, host, changes } = await armed();
    await clock.advance(60);
    await host.command(2, 3, 4);
    await clock.advance(60);
    await host.command(2, 3, 4);
    await host.command(3, 9, 9);
    await host.status();
    await clock.advance(1000);
    expect(changes.at(-1)).toEqual({ atMs: 160, ports: [0, 0] });
    expect(await host.status()).toEqual({
      sequence: 2,
      flags: FLAG.watchdogTripped,
      commandCount: 2,
      ports: [0, 0],
    });
    expect(await host.read(0x300, 2)).toEqual([100, 1]);
  });

  it('stays armed after a trip', async () => {
    const { clock, host } = await armed();
    await clock.advance(100);
    await host.command(2, 3, 4);
    expect(await host.status()).toMatchObject({ flags: 0, ports: [3, 4] });
    await clock.advance(100);
    expect(await host.read(0x300, 2)).toEqual([100, 2]);
  });

  it('is disarmed by a 0', async () => {
    const { clock, host } = await armed();
    await host.ask(writeRequest(0x300, [0]));
    await clock.advance(100_000);
    expect((await host.status()).ports).toEqual([3, 4]);
  });

  it('leaves no timer once the emulator is closed', async () => {
    const { clock, emulator } = await armed();
    emulator.close();
    await clock.advance(0);
    expect(clock.pendingTimerCount()).toBe(0);
  });
});

describe('a plain memory board', () => {
  it('acknowledges a command before it has seen it', async () => {
    const { clock, host } = virtualBench({ kind: 'plain-memory', capabilities: { function23: true } });
    expect(await host.read(4, 1)).toEqual([CAPABILITY.plainMemory]);
    expect(await host.command(1, 3, 4)).toBeUndefined();
    expect((await host.status()).sequence).toBe(0);
    await clock.advance(2);
    expect(await host.status()).toEqual({ sequence: 1, flags: 0, commandCount: 1, ports: [3, 4] });
  });

  it('refuses with a flag, which the next good command clears', async () => {
    const { clock, host } = virtualBench({ kind: 'plain-memory' });
    expect(await host.command(1, 3, 3)).toBeUndefined();
    await clock.advance(2);
    expect(await host.status()).toEqual({ sequence: 0, flags: FLAG.refused, commandCount: 0, ports: [0, 0] });
    await host.send(host.wrap(commandRequest(2, 3, 4)), 2);
    expect(await host.status()).toMatchObject({ sequence: 2, flags: 0 });
  });

  it('overwrites a stray write to its status at the next scan', async () => {
    const { clock, host } = virtualBench({ kind: 'plain-memory' });
    await host.ask(writeRequest(0x203, [7]));
    expect((await host.status()).ports).toEqual([7, 0]);
    await clock.advance(2);
    expect((await host.status()).ports).toEqual([0, 0]);
  });
});
