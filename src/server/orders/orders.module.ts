import {
  type BeforeApplicationShutdown,
  type DynamicModule,
  Inject,
  Module,
  type OnModuleInit,
  Optional,
} from '@nestjs/common';
import type { Logger } from 'pino';
import { SafetyOrders } from '../../controller/orders/safety-orders.js';
import { OrderKeeper } from '../../storage/orders/order-keeper.js';
import { Metrics } from '../metrics/metrics.js';
import { LOG } from '../shell/log.js';

/** Loads the stored safety orders before the station starts, and shows them in the log and the metrics. */
@Module({})
export class OrdersModule implements OnModuleInit, BeforeApplicationShutdown {
  /** The demo has no keeper. */
  static forRoot(keeper: OrderKeeper | undefined): DynamicModule {
    return { module: OrdersModule, providers: keeper ? [{ provide: OrderKeeper, useValue: keeper }] : [] };
  }

  constructor(
    private readonly orders: SafetyOrders,
    metrics: Metrics,
    @Inject(LOG) private readonly log: Logger,
    @Optional() private readonly keeper?: OrderKeeper,
  ) {
    metrics.expose('all_off', '1 while an all-off is in force', [], () => [[{}, Number(orders.isAllOff)]]);
    metrics.expose('out_of_service', '1 for each horn that is out of service', ['horn'], () =>
      orders.controls().outOfService.map(({ horn }) => [{ horn }, 1]),
    );
  }

  async onModuleInit(): Promise<void> {
    const { orders, log } = this;
    await this.keeper?.start();
    const { allOff, outOfService } = orders.controls();
    if (allOff) log.warn({ allOff }, 'An all-off is in force, so every chain stays off until `lensbeam on`.');
    for (const order of outOfService) log.warn(order, `Horn ${order.horn} is out of service by order.`);
    for (const order of orders.forAbsentHorns())
      log.warn(order, `Horn ${order.horn} is out of service, but not in the site file. Its order is kept.`);
  }

  async beforeApplicationShutdown(): Promise<void> {
    await this.keeper?.stop();
  }
}
