import {
  EXCEPTION,
  EXCEPTION_BIT,
  exceptionOf,
  type Framing,
  FUNCTION,
  registersOf,
  replyPduLength,
  requestPduLength,
  unwrapMbap,
  unwrapRtu,
} from './frames.js';

export type Direction = 'request' | 'reply';

const hexDigits = (value: number, count: number): string =>
  value.toString(16).toUpperCase().padStart(count, '0');

/** For example `01 03 02 00`. */
export const hexBytes = (bytes: Uint8Array): string =>
  Array.from(bytes, (byte) => hexDigits(byte, 2)).join(' ');

/** For example `0x0200`. */
export const hexWord = (value: number): string => `0x${hexDigits(value, 4)}`;

function nameIn(table: Readonly<Record<string, number>>, code: number): string | undefined {
  const name = Object.keys(table).find((key) => table[key] === code);
  return name?.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
}

/** For example `exception 02 (illegal address)`. */
export const describeException = (code: number): string =>
  `exception ${hexDigits(code, 2)} (${nameIn(EXCEPTION, code) ?? 'not a standard one'})`;

const describeRange = (pdu: Buffer, offset: number): string =>
  `${pdu.readUInt16BE(offset + 2)} at ${hexWord(pdu.readUInt16BE(offset))}`;

const values = (pdu: Buffer, offset: number): string => `[${registersOf(pdu, offset).join(', ')}]`;

const singleWrite = (pdu: Buffer): string => `write ${values(pdu, 3)} at ${hexWord(pdu.readUInt16BE(1))}`;

function requestDetail(pdu: Buffer): string {
  switch (pdu[0]) {
    case FUNCTION.writeCoil:
    case FUNCTION.writeRegister:
      return singleWrite(pdu);
    case FUNCTION.writeCoils:
      return `write ${describeRange(pdu, 1)}, bits ${hexBytes(pdu.subarray(6))}`;
    case FUNCTION.writeRegisters:
      return `write ${describeRange(pdu, 1)} ${values(pdu, 6)}`;
    case FUNCTION.readWriteRegisters:
      return `write ${describeRange(pdu, 5)} ${values(pdu, 10)}, read ${describeRange(pdu, 1)}`;
    default:
      return `read ${describeRange(pdu, 1)}`;
  }
}

function replyDetail(pdu: Buffer): string {
  const exception = exceptionOf(pdu);
  if (exception !== undefined) return describeException(exception);
  switch (pdu[0]) {
    case FUNCTION.readCoils:
    case FUNCTION.readDiscreteInputs:
      return `bits ${hexBytes(pdu.subarray(2))}`;
    case FUNCTION.writeCoil:
    case FUNCTION.writeRegister:
      return `did ${singleWrite(pdu)}`;
    case FUNCTION.writeCoils:
    case FUNCTION.writeRegisters:
      return `wrote ${describeRange(pdu, 1)}`;
    default:
      return values(pdu, 2);
  }
}

/** Describes a PDU in one readable line. It accepts any bytes without throwing. */
export function describePdu(pdu: Buffer, direction: Direction): string {
  const isRequest = direction === 'request';
  const code = isRequest ? (pdu[0] ?? 0) : (pdu[0] ?? 0) & ~EXCEPTION_BIT;
  const length = isRequest ? requestPduLength(pdu) : replyPduLength(pdu);
  if (length !== pdu.length) return `function ${code}: not decoded, data [${hexBytes(pdu.subarray(1))}]`;
  return `function ${code}: ${isRequest ? requestDetail(pdu) : replyDetail(pdu)}`;
}

/** For example `unit 1, function 3: read 5 at 0x0200`. It accepts any bytes without throwing. */
export function describeFrame(bytes: Buffer, framing: Framing, direction: Direction): string {
  const frame = framing === 'rtu' ? unwrapRtu(bytes) : unwrapMbap(bytes);
  if (frame) return `unit ${frame.unit}, ${describePdu(frame.pdu, direction)}`;
  return `not a frame: ${framing === 'rtu' ? 'bad CRC' : 'bad header or length'}`;
}
