import type { Clock } from '../../src/common/clock.js';
import type { Fault } from '../../src/contract/faults.js';
import { Contacts } from './contacts.js';
import type { EmulatorSettings } from './emulator.js';
import type { FaultInjector } from './faults.js';
import { SwitchDrive } from './switch-drive.js';

export interface RfSwitchSettings extends EmulatorSettings {
  readonly offPorts: readonly number[];
  readonly settleMs?: number | undefined;
}

/**
 * A separate RF switch for each chain. Unlike on a board's matrix, two chains can be on the same port number. The
 * emulator's contacts show a parked chain as off.
 */
export class RfSwitches {
  /** The port that each chain was last commanded to. */
  readonly driven: number[];
  private readonly switches: readonly { readonly chainContacts: Contacts; readonly drive: SwitchDrive }[];

  constructor(
    clock: Clock,
    private readonly faults: FaultInjector,
    contacts: Contacts,
    { offPorts, settleMs = 0 }: RfSwitchSettings,
  ) {
    this.driven = offPorts.map(() => 0);
    this.switches = offPorts.map(() => {
      const chainContacts = new Contacts(offPorts.length);
      chainContacts.onChange(() =>
        contacts.set(this.sensed().map((port, index) => (port === offPorts[index] ? 0 : port))),
      );
      return { chainContacts, drive: new SwitchDrive(clock, faults, chainContacts, settleMs) };
    });
  }

  /** What position indicators would show: 0 while no contact is closed. */
  sensed(): number[] {
    return this.switches.map(({ chainContacts }, index) => chainContacts.portOf(index + 1));
  }

  drive(index: number, port: number): void {
    this.driven[index] = port;
    this.switches[index]?.drive.moveTo(this.driven.map((_, other) => (other === index ? port : 0)));
  }

  /** The moves that a `second_master` fault makes, given the ports that each chain has. */
  secondMasterMoves(
    { chain, port }: Fault,
    choices: readonly Iterable<number>[],
  ): [index: number, port: number][] {
    const only = chain ?? (port === undefined ? undefined : 1);
    return choices.flatMap((ports, index) => {
      const others = [...ports].filter((each) => each !== this.driven[index] && (port ?? each) === each);
      const isMoved = others.length > 0 && (only ?? index + 1) === index + 1;
      return isMoved ? [[index, this.faults.random.pick(others)]] : [];
    });
  }
}
