import type { ServerResponse } from 'node:http';
import type { Server, Socket } from 'node:net';
import { LIMITS } from '../../contract/limits.js';
import { type Problem, problem } from '../../contract/problem.js';

/** However full the server is, this many new connections have time to send their first request. */
const MIN_UNAUTHENTICATED_SLOTS = 128;

const BUSY = problem('busy', `There are ${LIMITS.connections} connections already, which is the limit.`);

/** This key is the same for a TLS socket and for the TCP socket under it. */
const peerOf = (socket: Socket): string =>
  `${socket.remotePort} ${socket.remoteAddress} ${socket.localAddress}`;

interface Admitted {
  readonly socket: Socket;
  /** The connection's latest response. A WebSocket has none, so it never counts as idle. */
  readonly response: ServerResponse | undefined;
}

/** Limits the number of open connections. To make room, it closes unauthenticated ones first, and then idle ones. */
export class Connections {
  /** Oldest first. */
  private readonly unauthenticated = new Map<string, Socket>();
  /** Least recently used first. */
  private readonly admitted = new Map<string, Admitted>();

  constructor(server: Server) {
    server.on('connection', (socket: Socket) => this.add(socket));
  }

  /** Call this for each request that has passed the access rules. It returns a problem if every connection is busy. */
  admit(requestSocket: Socket, response?: ServerResponse): Problem | undefined {
    const peer = peerOf(requestSocket);
    const socket = this.admitted.get(peer)?.socket ?? this.unauthenticated.get(peer);
    if (!socket) return undefined;
    this.admitted.delete(peer);
    if (this.admitted.size >= LIMITS.connections && !this.closeOneIdle()) return BUSY;
    this.unauthenticated.delete(peer);
    this.admitted.set(peer, { socket, response });
    return undefined;
  }

  /** Closing the server alone would wait for clients that never read their answer. */
  closeAll(): void {
    for (const socket of this.unauthenticated.values()) socket.destroy();
    for (const { socket } of this.admitted.values()) socket.destroy();
  }

  private add(socket: Socket): void {
    if (socket.remotePort === undefined) return void socket.destroy();
    const peer = peerOf(socket);
    this.unauthenticated.set(peer, socket);
    socket.once('close', () => {
      // The client may have used the same port again by now.
      if (this.unauthenticated.get(peer) === socket) this.unauthenticated.delete(peer);
      if (this.admitted.get(peer)?.socket === socket) this.admitted.delete(peer);
    });
    const room = Math.max(MIN_UNAUTHENTICATED_SLOTS, LIMITS.connections - this.admitted.size);
    for (const [oldestPeer, oldest] of this.unauthenticated) {
      if (this.unauthenticated.size <= room) break;
      this.unauthenticated.delete(oldestPeer);
      oldest.destroy();
    }
  }

  private closeOneIdle(): boolean {
    for (const [peer, { socket, response }] of this.admitted) {
      if (!response?.writableFinished) continue;
      socket.destroy();
      return this.admitted.delete(peer);
    }
    return false;
  }
}
