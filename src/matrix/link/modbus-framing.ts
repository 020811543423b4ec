import {
  crc16,
  EXCEPTION_BIT,
  expectedReplyPduLength,
  FUNCTION,
  MBAP_HEADER_BYTES,
  RTU_OVERHEAD_BYTES,
  wrapMbap,
  wrapRtu,
} from '../../../firmware-protocol/frames.js';
import type { Exchange } from './link.js';

/** Turns an RTU request into an exchange that resolves only to a complete, checked RTU reply to that request. */
export type ModbusFraming = (request: Buffer, quietMs?: number) => Exchange<Buffer>;

const EXCEPTION_PDU_BYTES = 2;
/** Enough for an echo and the longest reply. The limit stops noise from using up memory. */
const KEPT_BYTES = 600;
const NOTHING = Buffer.alloc(0);

const append = (kept: Buffer, bytes: Buffer): Buffer =>
  kept.length === 0 ? bytes : Buffer.concat([kept.subarray(-KEPT_BYTES), bytes]);

const isWrite = (code: number | undefined): boolean =>
  code !== FUNCTION.readWriteRegisters && (code ?? 0) >= FUNCTION.writeCoil;

/** The length of the PDU at `start`, if what has arrived of it could answer `request`. */
function answerLength(request: Buffer, bytes: Buffer, start: number): number | undefined {
  const code = request.readUInt8(0);
  if (bytes[start] === (code | EXCEPTION_BIT)) return EXCEPTION_PDU_BYTES;
  const length = expectedReplyPduLength(request);
  // A write's acknowledgement repeats the request's first fields, and a read's reply counts its bytes.
  const head = isWrite(code) ? request.subarray(0, length) : [code, length - 2];
  const arrived = Math.min(head.length, bytes.length - start);
  for (let index = 0; index < arrived; index++) if (bytes[start + index] !== head[index]) return undefined;
  return length;
}

function findRtuReply(request: Buffer, bytes: Buffer): Buffer | undefined {
  const unit = request.readUInt8(0);
  const pdu = request.subarray(1, -2);
  for (let start = bytes.indexOf(unit); start >= 0; start = bytes.indexOf(unit, start + 1)) {
    const length = answerLength(pdu, bytes, start + 1);
    if (length === undefined) continue;
    const end = start + length + RTU_OVERHEAD_BYTES;
    // Wait for the rest. Bytes inside an unfinished reply are payload, even if they look like a frame.
    if (end > bytes.length) return undefined;
    if (crc16(bytes, start, end) === 0) return bytes.subarray(start, end);
  }
  return undefined;
}

/** Finds replies among noise, and learns from each exchange whether the line echoes requests. */
export function rtuFraming(): ModbusFraming {
  let mayEcho = true;
  return (request, quietMs) => {
    const looksLikeItsReply = request[1] === FUNCTION.writeCoil || request[1] === FUNCTION.writeRegister;
    const expectsEcho = mayEcho;
    let isPastEcho = looksLikeItsReply && !expectsEcho;
    let received: Buffer = NOTHING;
    mayEcho = false;
    const replyBytes = expectedReplyPduLength(request.subarray(1)) + RTU_OVERHEAD_BYTES;
    return {
      request,
      replyBytes,
      quietMs,
      // A corrupted reply has between half and all of the expected length, and a bad CRC.
      isDamaged: () =>
        2 * received.length >= replyBytes &&
        received.length <= replyBytes &&
        crc16(received, 0, received.length) !== 0,
      receive: (bytes) => {
        received = append(received, bytes);
        const echoStart = isPastEcho ? -1 : received.indexOf(request);
        if (echoStart >= 0) {
          isPastEcho = mayEcho = true;
          received = received.subarray(echoStart + request.length);
        }
        const reply = findRtuReply(request, received);
        // For a few units and addresses, the first bytes of an echo happen to form a reply with a good CRC.
        const mayBeEcho = expectsEcho && !isPastEcho && reply && request.indexOf(reply) === 0;
        return mayBeEcho ? undefined : reply;
      },
    };
  };
}

function findMbapReply(request: Buffer, bytes: Buffer): Buffer | undefined {
  const unit = request.readUInt8(MBAP_HEADER_BYTES - 1);
  const transaction = request.readUInt32BE(0);
  const pdu = request.subarray(MBAP_HEADER_BYTES);
  for (let start = 0; start + MBAP_HEADER_BYTES < bytes.length; start++) {
    const pduStart = start + MBAP_HEADER_BYTES;
    if (bytes.readUInt32BE(start) !== transaction || bytes[pduStart - 1] !== unit) continue;
    const length = answerLength(pdu, bytes, pduStart);
    if (length === undefined || bytes.readUInt16BE(start + 4) !== length + 1) continue;
    if (pduStart + length > bytes.length) return undefined;
    return wrapRtu(unit, bytes.subarray(pduStart, pduStart + length));
  }
  return undefined;
}

/** Modbus TCP. Transaction numbers use all 16 bits, and go on counting across connections. */
export function mbapFraming(): ModbusFraming {
  let transactionId = 0;
  return (rtuRequest, quietMs) => {
    const pdu = rtuRequest.subarray(1, -2);
    transactionId = (transactionId + 1) & 0xffff;
    const request = wrapMbap(transactionId, rtuRequest.readUInt8(0), pdu);
    let received: Buffer = NOTHING;
    return {
      request,
      replyBytes: expectedReplyPduLength(pdu) + MBAP_HEADER_BYTES,
      quietMs,
      receive: (bytes) => findMbapReply(request, (received = append(received, bytes))),
    };
  };
}
