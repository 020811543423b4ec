import { Body, Controller, Delete, Get, Param, Post } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { z } from 'zod';
import type { Emulator } from '../../../simulator/emulator/emulator.js';
import { EmulatedSite } from '../../../simulator/emulated-site.js';
import { LensbeamError } from '../../common/errors.js';
import { type Fault, faultSchema } from '../../contract/faults.js';
import { Station } from '../../controller/station.js';
import { Documented, SchemaPipe } from '../shell/schemas.js';

const answer = z.object({ faults: z.array(faultSchema) });

type StagedFaults = z.output<typeof answer>;

@ApiTags('Emulator')
@Controller('api/v1/switches/:switch/faults')
export class FaultsController {
  constructor(
    private readonly station: Station,
    private readonly emulated: EmulatedSite,
  ) {}

  @Get()
  @Documented('The faults that are staged on a built-in emulator', { answer })
  faults(@Param('switch') switchId: string): StagedFaults {
    return { faults: this.emulatorOf(switchId).faults() };
  }

  @Post()
  @Documented('Stage a fault', { body: faultSchema, example: { kind: 'silent', forMs: 3000 }, answer })
  stage(@Param('switch') switchId: string, @Body(new SchemaPipe(faultSchema)) fault: Fault): StagedFaults {
    this.emulatorOf(switchId).stage(fault);
    return this.faults(switchId);
  }

  @Delete()
  @Documented('Clear every staged fault', { answer })
  clear(@Param('switch') switchId: string): StagedFaults {
    this.emulatorOf(switchId).clearFaults();
    return this.faults(switchId);
  }

  private emulatorOf(switchId: string): Emulator {
    const emulator = this.emulated.emulator(switchId);
    if (emulator) return emulator;
    if (!this.station.hasSwitch(switchId)) throw new LensbeamError('not_found', 'There is no such switch.');
    throw new LensbeamError('not_emulated', `Switch ${switchId} is not on the built-in emulator.`);
  }
}
