import { describe, expect, it } from 'vitest';
import { exceptionOf, readRequest, readWriteRequest, wrapRtu } from '../../../firmware-protocol/frames.js';
import { BoardEmulator } from '../../../simulator/board/board-emulator.js';
import { range } from '../../../src/common/numbers.js';
import { Random } from '../../../src/common/random.js';
import { bytesOf, commandRequest, statusRequest, virtualBench } from '../../support/modbus-host.js';

describe.each(['rtu', 'mbap'] as const)('on %s', (framing) => {
  it('a request may come byte by byte, or in one chunk with another', async () => {
    const { host } = virtualBench({}, framing);
    const request = host.wrap(readWriteRequest(0x200, 5, 0x100, [1, 3, 4]));
    for (const byte of request.subarray(0, -1))
      expect(await host.send(Buffer.from([byte]), 16)).toHaveLength(0);
    const reply = await host.send(request.subarray(-1));
    expect(reply).toEqual(host.wrap(bytesOf('17 0A 0001 0000 0001 0003 0004')));
    expect(await host.send(Buffer.concat([request, request]))).toEqual(Buffer.concat([reply, reply]));
  });

  it('the board keeps its state from one connection to the next, and serves several at once', async () => {
    const { host, connect } = virtualBench({}, framing);
    const second = connect();
    await host.command(1, 3, 4);
    expect(second.pieces).toEqual([]);
    await host.stream.close();
    for (const other of [second, connect()]) expect((await other.status()).ports).toEqual([3, 4]);
  });

  it('units share the line, and a broadcast reaches them all unanswered', async () => {
    const { clock, host, emulator } = virtualBench({}, framing);
    const second = new BoardEmulator(clock, { chains: 2, ports: 21, unit: 2 });
    emulator.server.units.set(2, second.device);
    expect([await host.read(3, 1, 1), await host.read(3, 1, 2)]).toEqual([[8], [21]]);
    expect(await host.ask(statusRequest(), 3)).toBeUndefined();
    expect(await host.send(host.wrap(commandRequest(1, 3, 4), 0))).toHaveLength(0);
    expect([emulator, second].map(({ contacts }) => contacts.portOf(1))).toEqual([3, 3]);
    second.stage({ kind: 'silent' });
    expect(await host.ask(statusRequest(), 2)).toBeUndefined();
    expect(await host.ask(statusRequest(), 1)).toBeDefined();
  });

  it('an unknown function gets exception 01', async () => {
    expect(await virtualBench({}, framing).host.ask(bytesOf('2B 0E 01 00'))).toEqual(bytesOf('AB 01'));
  });
});

it('on RTU, the request after any noise is answered', async () => {
  const { host } = virtualBench();
  const random = new Random(1);
  const request = host.wrap(statusRequest());
  const reply = await host.send(request);
  const cutShort = host.wrap(commandRequest(1, 3, 4)).subarray(0, 9);
  const noise = () => Buffer.from(range(0, random.integer(0, 300)).map(() => random.integer(0, 255)));
  for (const before of [bytesOf('00'), cutShort, ...range(1, 100).map(noise)]) {
    expect(await host.send(Buffer.concat([before, request]))).toEqual(reply);
  }
});

it('on RTU, a frame that was abandoned is not completed by later bytes', async () => {
  const { host } = virtualBench();
  const request = host.wrap(commandRequest(1, 3, 4));
  await host.send(request.subarray(0, -1), 1000);
  expect(await host.send(request.subarray(-1))).toHaveLength(0);
});

it('on RTU, an echo of its own exception is not answered', async () => {
  expect(await virtualBench().host.send(wrapRtu(1, bytesOf('83 02')))).toHaveLength(0);
});

it('on Modbus TCP, a request of the wrong length gets 03, and a bad header ends the connection', async () => {
  const { host } = virtualBench({}, 'mbap');
  for (const pdu of ['03', '03 0000 0001 00', '10 0100 0003 06 0001', '17 0200']) {
    expect(exceptionOf((await host.ask(bytesOf(pdu)))!)).toBe(3);
  }
  expect(await host.read(0, 1, 255)).toEqual([0x4c42]);
  await host.send(Buffer.from('GET / HTTP/1.1\r\n'));
  expect(host.isClosed).toBe(true);
});

describe('with a baud rate', () => {
  it('an exchange takes its 34 bytes of 11 bits, and one silence', async () => {
    const { host } = virtualBench({ baud: 115_200 });
    const reply = await host.send(host.wrap(readWriteRequest(0x200, 5, 0x100, [1, 3, 4])), 100);
    expect(reply).toHaveLength(15);
    expect(host.pieces.at(-1)?.atMs).toBeCloseTo((34 * 11) / 115.2 + 1.75, 6);
  });

  it('a slow reply trickles in, and the next request waits out the silence after it', async () => {
    const { host } = virtualBench({ baud: 9600 });
    const byteMs = 11 / 9.6;
    const request = host.wrap(readRequest(0, 1));
    await host.send(request, (8 + 3.5 + 7) * byteMs + 0.01);
    expect(host.pieces).toHaveLength(7);
    await host.send(request, 100);
    expect(host.pieces.at(-1)?.atMs).toBeCloseTo((2 * (8 + 3.5 + 7) + 3.5) * byteMs, 6);
  });
});
