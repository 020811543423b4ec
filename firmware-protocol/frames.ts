/** Modbus framing. A PDU is a function code and its data. RTU and MBAP (Modbus TCP) frames wrap a PDU. */

export const FUNCTION = {
  readCoils: 1,
  readDiscreteInputs: 2,
  readHoldingRegisters: 3,
  readInputRegisters: 4,
  writeCoil: 5,
  writeRegister: 6,
  writeCoils: 15,
  writeRegisters: 16,
  readWriteRegisters: 23,
} as const;

export const EXCEPTION = {
  illegalFunction: 1,
  illegalAddress: 2,
  illegalValue: 3,
  deviceFailure: 4,
  acknowledge: 5,
  busy: 6,
  gatewayPathUnavailable: 10,
  gatewayTargetSilent: 11,
} as const;

/** Added to the function code of a reply that is an exception. */
export const EXCEPTION_BIT = 0x80;
export const BROADCAST_UNIT = 0;
export const MAX_RTU_UNIT = 247;
/** Over Modbus TCP this unit means "the device at this address". */
export const DIRECT_UNIT = 255;

export const MAX_PDU_BYTES = 253;
export const MAX_READ_REGISTERS = 125;
export const MAX_WRITE_REGISTERS = 123;
export const MAX_WRITE_COILS = 1968;

/** The unit before the PDU, and the CRC after it. */
export const RTU_OVERHEAD_BYTES = 3;
export const MBAP_HEADER_BYTES = 7;
/** A write's reply repeats this much of its request: the function, the address, and the count or value. */
export const WRITE_REPLY_BYTES = 5;

export type Framing = 'rtu' | 'mbap';

export interface Frame {
  readonly unit: number;
  readonly pdu: Buffer;
}

export interface MbapFrame extends Frame {
  readonly transactionId: number;
}

const CRC_TABLE = Uint16Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0xa001 : crc >>> 1;
  return crc;
});

/** CRC-16/MODBUS. The result is 0 for a whole valid RTU frame, including its CRC. */
export function crc16(bytes: Uint8Array, start = 0, end = bytes.length): number {
  let crc = 0xffff;
  for (let index = start; index < end; index++) {
    crc = (crc >>> 8) ^ (CRC_TABLE[(crc ^ (bytes[index] ?? 0)) & 0xff] ?? 0);
  }
  return crc;
}

export function wrapRtu(unit: number, pdu: Uint8Array): Buffer {
  const frame = Buffer.allocUnsafe(pdu.length + RTU_OVERHEAD_BYTES);
  frame[0] = unit;
  frame.set(pdu, 1);
  frame.writeUInt16LE(crc16(frame, 0, pdu.length + 1), pdu.length + 1);
  return frame;
}

/** Undefined unless `frame` is exactly one frame with a good CRC. */
export function unwrapRtu(frame: Buffer): Frame | undefined {
  if (frame.length <= RTU_OVERHEAD_BYTES || crc16(frame) !== 0) return undefined;
  return { unit: frame.readUInt8(0), pdu: frame.subarray(1, -2) };
}

export function wrapMbap(transactionId: number, unit: number, pdu: Uint8Array): Buffer {
  const frame = Buffer.allocUnsafe(MBAP_HEADER_BYTES + pdu.length);
  frame.writeUInt16BE(transactionId, 0);
  frame.writeUInt16BE(0, 2);
  frame.writeUInt16BE(pdu.length + 1, 4);
  frame[6] = unit;
  frame.set(pdu, MBAP_HEADER_BYTES);
  return frame;
}

/** Undefined unless `frame` is exactly one frame with a good header. */
export function unwrapMbap(frame: Buffer): MbapFrame | undefined {
  if (mbapFrameLength(frame) !== frame.length) return undefined;
  return {
    transactionId: frame.readUInt16BE(0),
    unit: frame.readUInt8(6),
    pdu: frame.subarray(MBAP_HEADER_BYTES),
  };
}

/** A length in bytes. It is `incomplete` if more bytes are needed to tell, and `unknown` if more would not help. */
export type Length = number | 'incomplete' | 'unknown';

/** The length of the whole frame that starts at `start`. */
export function mbapFrameLength(bytes: Buffer, start = 0): Length {
  if (bytes.length < start + 6) return 'incomplete';
  const pduLength = bytes.readUInt16BE(start + 4) - 1;
  const isModbus = bytes.readUInt16BE(start + 2) === 0 && pduLength >= 1 && pduLength <= MAX_PDU_BYTES;
  return isModbus ? MBAP_HEADER_BYTES + pduLength : 'unknown';
}

function lengthByByteCount(bytes: Uint8Array, start: number, countOffset: number): Length {
  const byteCount = bytes[start + countOffset];
  if (byteCount === undefined) return 'incomplete';
  const length = countOffset + 1 + byteCount;
  return length <= MAX_PDU_BYTES ? length : 'unknown';
}

/** The length of the request PDU whose function code is at `start`. */
export function requestPduLength(bytes: Uint8Array, start = 0): Length {
  switch (bytes[start]) {
    case undefined:
      return 'incomplete';
    case FUNCTION.readCoils:
    case FUNCTION.readDiscreteInputs:
    case FUNCTION.readHoldingRegisters:
    case FUNCTION.readInputRegisters:
    case FUNCTION.writeCoil:
    case FUNCTION.writeRegister:
      return 5;
    case FUNCTION.writeCoils:
    case FUNCTION.writeRegisters:
      return lengthByByteCount(bytes, start, 5);
    case FUNCTION.readWriteRegisters:
      return lengthByByteCount(bytes, start, 9);
    default:
      return 'unknown';
  }
}

/** The length of the reply PDU whose function code is at `start`, according to the reply's own header. */
export function replyPduLength(bytes: Uint8Array, start = 0): Length {
  const code = bytes[start];
  switch (code) {
    case undefined:
      return 'incomplete';
    case FUNCTION.readCoils:
    case FUNCTION.readDiscreteInputs:
    case FUNCTION.readHoldingRegisters:
    case FUNCTION.readInputRegisters:
    case FUNCTION.readWriteRegisters:
      return lengthByByteCount(bytes, start, 1);
    case FUNCTION.writeCoil:
    case FUNCTION.writeRegister:
    case FUNCTION.writeCoils:
    case FUNCTION.writeRegisters:
      return WRITE_REPLY_BYTES;
    default:
      return code & EXCEPTION_BIT ? 2 : 'unknown';
  }
}

/** The length of the PDU that answers a well-formed `request`, unless that is an exception. */
export function expectedReplyPduLength(request: Buffer): number {
  switch (request[0]) {
    case FUNCTION.readCoils:
    case FUNCTION.readDiscreteInputs:
      return 2 + Math.ceil(request.readUInt16BE(3) / 8);
    case FUNCTION.readHoldingRegisters:
    case FUNCTION.readInputRegisters:
    case FUNCTION.readWriteRegisters:
      return 2 + 2 * request.readUInt16BE(3);
    default:
      return WRITE_REPLY_BYTES;
  }
}

/** Builds a PDU from a function code and 16-bit fields. Any `values` follow, preceded by their byte count. */
function buildPdu(code: number, fields: readonly number[], values?: readonly number[]): Buffer {
  const pdu = Buffer.allocUnsafe(1 + 2 * fields.length + (values ? 1 + 2 * values.length : 0));
  let offset = pdu.writeUInt8(code, 0);
  for (const field of fields) offset = pdu.writeUInt16BE(field, offset);
  if (!values) return pdu;
  offset = pdu.writeUInt8(2 * values.length, offset);
  for (const value of values) offset = pdu.writeUInt16BE(value, offset);
  return pdu;
}

export const readRequest = (
  address: number,
  count: number,
  code: number = FUNCTION.readHoldingRegisters,
): Buffer => buildPdu(code, [address, count]);

export const writeRequest = (address: number, values: readonly number[]): Buffer =>
  buildPdu(FUNCTION.writeRegisters, [address, values.length], values);

export const readWriteRequest = (
  readAddress: number,
  readCount: number,
  writeAddress: number,
  values: readonly number[],
): Buffer =>
  buildPdu(FUNCTION.readWriteRegisters, [readAddress, readCount, writeAddress, values.length], values);

/** The reply to function 3, 4 or 23. */
export const registersReply = (code: number, values: readonly number[]): Buffer => buildPdu(code, [], values);

export const exceptionReply = (code: number, exception: number): Buffer =>
  Buffer.from([code | EXCEPTION_BIT, exception]);

/** The exception code of a reply, if it is an exception. */
export const exceptionOf = (reply: Uint8Array): number | undefined =>
  (reply[0] ?? 0) & EXCEPTION_BIT ? reply[1] : undefined;

/** True for an exception that a gateway sends on behalf of a device that it cannot reach. */
export const isGatewayException = (exception: number | undefined): boolean =>
  exception === EXCEPTION.gatewayPathUnavailable || exception === EXCEPTION.gatewayTargetSilent;

/** The 16-bit values from `start` to the end. The default suits a reply to function 3, 4 or 23. */
export function registersOf(pdu: Buffer, start = 2): number[] {
  const values: number[] = [];
  for (let offset = start; offset + 1 < pdu.length; offset += 2) values.push(pdu.readUInt16BE(offset));
  return values;
}

/** A start bit, eight data bits, parity and a stop bit. */
const BITS_PER_BYTE = 11;

export const byteTimeMs = (baud: number): number => (1000 * BITS_PER_BYTE) / baud;

/** The silence between two RTU frames: 3.5 characters, but a fixed time above 19,200 baud. */
export const frameGapMs = (baud: number): number => (baud > 19_200 ? 1.75 : 3.5 * byteTimeMs(baud));
