import { exceptionOf, FUNCTION, writeRequest } from '../../../firmware-protocol/frames.js';
import {
  FLAG,
  isSettling,
  PORT_OFF,
  PORT_UNKNOWN,
  statusBlock,
} from '../../../firmware-protocol/registers.js';
import { range } from '../../common/numbers.js';
import { CheckFailure } from '../../lab/bench/check-failure.js';
import type { CommandFunction, StatusRead } from '../../lab/bench/link/board-client.js';
import { CheckSkipped } from '../results.js';
import {
  BAD_VALUE_EXCEPTIONS,
  type BoardContext,
  type Check,
  expectException,
  requireChains,
  requireClaim,
  requireExceptions,
  SETTLES_TOO_FAST,
  watchCommandBlock,
  withPrefix,
} from './check.js';
import type { CheckedBoard } from './checked-board.js';

/** A command that must be refused. Its other chains ask for a valid move, which must not happen either. */
interface BadCommand {
  readonly what: string;
  readonly ports: readonly number[];
  readonly sequence?: 0;
}

type Cases = (board: CheckedBoard, held: readonly number[], elsewhere: readonly number[]) => BadCommand[];

/** The indexes of the first few chains and the last one, where off-by-one errors show. */
const chainsToTry = ({ chains }: CheckedBoard): number[] => [
  ...new Set([...range(0, Math.min(chains, 4) - 1), chains - 1]),
];

const sequenceZero: Cases = (_board, _held, elsewhere) => [
  { what: 'A command with sequence 0', ports: elsewhere, sequence: 0 },
];

const portOutOfRange: Cases = (board, _held, elsewhere) => {
  // The larger ones look valid to a board that keeps one byte, or that reads the port as signed.
  const lookalikes = [0x0100, 0x8000].map((high) => high + (elsewhere.at(-1) ?? 0));
  const cases = [
    ...chainsToTry(board).map((index) => [index, board.ports + 1] as const),
    ...[...lookalikes, PORT_UNKNOWN].map((port) => [board.chains - 1, port] as const),
  ];
  return cases
    .filter(([, port]) => port > board.ports)
    .map(([index, port]) => ({
      what: `A command for port ${port} of ${board.ports} on chain ${index + 1}`,
      ports: elsewhere.with(index, port),
    }));
};

const sharedPort: Cases = (board, held, elsewhere) => {
  const share = (base: readonly number[], first: number, second: number, port: number): BadCommand => ({
    what: `A command for port ${port} on both chain ${first + 1} and chain ${second + 1}`,
    ports: base.map((other, index) => {
      if (index === first || index === second) return port;
      return other === port ? PORT_OFF : other;
    }),
  });
  const indexes = chainsToTry(board);
  const pairs = indexes.flatMap((first) =>
    indexes.filter((second) => second > first).map((second) => share(elsewhere, first, second, board.ports)),
  );
  const takeovers = board.chains < 2 ? [] : [0, 1].map((holder) => share(held, 0, 1, held[holder] || 1));
  return [...pairs, ...takeovers];
};

async function expectFlagged(
  board: CheckedBoard,
  before: StatusRead,
  values: number[],
  what: string,
): Promise<void> {
  await board.ask(board.commandPdu(values));
  // Plain memory contains sequence 0 from power-up, so the board may not see this as a command at all.
  const timeoutMs = values[0] === 0 ? board.reactionMs() : board.timeoutMs;
  const isFlagged = ({ flags }: StatusRead): boolean => (flags & FLAG.refused) !== 0;
  const status = await board.poll((seen) => isFlagged(seen) || seen.sequence !== before.sequence, timeoutMs);
  await board.expectUnchanged({ ...before, flags: before.flags | (status.flags & FLAG.refused) }, what);
  if (!isFlagged(status) && values[0] !== 0)
    throw new CheckFailure(`${what} did not set flag bit 1 (refused).`);
}

async function expectRefusals(
  context: BoardContext,
  cases: Cases[],
  functionCode?: CommandFunction,
): Promise<string> {
  const { board, crosspoints } = context;
  const held = crosspoints.distinctPorts();
  const commands = cases.flatMap((make) => make(board, held, crosspoints.distinctPorts(held)));
  let { end } = await board.route(held);
  const expectBlockUnchanged = await watchCommandBlock(board);
  for (const { what, ports, sequence } of commands) {
    const values = [sequence ?? board.takeSequence(), ...ports];
    if (board.claims('plainMemory')) {
      await expectFlagged(board, end, values, what);
      // A valid command clears the flag, so that the next refusal can be told from this one.
      ({ end } = await board.route(held));
      continue;
    }
    await expectException(board, board.commandPdu(values, functionCode), BAD_VALUE_EXCEPTIONS, what);
    await board.expectUnchanged(end, `${what}, which was refused,`);
    await expectBlockUnchanged(`${what} was refused`);
  }
  await board.expectUnchanged(end, 'A refused command', board.reactionMs() + board.moveMs);
  return `${commands.length} tried`;
}

export const REFUSAL_CHECKS: Check[] = [
  {
    id: 'refusal/port-range',
    title: 'A command with a port out of range is refused and changes nothing',
    run: (context) => expectRefusals(context, [portOutOfRange]),
  },
  {
    id: 'refusal/shared-port',
    title: 'A command with one port on two chains is refused and changes nothing',
    run(context) {
      requireChains(context.board.chains);
      return expectRefusals(context, [sharedPort]);
    },
  },
  {
    id: 'refusal/sequence-zero',
    title: 'A command with sequence 0 is refused and changes nothing',
    run: (context) => expectRefusals(context, [sequenceZero]),
  },
  {
    id: 'refusal/leaves-no-trace',
    title: "A refused command's sequence number and ports are forgotten",
    async run({ board, crosspoints }) {
      requireExceptions(board);
      const { ports } = await board.route(crosspoints.distinctPorts());
      const elsewhere = crosspoints.distinctPorts(ports);
      // The second time the valid command moves nothing, and the refused one must not either.
      for (const next of [elsewhere, elsewhere]) {
        const sequence = board.takeSequence();
        const reply = await board.ask(board.commandPdu([sequence, ...elsewhere.with(-1, board.ports + 1)]));
        if (exceptionOf(reply) === undefined)
          throw new CheckSkipped('The board does not refuse a port out of range.');
        board.sequence = sequence - 1;
        await withPrefix(`After a refused command with number ${sequence}`, board.route(next));
      }
    },
  },
  {
    id: 'refusal/in-a-move',
    title: 'A refused command does not disturb a move that is under way',
    async run({ board, crosspoints }) {
      requireExceptions(board);
      const { ports } = await board.route(crosspoints.distinctPorts());
      const sent = await board.send(crosspoints.distinctPorts(ports));
      const reply = await board.ask(
        board.commandPdu([board.takeSequence(), ...ports.with(-1, board.ports + 1)]),
      );
      if (exceptionOf(reply) === undefined)
        throw new CheckSkipped('The board does not refuse a port out of range.');
      await withPrefix('With a command refused during the move', board.expectArrival(sent));
      if (!sent.reads.some(isSettling)) throw new CheckSkipped(SETTLES_TOO_FAST);
    },
  },
  {
    id: 'refusal/flag',
    title: 'Flag bit 1 is clear after an applied command',
    async run({ board }) {
      await board.route(board.allOff());
      board.invariants.enforce('refusedFlag');
    },
  },
  {
    id: 'refusal/function-23',
    title: 'Function 23 refuses the same commands as function 16',
    run(context) {
      requireClaim(context.board, 'function23');
      requireExceptions(context.board);
      return expectRefusals(context, [portOutOfRange, sharedPort, sequenceZero], FUNCTION.readWriteRegisters);
    },
  },
  {
    id: 'plain-memory/rewrite',
    title: 'A plain memory board rewrites the block from 0x0200 at every scan',
    async run({ board, crosspoints }) {
      requireClaim(board, 'plainMemory');
      const { end } = await board.route(crosspoints.distinctPorts());
      const { address } = statusBlock(board.chains);
      const junk = [end.sequence ^ 0x4000 || 1, FLAG.settling, end.commandCount ^ 0x0100];
      await board.ask(writeRequest(address, [...junk, ...crosspoints.distinctPorts(end.ports)]));
      await board.poll((status) => status.sequence === end.sequence);
      await board.expectUnchanged(end, 'One scan later, a write over the status');
    },
  },
];
