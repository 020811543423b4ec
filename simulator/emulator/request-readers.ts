import {
  crc16,
  EXCEPTION_BIT,
  type Frame,
  MAX_PDU_BYTES,
  mbapFrameLength,
  requestPduLength,
  RTU_OVERHEAD_BYTES,
  unwrapMbap,
} from '../../firmware-protocol/frames.js';
import type { Clock } from '../../src/common/clock.js';

export interface Request extends Frame {
  /** The whole frame, as received. */
  readonly bytes: Buffer;
  readonly transactionId?: number;
}

type Reader = (bytes: Buffer) => void;

const EMPTY = Buffer.alloc(0);
const MAX_RTU_BYTES = MAX_PDU_BYTES + RTU_OVERHEAD_BYTES;
/**
 * A partial frame is dropped after this. It is far more than 3.5 characters, because adapters and busy hosts pause
 * mid-frame.
 */
const FRAME_TIMEOUT_MS = 250;

const joined = (pending: Buffer, bytes: Buffer): Buffer =>
  pending.length ? Buffer.concat([pending, bytes]) : bytes;

/**
 * Returns the end of the valid request at `start`. A request of unknown length must fill the rest of the buffer.
 */
function rtuRequestEnd(bytes: Buffer, start: number, mayBeUnknown: boolean): number | undefined {
  const length = requestPduLength(bytes, start + 1);
  if (length === 'incomplete') return undefined;
  if (length === 'unknown') {
    const isReply = (bytes.readUInt8(start + 1) & EXCEPTION_BIT) !== 0;
    if (!mayBeUnknown || isReply || bytes.length - start > MAX_RTU_BYTES) return undefined;
  }
  const end = length === 'unknown' ? bytes.length : start + length + RTU_OVERHEAD_BYTES;
  return end <= bytes.length && crc16(bytes, start, end) === 0 ? end : undefined;
}

/**
 * Finds requests by their length and CRC. It therefore needn't wait for silence, and resynchronises after noise.
 */
export function rtuReader(clock: Clock, onRequest: (request: Request) => void): Reader {
  let pending: Buffer = EMPTY;
  let lastReceivedMs = -Infinity;
  return (chunk) => {
    const nowMs = clock.monotonicMs();
    const bytes = joined(nowMs - lastReceivedMs < FRAME_TIMEOUT_MS ? pending : EMPTY, chunk);
    const chunkStart = bytes.length - chunk.length;
    lastReceivedMs = nowMs;
    let consumed = 0;
    for (let start = 0; start + RTU_OVERHEAD_BYTES < bytes.length; start = Math.max(start + 1, consumed)) {
      const end = rtuRequestEnd(bytes, start, start === consumed || start === chunkStart);
      if (end === undefined) continue;
      consumed = end;
      const pdu = bytes.subarray(start + 1, end - 2);
      onRequest({ unit: bytes.readUInt8(start), pdu, bytes: bytes.subarray(start, end) });
    }
    pending =
      consumed === bytes.length ? EMPTY : bytes.subarray(Math.max(consumed, bytes.length - MAX_RTU_BYTES));
  };
}

/** MBAP has no checksum to resynchronise on, so `onGarbage` must close the connection after a bad header. */
export function mbapReader(onRequest: (request: Request) => void, onGarbage: () => void): Reader {
  let pending: Buffer = EMPTY;
  return (chunk) => {
    pending = joined(pending, chunk);
    for (;;) {
      const length = mbapFrameLength(pending);
      if (length === 'unknown') return onGarbage();
      if (length === 'incomplete' || length > pending.length) return;
      const bytes = pending.subarray(0, length);
      const frame = unwrapMbap(bytes);
      pending = length === pending.length ? EMPTY : pending.subarray(length);
      if (frame) onRequest({ unit: frame.unit, pdu: frame.pdu, transactionId: frame.transactionId, bytes });
    }
  };
}
