import { createServer, type IncomingMessage, type ServerResponse, STATUS_CODES } from 'node:http';
import { text } from 'node:stream/consumers';
import { LensbeamError, messageOf } from '../../src/common/errors.js';
import { listenOn } from '../../src/common/tcp-stream.js';
import type { Emulator } from '../emulator/emulator.js';
import type { Endpoint } from './endpoints.js';
import { checkedFault } from './fault-text.js';

const MAX_BODY_BYTES = 4096;
const LOOPBACK_HOST = /^(127\.0\.0\.1|localhost)(:\d+)?$/i;
const STATUS_BY_CODE: Readonly<Record<string, number>> = { forbidden: 403, not_found: 404, too_large: 413 };

async function readJson(request: IncomingMessage): Promise<unknown> {
  if (request.headers['transfer-encoding'] || Number(request.headers['content-length']) > MAX_BODY_BYTES) {
    throw new LensbeamError('too_large', `The body needs a Content-Length of at most ${MAX_BODY_BYTES}.`);
  }
  try {
    return JSON.parse(await text(request));
  } catch {
    throw new LensbeamError('bad_fault', 'The body must be JSON, such as {"kind": "restart"}.');
  }
}

async function handleRequest(emulator: Emulator, request: IncomingMessage): Promise<void> {
  // Any web page can make a browser call a loopback port, but such a request reveals itself in these two headers.
  if (request.headers.origin !== undefined || !LOOPBACK_HOST.test(request.headers.host ?? '')) {
    throw new LensbeamError('forbidden', 'Only programs on this machine may control the emulator.');
  }
  switch (`${request.method} ${request.url}`) {
    case 'GET /state':
      return;
    case 'POST /faults':
      return emulator.stage(checkedFault(await readJson(request)));
    case 'DELETE /faults':
      return emulator.clearFaults();
    default:
      throw new LensbeamError('not_found', 'Use GET /state, POST /faults or DELETE /faults.');
  }
}

function send(response: ServerResponse, status: number, body: object): void {
  const type = status === 200 ? 'application/json' : 'application/problem+json';
  response.writeHead(status, { 'content-type': type, connection: 'close' }).end(`${JSON.stringify(body)}\n`);
}

function sendError(response: ServerResponse, error: unknown): void {
  const code = error instanceof LensbeamError ? error.code : 'internal';
  const status = STATUS_BY_CODE[code] ?? (error instanceof LensbeamError ? 400 : 500);
  send(response, status, { title: STATUS_CODES[status], status, code, detail: messageOf(error) });
}

/** Listens only on loopback, because the interface has no authentication and can disrupt the emulated switch. */
export async function serveControl(
  emulator: Emulator,
  port = 0,
): Promise<Endpoint & { readonly url: string }> {
  const server = createServer((request, response) => {
    handleRequest(emulator, request).then(
      () => send(response, 200, emulator.state()),
      (error) => sendError(response, error),
    );
  });
  return {
    url: `http://127.0.0.1:${await listenOn(server, '127.0.0.1', port)}`,
    close: () => {
      server.close();
      server.closeAllConnections();
      return Promise.resolve();
    },
  };
}
