import { describe, expect, it } from 'vitest';
import { readRequest, wrapRtu } from '../../firmware-protocol/frames.js';
import { BoardEmulator } from '../../simulator/board/board-emulator.js';
import { emulatorFor } from '../../simulator/emulated-site.js';
import { memoryPipe } from '../../src/common/byte-stream.js';
import { every } from '../../src/common/clock.js';
import { VirtualClock } from '../../src/common/virtual-clock.js';
import { Station } from '../../src/controller/station.js';
import { defineSite } from '../../src/formats/site/site-file.js';
import { PLAIN_SWITCHES, plainSite } from '../support/plain-switches.js';
import { TestBoard } from './support/test-board.js';
import { checkOf, failuresOf, onLink, runVirtually } from './support/virtual-run.js';

const HOLD_A_ROUTE = [{ do: 'route', port: 4 }, { do: 'wait', forMs: 5000 }, { do: 'sweep' }];

function rig(framing: 'rtu' | 'mbap' = 'mbap', kind: 'full' | 'minimal' = 'minimal') {
  const clock = new VirtualClock();
  const emulator = new BoardEmulator(clock, { chains: 2, ports: 8, settleMs: 10, kind });
  const options = onLink(emulator, clock, framing);
  const startController = () => {
    const station = new Station(options.site, options);
    station.start();
    void station.report({ user: 'ue1', horn: 'H6', chain: 1, ttlMs: 0 });
  };
  return { clock, emulator, options, startController };
}

it('writes nothing unless it may move the switch', async () => {
  const clock = new VirtualClock();
  const board = new TestBoard(clock, { sequence: 3, routed: [5] });
  const options = { ...onLink(board, clock, 'mbap'), mayMove: async () => false };
  await expect(runVirtually('conformance', options)).rejects.toThrow('Nothing was moved.');
  expect([board.sequence, board.contacts]).toEqual([3, [5, 0]]);
});

it('writes nothing to a device that is not a lensbeam board', async () => {
  const clock = new VirtualClock();
  const board = Object.assign(new TestBoard(clock, {}), { identification: () => [1, 2, 3, 4, 5] });
  const report = await runVirtually('acceptance', onLink(board, clock, 'mbap'));
  expect(report.counts.passed).toBe(0);
  expect(board.counter).toBe(0);
});

describe.each(['mbap', 'rtu'] as const)('with %s framing', (framing) => {
  it.each([
    ['conformance', 1500],
    ['conformance', 2400],
    [HOLD_A_ROUTE, 3000],
    [[{ do: 'move-users' }], 3000],
    [
      [
        { do: 'route', port: 4 },
        { do: 'prompt', text: 'Well?' },
      ],
      3000,
    ],
  ])('leaves every chain off when %j is interrupted after %i ms', async (plan, afterMs) => {
    const { clock, emulator, options } = rig(framing);
    const interruption = new AbortController();
    let hasClosed = false;
    emulator.contacts.onChange(() => (hasClosed = true));
    clock.after(afterMs, () => interruption.abort());
    const report = await runVirtually(plan, {
      ...options,
      signal: interruption.signal,
      askOperator: () => new Promise(() => {}),
    });
    expect(report).toMatchObject({ verdict: 'stopped', stopReason: 'The run was interrupted.' });
    expect([hasClosed, emulator.contacts.ports()]).toEqual([true, [0, 0]]);
    expect(report.durationMs).toBeLessThan(afterMs + 1000);
  });

  it('cannot run on a board that never answers', async () => {
    const { emulator, options } = rig(framing);
    emulator.stage({ kind: 'silent' });
    await expect(runVirtually('conformance', options)).rejects.toMatchObject({ code: 'no_answer' });
  });

  it('waits for a board that restarts when its port is opened', async () => {
    const { emulator, options } = rig(framing);
    emulator.stage({ kind: 'restart', delayMs: 3000 });
    expect((await runVirtually([{ do: 'route', port: 1 }], options)).verdict).toBe('passed');
  });

  it('does not begin while a controller is driving the board', async () => {
    const { clock, emulator, options, startController } = rig(framing);
    startController();
    await clock.advance(2000);
    emulator.contacts.onChange(() => expect.unreachable('A contact moved.'));
    await expect(runVirtually('conformance', options)).rejects.toMatchObject({ code: 'second_master' });
    expect(emulator.contacts.ports()).toEqual([6, 0]);
  });

  it.each([
    ['the conformance suite', 'conformance', 'minimal'],
    ['the conformance suite on an ordered board', 'conformance', 'full'],
    ['a plan', HOLD_A_ROUTE, 'full'],
    ['the closed loop', [{ do: 'move-users', forMs: 9000 }], 'minimal'],
  ] as const)(
    "stops %s when a controller joins, and leaves that controller's routes",
    async (_name, plan, kind) => {
      const { clock, emulator, options, startController } = rig(framing, kind);
      clock.after(1200, startController);
      const report = await runVirtually(plan as string | object[], options);
      expect(report).toMatchObject({
        verdict: 'stopped',
        stopReason: expect.stringMatching(/Another controller/),
      });
      expect(failuresOf(report)).toEqual([]);
      // The clash can make the controller set a crosspoint aside for 10 s.
      await clock.advance(12_000);
      expect(emulator.contacts.ports()).toEqual([6, 0]);
    },
  );
});

it("sends nothing on a bus where another master's requests can be heard", async () => {
  const clock = new VirtualClock();
  const [near, far] = memoryPipe(clock);
  far.listen({ onData: () => expect.unreachable('It sent a frame.'), onClose: () => {} });
  every(clock, 250, () => far.write(wrapRtu(9, readRequest(0, 1))));
  const options = onLink({ connect: () => near }, clock, 'rtu');
  await expect(runVirtually('conformance', options)).rejects.toMatchObject({ code: 'second_master' });
});

it.each([true, false])('leaves another board on the line alone (in the site file: %s)', async (isInSite) => {
  const { clock, emulator, options } = rig('rtu');
  const neighbour = new BoardEmulator(clock, { chains: 2, ports: 8, unit: 2 });
  emulator.server.units.set(2, neighbour.device);
  neighbour.contacts.onChange(() => expect.unreachable('The other board moved.'));
  const site = defineSite({
    switches: [1, 2].map((unit) => ({ id: `s${unit}`, link: { type: 'rtu-over-tcp' as const, unit } })),
    panels: [{ id: 'north', switch: 's1' }],
  });
  const steps = [{ do: 'conformance', only: ['rtu', 'rtu/broadcast'] }];
  const report = await runVirtually(
    steps,
    isInSite ? { ...options, site, isLinkOnly: false, switchId: 's1' } : options,
  );
  expect(checkOf(report, 'rtu/other-unit')).toMatchObject({ verdict: 'passed', detail: 'unit 129' });
  expect(checkOf(report, 'rtu/broadcast').verdict).toBe(isInSite ? 'skipped' : 'passed');
});

it('fails, and says that the chains may be on, when the board dies in the run', async () => {
  const { emulator, options } = rig();
  emulator.stage({ kind: 'unplugged', afterMs: 1000 });
  const report = await runVirtually('conformance', options);
  expect(failuresOf(report)).toEqual([
    expect.stringMatching(/link closed/),
    expect.stringMatching(/^teardown\/off/),
  ]);
});

it('fails a board that is smaller than its site', async () => {
  const clock = new VirtualClock();
  const options = { ...onLink(new TestBoard(clock, { ports: 4 }), clock, 'mbap'), isLinkOnly: false };
  expect(failuresOf(await runVirtually('conformance', options))).toEqual([
    'identity/site: The board has 2 chains and 4 ports, but the site uses 2 chains and 7 ports.',
  ]);
});

describe('a relay module', () => {
  const site = plainSite({ ...PLAIN_SWITCHES['one-hot relays with indicators'], link: { type: 'tcp' } });
  const relays = () => {
    const clock = new VirtualClock();
    const emulator = emulatorFor(site.switches[0]!, clock);
    return { emulator, options: { site, clock, openLink: async () => emulator.connect() } };
  };

  it('that never answers stops the run before it begins', async () => {
    const { emulator, options } = relays();
    emulator.stage({ kind: 'silent' });
    await expect(runVirtually('conformance', options)).rejects.toMatchObject({ code: 'no_answer' });
  });

  it('is left off after an interruption', async () => {
    const { emulator, options } = relays();
    const interruption = new AbortController();
    options.clock.after(2000, () => interruption.abort(emulator.contacts.ports()));
    await runVirtually(HOLD_A_ROUTE, { ...options, signal: interruption.signal });
    expect([interruption.signal.reason, emulator.contacts.ports()]).toEqual([
      [4, 0],
      [0, 0],
    ]);
  });

  it('is left to another controller that sets it', async () => {
    const { emulator, options } = relays();
    emulator.stage({ kind: 'second_master', chain: 2, port: 1, afterMs: 2000 });
    expect((await runVirtually(HOLD_A_ROUTE, options)).stopReason).toMatch(/Another controller/);
  });
});

it.each([false, true])(
  'broadcasts nothing unless the plan names that check (thorough: %s)',
  async (thorough) => {
    const { options } = rig('rtu');
    const units = new Set<number>();
    const openLink = async () => {
      const stream = await options.openLink();
      const write = (bytes: Buffer) => (units.add(bytes[0]!), stream.write(bytes));
      return { listen: stream.listen.bind(stream), close: stream.close.bind(stream), write };
    };
    const steps = [{ do: 'conformance', only: ['rtu', 'strict'], thorough }];
    expect((await runVirtually(steps, { ...options, openLink })).verdict).toBe('passed');
    expect([units.has(1), units.has(0)]).toEqual([true, false]);
  },
);
