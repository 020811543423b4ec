import { isSettling, PORT_OFF, PORT_UNKNOWN } from '../../../firmware-protocol/registers.js';
import { range, round } from '../../common/numbers.js';
import { CheckFailure } from '../../lab/bench/check-failure.js';
import { describePort } from '../../lab/bench/describe-ports.js';
import type { StatusRead } from '../../lab/bench/link/board-client.js';
import { CheckSkipped } from '../results.js';
import { type BoardContext, type Check, requireChains, TOO_QUICK, withPrefix } from './check.js';
import type { CheckedBoard, Move } from './checked-board.js';
import { riseOf } from './invariants.js';

const TRIALS = 3;
const BURST_COMMANDS = 4;

/** The time for which the flag was certainly set. A slow link can only make it shorter. */
function leastSettleMs({ reads }: Move): number {
  const settling = reads.filter(isSettling);
  return Math.max(0, (settling.at(-1)?.askedMs ?? 0) - (settling[0]?.seenMs ?? 0));
}

/** The time within which it was certainly clear. A slow link can only make it longer. */
const mostSettleMs = (sentMs: number, end: StatusRead): number => end.seenMs - sentMs;

async function timeMove(
  board: CheckedBoard,
  from: readonly number[],
  to: readonly number[],
): Promise<number> {
  const timesMs: number[] = [];
  for (let trial = 0; trial < 2; trial++) {
    await board.route(from);
    timesMs.push(leastSettleMs(await board.route(to)));
  }
  if (Math.min(...timesMs) === 0) throw new CheckSkipped(TOO_QUICK);
  return Math.min(...timesMs);
}

/**
 * Without sensors only time shows a flag that clears early. Relays vary, so it counts only if every
 * trial takes under half of what the same move takes alone.
 */
async function expectFullTime(aloneMs: number, trial: () => Promise<number>, what: string): Promise<void> {
  const timesMs: number[] = [];
  while (timesMs.length < TRIALS && timesMs.every((timeMs) => timeMs < aloneMs / 2))
    timesMs.push(await trial());
  const longestMs = Math.max(...timesMs);
  if (longestMs >= aloneMs / 2) return;
  const times = `within ${round(longestMs, 1)} ms, though the move takes ${round(aloneMs, 1)} ms`;
  throw new CheckFailure(`${what}, the settling flag cleared ${times}.`);
}

/** Whether the chain's flag shows when it moves alone. Undefined if the link is too slow to tell. */
async function showsFlagAlone(
  context: BoardContext,
  index: number,
  referenceMs: number,
): Promise<boolean | undefined> {
  const { board, crosspoints } = context;
  const start = crosspoints.distinctPorts();
  const end = moved(context, start, index);
  if (start[index] === PORT_OFF) return undefined;
  await board.route(start);
  const moves = [await board.route(end), await board.route(start)];
  if (moves.some(({ reads }) => reads.some(isSettling))) return true;
  // The chain may be moving all the same, and must not overlap with the next.
  await board.clock.pause(2 * referenceMs);
  return moves.every((move) => mostSettleMs(move.sentMs, move.end) < referenceMs / 4) ? false : undefined;
}

/** `ports` with one chain on another port, or off if there is none to spare. */
function moved({ crosspoints }: BoardContext, ports: readonly number[], index: number): number[] {
  return ports.with(
    index,
    crosspoints.workingPorts(index + 1).find((port) => !ports.includes(port)) ?? PORT_OFF,
  );
}

/** One chain lets go of a port while another takes one. Gives true if the order of the two was seen. */
async function watchHandover(context: BoardContext, giver: number, isOneCommand: boolean): Promise<boolean> {
  const { board, crosspoints } = context;
  const taker = 1 - giver;
  const [given = PORT_OFF] = crosspoints.workingPorts(giver + 1);
  const taken = crosspoints.workingPorts(taker + 1).at(giver === 0 ? 0 : -1) ?? PORT_OFF;
  if (given === PORT_OFF || taken === PORT_OFF) return false;
  await board.route(board.allOff().with(giver, given));
  if (!isOneCommand) await board.send(board.allOff());
  const { reads } = await board.route(board.allOff().with(taker, taken));
  const isOpening = (port?: number): boolean =>
    port === given || (port === PORT_UNKNOWN && board.claims('sensors'));
  // One read alone could fall between two updates that belong together.
  const [, clash] = reads.filter(({ ports }) => ports[taker] === taken && isOpening(ports[giver]));
  if (clash) {
    const order = isOneCommand ? 'the same command' : 'the command before';
    throw new CheckFailure(
      `Chain ${taker + 1} closed on port ${taken} while chain ${giver + 1}, which ${order} turned off, ` +
        `still read ${describePort(clash.ports[giver])}.`,
    );
  }
  return reads.some(({ ports }) => ports[giver] === PORT_OFF && ports[taker] !== taken);
}

export const SETTLING_CHECKS: Check[] = [
  {
    id: 'settling/snapshot',
    title: 'The status is one snapshot: a new sequence never shows before its settling flag',
    async run({ board, crosspoints }) {
      let ports: readonly number[] = board.allOff();
      let hasSettled = false;
      for (let trial = 0; trial < 2 * TRIALS; trial++) {
        const move = await board.route((ports = crosspoints.distinctPorts(ports)));
        const late = await board.poll(isSettling, board.reactionMs() + 20);
        if (isSettling(late)) {
          throw new CheckFailure(
            `The settling flag was set after command ${move.sequence} had read as settled.`,
          );
        }
        hasSettled ||= move.reads.some(isSettling);
      }
      board.invariants.enforce('snapshot');
      if (!hasSettled) throw new CheckSkipped(TOO_QUICK);
    },
  },
  {
    id: 'settling/flag',
    title: 'The settling flag is set until every chain has arrived',
    async run({ board, crosspoints }) {
      const { ports } = await board.route(crosspoints.distinctPorts());
      const moves = [await board.route(crosspoints.distinctPorts(ports)), await board.route(board.allOff())];
      board.invariants.enforce('settling');
      if (!moves.some(({ reads }) => reads.some(isSettling))) throw new CheckSkipped(TOO_QUICK);
    },
  },
  {
    id: 'settling/each-chain',
    title: 'A chain that moves alone sets the settling flag',
    async run(context) {
      const { board, crosspoints } = context;
      requireChains(board.chains);
      const from = crosspoints.distinctPorts();
      const togetherMs = await timeMove(board, from, crosspoints.distinctPorts(from));
      const shows: (boolean | undefined)[] = [];
      for (const index of from.keys()) shows.push(await showsFlagAlone(context, index, togetherMs));
      if (shows.every((isShown) => isShown === false)) {
        throw new CheckFailure(
          `Chains that move together set the settling flag for ${round(togetherMs, 1)} ms, but one alone never does.`,
        );
      }
      const unseen = shows.findIndex((isShown) => !isShown);
      if (unseen < 0) return;
      throw new CheckSkipped(
        `The flag was not seen for chain ${unseen + 1}. That is right only if its moves are quicker than a read.`,
      );
    },
  },
  {
    id: 'settling/idle-command',
    title: 'A command that moves nothing does not set the settling flag',
    async run({ board, crosspoints }) {
      for (const ports of [crosspoints.distinctPorts(), board.allOff()]) {
        await board.route(ports);
        const { reads } = await board.route(ports);
        if (reads.some(isSettling))
          throw new CheckFailure('A command with the same ports set the settling flag.');
      }
    },
  },
  {
    id: 'settling/idle-command-in-a-move',
    title: 'A command that moves nothing does not clear the settling flag',
    async run({ board, crosspoints }) {
      const from = crosspoints.distinctPorts();
      const to = crosspoints.distinctPorts(from);
      const what = 'After a move and at once a command with the same ports';
      const trial = async (): Promise<number> => {
        await board.route(from);
        const { sentMs } = await board.send(to);
        return mostSettleMs(sentMs, (await withPrefix(what, board.route(to))).end);
      };
      await expectFullTime(await timeMove(board, from, to), trial, what);
    },
  },
  {
    id: 'settling/overlap',
    title: 'The settling flag covers two moves that overlap, whichever ends last',
    async run(context) {
      const { board, crosspoints } = context;
      requireChains(board.chains);
      const start = crosspoints.distinctPorts();
      const first = moved(context, start, 0);
      const both = moved(context, first, 1);
      const [firstMs, secondMs] = [await timeMove(board, start, first), await timeMove(board, first, both)];
      await board.route(start);
      await board.send(first);
      await withPrefix('With chain 2 turned off while chain 1 moves', board.route(first.with(1, PORT_OFF)));
      const what = 'With chain 2 sent on its way late in the move of chain 1';
      const trial = async (): Promise<number> => {
        await board.route(start);
        await board.send(first);
        await board.clock.pause(0.7 * firstMs);
        const { sentMs, end } = await withPrefix(what, board.route(both));
        return mostSettleMs(sentMs, end);
      };
      await expectFullTime(secondMs, trial, what);
    },
  },
  {
    id: 'settling/new-command',
    title: 'A command that comes during a move is applied, and the last one wins',
    async run({ board, crosspoints, random }) {
      const home = crosspoints.distinctPorts();
      const away = crosspoints.distinctPorts(home);
      const targets = [away, board.allOff(), crosspoints.distinctPorts(away), home];
      const burst = async (commands: readonly number[][]): Promise<void> => {
        const { end: before } = await board.route(home);
        for (const ports of commands.slice(0, -1)) {
          await board.send(ports);
          await board.clock.pause(random.between(0, board.moveMs / 2));
        }
        const { end } = await board.route(commands.at(-1) ?? home);
        await board.expectUnchanged(end, 'Once the last has settled, earlier commands', board.moveMs);
        const rise = riseOf(before, end);
        if (rise !== commands.length) throw new CheckFailure(`The counter rose by ${rise}.`);
      };
      const bursts = [
        [away, home],
        [board.allOff(), away],
        [away, board.allOff()],
        range(1, BURST_COMMANDS).map(() => random.pick(targets)),
      ];
      for (const commands of bursts)
        await withPrefix(`${commands.length} commands in quick order`, burst(commands));
    },
  },
  {
    id: 'settling/break-before-make',
    title: 'No contact closes while another is still opening',
    async run(context) {
      requireChains(context.board.chains);
      let wasSeen = false;
      for (const isOneCommand of [true, false]) {
        for (const giver of [0, 1]) wasSeen = (await watchHandover(context, giver, isOneCommand)) || wasSeen;
      }
      if (!context.board.claims('sensors')) throw new CheckSkipped('It takes sensors to see the contacts.');
      if (!wasSeen)
        throw new CheckSkipped(
          'No read fell between the opening of one contact and the closing of the next.',
        );
    },
  },
  {
    id: 'settling/failed-chain',
    title: 'A chain that fails to settle reads 0xFFFF and stops holding the flag',
    async run({ board, crosspoints }) {
      const broken = crosspoints.results().find(({ verdict }) => verdict === 'failed');
      if (!broken) throw new CheckSkipped('Only a broken contact can show it.');
      await board.route(board.allOff());
      const sent = await board
        .send(board.allOff().with(broken.chain - 1, broken.port))
        .catch((error: unknown) => {
          throw error instanceof CheckFailure
            ? new CheckSkipped('The board does not take the command.')
            : error;
        });
      const read = (await board.awaitSettled(sent)).end.ports[broken.chain - 1];
      if (read === PORT_UNKNOWN) return `chain ${broken.chain} on port ${broken.port}`;
      throw new CheckSkipped(`Chain ${broken.chain} does settle, and reads ${describePort(read)}.`);
    },
  },
];
