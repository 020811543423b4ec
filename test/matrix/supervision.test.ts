import { describe, expect, it } from 'vitest';
import { exceptionReply, registersReply } from '../../firmware-protocol/frames.js';
import { FLAG, MAGIC } from '../../firmware-protocol/registers.js';
import { Rig, TRANSPORTS } from './rig.js';

const identifyingAs = (rig: Rig, registers: number[]) => {
  rig.answer = ({ address }, honestly) => (address === 0 ? registersReply(3, registers) : honestly());
};

it('a plain Error from a driver raises an alarm, leaves nothing confirmed, and is tried again', async () => {
  const rig = await Rig.running();
  const { driver } = rig.matrix as any;
  for (const method of ['apply', 'prepare']) {
    driver[method] = () => {
      throw new TypeError('x is not a function');
    };
  }
  await rig.clock.advance(300);
  expect(rig.troubles.get('driver_failed')).toContain('x is not a function');
  expect(rig.confirmed).toEqual([undefined, undefined]);
  delete driver.apply;
  delete driver.prepare;
  await rig.route([3, 4]);
  expect(rig.troubles.size).toBe(0);
});

describe('a board that is not the right one', () => {
  it.each([
    [[0x1234, 1, 2, 7, 0], 'is not a lensbeam board: register 0 holds 0x1234, not 0x4C42.'],
    [[MAGIC, 2, 2, 7, 0], 'speaks protocol version 2, but this lensbeam speaks version 1.'],
    [[MAGIC, 1, 1, 7, 0], 'has too few chains: it has 1, and the site uses 2.'],
    [[MAGIC, 1, 2, 4, 0], 'has too few ports: it has 4, and the site uses port 7.'],
    [[MAGIC, 1, 500, 7, 0], 'claims 500 chains, but a command holds at most 120.'],
  ])('is never written to, is named once, and is tried until it is right: %j', async (registers, text) => {
    const rig = new Rig();
    identifyingAs(rig, registers);
    await rig.start().clock.advance(5000);
    expect(rig.requests.filter(({ code }) => code !== 3)).toEqual([]);
    expect(rig.eventsOf('alarm')).toMatchObject([
      { code: 'wrong_board', detail: expect.stringContaining(text) },
    ]);
    rig.answer = (_, honestly) => honestly();
    await rig.route([1, 2]);
    expect(rig.troubles.size).toBe(0);
  });

  it('is named when it lacks the registers', async () => {
    const rig = new Rig();
    rig.answer = ({ code }) => exceptionReply(code, 2);
    await rig.start().clock.advance(100);
    expect(rig.troubles.get('wrong_board')).toMatch(/not a lensbeam board: .* exception 02/);
  });

  it.each(TRANSPORTS)('is noticed within lapseMs with no break in the link, over %s', async (transport) => {
    for (const phaseMs of [0, 200, 400, 600]) {
      const rig = await Rig.running({ transport });
      await rig.clock.advance(phaseMs);
      identifyingAs(rig, [0, 0, 0, 0, 0]);
      await rig.until(() => rig.troubles.has('wrong_board'), 1000);
      expect(rig.confirmed).toEqual([undefined, undefined]);
    }
  });

  it('is used after an alarm, if it is another one that fits', async () => {
    const rig = await Rig.running();
    identifyingAs(rig, [MAGIC, 1, 2, 16, 0]);
    await rig.clock.advance(1000);
    expect(rig.raised).toEqual(['board_changed']);
    expect(rig.eventsOf('revoked')).toHaveLength(2);
    expect(rig.confirmed).toEqual([1, 2]);
    expect(rig.commands.at(-1)?.code).toBe(16);
  });
});

describe('a board that misbehaves', () => {
  it('is identified again and sent the plan at once when its sequence returns to 0', async () => {
    const rig = await Rig.running({ board: { kind: 'minimal' } });
    rig.emulator.stage({ kind: 'restart', request: 2 });
    expect(await rig.route([3, 2])).toBeLessThan(5);
    expect(rig.requests.map(({ address }) => address)).toEqual([0x100, 0x200, 0, 0x100, 0x200]);
    expect(rig.eventsOf('revoked').at(-1)).toMatchObject({ chain: 2, cause: 'restart' });
  });

  it('is seen to restart just after its first command, though its counter reads the same', async () => {
    const rig = new Rig().start();
    await rig.untilOn([0, 0]);
    rig.emulator.stage({ kind: 'restart' });
    await rig.clock.advance(1000);
    expect(rig.raised).toEqual(['restart']);
  });

  it('is still used if its counter is always 0', async () => {
    const rig = new Rig();
    rig.editStatus((registers) => (registers[2] &&= 0));
    await rig.start().clock.advance(1000);
    expect([rig.confirmed, rig.raised]).toEqual([[0, 0], []]);
  });

  it('is said to refuse when it answers commands with an exception', async () => {
    const rig = await Rig.running();
    rig.answer = ({ code }, honestly) => (code === 23 ? exceptionReply(23, 4) : honestly());
    await rig.clock.advance(1500);
    expect(rig.troubles.get('refused')).toMatch(/refused a request with exception 04/);
    expect(rig.confirmed).toEqual([undefined, undefined]);
  });

  it.each([
    [FLAG.refused, 'The board refused a command.'],
    [0, 'The board acknowledges commands but does not apply them.'],
  ])('is said to refuse when its plain memory keeps an old sequence, with flags %i', async (flags, text) => {
    const rig = await Rig.running({ board: { kind: 'plain-memory' } });
    const [sequence = 0] = rig.emulator.board.status();
    rig.editStatus((registers) => registers.splice(0, 2, sequence, flags));
    await rig.clock.advance(1500);
    expect(rig.troubles.get('refused')).toBe(text);
  });

  it('loses a chain that is read elsewhere while another is still settling', async () => {
    const rig = await Rig.running({ board: { settleMs: 300 } });
    rig.matrix.setPlan([3, 2]);
    rig.editStatus((registers) => (registers[4] = 6));
    await rig.clock.advance(10);
    expect(rig.eventsOf('revoked').at(-1)).toMatchObject({ chain: 2, cause: 'wrong_port' });
  });

  it('is asked no more than five times a second while it is gone', async () => {
    const rig = await Rig.running();
    rig.emulator.stage({ kind: 'unplugged' });
    await rig.clock.advance(600_000);
    expect(rig.openCount).toBeLessThan(5 * 600 + 20);
    expect(rig.eventsOf('alarm').length).toBeLessThanOrEqual(2);
    expect(rig.clock.pendingTimerCount()).toBeLessThan(4);
  });
});

describe('a crosspoint that fails', () => {
  /** Plans as the station would: port 3 if it may, else port 4. */
  async function withDeadPort() {
    const rig = await Rig.running();
    rig.emulator.stage({ kind: 'dead_port', chain: 1, port: 3 });
    const isAside = () => (rig.eventsOf('setAside').at(-1)?.crosspoints.length ?? 0) > 0;
    const follow = async (durationMs: number) => {
      for (let step = 0; step < durationMs / 100; step++) {
        rig.matrix.setPlan([isAside() ? 4 : 3, 2]);
        await rig.clock.advance(100);
      }
    };
    return { rig, follow };
  }

  it('is set aside after three wrong read-backs, and the other chain stays confirmed', async () => {
    const { rig } = await withDeadPort();
    rig.matrix.setPlan([3, 2]);
    await rig.until(() => rig.eventsOf('setAside').length, 100);
    expect(rig.commands).toHaveLength(3);
    expect(rig.eventsOf('setAside')).toMatchObject([{ crosspoints: [{ chain: 1, port: 3 }] }]);
    expect(rig.troubles.get('wrong_port')).toBe('Chain 1 was sent to port 3 but reads no single port.');
    expect([rig.matrix.snapshot.strayPorts[0], rig.matrix.snapshot.strayPorts[1]]).toEqual([null, undefined]);
    expect(rig.eventsOf('revoked').map(({ chain }) => chain)).toEqual([1]);
  });

  it('is not set aside for wrong read-backs that are not in a row', async () => {
    const rig = await Rig.running();
    let readCount = 0;
    rig.editStatus((registers) => ++readCount % 3 && (registers[3] = 5));
    await rig.clock.advance(3000);
    expect(rig.raised).toEqual(['wrong_port']);
  });

  it('is tried again after 10 s, then ever more rarely, and is trusted again once it works', async () => {
    const { rig, follow } = await withDeadPort();
    await follow(75_000);
    const times = rig.eventsOf('setAside').map(({ atMs }) => atMs);
    expect([0, 2, 4].map((index) => times[index + 1]! - times[index]!)).toEqual([10_000, 20_000, 40_000]);
    expect([...rig.troubles.keys()]).toEqual(['set_aside']);
    rig.emulator.clearFaults();
    await follow(80_000);
    expect(rig.confirmed).toEqual([3, 2]);
    expect(rig.troubles.size).toBe(0);
  });

  it('is never the off position, whose chain is shown where it sticks', async () => {
    const rig = await Rig.running();
    rig.emulator.stage({ kind: 'stuck', chain: 1 });
    rig.matrix.setPlan([0, 2]);
    await rig.clock.advance(2000);
    expect(rig.raised).toEqual(['wrong_port']);
    expect(rig.matrix.snapshot.strayPorts[0]).toBe(1);
    expect(rig.commands.length).toBeLessThan(15);
    rig.emulator.stage({ kind: 'unplugged' });
    await rig.until(() => rig.matrix.snapshot.strayPorts[0] === undefined);
  });
});

describe('port cycles', () => {
  it('count arrivals, and not heartbeats or reconnections', async () => {
    const rig = await Rig.running();
    for (const port of [3, 1, 0, 3]) await rig.route([port, 2]);
    rig.emulator.stage({ kind: 'disconnect' });
    await rig.clock.advance(2000);
    expect(Object.fromEntries(rig.matrix.portCycles())).toEqual({ 1: 2, 2: 1, 3: 2 });
    expect(rig.matrix.portCycles()).toEqual(rig.emulator.board.drive.cycleCounts);
  });
});

describe('the watchdog', () => {
  const dropsItsChains = async (rig: Rig) => {
    rig.emulator.stage({ kind: 'silent' });
    await rig.clock.advance(3100);
    return String(rig.emulator.contacts.ports()) === '0,0';
  };

  it('is done without if the board claims one that it lacks', async () => {
    const rig = new Rig({ board: { kind: 'minimal' } });
    identifyingAs(rig, [MAGIC, 1, 2, 7, 0xfff0]);
    await rig.start().route([1, 2]);
    expect(rig.raised).toEqual([]);
  });

  it('leaves a running controller alone, and turns the chains off when it has gone', async () => {
    const rig = await Rig.running();
    await rig.clock.advance(10_000);
    expect(rig.eventsOf('revoked')).toEqual([]);
    expect(await dropsItsChains(rig)).toBe(true);
  });

  it.each([0, 2000])('is armed again after a restart %i ms into the run', async (afterMs) => {
    const rig = new Rig();
    rig.matrix.setPlan([1, 2]);
    await rig.start().clock.advance(afterMs);
    rig.emulator.stage({ kind: 'restart' });
    await rig.clock.advance(1000);
    expect(rig.emulator.contacts.ports()).toEqual([1, 2]);
    expect(await dropsItsChains(rig)).toBe(true);
  });
});

describe('stopping', () => {
  async function stop(rig: Rig, hold = false) {
    const isDone = await rig.clock.run(rig.matrix.stop({ hold }), 2000);
    await rig.clock.advance(10_000);
    expect(rig.confirmed).toEqual([undefined, undefined]);
    expect(rig.clock.pendingTimerCount()).toBe(0);
    return isDone;
  }

  it.each(TRANSPORTS)('turns every chain off, even one that is moving, over %s', async (transport) => {
    const rig = await Rig.running({ transport, board: { kind: 'minimal', settleMs: 100 } });
    rig.matrix.setPlan([3, 2]);
    expect(await stop(rig)).toBe(true);
    expect(rig.emulator.contacts.ports()).toEqual([0, 0]);
  });

  it('connects again to turn the chains off', async () => {
    const rig = await Rig.running({ board: { kind: 'minimal' } });
    rig.emulator.stage({ kind: 'silent_unplug' });
    expect(await stop(rig)).toBe(true);
    expect(rig.emulator.contacts.ports()).toEqual([0, 0]);
  });

  it('leaves the chains on and the watchdog disarmed when it holds, though a frame is lost', async () => {
    const rig = await Rig.running();
    rig.emulator.stage({ kind: 'lost_request', count: 1 });
    expect(await stop(rig, true)).toBe(true);
    expect(rig.emulator.contacts.ports()).toEqual([1, 2]);
    expect(rig.eventsOf('revoked').map(({ cause }) => cause)).toEqual(['stopped', 'stopped']);
  });

  it('does not call the chains off while a command that turns one on is under way', async () => {
    const rig = await Rig.running({ board: { kind: 'minimal' } });
    await rig.route([0, 0]);
    rig.emulator.stage({ kind: 'lost_reply', count: 1 });
    rig.matrix.setPlan([3, 0]);
    expect(await stop(rig)).toBe(true);
    expect(rig.emulator.contacts.ports()).toEqual([0, 0]);
  });

  it.each([
    { kind: 'silent' },
    { kind: 'unplugged' },
    { kind: 'stuck', chain: 1 },
    { kind: 'slow_switch', delayMs: 5000 },
  ] as const)('ends within 2 s and says that the chains may be on: $kind', async (fault) => {
    const rig = await Rig.running({
      settings: { confirmTimeoutMs: 60_000 },
      board: { kind: 'minimal', capabilities: { sensors: true } },
    });
    rig.emulator.stage(fault);
    expect(await stop(rig)).toBe(false);
  });

  it('leaves the watchdog armed if it could not turn the chains off', async () => {
    const rig = await Rig.running();
    rig.answer = ({ code }, honestly) => (code === 23 ? undefined : honestly());
    expect(await stop(rig)).toBe(false);
    expect(rig.emulator.contacts.ports()).toEqual([0, 0]);
  });

  it('ends within 2 s during the first silence of a serial line', async () => {
    const rig = new Rig({ transport: 'serial', settings: { lapseMs: 60_000 } }).start();
    await rig.clock.advance(10);
    expect(await stop(rig)).toBe(false);
  });

  it('opens nothing if it was never started', async () => {
    const rig = new Rig();
    expect(await stop(rig)).toBe(false);
    expect(rig.openCount).toBe(0);
  });
});
