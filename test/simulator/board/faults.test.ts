import { describe, expect, it } from 'vitest';
import { FLAG, PORT_UNKNOWN } from '../../../firmware-protocol/registers.js';
import { parseFault } from '../../../simulator/hosting/fault-text.js';
import { range } from '../../../src/common/numbers.js';
import type { Fault } from '../../../src/contract/faults.js';
import { bytesOf, commandRequest, statusRequest, virtualBench } from '../../support/modbus-host.js';

describe.each(['rtu', 'mbap'] as const)('on %s', (framing) => {
  /** Chains on ports 3 and 4, and then the fault. `good` is the reply that `poll` would get without it. */
  async function staged(fault: Fault, settings: Parameters<typeof virtualBench>[0] = {}) {
    const bench = virtualBench(settings, framing);
    const { host, emulator } = bench;
    const request = host.wrap(statusRequest());
    await host.command(1, 3, 4);
    const good = await host.send(request);
    emulator.stage(fault);
    return { ...bench, request, good, poll: (waitMs = 0) => host.send(request, waitMs) };
  }

  it.each([
    ['lost_request', 3],
    ['lost_reply', 5],
    ['silent', 3],
  ] as const)('%s gives no reply, and leaves the chain on port %i', async (kind, port) => {
    const { host, emulator } = await staged({ kind });
    expect(await host.send(host.wrap(commandRequest(2, 5, 4)), 1000)).toHaveLength(0);
    expect(emulator.contacts.portOf(1)).toBe(port);
  });

  it('late_reply is overtaken by the next reply', async () => {
    const { clock, host, good, poll } = await staged({ kind: 'late_reply', request: 1 });
    expect(await poll(100)).toHaveLength(0);
    expect(await host.command(2, 5, 4)).toBeUndefined();
    await clock.advance(100);
    expect(host.pieces[1]).toEqual({ atMs: 150, bytes: good });
  });

  it('repeated_reply comes twice', async () => {
    const { host, good, poll } = await staged({ kind: 'repeated_reply', delayMs: 30 });
    await poll(100);
    expect(host.pieces).toEqual([0, 30].map((atMs) => ({ atMs, bytes: good })));
  });

  it('split_reply pauses 16 ms, and keeps its place before the next reply', async () => {
    const { host, good, request } = await staged({ kind: 'split_reply', request: 1 });
    expect(await host.send(Buffer.concat([request, request]), 100)).toEqual(Buffer.concat([good, good]));
    expect(host.pieces.map(({ atMs }) => atMs)).toEqual([0, 16, 16]);
  });

  it('glued_replies come as one piece', async () => {
    const { host, good, poll } = await staged({ kind: 'glued_replies' });
    expect(await poll(1000)).toHaveLength(0);
    await poll();
    expect(host.pieces.map(({ bytes }) => bytes)).toEqual([Buffer.concat([good, good])]);
  });

  it('stray_zero comes before the reply', async () => {
    const { good, poll } = await staged({ kind: 'stray_zero' });
    expect(await poll()).toEqual(Buffer.concat([bytesOf('00'), good]));
  });

  it.each(['lost_head', 'lost_tail'] as const)('%s takes one to three bytes', async (kind) => {
    const { good, poll } = await staged({ kind });
    const lostCounts = new Set();
    for (let count = 0; count < 30; count++) {
      const reply = await poll();
      expect(reply).toEqual(
        kind === 'lost_head' ? good.subarray(-reply.length) : good.subarray(0, reply.length),
      );
      lostCounts.add(good.length - reply.length);
    }
    expect(lostCounts).toEqual(new Set([1, 2, 3]));
  });

  it('flipped_bit flips one bit, where the host can notice it', async () => {
    const { good, poll } = await staged({ kind: 'flipped_bit' });
    for (let count = 0; count < 30; count++) {
      const changed = (await poll()).map((byte, index) => byte ^ good[index]!);
      expect([...changed].filter(Boolean).map((bits) => Math.log2(bits) % 1)).toEqual([0]);
      expect(changed.findIndex(Boolean)).toBeLessThan(framing === 'rtu' ? good.length : 7);
    }
  });

  it('echo comes before the reply, and even without one', async () => {
    const { emulator, request, good, poll } = await staged({ kind: 'echo' });
    expect(await poll()).toEqual(Buffer.concat([request, good]));
    emulator.stage({ kind: 'silent' });
    expect(await poll()).toEqual(request);
  });

  it('wrong_unit is a good frame from unit 2', async () => {
    const { host, poll } = await staged({ kind: 'wrong_unit' });
    expect(await poll()).toEqual(host.wrap(bytesOf('03 0A 0001 0000 0001 0003 0004'), 2));
  });

  it('busy refuses with exception 06', async () => {
    const { host, emulator } = await staged({ kind: 'busy' });
    expect(await host.command(2, 5, 4)).toBe(6);
    expect(emulator.contacts.ports()).toEqual([3, 4]);
  });

  it.each([
    ['minimal', 5],
    ['full', 6],
  ] as const)('late_command leaves a %s board on port %i', async (kind, port) => {
    const { clock, host, emulator } = await staged({ kind: 'late_command', request: 1 }, { kind });
    await host.status();
    expect(await host.send(host.wrap(commandRequest(2, 5, 4)), 500)).toHaveLength(0);
    await host.command(3, 6, 4);
    await clock.advance(1);
    expect(emulator.contacts.portOf(1)).toBe(port);
  });

  it.each(['full', 'plain-memory'] as const)(
    'restart wipes a %s board, which ignores requests at first',
    async (kind) => {
      const { clock, host, emulator, poll } = await staged(
        { kind: 'restart', afterMs: 10, delayMs: 90 },
        { kind },
      );
      await clock.advance(9);
      expect(emulator.contacts.ports()).toEqual([3, 4]);
      await clock.advance(90);
      expect(await poll(1)).toHaveLength(0);
      expect(await host.status()).toEqual({ sequence: 0, flags: 0, commandCount: 0, ports: [0, 0] });
      expect(await host.read(0x100, 3)).toEqual([0, 0, 0]);
    },
  );

  it.each([
    ['disconnect', true, true],
    ['silent_unplug', false, true],
    ['half_open', false, false],
  ] as const)('%s ends a connection, but not the next one', async (kind, closesAtOnce, closesOnWrite) => {
    const { clock, host, connect, poll } = await staged({ kind });
    await clock.advance(1000);
    expect(host.isClosed).toBe(closesAtOnce);
    expect(await poll(1000)).toHaveLength(0);
    expect(host.isClosed).toBe(closesOnWrite);
    expect((await connect().status()).ports).toEqual([3, 4]);
  });

  it.each([
    ['unplugged', 'no_such_device'],
    ['port_locked', 'port_busy'],
  ] as const)('%s keeps the port from opening for a time', async (kind, code) => {
    const { clock, host, connect } = await staged({ kind, forMs: 100 });
    await clock.advance(99);
    expect(host.isClosed).toBe(true);
    expect(connect).toThrow(expect.objectContaining({ code }));
    await clock.advance(1);
    expect((await connect().status()).ports).toEqual([3, 4]);
  });

  it('second_master moves the chains, and the counter shows it', async () => {
    const { host, emulator } = await staged({ kind: 'second_master', chain: 2, port: 3 });
    expect(await host.status()).toMatchObject({ commandCount: 2, ports: [0, 3] });
    for (let count = 0; count < 200; count++) emulator.stage({ kind: 'second_master' });
    expect((await host.status()).commandCount).toBe(202);
  });

  it('exception_lookalike puts 01 83 in a reply', async () => {
    const { host, poll } = await staged({ kind: 'exception_lookalike' });
    await host.command(2, 3, 4);
    expect((await poll()).includes(bytesOf('01 83'))).toBe(true);
  });

  it('reset_on_open answers only a host that keeps the port open', async () => {
    const { clock, connect } = await staged({ kind: 'reset_on_open' });
    const host = connect();
    expect(await host.ask(statusRequest())).toBeUndefined();
    await clock.advance(3000);
    expect((await host.status()).ports).toEqual([0, 0]);
    expect(await connect().ask(statusRequest())).toBeUndefined();
  });

  it('needs_gap misses a request that comes too soon', async () => {
    const { clock, good, poll } = await staged({ kind: 'needs_gap' });
    await clock.advance(9);
    expect(await poll(1)).toHaveLength(0);
    expect(await poll()).toEqual(good);
  });

  it('stuck holds its port against another chain, until it is cleared', async () => {
    const { host, emulator } = await staged({ kind: 'stuck', chain: 1 });
    await host.command(2, 5, 3);
    expect(await host.status()).toMatchObject({ flags: 0, ports: [3, PORT_UNKNOWN] });
    emulator.clearFaults();
    expect((await host.status()).ports).toEqual([5, 3]);
  });

  it('stuck with a port stops moves to it and from it, and no others', async () => {
    const { host } = await staged({ kind: 'stuck', port: 3 });
    await host.command(2, 5, 6);
    expect((await host.status()).ports).toEqual([3, 6]);
    await host.command(3, 5, 3);
    expect((await host.status()).ports).toEqual([3, 6]);
  });

  it('stuck is hidden by a board without sensors', async () => {
    const { host, emulator } = await staged({ kind: 'stuck', chain: 1 }, { kind: 'minimal' });
    await host.command(2, 5, 6);
    expect((await host.status()).ports).toEqual([5, 6]);
    expect(emulator.contacts.ports()).toEqual([3, 6]);
  });

  it('dead_port fails one crosspoint only', async () => {
    const { host } = await staged({ kind: 'dead_port', chain: 1, port: 5 });
    await host.command(2, 5, 4);
    expect(await host.status()).toMatchObject({ flags: 0, ports: [PORT_UNKNOWN, 4] });
    await host.command(3, 6, 5);
    expect((await host.status()).ports).toEqual([6, 5]);
  });

  it('slow_switch delays only its chain', async () => {
    const { clock, host, changes } = await staged({ kind: 'slow_switch', chain: 2 });
    await host.command(2, 5, 4);
    await host.command(3, 5, 6);
    expect(await host.status()).toMatchObject({ flags: FLAG.settling, ports: [5, PORT_UNKNOWN] });
    await clock.advance(1000);
    expect(changes.at(-1)).toEqual({ atMs: 200, ports: [5, 6] });
  });

  it('different_board has other ports, until the first comes back', async () => {
    const { emulator, connect } = await staged({ kind: 'different_board', ports: 4 });
    const host = connect();
    expect(await host.read(2, 2)).toEqual([2, 4]);
    expect(await host.command(1, 5, 0)).toBe(4);
    emulator.clearFaults();
    expect(await connect().read(2, 2)).toEqual([2, 8]);
  });
});

describe('when a fault strikes', () => {
  /** Which of the requests, 10 ms apart and counted from 1, get no reply. */
  async function unanswered(fault: string, requestCount = 10, seed = 1) {
    const { host, emulator } = virtualBench({ seed });
    const numbers = [];
    await host.status();
    emulator.stage(parseFault(fault));
    for (const number of range(1, requestCount)) {
      if ((await host.send(host.wrap(statusRequest()), 10)).length === 0) numbers.push(number);
    }
    return { numbers, left: emulator.faults() };
  }

  it.each([
    ['lost_reply,request=3', [3]],
    ['lost_reply,request=3,count=2', [3, 4]],
    ['lost_reply,afterMs=25,forMs=20', [4, 5]],
    ['silent,afterMs=25,forMs=20', [4, 5]],
    ['silent,request=2,forMs=25', [2, 3, 4]],
    ['silent,rate=1,forMs=25,count=2', [1, 2, 3, 4, 5, 6]],
    ['restart,request=9,delayMs=15', [9, 10]],
  ])('%s hits requests %j, and is then gone', async (fault, numbers) => {
    expect(await unanswered(fault)).toEqual({ numbers, left: [] });
  });

  it('faults occur at the given rate, and the same seed repeats them', async () => {
    const { numbers } = await unanswered('lost_reply,rate=0.2', 1000);
    expect(Math.abs(numbers.length - 200)).toBeLessThan(40);
    expect((await unanswered('lost_reply,rate=0.2', 1000)).numbers).toEqual(numbers);
    expect((await unanswered('lost_reply,rate=0.2', 1000, 2)).numbers).not.toEqual(numbers);
  });

  it('a fault in progress leaves no timer once the emulator is closed', async () => {
    const { clock, host, emulator } = virtualBench();
    for (const kind of ['late_command', 'late_reply', 'split_reply', 'slow_switch'] as const) {
      emulator.stage({ kind, count: 1, delayMs: 60_000 });
    }
    for (const sequence of [1, 2, 3]) await host.send(host.wrap(commandRequest(sequence, 3, 4)));
    expect(clock.pendingTimerCount()).toBe(4);
    emulator.close();
    await clock.advance(0);
    expect(clock.pendingTimerCount()).toBe(0);
  });

  it('a cleared fault never strikes', async () => {
    const { clock, host, emulator } = virtualBench();
    await host.command(1, 3, 4);
    emulator.stage({ kind: 'restart', afterMs: 10 });
    emulator.clearFaults();
    await clock.advance(100);
    expect((await host.status()).sequence).toBe(1);
  });
});

it.each([
  ['restrat', 'Did you mean `restart`?'],
  ['late-reply:delay=5', 'Did you mean `delayMs`?'],
  ['echo,rate=5', '`rate` must be at most 1, not 5.'],
  ['echo,rate', '`rate` must be a number'],
  ['echo,port=3', '`port` means nothing to `echo`.'],
  ['stuck,chain=3', 'The switch has no chain 3: its last is 2.'],
])('the fault %s is refused with its reason', (text, reason) => {
  expect(() => virtualBench().emulator.stage(parseFault(text))).toThrow(reason);
});
