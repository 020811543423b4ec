import { type BeforeApplicationShutdown, Injectable, type OnModuleInit, Optional } from '@nestjs/common';
import { LensbeamError } from '../../common/errors.js';
import type { AllOffRequest, OrderAnswer } from '../../contract/controls.js';
import { Station } from '../../controller/station.js';
import { OrderKeeper } from '../../storage/orders/order-keeper.js';

/** Gives and releases the safety orders. Each takes effect at once, and is stored before it is answered. */
@Injectable()
export class OrdersService implements OnModuleInit, BeforeApplicationShutdown {
  /** The demo has no keeper. */
  constructor(
    private readonly station: Station,
    @Optional() private readonly keeper?: OrderKeeper,
  ) {}

  async onModuleInit(): Promise<void> {
    await this.keeper?.start();
  }

  async beforeApplicationShutdown(): Promise<void> {
    await this.keeper?.stop();
  }

  takeOutOfService(horn: string, ttlMs: number | undefined): Promise<OrderAnswer> {
    this.station.operator.takeOutOfService(horn, ttlMs);
    return this.saveAndAnswer();
  }

  returnToService(horn: string, id: string | undefined): Promise<OrderAnswer> {
    if (!this.keeper?.standing.releaseAbsent(horn)) this.station.operator.returnToService(horn, id);
    return this.saveAndAnswer();
  }

  async turnAllOff({ ttlMs, confirm }: AllOffRequest): Promise<OrderAnswer> {
    const { station } = this;
    station.operator.turnAllOff(ttlMs);
    const { stored } = await this.saveAndAnswer();
    // After the write, so that the answer rests on the newest read-backs.
    const unconfirmed = confirm ? await station.confirmOff() : [];
    const controls = station.operator.controls();
    if (unconfirmed.length === 0) return { ...controls, stored };
    const switches = `${unconfirmed.length > 1 ? 'Switches' : 'Switch'} ${unconfirmed.join(', ')}`;
    const order = controls.allOff ? 'The order stands.' : 'The order has ended meanwhile.';
    throw new LensbeamError('not_confirmed', `${switches} did not confirm that every chain is off. ${order}`);
  }

  releaseAllOff(id: string | undefined): Promise<OrderAnswer> {
    this.station.operator.releaseAllOff(id);
    return this.saveAndAnswer();
  }

  private async saveAndAnswer(): Promise<OrderAnswer> {
    const stored = (await this.keeper?.save()) ?? true;
    return { ...this.station.operator.controls(), stored };
  }
}
