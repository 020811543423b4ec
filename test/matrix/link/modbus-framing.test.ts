import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  exceptionReply,
  readRequest,
  registersReply,
  unwrapMbap,
  wrapMbap,
  wrapRtu,
  writeRequest,
} from '../../../firmware-protocol/frames.js';
import { range } from '../../../src/common/numbers.js';
import type { Exchange } from '../../../src/matrix/link/link.js';
import { mbapFraming, rtuFraming } from '../../../src/matrix/link/modbus-framing.js';

const READ = wrapRtu(1, readRequest(0x200, 5));
const STATUS_PDU = registersReply(3, [7, 0, 7, 3, 0]);
const STATUS = wrapRtu(1, STATUS_PDU);
const WRITE_COIL = wrapRtu(1, Buffer.from([5, 0, 2, 0xff, 0]));

const byteByByte = (bytes: Buffer) => [...bytes].map((byte) => Buffer.from([byte]));

function firstReply(exchange: Exchange<Buffer>, pieces: Buffer[]) {
  for (const piece of pieces) {
    const reply = exchange.receive(piece);
    if (reply) return reply;
  }
  return undefined;
}

describe('RTU framing', () => {
  it.each([
    ['one with a flipped bit', true, Buffer.from(STATUS).fill(6, 4, 5)],
    ['one that lost its head, after an echo', true, Buffer.concat([READ, STATUS.subarray(2)])],
    ['an echo', false, READ],
    ['a stray byte', false, Buffer.from([0])],
    ["another unit's reply", false, wrapRtu(2, STATUS_PDU)],
    ['long noise', false, Buffer.alloc(40, 0x55)],
  ])('says whether %s is the damaged reply: %s', (_, isDamaged, bytes) => {
    const exchange = rtuFraming()(READ);
    expect([exchange.receive(bytes), exchange.isDamaged!()]).toEqual([undefined, isDamaged]);
  });

  it('finds the reply after any noise, however the bytes are cut', () => {
    fc.assert(
      fc.property(fc.uint8Array({ maxLength: 900, size: 'max' }), fc.nat(), (noise, cut) => {
        const bytes = Buffer.concat([noise, STATUS]);
        const pieces = [bytes.subarray(0, cut % bytes.length), bytes.subarray(cut % bytes.length)];
        expect(firstReply(rtuFraming()(READ), pieces)).toEqual(STATUS);
      }),
      { seed: 1, numRuns: 300 },
    );
  });

  it('finds the reply after the remains of one that lost its first or last bytes', () => {
    const older = wrapRtu(1, registersReply(3, [6, 0, 6, 2, 0]));
    for (const cut of range(1, older.length - 1)) {
      for (const remains of [older.subarray(cut), older.subarray(0, cut)]) {
        expect(firstReply(rtuFraming()(READ), byteByByte(Buffer.concat([remains, STATUS])))).toEqual(STATUS);
      }
    }
  });

  it('takes no reply with any one bit flipped', () => {
    for (const bit of range(0, 8 * STATUS.length - 1)) {
      const spoiled = Buffer.from(STATUS);
      spoiled[bit >> 3]! ^= 1 << (bit & 7);
      expect(firstReply(rtuFraming()(READ), [spoiled])).toBeUndefined();
    }
  });

  it.each([
    ['another unit', wrapRtu(2, STATUS_PDU)],
    ['another function', wrapRtu(1, registersReply(4, [7, 0, 7, 3, 0]))],
    ['another length', wrapRtu(1, registersReply(3, [7]))],
    ["another function's exception", wrapRtu(1, exceptionReply(16, 2))],
  ])('passes over a good frame of %s', (_, frame) => {
    expect(firstReply(rtuFraming()(READ), [frame, STATUS])).toEqual(STATUS);
  });

  it('takes an acknowledgement only if it repeats the address and the count', () => {
    const pdu = writeRequest(0x100, [9, 3, 0]);
    const acknowledged = (of: Buffer) =>
      firstReply(rtuFraming()(wrapRtu(1, pdu)), [wrapRtu(1, of.subarray(0, 5))]);
    expect(acknowledged(pdu)).toBeDefined();
    expect(acknowledged(writeRequest(0x300, [9, 3, 0]))).toBeUndefined();
    expect(acknowledged(writeRequest(0x100, [9, 3]))).toBeUndefined();
  });

  it('does not mistake payload bytes 01 83 for an exception, even with a good CRC after them', () => {
    const exception = wrapRtu(1, exceptionReply(3, 2));
    const reply = wrapRtu(1, Buffer.concat([Buffer.from([3, 10]), exception, Buffer.alloc(5)]));
    expect(firstReply(rtuFraming()(READ), byteByByte(reply))).toEqual(reply);
    expect(firstReply(rtuFraming()(READ), byteByByte(exception))).toEqual(exception);
  });

  it('does not take the echo of a single write for its reply', () => {
    const framing = rtuFraming();
    expect(firstReply(framing(READ), [READ, STATUS])).toEqual(STATUS);
    expect(firstReply(framing(WRITE_COIL), byteByByte(WRITE_COIL))).toBeUndefined();
    expect(firstReply(framing(WRITE_COIL), [WRITE_COIL, WRITE_COIL])).toEqual(WRITE_COIL);
  });

  it('takes the one reply to a single write once a read has shown that there is no echo', () => {
    const framing = rtuFraming();
    firstReply(framing(READ), [STATUS]);
    expect(firstReply(framing(WRITE_COIL), [WRITE_COIL])).toEqual(WRITE_COIL);
    expect(firstReply(framing(WRITE_COIL), [WRITE_COIL])).toEqual(WRITE_COIL);
  });

  it('does not take the start of an echo for a reply, on any unit', () => {
    for (const unit of range(1, 255)) {
      const request = wrapRtu(unit, readRequest(0x200, 1));
      const reply = wrapRtu(unit, registersReply(3, [77]));
      expect(firstReply(rtuFraming()(request), byteByByte(Buffer.concat([request, reply])))).toEqual(reply);
    }
  });
});

describe('MBAP framing', () => {
  const transactionOf = (exchange: Exchange<Buffer>) => unwrapMbap(exchange.request)!.transactionId;

  it('finds the reply after garbage and after replies to other requests, byte by byte', () => {
    const exchange = mbapFraming()(READ);
    const id = transactionOf(exchange);
    const other = registersReply(3, [6, 0, 6, 2, 0]);
    const bytes = Buffer.concat([
      Buffer.from('HTTP/1.1 400\r\n'),
      wrapMbap(id + 256, 1, other),
      wrapMbap(id, 2, other),
      wrapMbap(id, 1, registersReply(3, [6])),
      wrapMbap(id, 1, STATUS_PDU),
    ]);
    expect(firstReply(exchange, byteByByte(bytes))).toEqual(STATUS);
  });

  it('uses 65,536 transaction numbers before it repeats one', () => {
    const framing = mbapFraming();
    expect(new Set(range(1, 65_536).map(() => transactionOf(framing(READ)))).size).toBe(65_536);
  });
});
