import { describe, expect, it } from 'vitest';
import type { BoardKind } from '../../simulator/board/board.js';
import { type Fault, FAULT_KINDS } from '../../src/contract/faults.js';
import { Rig, TRANSPORTS } from './rig.js';

const KINDS: BoardKind[] = ['full', 'minimal', 'plain-memory'];
const CASES = TRANSPORTS.flatMap((transport) => KINDS.map((kind) => ({ transport, kind })));

/** Faults that must cost nothing, however often they strike. */
const HARMLESS: [string, Fault][] = [
  ['a reply that arrives in pieces', { kind: 'split_reply' }],
  ['a stray 00 before a frame', { kind: 'stray_zero' }],
  ['an adapter that echoes the request', { kind: 'echo' }],
];

/** Faults that may cost a retry. */
const SPOILING: [string, Fault][] = [
  ['a lost request', { kind: 'lost_request' }],
  ['a lost reply', { kind: 'lost_reply' }],
  ['a late reply', { kind: 'late_reply', delayMs: 105 }],
  ['a repeated reply', { kind: 'repeated_reply' }],
  ['two replies that arrive as one', { kind: 'glued_replies' }],
  ["a frame's first bytes being lost", { kind: 'lost_head' }],
  ["a frame's last bytes being lost", { kind: 'lost_tail' }],
  ['a flipped bit', { kind: 'flipped_bit' }],
  ['a reply from another unit', { kind: 'wrong_unit' }],
  ['exception 06, busy', { kind: 'busy' }],
];

/** Moves both chains about, and demands each route within the default confirmTimeoutMs. */
async function steer(rig: Rig, moveCount: number) {
  for (let move = 0; move < moveCount; move++) await rig.route([3 + (move % 5), 1 + (move % 2)]);
  expect(rig.falsehoods).toEqual([]);
}

describe.each(CASES)('a $kind board over $transport', ({ transport, kind }) => {
  const running = () => Rig.running({ transport, board: { kind, settleMs: 3 } });
  const expectHealed = (rig: Rig) => {
    expect(rig.emulator.contacts.ports()).toEqual(rig.confirmed);
    expect([...rig.troubles.keys(), ...rig.falsehoods]).toEqual([]);
    expect(rig.matrix.snapshot.link.isUp).toBe(true);
  };

  it.each(HARMLESS)('loses no command to %s', async (_, fault) => {
    const rig = await running();
    rig.emulator.stage(fault);
    await steer(rig, 10);
    expect(rig.emulator.staged.strikeCounts.get(fault.kind)).toBeGreaterThanOrEqual(10);
    expect(rig.matrix.snapshot.link.lostCommandCount).toBe(0);
    expect(rig.raised).toEqual([]);
  });

  it.each(SPOILING)('stays true and in step after %s, on the same open port', async (_, fault) => {
    const rig = await running();
    rig.emulator.stage({ ...fault, rate: 0.15 });
    await steer(rig, 20);
    expect(rig.emulator.staged.strikeCounts.get(fault.kind)).toBeGreaterThan(2);
    expect(rig.raised).toEqual([]);
    expect(rig.openCount).toBe(1);
  });

  it('does not mistake payload bytes 01 83 for an exception', async () => {
    const rig = await running();
    rig.emulator.stage({ kind: 'exception_lookalike' });
    rig.emulator.stage({ kind: 'split_reply' });
    await rig.until(() => rig.emulator.board.status()[2] === 0x0183);
    await steer(rig, 2);
    // The jump of the counter is itself an alarm, and the only retry.
    expect(rig.matrix.snapshot.link.lostCommandCount).toBe(1);
    expect(rig.raised).toEqual(['second_master']);
  });

  it('learns that a slow device needs a longer gap between frames', async () => {
    const rig = new Rig({ transport, board: { kind } });
    rig.emulator.stage({ kind: 'needs_gap', delayMs: 15 });
    await rig.start().route([1, 2], 3000);
    await steer(rig, 10);
    const { lostCommandCount } = rig.matrix.snapshot.link;
    expect(await rig.route([1, 2])).toBeLessThan(90);
    expect(rig.matrix.snapshot.link.lostCommandCount).toBe(lostCommandCount);
  });

  it('ends on the newest plan after a command that arrives after a newer one', async () => {
    const rig = await running();
    rig.emulator.stage({ kind: 'late_command', count: 1, delayMs: 50 });
    rig.matrix.setPlan([3, 2]);
    await rig.route([4, 2]);
    await rig.clock.advance(1000);
    expect(rig.confirmed).toEqual([4, 2]);
    expect(rig.raised).toEqual(kind === 'full' ? [] : ['second_master']);
    expectHealed(rig);
  });

  it.each<[string, Fault, string]>([
    ['a board that restarts', { kind: 'restart' }, 'restart'],
    ['a second master that writes', { kind: 'second_master', chain: 1, port: 5 }, 'second_master|wrong_port'],
    ['a peer that closes the connection', { kind: 'disconnect' }, 'link_down'],
    ['an unplug that raises no event until the next write', { kind: 'silent_unplug' }, 'link_down'],
  ])('notices %s within lapseMs, and recovers', async (_, fault, code) => {
    const rig = await running();
    await rig.clock.advance(1000);
    rig.emulator.stage(fault);
    await rig.clock.advance(999);
    expect(rig.raised[0]).toMatch(new RegExp(code));
    expect(rig.eventsOf('revoked')[0]?.chain).toBe(1);
    expect(rig.confirmed).toEqual([1, 2]);
    expectHealed(rig);
  });

  it.each<[string, Fault, string]>([
    ['a silent line', { kind: 'silent' }, transport === 'serial' ? 'lapse' : 'link_down'],
    ['an adapter that is unplugged', { kind: 'unplugged' }, 'link_down'],
    ['a port that cannot be locked on reopening', { kind: 'port_locked' }, 'link_down'],
    ['a different board on the port after a reconnect', { kind: 'different_board' }, 'wrong_board'],
  ])('knows nothing within lapseMs of %s, and is back within 2 s of its end', async (_, fault, code) => {
    const rig = await running();
    rig.emulator.stage(fault);
    await rig.until(() => rig.troubles.has(code), 1000);
    expect(rig.confirmed).toEqual([undefined, undefined]);
    rig.matrix.setPlan([5, 2]);
    await rig.clock.advance(20_000);
    expect(rig.eventsOf('confirmed')).toEqual([]);
    expect(rig.matrix.snapshot.link.isUp).toBe(false);
    rig.emulator.clearFaults();
    await rig.untilOn([5, 2], 2000);
    expect(rig.matrix.snapshot.link.reconnectCount).toBe(1);
    expectHealed(rig);
  });

  it('waits for a slow switch', async () => {
    const rig = await running();
    rig.emulator.stage({ kind: 'slow_switch', delayMs: 400 });
    expect(await rig.route([3, 2])).toBeGreaterThan(400);
    expect(rig.matrix.snapshot.link.lostCommandCount).toBe(0);
    expectHealed(rig);
  });

  it('never confirms a stuck switch, if the board has sensors', async () => {
    const rig = await Rig.running({ transport, board: { kind, capabilities: { sensors: true } } });
    rig.emulator.stage({ kind: 'stuck', chain: 1 });
    rig.matrix.setPlan([3, 2]);
    await rig.clock.advance(2000);
    expect(rig.confirmed).toEqual([undefined, 2]);
    expect(rig.troubles.get('wrong_port')).toBe('Chain 1 was sent to port 3 but reads port 1.');
    rig.emulator.clearFaults();
    await rig.untilOn([3, 2]);
    expectHealed(rig);
  });

  if (transport !== 'serial')
    it('replaces a half-open TCP connection within 2 s', async () => {
      const rig = await running();
      rig.emulator.stage({ kind: 'half_open' });
      await rig.route([3, 2], 2000);
      expect(rig.openCount).toBe(2);
      expectHealed(rig);
    });

  if (transport === 'serial')
    it('keeps the port open while an Arduino that it reset is deaf', async () => {
      const rig = new Rig({ transport, board: { kind } });
      rig.emulator.stage({ kind: 'reset_on_open' });
      expect(await rig.start().route([1, 2], 5000)).toBeGreaterThan(
        FAULT_KINDS.reset_on_open.defaultDelayMs!,
      );
      expect(rig.openCount).toBe(1);
      expectHealed(rig);
    });
});
