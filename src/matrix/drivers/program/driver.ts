import type { Clock } from '../../../common/clock.js';
import { codeOf } from '../../../common/errors.js';
import type { SwitchSettings } from '../../switch-settings.js';
import type { Command, ReadBack } from '../driver.js';
import { SetAndReadDriver } from '../set-and-read/driver.js';
import { ProgramDevice } from './device.js';
import type { ProgramLink } from './link.js';

export class ProgramDriver extends SetAndReadDriver {
  private readonly program: ProgramDevice;

  constructor(settings: SwitchSettings, link: ProgramLink, clock: Clock) {
    const device = new ProgramDevice(settings, link);
    super(settings, device, clock);
    this.program = device;
  }

  override async apply(command: Command): Promise<ReadBack> {
    try {
      const readBack = await super.apply(command);
      return { ...readBack, confirmedBy: this.program.isSensed ? 'sensor' : 'readback' };
    } catch (error) {
      // Every move begins with a read. If the program cannot read, it may still be able to turn a chain off.
      if (codeOf(error) === 'refused' && this.program.lastRequest === 'read')
        await this.program.turnOffUnwantedChains(command.ports).catch(() => undefined);
      throw error;
    }
  }
}
