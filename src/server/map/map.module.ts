import {
  type BeforeApplicationShutdown,
  Controller,
  Delete,
  type DynamicModule,
  Get,
  Inject,
  Injectable,
  Module,
  type OnModuleInit,
  Optional,
} from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { Logger } from 'pino';
import { LensbeamError } from '../../common/errors.js';
import { learnedMapSchema as answer, type LearnedMapView } from '../../contract/learned-map.js';
import { Station } from '../../controller/station.js';
import { DataFolder } from '../../storage/data-folder.js';
import { MapStore } from '../../storage/map/map-store.js';
import { LOG } from '../shell/log.js';
import { Documented } from '../shell/schemas.js';

@Injectable()
class MapService extends MapStore implements OnModuleInit, BeforeApplicationShutdown {
  constructor(station: Station, folder: DataFolder, @Inject(LOG) log: Logger) {
    super(station, folder, (sentence) => log.warn(sentence));
  }

  onModuleInit(): Promise<void> {
    return this.start();
  }

  beforeApplicationShutdown(): Promise<void> {
    return this.stop();
  }
}

@ApiTags('Learning')
@Controller('api/v1/map')
class MapController {
  constructor(
    private readonly station: Station,
    @Optional() private readonly store?: MapService,
  ) {}

  @Get()
  @Documented('The learned map: the best horn at each spot', { answer })
  map(): LearnedMapView {
    return this.station.map.view();
  }

  @Delete()
  @Documented('Clear the learned map', { answer })
  async clear(): Promise<LearnedMapView> {
    if (!this.store) this.station.map.clear();
    else if (!(await this.store.clear()))
      throw new LensbeamError(
        'unavailable',
        'The map is cleared, but its file could not be written, so a restart may bring it back.',
      );
    return this.map();
  }
}

@Module({ controllers: [MapController] })
export class MapModule {
  /** The demo stores no map, so that a real controller never loads a simulated one. */
  static forRoot({ storesMap }: { storesMap: boolean }): DynamicModule {
    return { module: MapModule, providers: storesMap ? [MapService] : [] };
  }
}
