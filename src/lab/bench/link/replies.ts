import { hexBytes, hexWord } from '../../../../firmware-protocol/describe-frame.js';
import {
  crc16,
  EXCEPTION_BIT,
  expectedReplyPduLength,
  type Framing,
  FUNCTION,
  MBAP_HEADER_BYTES,
  mbapFrameLength,
  replyPduLength,
  RTU_OVERHEAD_BYTES,
  WRITE_REPLY_BYTES,
} from '../../../../firmware-protocol/frames.js';
import { counted } from '../../../common/format.js';
import { mismatch, type WrongBytes } from '../check-failure.js';

const KNOWN_FUNCTIONS: readonly number[] = Object.values(FUNCTION);

/** The length of the reply at the start of `bytes`, or undefined while it is incomplete. */
export function completeReplyLength(bytes: Buffer, framing: Framing): number | undefined {
  const stated = framing === 'mbap' ? mbapFrameLength(bytes) : replyPduLength(bytes, 1);
  if (stated === 'incomplete') return undefined;
  if (stated === 'unknown') return framing === 'mbap' || crc16(bytes) === 0 ? bytes.length : undefined;
  const length = stated + (framing === 'rtu' ? RTU_OVERHEAD_BYTES : 0);
  return bytes.length >= length ? length : undefined;
}

export function describeIncompleteReply(bytes: Buffer, framing: Framing): string {
  if (framing === 'mbap' && bytes.length > MBAP_HEADER_BYTES) {
    return `The reply's length field says ${bytes.readUInt16BE(4)}, but ${bytes.length - 6} bytes follow it.`;
  }
  if (framing === 'rtu' && crc16(bytes) === 0) return "The reply's byte count is larger than its data.";
  return `The reply is not a whole frame: ${hexBytes(bytes.subarray(0, 16))}.`;
}

const at = (offset: number, length: number, meaning: string): WrongBytes => ({ offset, length, meaning });

function findCrcError(reply: Buffer): WrongBytes | undefined {
  if (crc16(reply) === 0) return undefined;
  const right = Buffer.alloc(2);
  right.writeUInt16LE(crc16(reply, 0, reply.length - 2));
  const sent = reply.subarray(-2);
  const hint = sent.readUInt16BE() === right.readUInt16LE() ? ' Its low byte goes first.' : '';
  return at(
    reply.length - 2,
    2,
    `The reply's CRC is ${hexBytes(sent)}, and should be ${hexBytes(right)}.${hint}`,
  );
}

function findHeaderError(request: Buffer, reply: Buffer): WrongBytes | undefined {
  if (mbapFrameLength(reply) !== reply.length) return at(2, 4, "The reply's Modbus TCP header is not valid.");
  const [asked, got] = [request.readUInt16BE(0), reply.readUInt16BE(0)];
  return asked === got
    ? undefined
    : at(0, 2, `The reply has transaction id ${hexWord(got)}, not ${hexWord(asked)}.`);
}

/** `start` is the offset of the PDU in its frame. */
function findPduError(request: Buffer, reply: Buffer, start: number): WrongBytes | undefined {
  const [code = 0] = request;
  if (reply[0] === (code | EXCEPTION_BIT)) {
    return reply.length === 2
      ? undefined
      : at(start, reply.length, `The exception has ${reply.length} bytes, not 2.`);
  }
  if (reply[0] !== code) return at(start, 1, `The reply to function ${code} has function code ${reply[0]}.`);
  if (!KNOWN_FUNCTIONS.includes(code)) return undefined;
  const length = expectedReplyPduLength(request);
  if (reply.length !== length) {
    const hint = reply.length === 2 ? ' An exception must add 0x80 to the function code.' : '';
    const data = counted(reply.length - 1, 'byte');
    return at(
      start,
      reply.length,
      `The reply to function ${code} has ${data} of data, not ${length - 1}.${hint}`,
    );
  }
  if (replyPduLength(reply) !== length)
    return at(start + 1, 1, `The reply's byte count is ${reply[1]}, not ${length - 2}.`);
  const isWrongEcho =
    code === FUNCTION.writeRegisters && !reply.equals(request.subarray(0, WRITE_REPLY_BYTES));
  return isWrongEcho
    ? at(start + 1, 4, "The acknowledgement does not repeat the write's address and count.")
    : undefined;
}

/** Returns the PDU of a reply. Fails unless the reply is well formed and matches the frame `request`. */
export function unwrapReply(request: Buffer, reply: Buffer, framing: Framing): Buffer {
  const start = framing === 'rtu' ? 1 : MBAP_HEADER_BYTES;
  const pduOf = (frame: Buffer): Buffer => frame.subarray(start, framing === 'rtu' ? -2 : undefined);
  const [askedUnit, unit] = [request[start - 1], reply[start - 1]];
  const wrongBytes =
    (framing === 'rtu' ? findCrcError(reply) : findHeaderError(request, reply)) ??
    (unit === askedUnit
      ? undefined
      : at(start - 1, 1, `The reply comes from unit ${unit}, not ${askedUnit}.`)) ??
    findPduError(pduOf(request), pduOf(reply), start);
  if (wrongBytes) throw mismatch(wrongBytes.meaning, { bytes: { ...wrongBytes, part: reply } });
  return pduOf(reply);
}
