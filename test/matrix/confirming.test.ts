import { describe, expect, it } from 'vitest';
import { exceptionReply } from '../../firmware-protocol/frames.js';
import { FLAG } from '../../firmware-protocol/registers.js';
import { Rig, TRANSPORTS } from './rig.js';

const minimal = { kind: 'minimal' } as const;
const gapsOf = (requests: { atMs: number }[]) =>
  requests.slice(1).map(({ atMs }, index) => atMs - requests[index]!.atMs);

describe('what confirms a chain', () => {
  it.each(TRANSPORTS)('takes one function 23 exchange on a board that has it, over %s', async (transport) => {
    const rig = await Rig.running({ transport });
    await rig.route([3, 2]);
    expect(rig.requests).toMatchObject([{ code: 23, values: [expect.any(Number), 3, 2] }]);
    expect(rig.matrix.confirmation(1)?.confirmedBy).toBe('sensor');
  });

  it.each(TRANSPORTS)('takes function 16 and then 3 on a minimal board, over %s', async (transport) => {
    const rig = await Rig.running({ transport, board: minimal });
    await rig.route([3, 2]);
    expect(rig.requests.map(({ code }) => code)).toEqual([16, 3]);
    expect(rig.matrix.confirmation(1)?.confirmedBy).toBe('readback');
  });

  it('falls back to 16 and 3 behind a gateway that lacks function 23', async () => {
    const rig = await Rig.running();
    rig.answer = ({ code }, honestly) => (code === 23 ? exceptionReply(23, 1) : honestly());
    await rig.route([3, 2]);
    expect(rig.commands.map(({ code }) => code)).toEqual([23, 16]);
  });

  it('waits for the scan of a plain memory board, with one command', async () => {
    const rig = await Rig.running({ board: { kind: 'plain-memory' } });
    await rig.route([3, 2]);
    expect(rig.commands).toHaveLength(1);
    expect(rig.requests.length).toBeGreaterThan(2);
    expect(rig.falsehoods).toEqual([]);
  });

  it('sends the whole block to a board with more chains than the site uses', async () => {
    const rig = await Rig.running({ board: { chains: 4 } });
    await rig.route([3, 2]);
    expect(rig.commands[0]?.values.slice(1)).toEqual([3, 2, 0, 0]);
  });

  it.each<[string, (registers: number[]) => void]>([
    ['an older sequence', (registers) => (registers[0]! -= 1)],
    ['the settling flag', (registers) => (registers[1] = FLAG.settling)],
    ['another port', (registers) => (registers[3] = 5)],
    ['an unknown port', (registers) => (registers[3] = 0xffff)],
  ])('does not confirm on a read that shows %s', async (_, edit) => {
    const rig = await Rig.running();
    rig.editStatus(edit);
    rig.matrix.setPlan([3, 2]);
    await rig.clock.advance(3000);
    expect(rig.eventsOf('confirmed').filter(({ chain }) => chain === 1)).toEqual([]);
  });

  it('does not confirm on acknowledgements', async () => {
    const rig = await Rig.running({ board: minimal });
    rig.answer = ({ code }, honestly) => (code === 16 ? honestly() : undefined);
    rig.matrix.setPlan([3, 2]);
    await rig.clock.advance(3000);
    expect(rig.emulator.contacts.ports()).toEqual([3, 2]);
    expect(rig.eventsOf('confirmed')).toEqual([]);
  });

  it('does not piece a confirmation together from two reads', async () => {
    const rig = await Rig.running();
    let readCount = 0;
    rig.editStatus((registers) => (readCount++ % 2 ? (registers[0]! -= 1) : (registers[1] = FLAG.settling)));
    rig.matrix.setPlan([3, 2]);
    await rig.clock.advance(900);
    expect(rig.confirmed[0]).toBeUndefined();
  });

  it('makes a chain unknown as its command goes out, and leaves the other alone', async () => {
    const rig = await Rig.running({ board: { settleMs: 30 } });
    rig.matrix.setPlan([3, 2]);
    expect(rig.confirmed).toEqual([undefined, 2]);
    expect(await rig.untilOn([3, 2])).toBeGreaterThanOrEqual(30);
    expect(rig.events).toMatchObject([
      { kind: 'sending' },
      { kind: 'revoked', chain: 1, cause: 'moving', last: { port: 1 } },
      { kind: 'confirmed', chain: 1, confirmation: { port: 3 } },
      { kind: 'readBack' },
    ]);
    expect(rig.matrix.snapshot.link.switchingMs).toBe(30);
  });

  it('does not trust the old route after a move whose reply was lost', async () => {
    const rig = await Rig.running();
    rig.emulator.stage({ kind: 'lost_reply', count: 1 });
    rig.matrix.setPlan([3, 2]);
    rig.matrix.setPlan([1, 2]);
    await rig.clock.advance(50);
    expect([rig.confirmed, rig.emulator.contacts.ports()]).toEqual([
      [undefined, 2],
      [3, 2],
    ]);
    await rig.untilOn([1, 2]);
    expect(rig.falsehoods).toEqual([]);
  });
});

describe('when commands go out', () => {
  it('sends nothing for a plan that is already confirmed', async () => {
    const rig = await Rig.running();
    rig.matrix.setPlan([1, 2]);
    await rig.clock.advance(50);
    expect(rig.requests).toEqual([]);
  });

  it('sends a command at once after a plan that changed and changed back meanwhile', async () => {
    const rig = await Rig.running({ board: { settleMs: 10 } });
    for (const port of [3, 4, 3]) rig.matrix.setPlan([port, 2]);
    await rig.clock.advance(20);
    expect(rig.commands.map(({ values }) => values[1])).toEqual([3, 3]);
  });

  it('sends the plan again four times in each lapseMs', async () => {
    const rig = await Rig.running({ settings: { lapseMs: 400 } });
    await rig.clock.advance(2000);
    expect(new Set(gapsOf(rig.commands))).toEqual(new Set([100]));
    expect(rig.eventsOf('revoked')).toEqual([]);
  });

  it('sends no command, not even a heartbeat, while the last settles, and then only the newest plan', async () => {
    const rig = await Rig.running({ board: { settleMs: 400 } });
    for (const port of [3, 4, 5, 6]) {
      rig.matrix.setPlan([port, 2]);
      await rig.clock.advance(90);
    }
    await rig.untilOn([6, 2]);
    expect(rig.commands.map(({ values }) => values[1]).slice(0, 2)).toEqual([3, 6]);
    expect(gapsOf(rig.commands)[0]).toBeGreaterThanOrEqual(400);
    expect(rig.eventsOf('confirmed').map(({ confirmation }) => confirmation.port)).toEqual([3, 6]);
  });

  it('reads again within 5 ms while the switch settles', async () => {
    const rig = await Rig.running({ board: { settleMs: 100 } });
    await rig.route([3, 2]);
    expect(Math.max(...gapsOf(rig.requests))).toBeLessThanOrEqual(5);
  });

  it('gives a switch that never settles its confirmTimeoutMs, and says so', async () => {
    const rig = await Rig.running({ settings: { confirmTimeoutMs: 600 } });
    rig.editStatus((registers) => (registers[1] = FLAG.settling));
    rig.matrix.setPlan([3, 2]);
    await rig.clock.advance(700);
    expect(gapsOf(rig.commands)).toEqual([600]);
    expect(rig.troubles.get('not_settled')).toBe('The switch did not settle within 600 ms.');
  });

  it('retries after timeoutMs when a write gets no reply', async () => {
    const rig = await Rig.running();
    rig.emulator.stage({ kind: 'lost_reply', count: 1 });
    await rig.route([3, 2]);
    expect(gapsOf(rig.commands)).toEqual([100]);
    expect(rig.matrix.snapshot.link.lostCommandCount).toBe(1);
    expect(rig.raised).toEqual([]);
  });

  it('only reads again when it is the read that gets no reply', async () => {
    const rig = await Rig.running({ board: minimal });
    rig.emulator.stage({ kind: 'lost_reply', request: 2 });
    await rig.route([3, 2]);
    expect(rig.requests.map(({ code }) => code)).toEqual([16, 3, 3]);
  });

  it('retries after a quarter of confirmTimeoutMs when an acknowledged command does not show', async () => {
    const rig = await Rig.running({ board: minimal });
    const acknowledgement = Buffer.from([16, 1, 0, 0, 3]);
    rig.answer = ({ code }, honestly) =>
      code === 16 && rig.commands.length === 1 ? acknowledgement : honestly();
    await rig.route([3, 2]);
    expect(gapsOf(rig.commands)).toEqual([250]);
  });

  it('does not wait out confirmTimeoutMs for a command that a late one replaced while it settled', async () => {
    const rig = await Rig.running({ board: { kind: 'minimal', settleMs: 20 } });
    rig.emulator.stage({ kind: 'late_command', count: 1, delayMs: 10 });
    rig.matrix.setPlan([3, 2]);
    expect(await rig.route([4, 2])).toBeLessThan(450);
  });

  it('keeps a stationary chain confirmed while the other moves every 50 ms on 100 ms relays', async () => {
    const rig = await Rig.running({ transport: 'serial', board: { settleMs: 100 } });
    for (let step = 0; step < 60; step++) {
      rig.matrix.setPlan([3 + (step % 5), 2]);
      await rig.clock.advance(50);
    }
    expect(rig.eventsOf('revoked').filter(({ chain }) => chain === 2)).toEqual([]);
    expect(rig.eventsOf('confirmed').length).toBeGreaterThan(20);
  });
});

describe('how long a confirmation lasts', () => {
  it('lapses lapseMs after its command was sent, not after it was read', async () => {
    const rig = await Rig.running({ transport: 'serial', board: { settleMs: 300 } });
    const sentMs = rig.nowMs;
    rig.matrix.setPlan([3, 2]);
    rig.answer = (seen, honestly) => (seen.code === 23 && rig.commands.length > 1 ? undefined : honestly());
    await rig.clock.advance(2000);
    expect(rig.eventsOf('revoked').at(-1)).toMatchObject({ cause: 'lapse', atMs: sentMs + 1000 });
  });

  it('tells when it was asked for, as well as when the reply came', async () => {
    const rig = await Rig.running();
    rig.emulator.stage({ kind: 'late_reply', count: 1, delayMs: 80 });
    const askedTimeMs = rig.clock.timeMs();
    await rig.route([3, 2]);
    expect(rig.matrix.confirmation(1)).toMatchObject({ askedTimeMs, confirmedTimeMs: askedTimeMs + 80 });
  });

  it('is judged by the clock, even if no timer has run', async () => {
    const rig = await Rig.running();
    const stalledUntilMs = rig.nowMs + 1000;
    rig.clock.monotonicMs = () => stalledUntilMs;
    expect(rig.confirmed).toEqual([undefined, undefined]);
  });

  it('is not made by a read-back that comes after lapseMs', async () => {
    const rig = await Rig.running({ board: { settleMs: 300 }, settings: { lapseMs: 200 } });
    await rig.route([3, 2]);
    expect(rig.commands.length).toBeGreaterThan(1);
    expect(rig.raised).toEqual(['lapse']);
  });
});

describe('sequence numbers', () => {
  const holding = (sequence: number, options = {}) => {
    const rig = new Rig(options);
    rig.emulator.board.handleCommand([sequence, 0, 0]);
    return rig.start();
  };
  const sequencesOf = (rig: Rig) => rig.commands.map(({ values }) => values[0]);

  it('follow the one that the board holds, and go from 65,535 to 1', async () => {
    const rig = holding(65_533);
    await rig.clock.advance(800);
    expect(sequencesOf(rig)).toEqual([65_534, 65_535, 1, 2]);
    expect(rig.raised).toEqual([]);
  });

  it('are new for each retry', async () => {
    const rig = await Rig.running();
    rig.emulator.stage({ kind: 'lost_reply', count: 2 });
    await rig.route([3, 2]);
    expect(new Set(sequencesOf(rig)).size).toBe(3);
  });

  it('are not read from the board again on reconnecting', async () => {
    const rig = holding(500);
    await rig.clock.advance(100);
    rig.emulator.stage({ kind: 'restart' });
    rig.emulator.stage({ kind: 'disconnect' });
    await rig.clock.advance(100);
    expect(rig.openCount).toBe(2);
    expect(sequencesOf(rig).slice(0, 2)).toEqual([501, 502]);
  });

  it.each(['serial', 'rtu-over-tcp'] as const)(
    'are first read after lapseMs of silence on %s',
    async (transport) => {
      const rig = holding(9, { transport });
      await rig.untilOn([0, 0], 2000);
      expect(rig.requests[0]).toMatchObject({ code: 3, address: 0x200 });
      expect(rig.requests[0]?.atMs).toBeGreaterThanOrEqual(1000);
    },
  );

  it('go on from a number that is up to 255 ahead, which an ordered board would hold against them', async () => {
    const rig = holding(100);
    await rig.route([1, 2]);
    const ahead = sequencesOf(rig).at(-1)! + 200;
    rig.emulator.board.handleCommand([ahead, 5, 6]);
    expect(await rig.route([3, 2])).toBeLessThan(5);
    expect(sequencesOf(rig).at(-1)).toBe(ahead + 1);
    expect(rig.raised).toEqual(['second_master']);
  });

  it('raise no alarm when the counter wraps, or when lost replies hide several commands', async () => {
    const rig = new Rig();
    rig.editStatus((registers) => (registers[2] &&= (registers[2] + 65_530) % 65_536));
    await rig.start().route([1, 2]);
    rig.emulator.stage({ kind: 'lost_reply', count: 3 });
    await rig.clock.advance(4000);
    expect(rig.raised).toEqual([]);
  });
});
