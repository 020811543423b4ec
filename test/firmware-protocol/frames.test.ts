import fc from 'fast-check';
import { expect, it } from 'vitest';
import { describeFrame, describePdu, hexBytes } from '../../firmware-protocol/describe-frame.js';
import {
  crc16,
  expectedReplyPduLength,
  frameGapMs,
  readWriteRequest,
  replyPduLength,
  requestPduLength,
  unwrapMbap,
  unwrapRtu,
  wrapMbap,
  wrapRtu,
} from '../../firmware-protocol/frames.js';
import {
  decodeIdentity,
  encodeIdentity,
  nextSequence,
  sequenceSteps,
} from '../../firmware-protocol/registers.js';
import { bytesOf } from '../support/modbus-host.js';

it('gives the catalogued check value of CRC-16/MODBUS', () => {
  expect(crc16(Buffer.from('123456789'))).toBe(0x4b37);
});

it('builds function 23 with its read before its write', () => {
  expect(hexBytes(readWriteRequest(0x200, 5, 0x100, [1, 6]))).toBe(
    '17 02 00 00 05 01 00 00 02 04 00 01 00 06',
  );
});

it('rejects an RTU frame with a flipped bit', () => {
  const frame = wrapRtu(9, bytesOf('03 0200 0005'));
  expect(unwrapRtu(frame)).toEqual({ unit: 9, pdu: bytesOf('03 0200 0005') });
  for (let bit = 0; bit < 8 * frame.length; bit++) {
    const corrupted = Buffer.from(frame);
    corrupted[bit >> 3]! ^= 1 << (bit & 7);
    expect(unwrapRtu(corrupted)).toBeUndefined();
  }
});

it('rejects an MBAP frame that is truncated or of another protocol', () => {
  const frame = wrapMbap(65_535, 9, bytesOf('83 02'));
  expect(unwrapMbap(frame)).toEqual({ transactionId: 65_535, unit: 9, pdu: bytesOf('83 02') });
  expect(unwrapMbap(frame.subarray(0, -1))).toBeUndefined();
  expect(unwrapMbap(frame.fill(1, 3, 4))).toBeUndefined();
});

it.each([
  ['01 0000 0009', '01 02 FF01', 'read 9 at 0x0000', 'bits FF 01'],
  ['02 0000 0008', '02 01 80', 'read 8 at 0x0000', 'bits 80'],
  ['03 0200 0002', '03 04 0001 0002', 'read 2 at 0x0200', '[1, 2]'],
  ['04 0000 0001', '04 02 0007', 'read 1 at 0x0000', '[7]'],
  ['05 0003 FF00', '05 0003 FF00', 'write [65280] at 0x0003', 'did write [65280] at 0x0003'],
  ['06 0300 0064', '06 0300 0064', 'write [100] at 0x0300', 'did write [100] at 0x0300'],
  ['0F 0000 0009 02 FF01', '0F 0000 0009', 'write 9 at 0x0000, bits FF 01', 'wrote 9 at 0x0000'],
  ['10 0100 0001 02 0005', '10 0100 0001', 'write 1 at 0x0100 [5]', 'wrote 1 at 0x0100'],
  ['17 0200 0001 0100 0001 02 0005', '17 02 0005', 'write 1 at 0x0100 [5], read 1 at 0x0200', '[5]'],
])('measures and describes the request %s and its reply', (requestHex, replyHex, asked, answered) => {
  const [request, reply] = [bytesOf(requestHex), bytesOf(replyHex)];
  expect(requestPduLength(request)).toBe(request.length);
  expect([replyPduLength(reply), expectedReplyPduLength(request)]).toEqual([reply.length, reply.length]);
  expect(describePdu(request, 'request')).toBe(`function ${request[0]}: ${asked}`);
  expect(describePdu(reply, 'reply')).toBe(`function ${request[0]}: ${answered}`);
});

it('distinguishes an incomplete request from one whose length cannot be known', () => {
  expect(requestPduLength(bytesOf('10 0100 0003'))).toBe('incomplete');
  expect(requestPduLength(bytesOf('10 0100 0003 FF'))).toBe('unknown');
  expect(requestPduLength(bytesOf('2B 0E'))).toBe('unknown');
});

it('names an exception and a bad CRC', () => {
  const described = describeFrame(wrapRtu(1, bytesOf('83 02')), 'rtu', 'reply');
  expect(described).toBe('unit 1, function 3: exception 02 (illegal address)');
  expect(describeFrame(bytesOf('01 83 02 00 00'), 'rtu', 'reply')).toBe('not a frame: bad CRC');
});

it('describes any bytes in one line', () => {
  const pdus = fc.array(fc.constantFrom(0, 1, 2, 3, 5, 6, 15, 16, 23, 0x83), { maxLength: 12 });
  const isOneLine = (pdu: number[], direction: 'request' | 'reply') =>
    /^function \d+: .+$/.test(describePdu(Buffer.from(pdu), direction));
  fc.assert(fc.property(pdus, fc.constantFrom('request', 'reply'), isOneLine), { seed: 1, numRuns: 3000 });
});

it('keeps 3.5 characters of silence, and 1.75 ms on fast lines', () => {
  expect(frameGapMs(9600)).toBeCloseTo(4.01, 2);
  expect(frameGapMs(115_200)).toBe(1.75);
});

it('skips 0 when sequence numbers wrap', () => {
  expect([0, 1, 65_535].map(nextSequence)).toEqual([1, 2, 1]);
  expect(sequenceSteps(65_535, 1)).toBe(1);
});

it('truncates an identity that is too long, and pads one that is short', () => {
  const identity = { model: 'odd', firmware: '0123456789abcdefXYZ', serialNumber: '' };
  expect(decodeIdentity(encodeIdentity(identity))).toEqual({ ...identity, firmware: '0123456789abcdef' });
});
