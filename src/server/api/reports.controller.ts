import { Body, Controller, Delete, Param, Post } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { z } from 'zod';
import { LensbeamError } from '../../common/errors.js';
import { answerSchema } from '../../contract/answer.js';
import type { Reply } from '../../contract/events.js';
import { problemSchema, throwIfProblem } from '../../contract/problem.js';
import { reportSchema } from '../../contract/report.js';
import { Station } from '../../controller/station.js';
import { Documented } from '../shell/schemas.js';

@ApiTags('Reports')
@Controller('api/v1')
export class ReportsController {
  constructor(private readonly station: Station) {}

  @Post('reports')
  @Documented('Say where a user is, or several are. Answered once the switch has confirmed the beam', {
    body: z.union([reportSchema, z.array(reportSchema)]),
    example: { user: 'ue1', azimuthDeg: 29, elevationDeg: -3 },
    answer: z.union([answerSchema, z.array(z.union([answerSchema, problemSchema]))]),
  })
  async report(@Body() body: unknown): Promise<Reply | Reply[]> {
    if (Array.isArray(body)) return this.station.reportAll(body);
    return throwIfProblem(await this.station.report(body));
  }

  @Delete('users/:id')
  @Documented('Forget a user, and free its chain', { answer: null })
  forget(@Param('id') id: string): void {
    if (!this.station.forget(id))
      throw new LensbeamError('not_found', 'There is no such user. It may have expired.');
  }
}
