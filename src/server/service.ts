import {
  type DynamicModule,
  Inject,
  Module,
  type OnApplicationBootstrap,
  type OnModuleDestroy,
} from '@nestjs/common';
import type { Logger } from 'pino';
import { EmulatedSite } from '../../simulator/emulated-site.js';
import { Operator } from '../controller/orders/operator.js';
import { SafetyOrders } from '../controller/orders/safety-orders.js';
import { Station } from '../controller/station.js';
import { type Rig, stopRig } from '../composition-root/rig.js';
import type { Claim } from '../storage/claim/claim-switches.js';
import { DataFolder } from '../storage/data-folder.js';
import { OrderKeeper } from '../storage/orders/order-keeper.js';
import { ApiModule, serveApiDocs } from './api/api.module.js';
import { HistoryModule } from './history/history.module.js';
import { LiveModule } from './live/live.module.js';
import { MapModule } from './map/map.module.js';
import { Metrics } from './metrics/metrics.js';
import { MetricsModule } from './metrics/metrics.module.js';
import { exposeStation } from './metrics/station-metrics.js';
import { MqttModule } from './mqtt/mqtt.module.js';
import { OrdersModule } from './orders/orders.module.js';
import { PageModule } from './page/page.module.js';
import { ReceiversModule } from './receivers/receivers.module.js';
import { openShell, type Shell, type ShellSettings } from './shell/http-shell.js';
import { LOG } from './shell/log.js';

export interface ServiceSettings extends ShellSettings {
  readonly folder: DataFolder;
  /** The demo has none, and so neither reads nor stores orders or a map. */
  readonly claim?: Claim | undefined;
}

const RIG = Symbol('rig');

/** Provides the station, its orders, the emulators, the data folder and the log to every module. */
@Module({})
class CoreModule {
  static forRoot(rig: Rig, { folder, log }: ServiceSettings): DynamicModule {
    const providers = [
      { provide: RIG, useValue: rig },
      { provide: Station, useValue: rig.station },
      { provide: SafetyOrders, useValue: rig.station.safetyOrders },
      { provide: Operator, useValue: rig.station.operator },
      { provide: EmulatedSite, useValue: rig.emulated },
      { provide: DataFolder, useValue: folder },
      { provide: LOG, useValue: log },
    ];
    return { module: CoreModule, global: true, providers, exports: providers };
  }
}

/**
 * Nest starts this module after those that it imports, and stops it before them, so they see the station's whole run.
 */
@Module({})
class StationModule implements OnApplicationBootstrap, OnModuleDestroy {
  private isStarted = false;

  constructor(
    @Inject(RIG) private readonly rig: Rig,
    @Inject(LOG) private readonly log: Logger,
    metrics: Metrics,
  ) {
    exposeStation(metrics, rig.station);
  }

  onApplicationBootstrap(): void {
    const { station } = this.rig;
    for (const warning of station.site.warnings) this.log.warn(warning);
    station.start();
    this.isStarted = true;
  }

  async onModuleDestroy(): Promise<void> {
    if (!this.isStarted) return;
    for (const id of await stopRig(this.rig)) {
      this.log.warn({ switch: id }, `Switch ${id} did not confirm that its chains are off.`);
    }
  }
}

/** Starts the rig's station, with the API, the page and the rest around it. Closing the service stops it. */
export function openService(rig: Rig, settings: ServiceSettings): Promise<Shell> {
  const { claim } = settings;
  const keeper = claim && new OrderKeeper(rig.station, claim.storage, claim.found);
  if (keeper) claim.holder.onAllOff = () => keeper.reread();
  const imports = [
    CoreModule.forRoot(rig, settings),
    OrdersModule.forRoot(keeper),
    MapModule.forRoot({ storesMap: claim !== undefined }),
    ApiModule,
    LiveModule,
    PageModule.serving('dashboard'),
    HistoryModule.forRoot(rig.station.site.history),
    MetricsModule,
    MqttModule,
    ReceiversModule,
  ];
  return openShell({ module: StationModule, imports }, settings, serveApiDocs);
}
