import { existsSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { type ByteStream, memoryPipe } from '../../src/common/byte-stream.js';
import { listenOn } from '../../src/common/tcp-stream.js';
import { VirtualClock } from '../../src/common/virtual-clock.js';
import { defineSite } from '../../src/formats/site/site-file.js';
import { Receiver } from '../../src/server/receivers/receiver.js';
import { gga, sentence } from '../support/nmea.js';
import { freePort, start, until } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import { PATIENT, startService } from '../support/service.js';
import { lacks, toolPath } from '../support/tools.js';

const AHEAD = { place: '4516.6500,N,01343.0200,E' };
const TO_THE_RIGHT = { place: '4516.6500,N,01343.0580,E' };

const siteWith = (link: object) => ({
  site: { latitude: 45.2767, longitude: 13.717 },
  switches: [{ id: 'main', ...PATIENT }],
  panels: [{ id: 'north', downtiltDeg: 3 }],
  receivers: [{ user: 'van', link, accuracyM: 0 }],
});

describe('a site with a receiver', () => {
  it('follows it over TCP, raises an alarm while it is away, and finds it again', async () => {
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

  it.skipIf(lacks('socat'))('follows it on a serial port that appears after the start', async () => {
    const path = join(scratchFolder(), 'gps');
    const { station } = await startService(siteWith({ type: 'serial', path }));
    expect((await until(() => station.state().alarms[0]))?.detail).toContain('there is no such device');
    const { child } = start('socat', ['-u', 'STDIN', `PTY,raw,echo=0,link=${path}`]);
    await until(() => child.stdin!.write(gga('100000', AHEAD)) && station.state().users[0]?.horn === 'H4');
  });

  it.skipIf(lacks('socat', 'gpsd'))('follows it through gpsd', async () => {
    const [path, port] = [join(scratchFolder(), 'gps'), await freePort()];
    // gpsd never sets a machine's clock from a pseudo-terminal.
    const { child } = start('socat', ['-u', 'STDIN', `PTY,raw,echo=0,link=${path}`]);
    await until(() => existsSync(path));
    start(toolPath('gpsd')!, ['-N', '-n', '-b', '-S', String(port), path]);
    const { station } = await startService(siteWith({ type: 'tcp', port }));
    let second = 0;
    const reaches = (fix: object, horn: string) =>
      until(() => {
        child.stdin!.write(
          gga(new Date(1000 * second++).toISOString().slice(11, 19).replaceAll(':', ''), fix),
        );
        return station.state().users[0]?.horn === horn;
      });
    await reaches(AHEAD, 'H4');
    await reaches(TO_THE_RIGHT, 'H6');
    expect(station.state().alarms).toEqual([]);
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

  it('reports no void or damaged fix, and says so in time', async () => {
    const { reports, receiver, send } = await connected();
    for (let second = 10; second < 27; second++)
      await send(gga(`1000${second}`, { quality: 0 }) + gga(`1100${second}`).replace('4516', '4616'), 1000);
    expect([reports, receiver.alarmDetail]).toEqual([[], expect.stringContaining('no valid fix')]);
  });

  it('blames gpsd, and not the sky, if that passes nothing on', async () => {
    const { receiver, send } = await connected();
    await send('{"class":"VERSION","release":"3.22"}\r\n', 100);
    await send('{"class":"DEVICES","devices":[]}\r\n', 14_950);
    expect(receiver.alarmDetail).toMatch(/^gpsd passes on no/);
    await send('', 1000);
    expect(receiver.alarmDetail).toMatch(/^gpsd passes on no/);
  });

  it('hangs up on a silent line and tries again, until it is stopped', async () => {
    const { clock, receiver, lines } = await connected();
    await clock.advance(16_000);
    expect([lines.length, receiver.alarmDetail]).toEqual([2, 'Nothing came for 15 s.']);
    await receiver.stop();
    await clock.advance(1);
    expect(clock.pendingTimerCount()).toBe(0);
  });
});
