import {
  type BeforeApplicationShutdown,
  type DynamicModule,
  Module,
  type OnApplicationBootstrap,
} from '@nestjs/common';
import type { FastifyInstance } from 'fastify';
import { sleep, systemClock } from '../../common/clock.js';
import { listenOn } from '../../common/tcp-stream.js';
import type { Connections } from './connections.js';

const SHUTDOWN_GRACE_MS = 100;

export class HttpPort implements OnApplicationBootstrap, BeforeApplicationShutdown {
  /** The port that was bound. It differs from the requested port when that was 0. */
  number = 0;

  constructor(
    private readonly fastify: FastifyInstance,
    private readonly connections: Connections,
    private readonly address: { readonly host: string; readonly port: number },
  ) {}

  async onApplicationBootstrap(): Promise<void> {
    await this.fastify.ready();
    this.number = await listenOn(this.fastify.server, this.address.host, this.address.port);
  }

  async beforeApplicationShutdown(): Promise<void> {
    await sleep(systemClock, SHUTDOWN_GRACE_MS);
    this.connections.closeAll();
  }
}

/**
 * Nest runs the hooks of the first global module before all others, so the port is bound before any other
 * `onApplicationBootstrap`. So if the port is taken, this process never touches a switch or a broker.
 */
@Module({})
export class PortModule {
  static forRoot(port: HttpPort): DynamicModule {
    return { module: PortModule, global: true, providers: [{ provide: HttpPort, useValue: port }] };
  }
}
