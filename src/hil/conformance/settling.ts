import { isSettling, PORT_OFF, PORT_UNKNOWN } from '../../../firmware-protocol/registers.js';
import { range, round } from '../../common/numbers.js';
import { CheckFailure } from '../../lab/bench/check-failure.js';
import { describePort } from '../../lab/bench/describe-ports.js';
import type { StatusRead } from '../../lab/bench/link/board-client.js';
import { CheckSkipped } from '../results.js';
import { type BoardContext, type Check, requireChains, SETTLES_TOO_FAST, withPrefix } from './check.js';
import type { CheckedBoard, Move } from './checked-board.js';
import { commandsBetween } from './invariants.js';

const TRIALS = 3;
const BURST_COMMANDS = 4;

/** A lower bound on the time for which the settling flag was set. A slow link can only lower it. */
function minSettleMs({ reads }: Move): number {
  const settling = reads.filter(isSettling);
  return Math.max(0, (settling.at(-1)?.askedMs ?? 0) - (settling[0]?.seenMs ?? 0));
}

/** An upper bound on the settling time. A slow link can only raise it. */
const maxSettleMs = (sentMs: number, end: StatusRead): number => end.seenMs - sentMs;

async function timeMove(
  board: CheckedBoard,
  from: readonly number[],
  to: readonly number[],
): Promise<number> {
  const timesMs: number[] = [];
  for (let trial = 0; trial < 2; trial++) {
    await board.route(from);
    timesMs.push(minSettleMs(await board.route(to)));
  }
  if (Math.min(...timesMs) === 0) throw new CheckSkipped(SETTLES_TOO_FAST);
  return Math.min(...timesMs);
}

/**
 * Without sensors, only timing can reveal a flag that clears early. Relays vary, so the check fails only if every
 * trial takes less than half of the time that the same move takes alone.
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

/** Whether the settling flag is seen when this chain moves alone. Undefined if the link is too slow to tell. */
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
  // The chain may be moving even without the flag, and its move must not overlap with the next one.
  await board.clock.pause(2 * referenceMs);
  return moves.every((move) => maxSettleMs(move.sentMs, move.end) < referenceMs / 4) ? false : undefined;
}

/** A copy of `ports` with one chain moved to a free port, or turned off if there is none. */
function moved({ crosspoints }: BoardContext, ports: readonly number[], index: number): number[] {
  return ports.with(
    index,
    crosspoints.workingPorts(index + 1).find((port) => !ports.includes(port)) ?? PORT_OFF,
  );
}

/** Turns one chain off while the other connects. Returns true if a read saw the break before the make. */
async function watchBreakBeforeMake(
  context: BoardContext,
  openingIndex: number,
  isOneCommand: boolean,
): Promise<boolean> {
  const { board, crosspoints } = context;
  const closingIndex = 1 - openingIndex;
  const [oldPort = PORT_OFF] = crosspoints.workingPorts(openingIndex + 1);
  const newPort = crosspoints.workingPorts(closingIndex + 1).at(openingIndex === 0 ? 0 : -1) ?? PORT_OFF;
  if (oldPort === PORT_OFF || newPort === PORT_OFF) return false;
  await board.route(board.allOff().with(openingIndex, oldPort));
  if (!isOneCommand) await board.send(board.allOff());
  const { reads } = await board.route(board.allOff().with(closingIndex, newPort));
  const isOpening = (port?: number): boolean =>
    port === oldPort || (port === PORT_UNKNOWN && board.claims('sensors'));
  // It takes two such reads, because a single one could fall between two updates that belong together.
  const [, clash] = reads.filter(
    ({ ports }) => ports[closingIndex] === newPort && isOpening(ports[openingIndex]),
  );
  if (clash) {
    const order = isOneCommand ? 'the same command' : 'the command before';
    throw new CheckFailure(
      `Chain ${closingIndex + 1} closed on port ${newPort} while chain ${openingIndex + 1}, which ${order} turned off, ` +
        `still read ${describePort(clash.ports[openingIndex])}.`,
    );
  }
  return reads.some(({ ports }) => ports[openingIndex] === PORT_OFF && ports[closingIndex] !== newPort);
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
      if (!hasSettled) throw new CheckSkipped(SETTLES_TOO_FAST);
    },
  },
  {
    id: 'settling/flag',
    title: 'The settling flag is set until every chain has arrived',
    async run({ board, crosspoints }) {
      const { ports } = await board.route(crosspoints.distinctPorts());
      const moves = [await board.route(crosspoints.distinctPorts(ports)), await board.route(board.allOff())];
      board.invariants.enforce('settling');
      if (!moves.some(({ reads }) => reads.some(isSettling))) throw new CheckSkipped(SETTLES_TOO_FAST);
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
        return maxSettleMs(sentMs, (await withPrefix(what, board.route(to))).end);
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
      const what = 'With chain 2 commanded late in the move of chain 1';
      const trial = async (): Promise<number> => {
        await board.route(start);
        await board.send(first);
        await board.clock.pause(0.7 * firstMs);
        const { sentMs, end } = await withPrefix(what, board.route(both));
        return maxSettleMs(sentMs, end);
      };
      await expectFullTime(secondMs, trial, what);
    },
  },
  {
    id: 'settling/new-command',
    title: 'A command that comes during a move is applied, and the last one wins',
    async run({ board, crosspoints, random }) {
      const initial = crosspoints.distinctPorts();
      const away = crosspoints.distinctPorts(initial);
      const targets = [away, board.allOff(), crosspoints.distinctPorts(away), initial];
      const burst = async (commands: readonly number[][]): Promise<void> => {
        const { end: before } = await board.route(initial);
        for (const ports of commands.slice(0, -1)) {
          await board.send(ports);
          await board.clock.pause(random.between(0, board.moveMs / 2));
        }
        const { end } = await board.route(commands.at(-1) ?? initial);
        await board.expectUnchanged(end, 'Once the last has settled, earlier commands', board.moveMs);
        const rise = commandsBetween(before, end);
        if (rise !== commands.length) throw new CheckFailure(`The counter rose by ${rise}.`);
      };
      const bursts = [
        [away, initial],
        [board.allOff(), away],
        [away, board.allOff()],
        range(1, BURST_COMMANDS).map(() => random.pick(targets)),
      ];
      for (const commands of bursts)
        await withPrefix(`${commands.length} commands in quick succession`, burst(commands));
    },
  },
  {
    id: 'settling/break-before-make',
    title: 'No contact closes while another is still opening',
    async run(context) {
      requireChains(context.board.chains);
      let wasSeen = false;
      for (const isOneCommand of [true, false]) {
        for (const index of [0, 1])
          wasSeen = (await watchBreakBeforeMake(context, index, isOneCommand)) || wasSeen;
      }
      if (!context.board.claims('sensors'))
        throw new CheckSkipped('The board claims no sensors, so its contacts cannot be seen.');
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
      if (!broken) throw new CheckSkipped('It can be tested only on a switch with a broken contact.');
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
