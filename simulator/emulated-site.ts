import type { ByteStream } from '../src/common/byte-stream.js';
import type { Clock } from '../src/common/clock.js';
import { LensbeamError } from '../src/common/errors.js';
import type { SwitchEntry } from '../src/site/switch-schema.js';
import { moduleOf } from '../src/matrix/drivers/modbus-io/wiring.js';
import { programOf } from '../src/matrix/drivers/program/settings.js';
import { instrumentOf } from '../src/matrix/drivers/scpi/settings.js';
import { offPortsOf } from '../src/matrix/drivers/set-and-read/settings.js';
import type { DriverName } from '../src/matrix/drivers/settings.js';
import type { BoardSettings } from './board/board.js';
import { BoardEmulator } from './board/board-emulator.js';
import type { Emulator } from './emulator/emulator.js';
import type { RfSwitchSettings } from './emulator/rf-switches.js';
import { IoModuleEmulator } from './modbus-io/io-module-emulator.js';
import { ProgramEmulator } from './program/program-emulator.js';
import { ScpiEmulator } from './scpi/scpi-emulator.js';

type SizedSwitch = SwitchEntry & { readonly ports: number };

type CreateEmulator = (
  clock: Clock,
  entry: SizedSwitch,
  settings: RfSwitchSettings & BoardSettings & { readonly unit: number },
) => Emulator;

const EMULATORS: Readonly<Record<DriverName, CreateEmulator>> = {
  lensbeam: (clock, _entry, settings) => new BoardEmulator(clock, settings),
  'modbus-io': (clock, entry, settings) => new IoModuleEmulator(clock, moduleOf(entry), settings),
  scpi: (clock, entry, settings) => new ScpiEmulator(clock, instrumentOf(entry), settings),
  program: (clock, entry, settings) => new ProgramEmulator(clock, programOf(entry).ports, settings),
};

/** Creates the emulator for a switch's driver. `overrides` replace the settings of an `emulator` link. */
export function emulatorFor(
  entry: SizedSwitch,
  clock: Clock,
  overrides: {
    readonly seed?: number;
    readonly baud?: number;
    readonly settleMs?: number;
    readonly triggerPeriodMs?: number;
  } = {},
): Emulator {
  const { driver, link, chains, ports, board } = entry;
  const { settleMs: linkSettleMs, minimal, triggerPeriodMs } = link.type === 'emulator' ? link : {};
  const settleMs = linkSettleMs || (board ? (board.openUs + board.closeUs) / 1000 : 0);
  const kind = minimal ? 'minimal' : 'full';
  const settings = { chains, ports, unit: link.unit, settleMs, offPorts: offPortsOf(entry), ...overrides };
  return EMULATORS[driver](clock, entry, { triggerPeriodMs, ...settings, kind });
}

/** Holds an in-process emulator for each switch whose link type is `emulator`. */
export class EmulatedSite {
  private readonly emulators = new Map<string, Emulator>();

  constructor(site: { readonly switches: readonly SizedSwitch[] }, clock: Clock, { seed = 1 } = {}) {
    site.switches.forEach((entry, index) => {
      if (entry.link.type !== 'emulator') return;
      this.emulators.set(entry.id, emulatorFor(entry, clock, { seed: seed + index }));
    });
  }

  emulator(switchId: string): Emulator | undefined {
    return this.emulators.get(switchId);
  }

  /** Opens a connection with Modbus TCP framing. The switch keeps its state between connections. */
  connect(switchId: string): Promise<ByteStream> {
    return new Promise((resolve) => {
      const emulator = this.emulator(switchId);
      if (!emulator) throw new LensbeamError('not_emulated', `Switch ${switchId} is not emulated.`);
      resolve(emulator.connect('mbap'));
    });
  }

  /** Stops every timer, such as an armed watchdog's, that would keep the process alive. */
  close(): void {
    for (const emulator of this.emulators.values()) emulator.close();
  }
}
