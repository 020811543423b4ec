import { hexWord } from '../../../firmware-protocol/describe-frame.js';
import {
  BROADCAST_UNIT,
  EXCEPTION,
  exceptionOf,
  MAX_READ_REGISTERS,
  readRequest,
} from '../../../firmware-protocol/frames.js';
import { CAPABILITY, FLAG, type Register, REGISTERS } from '../../../firmware-protocol/registers.js';
import { sum } from '../../common/numbers.js';
import { CheckFailure } from '../../lab/bench/check-failure.js';
import { CheckSkipped } from '../results.js';
import {
  BAD_VALUE_EXCEPTIONS,
  type Check,
  expectException,
  requireClaim,
  requireExceptions,
  watchCommandBlock,
  withPrefix,
} from './check.js';
import { expectSilence, requireFraming } from './framing.js';

const BYTE_COUNT_OFFSET = 5;
const PIECE_GAP_MS = 20;

const CHECKS: Check[] = [
  {
    id: 'strict/counts',
    title: 'A count that Modbus does not allow gets exception 03',
    async run({ board, crosspoints }) {
      requireExceptions(board);
      const { end } = await board.route(crosspoints.distinctPorts());
      const padded = Buffer.concat([
        board.commandPdu([board.takeSequence(), ...board.allOff()]),
        Buffer.alloc(2),
      ]);
      padded.writeUInt8(padded.readUInt8(BYTE_COUNT_OFFSET) + 2, BYTE_COUNT_OFFSET);
      const cases = [
        ['A read of 0 registers', readRequest(REGISTERS.magic.address, 0)],
        ['A read of 126 registers', readRequest(REGISTERS.magic.address, MAX_READ_REGISTERS + 1)],
        ['A command whose byte count is 2 too many', padded],
      ] as const;
      for (const [what, pdu] of cases) await expectException(board, pdu, [EXCEPTION.illegalValue], what);
      await board.expectUnchanged(end, 'A malformed request');
    },
  },
  {
    id: 'strict/spare-bits',
    title: 'Bits with no meaning are 0, and unclaimed capabilities have no registers',
    async run({ board }) {
      const spareFlags = (await board.readStatus()).flags & ~(sum(Object.values(FLAG)) - FLAG.scheduled);
      const spareClaims = board.identification.capabilities & ~sum(Object.values(CAPABILITY));
      if (spareFlags) throw new CheckFailure(`The flags have the spare bits ${hexWord(spareFlags)} set.`);
      if (spareClaims)
        throw new CheckFailure(`The capabilities have the spare bits ${hexWord(spareClaims)} set.`);
      for (const register of Object.values<Register>(REGISTERS)) {
        if (!register.needs || board.claims(register.needs) || board.claims('plainMemory')) continue;
        const what = `Without ${register.needs}, a read at ${hexWord(register.address)}`;
        await expectException(board, readRequest(register.address, 1), [EXCEPTION.illegalAddress], what);
      }
    },
  },
  {
    id: 'strict/ordered',
    title: 'An ordered board ignores a repeat, and refuses a bad command even if it is old',
    async run({ board, crosspoints }) {
      requireClaim(board, 'ordered');
      requireExceptions(board);
      const { end, sequence } = await board.route(crosspoints.distinctPorts());
      const expectBlockUnchanged = await watchCommandBlock(board);
      await board.askOrFail(board.commandPdu([sequence, ...board.allOff()]), 'A repeat of the last number');
      await board.expectUnchanged(end, 'A repeat of the last number');
      await expectBlockUnchanged('A repeat of the last number was ignored');
      const bad = board.commandPdu([sequence, ...board.allOff().with(0, board.ports + 1)]);
      await expectException(board, bad, BAD_VALUE_EXCEPTIONS, 'An old command with a port out of range');
    },
  },
  {
    id: 'strict/tcp-pieces',
    title: 'A request that arrives in two pieces is answered',
    async run({ board }) {
      requireFraming(board, 'mbap');
      for (const cut of [4, 9]) {
        const request = board.modbus.frame(readRequest(REGISTERS.magic.address, 1));
        await board.modbus.send(request.subarray(0, cut));
        await board.clock.pause(PIECE_GAP_MS);
        const rest = board.modbus.send(request.subarray(cut)).then(() => board.modbus.replyTo(request));
        if (exceptionOf(await withPrefix(`A read cut after ${cut} bytes`, rest)) === undefined) continue;
        throw new CheckFailure(`A read cut after ${cut} bytes got an exception.`);
      }
    },
  },
  {
    id: 'strict/tcp-broadcast',
    title: 'On Modbus TCP too, unit 0 gets no reply',
    async run({ board }) {
      requireFraming(board, 'mbap');
      const read = readRequest(REGISTERS.magic.address, 1);
      await expectSilence(board, board.modbus.frame(read, BROADCAST_UNIT), 'A read for unit 0');
    },
  },
];

/** Protocol rules that the controller never relies on, and that boards built on stock Modbus servers often break. */
export const STRICT_CHECKS = CHECKS.map((check): Check => ({
  ...check,
  run(context) {
    if (!context.isThorough)
      throw new CheckSkipped('The controller does not rely on this rule, so only a thorough run checks it.');
    return check.run(context);
  },
}));
