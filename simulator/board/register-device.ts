import {
  EXCEPTION,
  exceptionReply,
  FUNCTION,
  MAX_READ_REGISTERS,
  registersOf,
  registersReply,
  requestPduLength,
  WRITE_REPLY_BYTES,
} from '../../firmware-protocol/frames.js';
import type { ModbusDevice } from '../emulator/modbus-server.js';

/** A set of holding registers, independent of Modbus framing. */
export interface RegisterBank {
  /** Which of functions 3, 6, 16 and 23 it has. */
  readonly functions: readonly number[];
  canRead(address: number, count: number): boolean;
  read(address: number, count: number): readonly number[];
  /** Returns an exception code if the write is refused. */
  write(address: number, values: readonly number[]): number | undefined;
}

interface Operation {
  readonly read?: { readonly address: number; readonly count: number };
  readonly write?: { readonly address: number; readonly count: number; readonly values: number[] };
}

function decode(pdu: Buffer): Operation {
  const first = { address: pdu.readUInt16BE(1), count: pdu.readUInt16BE(3) };
  switch (pdu[0]) {
    case FUNCTION.writeRegister:
      return { write: { address: first.address, count: 1, values: registersOf(pdu, 3) } };
    case FUNCTION.writeRegisters:
      return { write: { address: first.address, count: first.count, values: registersOf(pdu, 6) } };
    case FUNCTION.readWriteRegisters:
      return {
        read: first,
        write: { address: pdu.readUInt16BE(5), count: pdu.readUInt16BE(7), values: registersOf(pdu, 10) },
      };
    default:
      return { read: first };
  }
}

function hasValidCounts(pdu: Buffer, { read, write }: Operation): boolean {
  if (read && (read.count < 1 || read.count > MAX_READ_REGISTERS)) return false;
  if (!write || pdu[0] === FUNCTION.writeRegister) return true;
  return write.count >= 1 && pdu[read ? 9 : 5] === 2 * write.count;
}

function answer(bank: RegisterBank, pdu: Buffer): Buffer {
  const code = pdu.readUInt8(0);
  if (!bank.functions.includes(code)) return exceptionReply(code, EXCEPTION.illegalFunction);
  const operation = requestPduLength(pdu) === pdu.length ? decode(pdu) : undefined;
  if (!operation || !hasValidCounts(pdu, operation)) return exceptionReply(code, EXCEPTION.illegalValue);
  const { read, write } = operation;
  // The read is checked before the write is done, because a refused request must change nothing.
  if (read && !bank.canRead(read.address, read.count)) return exceptionReply(code, EXCEPTION.illegalAddress);
  const refusal = write && bank.write(write.address, write.values);
  if (refusal) return exceptionReply(code, refusal);
  return read
    ? registersReply(code, bank.read(read.address, read.count))
    : pdu.subarray(0, WRITE_REPLY_BYTES);
}

export const registerDevice = (bank: RegisterBank): ModbusDevice => ({ answer: (pdu) => answer(bank, pdu) });
