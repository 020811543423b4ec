import { Controller, Get, Module, type OnModuleDestroy } from '@nestjs/common';
import { type OnGatewayConnection, WebSocketGateway } from '@nestjs/websockets';
import { NEVER } from 'rxjs';
import type { Socket } from 'socket.io';
import type { FleetSites, FleetState } from '../../contract/fleet.js';
import { PageModule } from '../page/page.module.js';
import { openShell, type Shell, type ShellSettings } from '../shell/http-shell.js';
import { Viewers } from '../shell/viewers.js';
import { Fleet, type FleetBroker } from './fleet.js';

@Controller()
class FleetController {
  constructor(private readonly fleet: Fleet) {}

  @Get('api/v1/fleet')
  state(): FleetState {
    return this.fleet.state();
  }

  @Get('api/v1/fleet/sites')
  sites(): FleetSites {
    return this.fleet.masts.sites();
  }

  @Get('healthz')
  health(): { status: string } {
    return { status: 'alive' };
  }
}

@WebSocketGateway()
class FleetGateway implements OnGatewayConnection, OnModuleDestroy {
  private readonly viewers: Viewers;

  constructor(fleet: Fleet) {
    // Masts publish once a second, and viewers are sent the state more often than that anyway.
    this.viewers = new Viewers({ changes$: NEVER, state: () => fleet.state() });
  }

  handleConnection(socket: Socket): void {
    this.viewers.listenForWatch(socket);
  }

  onModuleDestroy(): void {
    this.viewers.stop();
  }
}

@Module({ imports: [PageModule.serving('fleet')], controllers: [FleetController], providers: [FleetGateway] })
class FleetModule {}

export function openFleetService(broker: FleetBroker, settings: ShellSettings): Promise<Shell> {
  const providers = [{ provide: Fleet, useValue: new Fleet(broker, settings.log) }];
  return openShell({ module: FleetModule, providers }, settings);
}
