import { describeException, hexWord } from '../../../firmware-protocol/describe-frame.js';
import {
  EXCEPTION,
  exceptionOf,
  FUNCTION,
  MAX_READ_REGISTERS,
  readRequest,
  readWriteRequest,
  writeRequest,
} from '../../../firmware-protocol/frames.js';
import {
  type Block,
  CAPABILITY,
  commandBlock,
  IDENTIFICATION_BLOCK,
  statusBlock,
} from '../../../firmware-protocol/registers.js';
import { range } from '../../common/numbers.js';
import { CheckFailure } from '../../lab/bench/check-failure.js';
import { formatList } from '../../lab/bench/describe-ports.js';
import { NoReply } from '../../lab/bench/link/raw-modbus.js';
import {
  type BoardContext,
  type Check,
  expectException,
  requireClaim,
  requireExceptions,
  watchCommandBlock,
  withPrefix,
} from './check.js';
import type { CheckedBoard } from './checked-board.js';

const BAD_ADDRESS_EXCEPTIONS = [EXCEPTION.illegalAddress];
const MAX_PARTS = 8;
/** A code from the range that Modbus leaves to vendors. It is sent without data, which is what stock servers expect. */
const UNASSIGNED_FUNCTION = 0x41;

type Write = readonly [what: string, address: number, values: readonly number[]];

const blocksOf = ({ chains }: CheckedBoard): Block[] => [
  IDENTIFICATION_BLOCK,
  commandBlock(chains),
  statusBlock(chains),
];

/** Function 6 has the layout of a read, with the value in place of the count. */
const singleWrite = (address: number, value: number): Buffer =>
  readRequest(address, value, FUNCTION.writeRegister);

function badReads(board: CheckedBoard): Block[] {
  // A board with capabilities of its own may keep their registers right behind a block.
  const mayHaveMore = board.identification.capabilities >= 2 * CAPABILITY.ordered;
  const edges = blocksOf(board).flatMap(({ address, length }) => [
    { address, length: length + 1 },
    { address: address + length - 1, length: 2 },
    { address, length: MAX_READ_REGISTERS },
    ...(mayHaveMore ? [] : [{ address: address + length, length: 1 }]),
    ...(address > 0 ? [{ address: address - 1, length: 2 }] : []),
  ]);
  // These reach a valid block if the board drops an address's high bit, or lets address plus count overflow.
  return [...edges, { address: 0x8200, length: 1 }, { address: 0xffff, length: 2 }];
}

function partialWrites(command: readonly number[], { address }: Block): Write[] {
  return [
    ['A write of the sequence alone', address, command.slice(0, 1)],
    ['A write of all but the last port', address, command.slice(0, -1)],
    ['A write of the ports without a sequence', address + 1, command.slice(1)],
    ['A write of one register more than the block', address, [...command, 0]],
    ['A command that starts one register late', address + 1, command],
    ['A command that starts one register early', address - 1, command],
  ];
}

function readOnlyWrites(command: readonly number[], board: CheckedBoard): Write[] {
  const status = statusBlock(board.chains);
  const [sequence = 1, ...ports] = command;
  return [
    ['A write to the identification', IDENTIFICATION_BLOCK.address, [board.identification.magic]],
    ['A command written at 0x0000', IDENTIFICATION_BLOCK.address, command],
    ['A command written at 0x0200', status.address, command],
    ['A write over the whole status', status.address, [sequence, 0, 0, ...ports]],
    ['A command written at 0x8100', 0x8100, command],
  ];
}

/** `make` receives a valid command that would move the chains, and returns requests that must get exception 02. */
async function expectBadAddresses(
  { board, crosspoints }: BoardContext,
  make: (command: number[]) => (readonly [what: string, pdu: Buffer])[],
): Promise<void> {
  requireExceptions(board);
  const { end } = await board.route(crosspoints.distinctPorts());
  const expectBlockUnchanged = await watchCommandBlock(board);
  for (const [what, pdu] of make([board.takeSequence(), ...crosspoints.distinctPorts(end.ports)])) {
    await expectException(board, pdu, BAD_ADDRESS_EXCEPTIONS, what);
    await board.expectUnchanged(end, `${what}, which was refused,`);
    await expectBlockUnchanged(`${what} was refused`);
  }
}

const asFunction16 = (writes: Write[]): [string, Buffer][] =>
  writes.map(([what, address, values]) => [what, writeRequest(address, values)]);

async function tryUnassignedFunction(board: CheckedBoard): Promise<void> {
  const what = `Function ${UNASSIGNED_FUNCTION}`;
  const reply = await board.ask(Buffer.from([UNASSIGNED_FUNCTION])).catch((error: unknown) => {
    // On RTU a board may find a frame's end by its function, and so take an unknown one for noise.
    if (error instanceof NoReply && board.modbus.framing === 'rtu') return board.modbus.waitUntilAnswering();
    throw error instanceof CheckFailure ? new CheckFailure(`${what}. ${error.message}`) : error;
  });
  const exception = reply ? exceptionOf(reply) : undefined;
  if (exception === undefined || exception === EXCEPTION.illegalFunction) return;
  throw new CheckFailure(`${what} got ${describeException(exception)}, not exception 01.`);
}

export const ADDRESS_CHECKS: Check[] = [
  {
    id: 'address/parts',
    title: 'Any part of a block can be read',
    async run({ board, crosspoints }) {
      await board.route(crosspoints.distinctPorts());
      for (const block of blocksOf(board)) {
        const whole = await board.read(block);
        for (const start of new Set([...range(0, Math.min(block.length, MAX_PARTS) - 1), block.length - 1])) {
          for (const length of new Set([1, block.length - start])) {
            const address = block.address + start;
            const part = formatList(await board.read({ address, length }));
            const expected = formatList(whole.slice(start, start + length));
            if (part === expected) continue;
            throw new CheckFailure(
              `A read of ${length} at ${hexWord(address)} gave ${part}, not ${expected}.`,
            );
          }
        }
      }
    },
  },
  {
    id: 'address/read-edges',
    title: "A read past a block's end, or of no block, gets exception 02",
    async run({ board }) {
      requireExceptions(board);
      for (const { address, length } of badReads(board)) {
        const what = `A read of ${length} at ${hexWord(address)}`;
        await expectException(board, readRequest(address, length), BAD_ADDRESS_EXCEPTIONS, what);
      }
    },
  },
  {
    id: 'address/partial-command',
    title: 'A write of anything but the whole command block gets exception 02',
    run: (context) =>
      expectBadAddresses(context, (command) =>
        asFunction16(partialWrites(command, commandBlock(context.board.chains))),
      ),
  },
  {
    id: 'address/read-only',
    title: 'A write to any other address gets exception 02',
    run: (context) =>
      expectBadAddresses(context, (command) => asFunction16(readOnlyWrites(command, context.board))),
  },
  {
    id: 'function/others',
    title: 'Other functions get exception 01 or are answered, and change nothing',
    async run({ board, crosspoints }) {
      requireExceptions(board);
      const { end } = await board.route(crosspoints.distinctPorts());
      const { address } = commandBlock(board.chains);
      const requests = [
        ...[FUNCTION.readCoils, FUNCTION.readDiscreteInputs, FUNCTION.readInputRegisters].map((code) =>
          readRequest(0, 1, code),
        ),
        singleWrite(address + 1, crosspoints.distinctPorts(end.ports)[0] ?? 0),
        singleWrite(address, board.takeSequence()),
      ];
      const expectBlockUnchanged = await watchCommandBlock(board);
      for (const request of requests) {
        const what = `Function ${request[0]}`;
        const exception =
          exceptionOf(await withPrefix(what, board.ask(request))) ?? EXCEPTION.illegalFunction;
        // A server that implements the function replies with 02 to an address that it does not have.
        if (exception !== EXCEPTION.illegalFunction && exception !== EXCEPTION.illegalAddress) {
          throw new CheckFailure(`${what} got ${describeException(exception)}, not exception 01.`);
        }
        await board.expectUnchanged(end, what);
        await expectBlockUnchanged(`${what} must change nothing`);
      }
      await tryUnassignedFunction(board);
    },
  },
  {
    id: 'function-23/addresses',
    title: 'Function 23 with a bad address in either half gets exception 02, and writes nothing',
    run(context) {
      requireClaim(context.board, 'function23');
      const [block, status] = [commandBlock(context.board.chains), statusBlock(context.board.chains)];
      return expectBadAddresses(context, (command) => [
        [
          "Function 23 with a valid command and a read past the status's end",
          readWriteRequest(status.address, status.length + 1, block.address, command),
        ],
        ...partialWrites(command, block).map(([what, address, values]): [string, Buffer] => [
          `${what}, by function 23,`,
          readWriteRequest(status.address, status.length, address, values),
        ]),
      ]);
    },
  },
];
