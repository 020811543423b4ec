import { describe, expect, it } from 'vitest';
import { BoardEmulator } from '../../../simulator/board/board-emulator.js';
import { type ByteStream, memoryPipe } from '../../../src/common/byte-stream.js';
import { every, sleep } from '../../../src/common/clock.js';
import { mean, range } from '../../../src/common/numbers.js';
import { VirtualClock } from '../../../src/common/virtual-clock.js';
import { createMatrices } from '../../../src/matrix/create-matrices.js';
import type { LinkSettings } from '../../../src/matrix/link/link-settings.js';
import { SharedLine } from '../../../src/matrix/link/shared-line.js';
import type { SwitchEvent } from '../../../src/matrix/switch-matrix.js';
import { confirmedPorts, LINKS, switchOn } from '../rig.js';

/** Units 1, 2, … on one line, each with a running matrix. */
async function bus(link: LinkSettings, unitCount: number, deadUnits: number[] = []) {
  const clock = new VirtualClock();
  const units = range(1, unitCount);
  const boards = units.map((unit) => new BoardEmulator(clock, { chains: 2, ports: 7, unit, baud: 115_200 }));
  const [first] = boards as [BoardEmulator];
  boards.forEach((board, index) => first.server.units.set(index + 1, board.device));
  for (const unit of deadUnits) boards[unit - 1]!.stage({ kind: 'silent' });
  const opened: ByteStream[] = [];
  const openLink = async () => opened[opened.push(first.connect('rtu')) - 1]!;
  const switches = units.map((unit) => switchOn({ ...link, unit }, { id: `unit${unit}` }));
  const matrices = [...createMatrices(switches, { clock, openLink }).values()];
  const firstEvents: SwitchEvent[] = [];
  matrices.forEach((matrix, index) => {
    matrix.setPlan([index + 1, 0]);
    matrix.start((events) => index === 0 && firstEvents.push(...events));
  });
  await clock.advance(3000);
  return { clock, boards, matrices, opened, firstEvents };
}

describe.each([LINKS.serial, LINKS['rtu-over-tcp']])('several units on one $type line', (link) => {
  it('share one open port, and each gets its own plan', async () => {
    const { boards, matrices, opened } = await bus(link, 3);
    expect(opened).toHaveLength(1);
    expect(boards.map(({ contacts }) => contacts.portOf(1))).toEqual([1, 2, 3]);
    expect(matrices.map((matrix) => confirmedPorts(matrix)[0])).toEqual([1, 2, 3]);
  });

  it.each([1, 5])(
    'are slowed by at most one time-out for a move when %i of them are dead',
    async (deadCount) => {
      const { clock, matrices, opened, firstEvents } = await bus(
        link,
        1 + deadCount,
        range(2, 1 + deadCount),
      );
      const [live] = matrices;
      const waitsMs = [];
      for (const move of range(1, 100)) {
        const startMs = clock.monotonicMs();
        live!.setPlan([2 + (move % 5), 0]);
        while (confirmedPorts(live!)[0] !== 2 + (move % 5)) await clock.advance(2);
        waitsMs.push(clock.monotonicMs() - startMs);
        await clock.advance(37);
      }
      expect(Math.max(...waitsMs)).toBeLessThan(130);
      expect(mean(waitsMs)).toBeLessThan(30);
      expect(firstEvents.filter(({ kind }) => kind === 'alarm')).toEqual([]);
      expect(opened).toHaveLength(1);
    },
  );

  it('take in a unit that comes late, with no new silence', async () => {
    const { clock, boards, matrices, firstEvents } = await bus(link, 2, [2]);
    boards[1]!.clearFaults();
    await clock.advance(1000);
    expect(confirmedPorts(matrices[1]!)).toEqual([2, 0]);
    expect(firstEvents.filter(({ kind }) => kind === 'revoked')).toEqual([]);
  });

  it('keep the line when one of them stops', async () => {
    const { clock, matrices } = await bus(link, 2);
    expect(await clock.run(matrices[1]!.stop({ hold: false }))).toBe(true);
    await clock.advance(2000);
    expect(confirmedPorts(matrices[0]!)).toEqual([1, 0]);
  });
});

describe('a switch on a link of its own', () => {
  it('is never delayed by a dead one, though both are emulators or have one TCP address', async () => {
    for (const link of [{ type: 'emulator', unit: 1 } as const, LINKS.tcp]) {
      const clock = new VirtualClock();
      const board = new BoardEmulator(clock, { chains: 2, ports: 7 });
      const openLink = async (_: unknown, id: string) =>
        id === 'live' ? board.connect() : memoryPipe(clock)[0];
      const matrices = createMatrices([switchOn(link, { id: 'dead' }), switchOn(link, { id: 'live' })], {
        clock,
        openLink,
      });
      for (const matrix of matrices.values()) matrix.start(() => {});
      await clock.advance(50);
      matrices.get('live')!.setPlan([4, 5]);
      await clock.advance(0);
      expect(confirmedPorts(matrices.get('live')!)).toEqual([4, 5]);
    }
  });
});

describe('the silence before a request', () => {
  async function openLine() {
    const clock = new VirtualClock();
    const [near, far] = memoryPipe(clock);
    const heardMs: number[] = [];
    far.listen({
      onClose: () => {},
      onData: (bytes) => {
        heardMs.push(clock.monotonicMs());
        far.write(bytes);
      },
    });
    const settings = { ...LINKS.serial, baud: 9600 };
    const link = new SharedLine(settings, clock, async () => near).join(settings);
    await link.open();
    const ask = () =>
      clock.run(link.exchange({ request: Buffer.from('?'), replyBytes: 1, receive: () => true }));
    return { clock, far, link, heardMs, ask };
  }

  it('is 3.5 characters on a serial line', async () => {
    const { heardMs, ask } = await openLine();
    await ask();
    await ask();
    expect(heardMs[1]! - heardMs[0]!).toBeCloseTo((3.5 * 11) / 9.6);
  });

  it('starts again with each byte that is heard', async () => {
    const { clock, far, link, heardMs, ask } = await openLine();
    link.requireFirstSilence(1000);
    clock.after(700, () => far.write(Buffer.from([1])));
    await ask();
    expect(heardMs).toEqual([1700]);
  });

  it('is not waited for without end', async () => {
    const { clock, far, link, heardMs, ask } = await openLine();
    link.requireFirstSilence(1000);
    every(clock, 300, () => far.write(Buffer.from([1])));
    await expect(ask()).rejects.toThrow('The line to /dev/ttyUSB0 is never quiet.');
    expect(heardMs).toEqual([]);
  });
});

describe('a line that closes while it is being opened', () => {
  it('closes the stream when that arrives', async () => {
    const clock = new VirtualClock();
    const [near, far] = memoryPipe(clock);
    let isClosed = false;
    far.listen({ onData: () => {}, onClose: () => (isClosed = true) });
    const openLink = () => sleep(clock, 5000).then(() => near);
    const matrix = createMatrices([switchOn(LINKS.tcp)], { clock, openLink }).get('main')!;
    matrix.start(() => {});
    expect(await clock.run(matrix.stop({ hold: false }), 2000)).toBe(false);
    await clock.advance(5000);
    expect(isClosed).toBe(true);
  });
});
