import { connect, type Server, type Socket } from 'node:net';
import type { ByteStream } from './byte-stream.js';
import { LensbeamError, reasonOf } from './errors.js';
import { fromNodeStream } from './node-stream.js';

export function fromSocket(socket: Socket): ByteStream {
  socket.setNoDelay(true);
  return fromNodeStream(socket, () => {
    socket.destroy();
    return Promise.resolve();
  });
}

export function connectTcp(host: string, port: number, timeoutMs = 2000): Promise<ByteStream> {
  return new Promise((resolve, reject) => {
    const socket = connect({ host, port, timeout: timeoutMs });
    const fail = (reason: string): void => {
      socket.destroy();
      reject(new LensbeamError('cannot_connect', `Cannot connect to ${host}:${port}: ${reason}.`));
    };
    const onError = (error: Error): void => fail(reasonOf(error));
    socket.once('error', onError);
    socket.once('timeout', () => fail(`no answer within ${timeoutMs} ms`));
    socket.once('connect', () => {
      socket.setTimeout(0).off('error', onError);
      resolve(fromSocket(socket));
    });
  });
}

function cannotListen(host: string, port: number, cause: unknown): LensbeamError {
  return new LensbeamError('cannot_listen', `Cannot listen on ${host}:${port}: ${reasonOf(cause)}.`, {
    cause,
  });
}

/** Returns the port that the server was given, which matters when port 0 was requested. */
export function listenOn(server: Server, host: string, port: number): Promise<number> {
  return new Promise((resolve, reject) => {
    server.once('error', (error) => reject(cannotListen(host, port, error)));
    server.listen(port, host, () => {
      const address = server.address();
      resolve(typeof address === 'object' && address ? address.port : port);
    });
  });
}
