import { createServer, type Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { onTestFinished } from 'vitest';
import { AntennaRange } from '../../../simulator/antenna-range.js';
import { emulatorFor } from '../../../simulator/emulated-site.js';
import { systemClock } from '../../../src/common/clock.js';
import { fromSocket, listenOn } from '../../../src/common/tcp-stream.js';
import { defineSite } from '../../../src/formats/site/site-file.js';

/** The antenna as it really is: turned by 2.5°, and with H3 4 dB weak. */
export const TRUTH = (() => {
  const site = defineSite({ panels: [{ id: 'north', bearingDeg: 2.5 }] });
  return { ...site, beams: site.beams.map((beam) => ({ ...beam, lossDb: beam.horn === 'H3' ? 4 : 0 })) };
})();

/** What the simulated range reads through the emulated switch from a horn of 20 dBi. */
export const REFERENCE = { levelDb: -42.5, gainDbi: 20 };

async function serve(onSocket: (socket: Socket) => void) {
  const server = createServer((socket) => onSocket(socket.setNoDelay(true).on('error', () => undefined)));
  onTestFinished(() => void server.close());
  return { host: '127.0.0.1', port: await listenOn(server, '127.0.0.1', 0) };
}

/** A socket that answers each line, unless `answer` gives undefined. */
export const serveLines = (answer: (line: string) => unknown) =>
  serve((socket) => {
    createInterface({ input: socket })
      .on('error', () => undefined)
      .on('line', async (line) => {
        const reply = await answer(line);
        if (reply !== undefined) socket.write(`${reply}\n`);
      });
  });

/** Serves that antenna over sockets: a board, a SCPI turntable and a SCPI meter. Tests may replace the `behaviour`. */
export async function startRange() {
  const range = new AntennaRange(TRUTH, 0);
  const board = emulatorFor({ ...TRUTH.switches[0]!, chains: 1 }, systemClock);
  onTestFinished(() => board.close());
  const tableLines: string[] = [];
  const behaviour = {
    turn: (angleDeg: number) => void (range.tableDeg = angleDeg),
    reply: (levelDb: number): unknown => `${levelDb.toExponential(4).toUpperCase()},+0.0E+00`,
  };
  const link = await serve((socket) => {
    const [outer, inner] = [fromSocket(socket), board.connect('mbap')];
    outer.listen({ onData: (bytes) => inner.write(bytes), onClose: () => void inner.close() });
    inner.listen({ onData: (bytes) => outer.write(bytes), onClose: () => void outer.close() });
  });
  const table = await serveLines((line) => {
    if (line === 'CP?') return range.tableDeg;
    tableLines.push(line);
    if (line.startsWith('SK ')) behaviour.turn(Number(line.slice(3)));
  });
  const meter = await serveLines(() => behaviour.reply(range.levelDb(board.state(), 1)));
  const site = {
    switches: [
      { id: 'main', chains: 1, confirmTimeoutMs: 20_000, link: { type: 'tcp', ...link, timeoutMs: 5000 } },
    ],
    panels: [{ id: 'north' }],
    bench: {
      positioner: { type: 'scpi', ...table, move: 'SK {angle}', query: 'CP?', stop: 'ST' },
      meter: { type: 'scpi', ...meter, query: 'CALC:MARK:Y?' },
      reference: REFERENCE,
    },
  };
  return { range, board, behaviour, tableLines, site };
}
