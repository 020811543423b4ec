import {
  EXCEPTION,
  exceptionOf,
  exceptionReply,
  FUNCTION,
  MAX_READ_REGISTERS,
  MAX_WRITE_COILS,
  MAX_WRITE_REGISTERS,
  registersOf,
  registersReply,
  requestPduLength,
  WRITE_REPLY_BYTES,
} from '../../firmware-protocol/frames.js';
import { range } from '../../src/common/numbers.js';
import { holdsBits, type ModbusTable } from '../../src/matrix/drivers/modbus-io/wiring.js';
import type { ModbusDevice } from '../emulator/modbus-server.js';

/** A module's four data tables, independent of Modbus framing. */
export interface IoTables {
  /** Undefined if the module has no such address. */
  read(table: ModbusTable, address: number): number | undefined;
  write(table: ModbusTable, address: number, values: readonly number[]): void;
}

/** The ways in which real modules depart from Modbus. */
export type ModuleQuirk =
  /** The bytes of a read or a write of over 8 bits are in reverse order. */
  | 'reversed_bytes'
  /** Past its first 8 bits, a read gives zeros. */
  | 'first_byte_only'
  /** Bits can be read only in whole banks of 8. */
  | 'whole_banks'
  | 'no_function_15'
  /** It stays silent where it should send an exception. */
  | 'no_exceptions';

const COIL_ON = 0xff00;
const WRITE_DATA_START = 6;

/** For each function, the table that it accesses and the maximum number of addresses. */
const ACCESS_BY_FUNCTION = new Map<number, readonly [ModbusTable, number]>([
  [FUNCTION.readCoils, ['coils', 2000]],
  [FUNCTION.readDiscreteInputs, ['discreteInputs', 2000]],
  [FUNCTION.readHoldingRegisters, ['holdingRegister', MAX_READ_REGISTERS]],
  [FUNCTION.readInputRegisters, ['inputRegister', MAX_READ_REGISTERS]],
  [FUNCTION.writeCoil, ['coils', 1]],
  [FUNCTION.writeRegister, ['holdingRegister', 1]],
  [FUNCTION.writeCoils, ['coils', MAX_WRITE_COILS]],
  [FUNCTION.writeRegisters, ['holdingRegister', MAX_WRITE_REGISTERS]],
]);

function bitsReply(code: number, bits: readonly number[]): Buffer {
  const bytes = range(0, Math.ceil(bits.length / 8) - 1).map((index) =>
    bits.slice(8 * index, 8 * index + 8).reduce((byte, bit, position) => byte | (bit << position), 0),
  );
  return Buffer.from([code, bytes.length, ...bytes]);
}

/** Undefined if the request's data doesn't fit its count. */
function valuesToWrite(pdu: Buffer, count: number): number[] | undefined {
  const value = pdu.readUInt16BE(3);
  const data = pdu.subarray(WRITE_DATA_START);
  switch (pdu[0]) {
    case FUNCTION.writeCoil:
      return value === 0 || value === COIL_ON ? [Number(value === COIL_ON)] : undefined;
    case FUNCTION.writeRegister:
      return [value];
    case FUNCTION.writeCoils:
      if (data.length !== Math.ceil(count / 8)) return undefined;
      return range(0, count - 1).map((index) => (data.readUInt8(index >> 3) >> (index & 7)) & 1);
    default:
      return data.length === 2 * count ? registersOf(data, 0) : undefined;
  }
}

function answer(tables: IoTables, pdu: Buffer): Buffer {
  const code = pdu.readUInt8(0);
  const [table, maxCount = 0] = ACCESS_BY_FUNCTION.get(code) ?? [];
  if (!table) return exceptionReply(code, EXCEPTION.illegalFunction);
  if (requestPduLength(pdu) !== pdu.length) return exceptionReply(code, EXCEPTION.illegalValue);
  const address = pdu.readUInt16BE(1);
  const count = maxCount === 1 ? 1 : pdu.readUInt16BE(3);
  if (count < 1 || count > maxCount) return exceptionReply(code, EXCEPTION.illegalValue);
  const current = range(address, address + count - 1).flatMap((each) => tables.read(table, each) ?? []);
  if (current.length < count) return exceptionReply(code, EXCEPTION.illegalAddress);
  if (code < FUNCTION.writeCoil)
    return holdsBits(table) ? bitsReply(code, current) : registersReply(code, current);
  const values = valuesToWrite(pdu, count);
  if (!values) return exceptionReply(code, EXCEPTION.illegalValue);
  tables.write(table, address, values);
  return pdu.subarray(0, WRITE_REPLY_BYTES);
}

function quirkyAnswer(tables: IoTables, quirks: ReadonlySet<ModuleQuirk>, given: Buffer): Buffer {
  const pdu = Buffer.from(given);
  const code = pdu.readUInt8(0);
  const readsBits =
    (code === FUNCTION.readCoils || code === FUNCTION.readDiscreteInputs) &&
    requestPduLength(pdu) === pdu.length;
  if (code === FUNCTION.writeCoils) {
    if (quirks.has('no_function_15')) return exceptionReply(code, EXCEPTION.illegalFunction);
    if (quirks.has('reversed_bytes')) pdu.subarray(WRITE_DATA_START).reverse();
  }
  if (readsBits && quirks.has('whole_banks') && (pdu.readUInt16BE(1) | pdu.readUInt16BE(3)) % 8 !== 0)
    return exceptionReply(code, EXCEPTION.illegalAddress);
  const reply = answer(tables, pdu);
  if (readsBits && quirks.has('first_byte_only')) reply.subarray(3).fill(0);
  if (readsBits && quirks.has('reversed_bytes')) reply.subarray(2).reverse();
  return reply;
}

export const ioModuleDevice = (tables: IoTables, quirks: ReadonlySet<ModuleQuirk>): ModbusDevice => ({
  answer(pdu) {
    const reply = quirkyAnswer(tables, quirks, pdu);
    return quirks.has('no_exceptions') && exceptionOf(reply) !== undefined ? undefined : reply;
  },
});
