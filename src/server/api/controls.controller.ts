import { Body, Controller, Delete, Param, ParseIntPipe, Put, Query } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import {
  type AllOffRequest,
  allOffRequestSchema,
  type Controls,
  controlsSchema as answer,
  type HoldRequest,
  holdRequestSchema,
  type OrderAnswer,
  orderAnswerSchema,
  type ReleaseQuery,
  releaseQuerySchema,
  sweepRequestSchema,
  type SweepSettings,
  type TimeLimit,
  timeLimitSchema,
} from '../../contract/controls.js';
import { Operator } from '../../controller/orders/operator.js';
import { SafetyOrders } from '../../controller/orders/safety-orders.js';
import { Documented, SchemaPipe } from '../shell/schemas.js';

/** Each route answers with the controls in force. Those are only orders. The state says what is really connected. */
@ApiTags('Controls')
@Controller('api/v1')
export class ControlsController {
  constructor(
    private readonly operator: Operator,
    private readonly orders: SafetyOrders,
  ) {}

  @Put('holds/:switch/:chain')
  @Documented('Hold a chain on a horn', {
    body: holdRequestSchema,
    example: { horn: 'H4', ttlMs: 60_000 },
    answer,
  })
  hold(
    @Param('switch') switchId: string,
    @Param('chain', ParseIntPipe) chain: number,
    @Body(new SchemaPipe(holdRequestSchema)) { horn, ttlMs }: HoldRequest,
  ): Controls {
    return this.operator.hold(switchId, chain, horn, ttlMs);
  }

  @Delete('holds/:switch/:chain')
  @Documented('Release a hold', { answer })
  releaseHold(@Param('switch') switchId: string, @Param('chain', ParseIntPipe) chain: number): Controls {
    return this.operator.releaseHold(switchId, chain);
  }

  @Put('out-of-service/:horn')
  @Documented('Take a horn out of service', { body: timeLimitSchema, answer: orderAnswerSchema })
  takeOutOfService(
    @Param('horn') horn: string,
    @Body(new SchemaPipe(timeLimitSchema)) { ttlMs }: TimeLimit,
  ): Promise<OrderAnswer> {
    return this.orders.takeOutOfService(horn, ttlMs);
  }

  @Delete('out-of-service/:horn')
  @Documented('Return a horn to service', { query: releaseQuerySchema, answer: orderAnswerSchema })
  returnToService(
    @Param('horn') horn: string,
    @Query(new SchemaPipe(releaseQuerySchema)) { id }: ReleaseQuery,
  ): Promise<OrderAnswer> {
    return this.orders.returnToService(horn, id);
  }

  @Put('all-off')
  @Documented('Turn every chain off', {
    body: allOffRequestSchema,
    example: { confirm: true },
    answer: orderAnswerSchema,
  })
  turnAllOff(
    @Body(new SchemaPipe(allOffRequestSchema)) { ttlMs, confirm }: AllOffRequest,
  ): Promise<OrderAnswer> {
    return this.orders.turnAllOff(ttlMs, { confirm });
  }

  @Delete('all-off')
  @Documented('Let the chains be used again', { query: releaseQuerySchema, answer: orderAnswerSchema })
  releaseAllOff(@Query(new SchemaPipe(releaseQuerySchema)) { id }: ReleaseQuery): Promise<OrderAnswer> {
    return this.orders.releaseAllOff(id);
  }

  @Put('sweep')
  @Documented('Step through horns, with a `route` event for each confirmed step', {
    body: sweepRequestSchema,
    example: { horns: ['H3', 'H4', 'H5'], dwellMs: 500 },
    answer,
  })
  startSweep(@Body(new SchemaPipe(sweepRequestSchema)) settings: SweepSettings): Controls {
    return this.operator.startSweep(settings);
  }

  @Delete('sweep')
  @Documented('Stop the sweep', { answer })
  stopSweep(): Controls {
    return this.operator.stopSweep();
  }
}
