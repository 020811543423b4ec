import { Controller, Delete, type DynamicModule, Get, Module, Optional } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { LensbeamError } from '../../common/errors.js';
import { learnedMapSchema as answer, type LearnedMapView } from '../../contract/learned-map.js';
import { Station } from '../../controller/station.js';
import { Documented } from '../shell/schemas.js';
import { MapStore } from './map-store.js';

@ApiTags('Learning')
@Controller('api/v1/map')
class MapController {
  constructor(
    private readonly station: Station,
    @Optional() private readonly store?: MapStore,
  ) {}

  @Get()
  @Documented('Which horn has been learned to be best where', { answer })
  map(): LearnedMapView {
    return this.station.map.view();
  }

  @Delete()
  @Documented('Forget all that has been learned', { answer })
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
  /** A demo must not leave its made-up cell to a real controller. */
  static forRoot({ storesMap }: { storesMap: boolean }): DynamicModule {
    return { module: MapModule, providers: storesMap ? [MapStore] : [] };
  }
}
