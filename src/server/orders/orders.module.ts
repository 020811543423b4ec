import { type DynamicModule, Inject, Module, type OnModuleInit, Optional } from '@nestjs/common';
import type { Logger } from 'pino';
import { Station } from '../../controller/station.js';
import { OrderKeeper } from '../../storage/orders/order-keeper.js';
import { Metrics } from '../metrics/metrics.js';
import { LOG } from '../shell/log.js';
import { OrdersService } from './orders.service.js';

@Module({})
export class OrdersModule implements OnModuleInit {
  static forRoot(keeper: OrderKeeper | undefined): DynamicModule {
    const providers = [OrdersService, ...(keeper ? [{ provide: OrderKeeper, useValue: keeper }] : [])];
    return { module: OrdersModule, global: true, providers, exports: [OrdersService] };
  }

  constructor(
    private readonly station: Station,
    metrics: Metrics,
    @Inject(LOG) private readonly log: Logger,
    @Optional() private readonly keeper?: OrderKeeper,
  ) {
    const { operator } = station;
    metrics.expose('all_off', '1 while the mast is dark by order', [], () => [
      [{}, Number(operator.controls().allOff !== null)],
    ]);
    metrics.expose('out_of_service', '1 for each horn that is out of service', ['horn'], () =>
      operator.controls().outOfService.map(({ horn }) => [{ horn }, 1]),
    );
  }

  onModuleInit(): void {
    const { allOff, outOfService } = this.station.operator.controls();
    if (allOff) this.log.warn({ allOff }, 'The mast is dark by order: all-off stands until `lensbeam on`.');
    for (const order of outOfService) this.log.warn(order, `Horn ${order.horn} is out of service by order.`);
    for (const order of this.keeper?.standing.absent() ?? [])
      this.log.warn(
        order,
        `Horn ${order.horn} is out of service, but not in the site file. Its order is kept.`,
      );
  }
}
