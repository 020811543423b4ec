import { hexBytes } from '../../../firmware-protocol/describe-frame.js';
import {
  BROADCAST_UNIT,
  EXCEPTION,
  exceptionOf,
  type Framing,
  MAX_RTU_UNIT,
  readRequest,
  registersOf,
  unwrapRtu,
} from '../../../firmware-protocol/frames.js';
import {
  IDENTIFICATION_BLOCK,
  isSettling,
  nextSequence,
  REGISTERS,
} from '../../../firmware-protocol/registers.js';
import { CheckFailure } from '../../lab/bench/check-failure.js';
import { CheckSkipped } from '../results.js';
import { type Check, withPrefix } from './check.js';
import type { CheckedBoard } from './checked-board.js';

const BACK_TO_BACK_COUNT = 15;
const RECONNECT_GAP_MS = 20;
/** Longer than the controller's heartbeat interval, on which a board must not rely. */
const HOLD_MS = 1200;

const READ_MAGIC = readRequest(REGISTERS.magic.address, 1);
const READ_SEQUENCE = readRequest(REGISTERS.appliedSequence.address, 1);

export function requireFraming({ modbus }: CheckedBoard, framing: Framing): void {
  if (modbus.framing !== framing)
    throw new CheckSkipped(`It applies to ${framing === 'rtu' ? 'RTU' : 'Modbus TCP'} only.`);
}

export async function expectSilence(board: CheckedBoard, bytes: Buffer, what: string): Promise<void> {
  board.forgetState();
  await board.modbus.send(bytes);
  const received = await board.modbus.collectBytes();
  if (received)
    throw new CheckFailure(`${what} must get no reply, but the board sent ${hexBytes(received)}.`);
  await withPrefix(
    `${what} got no reply, and neither did the valid requests after it`,
    board.modbus.waitUntilAnswering(),
  );
}

function flipped(frame: Buffer, offset: number): Buffer {
  const copy = Buffer.from(frame);
  copy.writeUInt8(frame.readUInt8(offset) ^ 1, offset);
  return copy;
}

/** False if another device answers as that unit. It must then not be written to. */
async function isUnitUnused(board: CheckedBoard, unit: number): Promise<boolean> {
  await board.modbus.send(board.modbus.frame(READ_SEQUENCE, unit));
  const received = await board.modbus.collectBytes();
  const pdu = received && unwrapRtu(received)?.pdu;
  if (pdu && registersOf(pdu)[0] === board.sequence) {
    throw new CheckFailure(
      `The board is unit ${board.modbus.unit}, but it answered a read for unit ${unit}.`,
    );
  }
  await withPrefix(`After a request for unit ${unit}`, board.modbus.waitUntilAnswering());
  return !received;
}

export const FRAMING_CHECKS: Check[] = [
  {
    id: 'link/back-to-back',
    title: 'Requests that follow each other without a pause are all answered',
    async run({ board }) {
      const { end } = await board.route(board.allOff());
      for (let count = 0; count < BACK_TO_BACK_COUNT; count++) {
        await board.read(IDENTIFICATION_BLOCK);
        await board.readStatus();
      }
      await board.expectUnchanged(end, 'Reading');
    },
  },
  {
    id: 'link/hold',
    title: 'Routes hold while the link is quiet',
    async run({ board, crosspoints }) {
      const { end } = await board.route(crosspoints.distinctPorts());
      await board.clock.pause(HOLD_MS);
      await board.expectUnchanged(end, `A silence of ${HOLD_MS} ms`);
    },
  },
  {
    id: 'tcp/two-at-once',
    title: 'Two requests that arrive as one piece are both answered',
    async run({ board }) {
      requireFraming(board, 'mbap');
      const requests = [READ_MAGIC, READ_SEQUENCE].map((pdu) => board.modbus.frame(pdu));
      await board.modbus.send(Buffer.concat(requests));
      for (const [index, request] of requests.entries()) {
        const what = `Read ${index + 1} of 2`;
        const exception = exceptionOf(await withPrefix(what, board.modbus.replyTo(request)));
        // Modbus allows a server that handles one request at a time to reply that it is busy.
        if (exception !== undefined && exception !== EXCEPTION.busy)
          throw new CheckFailure(`${what} got an exception.`);
      }
    },
  },
  {
    id: 'tcp/reconnect',
    title: 'The board keeps its state when the connection closes',
    async run({ board, crosspoints }) {
      requireFraming(board, 'mbap');
      const { end } = await board.route(crosspoints.distinctPorts());
      await board.modbus.close();
      await board.clock.pause(RECONNECT_GAP_MS);
      await withPrefix('After closing the connection', board.modbus.waitUntilAnswering());
      await board.expectUnchanged(end, 'Connecting again');
    },
  },
  {
    id: 'rtu/bad-crc',
    title: 'A frame with a bad CRC gets no reply and changes nothing',
    async run({ board, crosspoints }) {
      requireFraming(board, 'rtu');
      const { end } = await board.route(crosspoints.distinctPorts());
      const command = board.modbus.frame(
        board.commandPdu([board.takeSequence(), ...crosspoints.distinctPorts(end.ports)]),
      );
      const read = board.modbus.frame(READ_MAGIC);
      const cases = [
        ['A read with a bad CRC', flipped(read, read.length - 1)],
        ["A command with a bad CRC's low byte", flipped(command, command.length - 2)],
        ["A command with a bad CRC's high byte", flipped(command, command.length - 1)],
      ] as const;
      for (const [what, bytes] of cases) {
        await expectSilence(board, bytes, what);
        await board.expectUnchanged(end, what);
      }
    },
  },
  {
    id: 'rtu/other-unit',
    title: 'A frame for another unit gets no reply and changes nothing',
    async run({ board, crosspoints, neighbourUnits }) {
      requireFraming(board, 'rtu');
      const { end } = await board.route(crosspoints.distinctPorts());
      const { unit } = board.modbus;
      const others = [(unit % MAX_RTU_UNIT) + 1, unit ^ 0x80].filter(
        (other) => other !== BROADCAST_UNIT && other <= MAX_RTU_UNIT && !neighbourUnits.includes(other),
      );
      const tried: number[] = [];
      for (const other of others) {
        if (!(await isUnitUnused(board, other))) continue;
        const pdu = board.commandPdu([nextSequence(end.sequence), ...crosspoints.distinctPorts(end.ports)]);
        await expectSilence(board, board.modbus.frame(pdu, other), `A command for unit ${other}`);
        await board.expectUnchanged(end, `A command for unit ${other}`);
        tried.push(other);
      }
      if (tried.length === 0) throw new CheckSkipped(`Other devices have the units that would be tried.`);
      return tried.map((other) => `unit ${other}`).join(' and ');
    },
  },
  {
    id: 'rtu/broadcast',
    title: 'A broadcast is never answered',
    async run({ board, neighbourUnits, isNamedByPlan }) {
      requireFraming(board, 'rtu');
      if (!isNamedByPlan)
        throw new CheckSkipped(
          'Every device on the line would obey its writes. To run it, name it under `only`.',
        );
      if (neighbourUnits.length > 0)
        throw new CheckSkipped('A broadcast would reach the other switches on this line.');
      const { ports } = await board.route(board.allOff());
      const cases = [
        ['A broadcast command', board.commandPdu([board.takeSequence(), ...ports])],
        ['A broadcast command with sequence 0', board.commandPdu([0, ...ports])],
        ['A broadcast read', READ_MAGIC],
      ] as const;
      for (const [what, pdu] of cases)
        await expectSilence(board, board.modbus.frame(pdu, BROADCAST_UNIT), what);
      await board.poll((status) => !isSettling(status));
    },
  },
  {
    id: 'rtu/cut-frame',
    title: 'After half a frame and a silence, the board finds the next frame',
    async run({ board }) {
      requireFraming(board, 'rtu');
      await expectSilence(board, board.modbus.frame(READ_MAGIC).subarray(0, 5), 'Half a frame');
    },
  },
];
