import { Body, Controller, Delete, Get, Param, Put } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import {
  type ScheduleRequest,
  scheduleRequestSchema,
  scheduleSchema,
  type ScheduleState,
} from '../../contract/schedule.js';
import { Operator } from '../../controller/orders/operator.js';
import { Station } from '../../controller/station.js';
import { Documented, SchemaPipe } from '../shell/schemas.js';

@ApiTags('Schedules')
@Controller('api/v1/schedules')
export class SchedulesController {
  constructor(
    private readonly station: Station,
    private readonly operator: Operator,
  ) {}

  @Put(':switch')
  @Documented('Have the board step through a table. Answered once it has been read back holding it', {
    body: scheduleRequestSchema,
    example: { advance: 'frame', steps: [{ horns: ['H1', null], durationUs: 125 }, { steered: true }] },
    answer: scheduleSchema,
  })
  startSchedule(
    @Param('switch') switchId: string,
    @Body(new SchemaPipe(scheduleRequestSchema)) request: ScheduleRequest,
  ): Promise<ScheduleState> {
    return this.station.startSchedule(switchId, request);
  }

  @Get(':switch')
  @Documented("The switch's schedule, with its counters", { answer: scheduleSchema })
  schedule(@Param('switch') switchId: string): ScheduleState {
    return this.station.schedule(switchId);
  }

  @Delete(':switch')
  @Documented('End the schedule, and steer as usual', { answer: null })
  endSchedule(@Param('switch') switchId: string): void {
    this.operator.endSchedule(switchId);
  }
}
