import { describe, expect, it } from 'vitest';
import { PLAIN_KINDS, PLAIN_SWITCHES } from '../../support/plain-switches.js';
import { setAndReadBench } from './set-and-read-bench.js';

describe.each(PLAIN_KINDS)('%s', (kind) => {
  const keys = PLAIN_SWITCHES[kind];

  it('confirms by sensor only if indicators are read', async () => {
    const { route, matrix } = setAndReadBench(keys);
    expect(await route([2, 5], 900)).toEqual([2, 5]);
    expect(matrix.confirmation(1)?.confirmedBy).toBe(
      /indicators|Keysight/.test(kind) ? 'sensor' : 'readback',
    );
  });

  it('only queries in its heartbeat, and after a reconnection', async () => {
    const { route, sent, writes, emulator, clock, confirmed } = setAndReadBench(keys);
    await route([2, 5], 900);
    sent.length = 0;
    await clock.advance(2000);
    emulator.stage({ kind: 'disconnect' });
    await clock.advance(2000);
    expect(confirmed()).toEqual([2, 5]);
    expect(sent.length).toBeGreaterThan(12);
    expect(writes()).toEqual([]);
  });

  it('does not pulse a coil again because a reply was lost', async () => {
    const { route, sent, writes, emulator } = setAndReadBench(keys);
    await route([0, 0], 900);
    sent.length = 0;
    const { push } = sent;
    sent.push = (item) => {
      const count = push.call(sent, item);
      if (writes().at(-1) === item) emulator.stage({ kind: 'lost_reply', count: 1 });
      return count;
    };
    expect(await route([3, 0], 900)).toEqual([3, 0]);
    expect(emulator.staged.strikeCounts.get('lost_reply')).toBe(1);
    expect(writes()).toHaveLength(1);
  });

  it('swaps two chains without ever having one horn on both', async () => {
    const { route, emulator } = setAndReadBench(keys, { link: 'tcp', settleMs: 0 });
    await route([1, 2], 900);
    const seen: (readonly number[])[] = [];
    emulator.contacts.onChange((ports) => seen.push(ports));
    expect(await route([2, 1])).toEqual([2, 1]);
    expect(seen.filter(([first, second]) => first === second && first !== 0)).toEqual([]);
  });

  it('puts both chains on one port number, as when each has its own horn there', async () => {
    const { route, emulator } = setAndReadBench(keys);
    expect(await route([4, 4], 900)).toEqual([4, 4]);
    expect(emulator.contacts.ports()).toEqual([4, 4]);
  });

  it('leaves a chain alone, and confirmed, while the other moves', async () => {
    const { route, emulator, events } = setAndReadBench(keys);
    await route([1, 2], 900);
    events.length = 0;
    const seen = new Set<number>();
    emulator.contacts.onChange((ports) => seen.add(ports[1]!));
    for (const port of [3, 0, 5]) expect(await route([port, 2], 300)).toEqual([port, 2]);
    expect([...seen]).toEqual([2]);
    expect(events.filter((event) => event.kind === 'revoked' && event.chain === 2)).toEqual([]);
  });

  it('raises an alarm when something else moves the switch, and puts it back', async () => {
    const { route, emulator, clock, alarmEvents, confirmed } = setAndReadBench(keys);
    await route([1, 2], 900);
    emulator.stage({ kind: 'second_master', chain: 1, port: 4 });
    await clock.advance(900);
    expect(alarmEvents().map(({ code }) => code)).toEqual([
      kind === 'Keysight' ? 'wrong_port' : 'second_master',
    ]);
    expect([confirmed(), emulator.contacts.ports()]).toEqual([
      [1, 2],
      [1, 2],
    ]);
  });
});
