import type { Framing } from '../../firmware-protocol/frames.js';
import type { Clock } from '../../src/common/clock.js';
import type { Fault } from '../../src/contract/faults.js';
import {
  type IoModule,
  type ModbusTable,
  decodePort,
  setLevels,
  type TableImage,
} from '../../src/matrix/drivers/modbus-io/wiring.js';
import type { Protocol } from '../emulator/connection.js';
import { Emulator } from '../emulator/emulator.js';
import { type ModbusDevice, ModbusServer } from '../emulator/modbus-server.js';
import { RfSwitches, type RfSwitchSettings } from '../emulator/rf-switches.js';
import { ioModuleDevice, type ModuleQuirk } from './io-module-device.js';

/**
 * A Modbus I/O module with RF switches on its lines. Only the wired addresses exist, unless it has the
 * `whole_banks` quirk.
 */
export class IoModuleEmulator extends Emulator {
  /** To put it on another emulator's line, add this to that one's `server.units`. */
  readonly device: ModbusDevice;
  readonly server: ModbusServer;
  readonly quirks = new Set<ModuleQuirk>();
  private readonly switches: RfSwitches;
  private readonly images: Record<ModbusTable, TableImage> = {
    coils: new Map(),
    discreteInputs: new Map(),
    holdingRegister: new Map(),
    inputRegister: new Map(),
  };

  constructor(
    clock: Clock,
    private readonly module: IoModule,
    settings: RfSwitchSettings & { readonly unit: number },
  ) {
    super(clock, settings);
    this.switches = new RfSwitches(clock, this.staged, this.contacts, settings);
    const device = ioModuleDevice(
      {
        read: (table, address) => {
          if (this.staged.isActive('different_board')) return undefined;
          return this.images[table].get(address) ?? (this.quirks.has('whole_banks') ? 0 : undefined);
        },
        write: (table, address, values) => {
          values.forEach((value, offset) => this.images[table].set(address + offset, value));
          this.followOutputs();
        },
      },
      this.quirks,
    );
    this.device = {
      answer: (pdu) => {
        this.updateIndicators();
        return this.staged.isActive('silent') ? undefined : device.answer(pdu);
      },
    };
    this.server = new ModbusServer(clock, this.staged);
    this.server.units.set(settings.unit, this.device);
    this.staged.on(['restart', 'different_board'], () => this.powerUp());
    this.staged.on(['second_master'], (fault) => this.applySecondMaster(fault));
    this.powerUp();
  }

  protected protocol(framing: Framing): Protocol {
    return this.server.protocol(framing);
  }

  /** At power-up every output is 0. On binary-coded lines, that selects a port. */
  private powerUp(): void {
    for (const { table, lines } of this.module.outputs) {
      for (const { address } of lines) this.images[table].set(address, 0);
    }
    this.followOutputs();
  }

  private followOutputs(): void {
    this.module.outputs.forEach((group, index) => {
      this.switches.drive(index, decodePort(group, this.images[group.table]) ?? 0);
    });
  }

  private updateIndicators(): void {
    const sensed = this.switches.sensed();
    this.module.inputs.forEach(({ table, lines, levelsByPort }, index) => {
      // Binary indicators without an off code always show some port, so an open switch shows one that is not
      // driven.
      const anyOther = (): readonly boolean[] | undefined =>
        [...levelsByPort].find(([port]) => port !== this.switches.driven[index])?.[1];
      setLevels(lines, levelsByPort.get(sensed[index] ?? 0) ?? anyOther() ?? [], this.images[table]);
    });
  }

  private applySecondMaster(fault: Fault): void {
    const { outputs } = this.module;
    const choices = outputs.map(({ levelsByPort }) => levelsByPort.keys());
    for (const [index, port] of this.switches.secondMasterMoves(fault, choices)) {
      const group = outputs[index];
      if (group) setLevels(group.lines, group.levelsByPort.get(port) ?? [], this.images[group.table]);
    }
    this.followOutputs();
  }
}
