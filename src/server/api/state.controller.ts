import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { Controller, Get, Header } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { z } from 'zod';
import { LensbeamError } from '../../common/errors.js';
import { type BeamView, beamViewSchema, type SiteView, siteViewSchema } from '../../contract/site-view.js';
import { stateSchema } from '../../contract/state.js';
import { beamView, siteView } from '../../controller/site-view.js';
import { Station } from '../../controller/station.js';
import { Documented } from '../shell/schemas.js';

const COOLDOWN_PER_BUILD_MS = 3;

const statusSchema = z.object({ status: z.string() });

@ApiTags('State')
@Controller()
export class StateController {
  private drawnSite: SiteView | undefined;
  private nextState: Promise<Buffer> | undefined;
  private cooldownEndMs = 0;

  constructor(private readonly station: Station) {}

  @Get('api/v1/state')
  @Documented('What the switches have confirmed, with the users, alarms and controls', {
    answer: stateSchema,
  })
  @Header('content-type', 'application/json; charset=utf-8')
  state(): Promise<Buffer> {
    return (this.nextState ??= this.buildState());
  }

  @Get('api/v1/beams')
  @Documented('The beam table', { answer: z.array(beamViewSchema) })
  beams(): BeamView[] {
    return this.station.site.beams.map(beamView);
  }

  @Get('api/v1/site')
  @Documented('The mast, switches, panels and beam outlines', { answer: siteViewSchema })
  site(): SiteView {
    return (this.drawnSite ??= siteView(this.station.site));
  }

  @Get('healthz')
  @Documented('The process is alive', { answer: statusSchema })
  health(): { status: string } {
    return { status: 'alive' };
  }

  @Get('readyz')
  @Documented('Every chain of every switch is confirmed; else 503', { answer: statusSchema })
  readiness(): { status: string } {
    if (!this.station.isReady()) throw new LensbeamError('not_ready', 'Not every switch is confirmed.');
    return { status: 'ready' };
  }

  /**
   * A large state is slow to build and takes megabytes, so all requests that arrive before it is built share one copy.
   */
  private async buildState(): Promise<Buffer> {
    const cooldownMs = this.cooldownEndMs - performance.now();
    await (cooldownMs >= 1 ? sleep(cooldownMs) : nextTurn());
    this.nextState = undefined;
    const startMs = performance.now();
    const json = Buffer.from(JSON.stringify(this.station.state()));
    this.cooldownEndMs = performance.now() + COOLDOWN_PER_BUILD_MS * (performance.now() - startMs);
    return json;
  }
}
