import 'reflect-metadata';
import { isIPv6 } from 'node:net';
import { type DynamicModule, type INestApplication, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { Logger } from 'pino';
import { systemClock, within } from '../../common/clock.js';
import { LensbeamError, messageOf } from '../../common/errors.js';
import { LIMITS } from '../../contract/limits.js';
import type { Problem } from '../../contract/problem.js';
import { Access, type AccessSettings, VIEW_ONLY_PROBLEM } from './access.js';
import { Connections } from './connections.js';
import { nestLogger } from './log.js';
import { HttpPort, PortModule } from './port.module.js';
import { ProblemFilter, problemOfRequest, sendProblem } from './problem.filter.js';
import { GuardedSocketAdapter } from './socket-adapter.js';

export interface ShellSettings extends AccessSettings {
  readonly port: number;
  readonly log: Logger;
}

export interface Shell {
  readonly url: string;
  /** Resolves within a fixed time, whatever the clients do. */
  close(): Promise<void>;
}

/** These routes need no token. They reveal nothing of the site, and a page must load before it can ask for a token. */
export const OPEN_ROUTES = /^\/($|assets\/|docs|healthz$|readyz$)/;
const NEVER_BUSY_ROUTE = '/api/v1/all-off';
/** Each module has its own shutdown timeout. This one is a backstop for a module that hangs anyway. */
const CLOSE_TIMEOUT_MS = 8000;

@Module({})
class ShellModule {}

function refusalOf(
  request: FastifyRequest,
  reply: FastifyReply,
  access: Access,
  connections: Connections,
): Problem | undefined {
  // The rules use the matched route, because a raw URL can spell the same path in several ways.
  const route = request.routeOptions.url ?? '';
  const foreign = access.checkHostAndOrigin(request.headers);
  if (foreign || OPEN_ROUTES.test(route)) return foreign;
  const role = access.roleOf(request.headers);
  if (typeof role !== 'string') return role;
  if (role !== 'control' && request.method !== 'GET' && request.method !== 'HEAD') return VIEW_ONLY_PROBLEM;
  const busy = connections.admit(request.raw.socket, reply.raw);
  return route === NEVER_BUSY_ROUTE ? undefined : busy;
}

function guard(fastify: FastifyInstance, access: Access, connections: Connections): void {
  fastify.addHook('onRequest', (request, reply, proceed) => {
    const refusal = refusalOf(request, reply, access, connections);
    if (refusal) sendProblem(reply.header('connection', 'close'), refusal);
    else proceed();
  });
}

function acceptOnlyJson(fastify: FastifyInstance): void {
  fastify.removeAllContentTypeParsers();
  fastify.addContentTypeParser('application/json', { parseAs: 'buffer' }, (_, bytes, done) => {
    try {
      // Many clients send the header on every request, and PowerShell adds a byte-order mark.
      done(null, bytes.length === 0 ? undefined : JSON.parse(bytes.toString().replace(/^\uFEFF/, '')));
    } catch (error) {
      done(new LensbeamError('bad_json', `The body is not JSON: ${messageOf(error)}.`));
    }
  });
}

function urlOf({ host, tls }: ShellSettings, port: number): string {
  const reachable = { '0.0.0.0': '127.0.0.1', '::': '::1' }[host] ?? host;
  return `${tls ? 'https' : 'http'}://${isIPv6(reachable) ? `[${reachable}]` : reachable}:${port}`;
}

/** Serves a Nest module over HTTP and socket.io on one port, under the access rules and the limits. */
export async function openShell(
  module: DynamicModule,
  settings: ShellSettings,
  prepare?: (app: INestApplication) => void,
): Promise<Shell> {
  const { tls, log } = settings;
  const access = new Access(settings);
  const adapter = new FastifyAdapter({
    ...(tls && { https: tls }),
    bodyLimit: LIMITS.bodyBytes,
    requestTimeout: 30_000,
    forceCloseConnections: true,
    // One character of a user's id can become nine when it is percent-encoded.
    routerOptions: { maxParamLength: 9 * LIMITS.userIdCharacters },
    frameworkErrors: (error: Error, _: FastifyRequest, reply: FastifyReply) =>
      sendProblem(reply, problemOfRequest(error)),
  });
  const fastify: FastifyInstance = adapter.getInstance();
  const connections = new Connections(fastify.server);
  guard(fastify, access, connections);
  acceptOnlyJson(fastify);
  const httpPort = new HttpPort(fastify, connections, settings);
  const root = { module: ShellModule, imports: [PortModule.forRoot(httpPort), module] };
  const options = { logger: nestLogger(log), bodyParser: false, abortOnError: false };
  const app = await NestFactory.create<NestFastifyApplication>(root, adapter, options);
  app.useGlobalFilters(new ProblemFilter(log));
  app.useWebSocketAdapter(new GuardedSocketAdapter(app, access, connections));
  prepare?.(app);
  let closed: Promise<void> | undefined;
  const close = (): Promise<void> => (closed ??= within(systemClock, CLOSE_TIMEOUT_MS, app.close()));
  await app.init().catch(async (error: unknown) => {
    await close();
    throw error;
  });
  return { url: urlOf(settings, httpPort.number), close };
}
