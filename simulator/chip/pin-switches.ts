import { PORT_OFF, PORT_UNKNOWN } from '../../firmware-protocol/registers.js';
import type { FaultKind } from '../../src/contract/faults.js';
import type { BoardLayout, ChainPins, PinGroup } from '../../src/site/board-layout.js';
import type { Contacts } from '../emulator/contacts.js';
import type { FaultInjector } from '../emulator/faults.js';
import { type Chip, CYCLES_PER_US } from './chip.js';

interface Contact {
  readonly chain: number;
  readonly port: number;
  readonly isPark: boolean;
  /** Whether these levels on the chain's output pins drive this contact closed. */
  readonly isDrivenBy: (levels: number) => boolean;
  isDriven: boolean;
  isClosed: boolean;
  /** The cycle at which the contact finishes its current move. */
  dueCycle: number;
}

function contactsOf({ outputs, parkPort }: ChainPins, index: number): Contact[] {
  const { isOneHot, patterns, open = 0 } = outputs;
  return [...patterns]
    .filter(([port]) => port !== PORT_OFF)
    .map(([port, pattern]) => ({
      chain: index + 1,
      port,
      isPark: port === parkPort,
      isDrivenBy: (levels) => (isOneHot ? ((levels ^ open) & (pattern ^ open)) !== 0 : levels === pattern),
      isDriven: false,
      isClosed: false,
      dueCycle: 0,
    }));
}

/**
 * The indicator levels for these closed contacts. Undefined if the coding cannot show the state, so the pins keep
 * their levels.
 */
function indicatorLevels(
  { isOneHot, patterns, open }: PinGroup,
  closed: readonly Contact[],
): number | undefined {
  const shown = closed.map(({ port }) => patterns.get(port) ?? 0);
  if (isOneHot) return shown.reduce((levels, pattern) => levels ^ pattern ^ (open ?? 0), open ?? 0);
  return shown.length === 0 ? open : shown[0];
}

/**
 * The RF switches on a chip's pins, with pull resistors that hold them off. Each contact follows its drive
 * independently, so faulty firmware can close two at once.
 */
export class PinSwitches {
  private readonly allContacts: readonly Contact[];

  constructor(
    private readonly chip: Chip,
    private readonly layout: BoardLayout,
    private readonly faults: FaultInjector,
    private readonly contacts: Contacts,
    private readonly onViolation: (description: string) => void,
  ) {
    this.allContacts = layout.chains.flatMap(contactsOf);
    for (const { outputs } of layout.chains) this.setLevels(outputs, outputs.off);
    chip.onPinChange(() => this.followPins());
    faults.on(['stuck', 'dead_port'], () => this.settle());
    this.followPins();
    this.settle();
  }

  private setLevels({ pins }: PinGroup, levels: number): void {
    pins.forEach((pin, line) => this.chip.setExternalLevel(pin, ((levels >> line) & 1) === 1));
  }

  private followPins(): void {
    const { chip, layout } = this;
    const levels = layout.chains.map(({ outputs }) =>
      outputs.pins.reduce((bits, pin, line) => (chip.isHigh(pin) ? bits | (1 << line) : bits), 0),
    );
    const changed = this.allContacts.filter(
      (each) => each.isDrivenBy(levels[each.chain - 1] ?? 0) !== each.isDriven,
    );
    for (const contact of changed) {
      contact.isDriven = !contact.isDriven;
      contact.dueCycle = chip.cycle + CYCLES_PER_US * (contact.isDriven ? layout.closeUs : layout.openUs);
      chip.at(contact.dueCycle, () => this.settle());
    }
  }

  private hasFault(kind: FaultKind, { chain, port }: Contact): boolean {
    return this.faults
      .active(kind)
      .some((fault) => (fault.chain ?? chain) === chain && (fault.port ?? port) === port);
  }

  private settle(): void {
    const closing: Contact[] = [];
    for (const contact of this.allContacts) {
      if (contact.dueCycle > this.chip.cycle || this.hasFault('stuck', contact)) continue;
      const isClosed = contact.isDriven && !this.hasFault('dead_port', contact);
      if (isClosed && !contact.isClosed) closing.push(contact);
      contact.isClosed = isClosed;
    }
    for (const contact of closing) this.reportOverlap(contact);
    const ports = this.layout.chains.map(({ inputs }, index) => {
      const closed = this.allContacts.filter(({ chain, isClosed }) => isClosed && chain === index + 1);
      const levels = inputs && indicatorLevels(inputs, closed);
      if (inputs && levels !== undefined) this.setLevels(inputs, levels);
      const [first, second] = closed.filter(({ isPark }) => !isPark);
      return second ? PORT_UNKNOWN : (first?.port ?? PORT_OFF);
    });
    this.contacts.set(ports);
  }

  private reportOverlap(contact: Contact): void {
    const { chain, port } = contact;
    const other = this.allContacts.find(
      (each) =>
        each !== contact && each.isClosed && !each.isPark && (each.chain === chain || each.port === port),
    );
    if (!other || contact.isPark) return;
    this.onViolation(
      `Make before break: chain ${chain} closed on port ${port} while chain ${other.chain} was on port ${other.port}.`,
    );
  }
}
