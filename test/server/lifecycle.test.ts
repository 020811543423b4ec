import { createServer } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { listenOn } from '../../src/common/tcp-stream.js';
import { until } from '../support/processes.js';
import { startService } from '../support/service.js';

/** A port that counts connections, and closes each one. */
async function countingPort() {
  const counter = { port: 0, callCount: 0 };
  const server = createServer((socket) => (counter.callCount++, socket.destroy()));
  counter.port = await listenOn(server, '127.0.0.1', 0);
  onTestFinished(() => void server.close());
  return counter;
}

it('a controller touches no switch, broker or receiver until it has its port', async () => {
  const [taken, board, broker, gps] = await Promise.all([
    countingPort(),
    countingPort(),
    countingPort(),
    countingPort(),
  ]);
  const linkTo = ({ port }: { port: number }) => ({ type: 'tcp', host: '127.0.0.1', port });
  const site = {
    site: { id: 'mast', latitude: 50, longitude: 8 },
    switches: [{ id: 'main', link: linkTo(board) }],
    panels: [{ id: 'north' }],
    mqtt: { url: `mqtt://127.0.0.1:${broker.port}` },
    receivers: [{ user: 'rover', link: linkTo(gps) }],
  };
  const callCounts = () => [board, broker, gps].map(({ callCount }) => callCount);
  await expect(startService(site, { port: taken.port })).rejects.toThrow('already in use');
  expect(callCounts()).toEqual([0, 0, 0]);
  await startService(site);
  await until(() => callCounts().every(Boolean));
});
