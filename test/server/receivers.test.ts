import { createServer, type Socket } from 'node:net';
import { describe, expect, it, onTestFinished } from 'vitest';
import { type ByteStream, memoryPipe } from '../../src/common/byte-stream.js';
import { listenOn } from '../../src/common/tcp-stream.js';
import { VirtualClock } from '../../src/common/virtual-clock.js';
import { defineSite } from '../../src/formats/site/site-file.js';
import { Receiver } from '../../src/server/receivers/receiver.js';
import { gga, sentence } from '../support/nmea.js';
import { until } from '../support/processes.js';
import { startService } from '../support/service.js';
import { AHEAD, siteWith, TO_THE_RIGHT } from './receiver-site.js';

describe('a site with a receiver', () => {
  it('follows it over TCP, raises an alarm while it is disconnected, and reconnects', async () => {
    const sockets: Socket[] = [];
    const server = createServer((socket) => sockets.push(socket));
    onTestFinished(() => void server.close());
    const { station } = await startService(
      siteWith({ type: 'tcp', port: await listenOn(server, '127.0.0.1', 0) }),
    );
    (await until(() => sockets[0]))!.write(gga('100000', AHEAD));
    await until(() => station.state().users[0]?.horn === 'H4');

    sockets[0]!.destroy();
    expect(await until(() => station.state().alarms[0])).toMatchObject({
      code: 'receiver_down',
      detail: expect.stringContaining('van'),
    });
    (await until(() => sockets[1]))!.write(gga('100001', TO_THE_RIGHT));
    await until(() => station.state().users[0]?.horn === 'H6' && station.state().alarms.length === 0);
  });

  it('needs a position of its own', () => {
    expect(() => defineSite({ ...siteWith({ type: 'tcp' }), site: {} } as any)).toThrow(
      '`receivers` needs `site.latitude`',
    );
  });
});

describe('a receiver', () => {
  async function connected() {
    const clock = new VirtualClock();
    const [reports, lines]: [any[], ByteStream[]] = [[], []];
    const receiver = new Receiver(
      { user: 'van', priority: 2, link: { type: 'tcp', host: '127.0.0.1', port: 1 } },
      {
        clock,
        open: async () => {
          const [near, far] = memoryPipe(clock);
          lines.push(far);
          return near;
        },
        report: async (report) => (reports.push(report), { state: 'served' } as any),
        onChange: () => undefined,
      },
    );
    await receiver.connect();
    const send = (text: string, thenMs: number) => (
      lines.at(-1)!.write(Buffer.from(text)),
      clock.advance(thenMs)
    );
    return { clock, receiver, reports, lines, send };
  }

  it('reports one fix for a burst that comes byte by byte, without waiting for the next', async () => {
    const { reports, send, clock } = await connected();
    for (const character of `junk${gga('100000')}${sentence('GPGST,100000,1,1,1,0,0.5,0.5,2')}`)
      await send(character, 2);
    await clock.advance(50);
    expect(reports).toMatchObject([
      { user: 'van', priority: 2, latitude: expect.closeTo(45.2775), accuracyM: expect.closeTo(0.5) },
    ]);
  });

  it('reports no invalid or corrupt fix, and raises an alarm', async () => {
    const { reports, receiver, send } = await connected();
    for (let second = 10; second < 27; second++)
      await send(gga(`1000${second}`, { quality: 0 }) + gga(`1100${second}`).replace('4516', '4616'), 1000);
    expect([reports, receiver.alarmDetail]).toEqual([[], expect.stringContaining('no valid fix')]);
  });

  it('names gpsd in the alarm if gpsd forwards no sentences', async () => {
    const { receiver, send } = await connected();
    await send('{"class":"VERSION","release":"3.22"}\r\n', 100);
    await send('{"class":"DEVICES","devices":[]}\r\n', 14_950);
    expect(receiver.alarmDetail).toMatch(/^gpsd passes on no/);
    await send('', 1000);
    expect(receiver.alarmDetail).toMatch(/^gpsd passes on no/);
  });

  it('closes a silent connection and reconnects, until it is stopped', async () => {
    const { clock, receiver, lines } = await connected();
    await clock.advance(16_000);
    expect([lines.length, receiver.alarmDetail]).toEqual([2, 'Nothing came for 15 s.']);
    await receiver.stop();
    await clock.advance(1);
    expect(clock.pendingTimerCount()).toBe(0);
  });
});
