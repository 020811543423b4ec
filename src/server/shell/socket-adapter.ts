import { type IncomingMessage, ServerResponse } from 'node:http';
import type { INestApplication } from '@nestjs/common';
import { IoAdapter } from '@nestjs/platform-socket.io';
import type { Server, ServerOptions, Socket } from 'socket.io';
import type { Role } from '../../contract/events.js';
import { LIMITS } from '../../contract/limits.js';
import type { Problem } from '../../contract/problem.js';
import type { Access } from './access.js';
import type { Connections } from './connections.js';

export const roleOf = (socket: Socket): Role => (socket.data as { role: Role }).role;

const queryOf = ({ url }: IncomingMessage): URLSearchParams =>
  new URLSearchParams(url?.split('?').slice(1).join('?'));

/** A socket.io session sends its token once, but may use many connections: long polls, and then a WebSocket. */
interface Session {
  hasRole: boolean;
  webSocketRequest?: IncomingMessage;
}

/** Applies the access rules and limits of HTTP to socket.io. */
export class GuardedSocketAdapter extends IoAdapter {
  private readonly sessions = new Map<string, Session>();

  constructor(
    app: INestApplication,
    private readonly access: Access,
    private readonly connections: Connections,
  ) {
    super(app);
  }

  override createIOServer(port: number): Server {
    const options: Partial<ServerOptions> = {
      serveClient: false,
      maxHttpBufferSize: LIMITS.bodyBytes,
      connectTimeout: 10_000,
      allowRequest: (request, decide) => {
        const refusal = this.refusalOf(request);
        decide(refusal, refusal === undefined);
      },
    };
    const server = super.createIOServer(port, options as ServerOptions);
    const sessionOf = new WeakMap<Socket['conn'], Session>();
    server.engine.on('connection', (engineSocket: Socket['conn']) => {
      const { request, transport } = engineSocket;
      const session = {
        hasRole: false,
        ...(transport.name === 'websocket' && { webSocketRequest: request }),
      };
      sessionOf.set(engineSocket, session);
      this.sessions.set(transport.sid, session);
      engineSocket.once('close', () => this.sessions.delete(transport.sid));
    });
    server.engine.use((request: IncomingMessage, response: unknown, next: (error?: Problem) => void) =>
      next(this.admitRequest(request, response)),
    );
    server.use((socket, next) => {
      const refusal = this.admitClient(socket, sessionOf.get(socket.conn));
      next(refusal && Object.assign(new Error(refusal.detail), { data: refusal }));
    });
    return server;
  }

  private admitClient(socket: Socket, session: Session | undefined): Problem | undefined {
    const role = this.access.roleOf(socket.handshake.headers, socket.handshake.auth.token);
    if (typeof role !== 'string') return role;
    socket.data = { role };
    if (session) session.hasRole = true;
    return session?.webSocketRequest && this.connections.admit(session.webSocketRequest.socket);
  }

  private admitRequest(request: IncomingMessage, response: unknown): Problem | undefined {
    const session = this.sessions.get(queryOf(request).get('sid') ?? '');
    const poll = response instanceof ServerResponse ? (response as ServerResponse) : undefined;
    if (session && !poll) session.webSocketRequest = request;
    return session?.hasRole ? this.connections.admit(request.socket, poll) : undefined;
  }

  private refusalOf(request: IncomingMessage): string | undefined {
    // JSONP is loaded by a script tag, which sends no Origin, so any page could open a session with it.
    if (queryOf(request).has('j')) return 'JSONP is not served.';
    return this.access.checkHostAndOrigin(request.headers)?.detail;
  }
}
