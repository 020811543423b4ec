import { FUNCTION } from '../../../firmware-protocol/frames.js';
import {
  commandBlock,
  COUNTER_MODULUS,
  isSettling,
  LAST_SEQUENCE,
  ORDER_WINDOW,
  sequenceSteps,
} from '../../../firmware-protocol/registers.js';
import { CheckFailure } from '../../lab/bench/check-failure.js';
import { formatList } from '../../lab/bench/describe-ports.js';
import type { CommandFunction } from '../../lab/bench/link/board-client.js';
import { CheckSkipped } from '../results.js';
import { type BoardContext, BUDGET_MS, type Check, requireClaim, withPrefix } from './check.js';
import type { CheckedBoard, Move } from './checked-board.js';
import { commandsBetween } from './invariants.js';

const MAX_COMMANDS_UNLESS_THOROUGH = 6000;
const MAX_SEQUENCE_JUMP = 30_000;

function routeWithSequence(board: CheckedBoard, sequence: number, ports: readonly number[]): Promise<Move> {
  board.sequence = sequence - 1;
  return board.route(ports);
}

/** Advances to `sequence` in forward jumps, which an ordered board must not ignore. */
async function jumpTo(board: CheckedBoard, sequence: number, ports: readonly number[]): Promise<Move> {
  while (board.sequence === sequence || sequenceSteps(board.sequence, sequence) > MAX_SEQUENCE_JUMP) {
    await routeWithSequence(board, ((board.sequence + MAX_SEQUENCE_JUMP / 2) % LAST_SEQUENCE) + 1, ports);
  }
  return routeWithSequence(board, sequence, ports);
}

async function expectIgnored(
  { board, crosspoints }: BoardContext,
  last: number,
  old: number[],
): Promise<void> {
  const { end } = await jumpTo(board, last, crosspoints.distinctPorts());
  const elsewhere = crosspoints.distinctPorts(end.ports);
  const functionCodes: CommandFunction[] = [FUNCTION.writeRegisters];
  if (board.claims('function23')) functionCodes.push(FUNCTION.readWriteRegisters);
  for (const sequence of old) {
    for (const functionCode of functionCodes) {
      const what = `Command ${sequence} by function ${functionCode}, which is behind ${last},`;
      await board.askOrFail(
        board.commandPdu([sequence, ...elsewhere], functionCode),
        `${what} must be answered as usual, but`,
      );
      await board.expectUnchanged(end, what);
    }
  }
}

/** Sends commands that move nothing until the counter is just past a multiple of `modulus`. */
async function countPast({ board, isThorough }: BoardContext, modulus: number): Promise<string> {
  const { end, sentMs } = await board.route((await board.route(board.allOff())).ports);
  const neededCount = modulus - (end.commandCount % modulus) + 1;
  const isLong =
    neededCount > MAX_COMMANDS_UNLESS_THOROUGH || neededCount * (end.seenMs - sentMs) > BUDGET_MS;
  if (isLong && !isThorough)
    throw new CheckSkipped(`It takes ${neededCount} more commands. A thorough run sends them.`);
  board.invariants.enforce('counter');
  for (let count = 0; count < neededCount; count++) await board.route(end.ports);
  return `${neededCount} commands`;
}

export const COMMAND_CHECK: Check = {
  id: 'command/applied',
  title: 'A command is acknowledged, shows its sequence number at 0x0200, and settles',
  async run({ board }) {
    await board.awaitSettled(await board.send(board.allOff()));
  },
};

export const COUNTER_CHECKS: Check[] = [
  {
    id: 'command/readable',
    title: 'The block from 0x0100 reads back the last command',
    async run({ board, crosspoints }) {
      const { sequence, ports } = await board.route(crosspoints.distinctPorts());
      const [written, read] = [[sequence, ...ports], await board.read(commandBlock(board.chains))].map(
        formatList,
      );
      if (read !== written) throw new CheckFailure(`${written} was written at 0x0100, but it reads ${read}.`);
    },
  },
  {
    id: 'counter/commands',
    title: 'The counter rises by one for each command, even one that moves nothing, and for nothing else',
    async run({ board, crosspoints }) {
      const ports = crosspoints.distinctPorts();
      await board.route(board.allOff());
      const { end } = await board.route(ports);
      await board.expectUnchanged(end, 'Reading the status', board.reactionMs() + 20);
      board.invariants.enforce('counter');
      await withPrefix('A command that moves nothing', board.route(ports));
    },
  },
];

export const SEQUENCE_CHECKS: Check[] = [
  {
    id: 'sequence/repeat',
    title: 'A repeated sequence number is either fully ignored or fully applied',
    async run({ board, crosspoints }) {
      const { end, sequence } = await board.route(crosspoints.distinctPorts());
      const elsewhere = crosspoints.distinctPorts(end.ports);
      const what = `A repeat of number ${sequence}`;
      await board.askOrFail(
        board.commandPdu([sequence, ...elsewhere]),
        `${what} must be answered as usual, but`,
      );
      await board.clock.pause(board.reactionMs());
      const after = await board.poll((status) => !isSettling(status));
      if (commandsBetween(end, after) === 0) {
        await board.expectUnchanged(end, `${what} that is not counted`);
        return 'ignored';
      }
      if (commandsBetween(end, after) === 1 && formatList(after.ports) === formatList(elsewhere))
        return 'applied';
      const result = `the ports are ${formatList(after.ports)} and the counter rose by ${commandsBetween(end, after)}`;
      throw new CheckFailure(`${what} asked for ${formatList(elsewhere)}, and now ${result}.`);
    },
  },
  {
    id: 'sequence/range',
    title: 'Any sequence number from 1 to 65,535 is applied, and 1 follows 65,535',
    async run({ board }) {
      await jumpTo(board, 0x7ffe, board.allOff());
      for (const sequence of [0x7fff, 0x8000, 0xff00, LAST_SEQUENCE, 1, 2, 0x00ff, 0x0100, 0x0200, 0x5aa5]) {
        await withPrefix(
          `After number ${board.sequence}`,
          routeWithSequence(board, sequence, board.allOff()),
        );
      }
    },
  },
  {
    id: 'sequence/unordered',
    title: 'A board that is not ordered applies an older sequence number',
    async run({ board }) {
      if (board.claims('ordered')) throw new CheckSkipped('The board claims to be ordered.');
      await jumpTo(board, 5000, board.allOff());
      for (const sequence of [4999, 4900, 4900 - ORDER_WINDOW]) {
        await withPrefix(
          'The board does not claim bit 3 (ordered)',
          routeWithSequence(board, sequence, board.allOff()),
        );
      }
    },
  },
  {
    id: 'sequence/ordered',
    title: 'An ordered board ignores sequence numbers up to 255 behind the last, and no others',
    async run(context) {
      const { board } = context;
      requireClaim(board, 'ordered');
      // Sending the oldest first also exposes a board that measures from the last number that it ignored.
      await expectIgnored(context, 5000, [5000 - ORDER_WINDOW, 4872, 4998, 4999]);
      const outside = 5000 - ORDER_WINDOW - 1;
      await withPrefix(
        'A number 256 behind must count as new',
        routeWithSequence(board, outside, board.allOff()),
      );
      // Boards may differ on whether 0 counts as a step, so the window's far edge is not tested across the wrap.
      await expectIgnored(context, 5, [LAST_SEQUENCE - 240, LAST_SEQUENCE, 1]);
    },
  },
  {
    id: 'counter/width',
    title: 'The counter goes on past 255',
    async run(context) {
      const { commandCount } = await context.board.readStatus();
      return commandCount > 0xff ? `it is at ${commandCount}` : countPast(context, 0x100);
    },
  },
  {
    id: 'counter/wrap',
    title: 'The counter goes from 65,535 to 0',
    run: (context) => countPast(context, COUNTER_MODULUS),
  },
];
