// Sends a report over socket.io, which has the lowest latency, and prints the route change that it causes.
import type { ClientToServerEvents, Reply, ServerToClientEvents } from 'lensbeam';
import { io, type Socket } from 'socket.io-client';

const socket: Socket<ServerToClientEvents, ClientToServerEvents> = io(
  process.env.LENSBEAM_URL ?? 'http://127.0.0.1:8028',
  {
    transports: ['websocket'],
    auth: { token: process.env.LENSBEAM_TOKEN },
  },
);

socket.on('route', ({ chain, horn }) => console.log(`chain ${chain} is on ${horn ?? 'no horn'}`));
socket.emit('watch');

const reply = (await socket.timeout(30_000).emitWithAck('report', { user: 'ue1', azimuthDeg: 43 })) as Reply;
console.log('state' in reply ? `ue1: ${reply.state} by ${reply.horn}` : `refused: ${reply.detail}`);
setTimeout(() => socket.close(), 200);
