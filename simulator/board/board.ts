import { EXCEPTION_BIT, FUNCTION } from '../../firmware-protocol/frames.js';
import {
  ACTION,
  type BoardSize,
  CAPABILITY,
  type Capability,
  FLAG,
  type Identity,
  LAST_SEQUENCE,
  MAGIC,
  nextSequence,
  ORDER_WINDOW,
  PORT_OFF,
  PORT_UNKNOWN,
  PROTOCOL_VERSION,
  sequenceSteps,
} from '../../firmware-protocol/registers.js';
import { uint32Of } from '../../firmware-protocol/schedule.js';
import type { Clock } from '../../src/common/clock.js';
import { range } from '../../src/common/numbers.js';
import type { Fault } from '../../src/contract/faults.js';
import type { Contacts } from '../emulator/contacts.js';
import type { FaultInjector } from '../emulator/faults.js';
import { SwitchDrive } from '../emulator/switch-drive.js';
import { arePortsValid, ScheduleRunner, type ScheduleSettings } from './schedule-runner.js';
import { Watchdog } from './watchdog.js';

export type BoardKind = 'full' | 'minimal' | 'plain-memory';

export interface BoardSettings extends ScheduleSettings {
  readonly unit?: number;
  readonly kind?: BoardKind;
  /** Turns individual capabilities on or off, overriding the defaults of `kind`. */
  readonly capabilities?: Partial<Record<Capability, boolean>>;
}

type Outcome = 'applied' | 'ignored' | 'refused';

const CAPABILITIES_BY_KIND: Record<BoardKind, readonly Capability[]> = {
  full: ['function23', 'sensors', 'ordered', 'watchdog', 'identity', 'cycleCounters', 'schedule'],
  minimal: [],
  'plain-memory': ['plainMemory'],
};

function capabilityBits({ kind = 'full', capabilities = {} }: BoardSettings): number {
  const isOn = (name: Capability): boolean => capabilities[name] ?? CAPABILITIES_BY_KIND[kind].includes(name);
  const bits = (Object.keys(CAPABILITY) as Capability[])
    .filter(isOn)
    .reduce((sum, name) => sum | CAPABILITY[name], 0);
  const canSchedule = isOn('ordered') && isOn('watchdog') && !isOn('plainMemory');
  return bits & ~(isOn('plainMemory') ? CAPABILITY.function23 : 0) & ~(canSchedule ? 0 : CAPABILITY.schedule);
}

/** The protocol rules of a lensbeam board, independent of Modbus and of the register layout. */
export class Board {
  readonly unit: number;
  readonly drive: SwitchDrive;
  readonly watchdog: Watchdog;
  readonly schedule: ScheduleRunner;
  /** The last applied command: its sequence number, then a port for each chain. */
  lastCommand: readonly number[] = [];
  private readonly capabilities: number;
  private commandCount = 0;
  private hasTripped = false;

  constructor(
    clock: Clock,
    private readonly faults: FaultInjector,
    readonly contacts: Contacts,
    private readonly settings: BoardSettings,
  ) {
    this.unit = settings.unit ?? 1;
    this.capabilities = capabilityBits(settings);
    this.drive = new SwitchDrive(clock, faults, contacts, settings.settleMs ?? 0);
    this.watchdog = new Watchdog(clock, () => this.trip());
    this.schedule = new ScheduleRunner(clock, faults, this.drive, settings);
    this.powerUp();
    faults.on(['restart', 'different_board'], () => this.powerUp());
    faults.on(['exception_lookalike'], () => {
      // The next command adds 1, and the counter's two bytes then look like the start of an exception reply.
      this.commandCount = ((this.unit << 8) | EXCEPTION_BIT | FUNCTION.readHoldingRegisters) - 1;
    });
  }

  get size(): BoardSize {
    const [other] = this.faults.active('different_board');
    if (!other) return this.settings;
    const { chains, ports } = this.settings;
    return { chains, ports: other.ports ?? (ports > 1 ? ports - 1 : 2) };
  }

  has(capability: Capability): boolean {
    return (this.capabilities & CAPABILITY[capability]) !== 0;
  }

  identification(): number[] {
    return [MAGIC, PROTOCOL_VERSION, this.size.chains, this.size.ports, this.capabilities];
  }

  identity(): Identity {
    const serialNumber = `${this.faults.isActive('different_board') ? 'OTHER' : 'EMU'}-${this.unit}`;
    return { model: 'lensbeam emulator', firmware: String(PROTOCOL_VERSION), serialNumber };
  }

  status(): number[] {
    const { drive } = this;
    if (this.schedule.running)
      return [this.sequence, FLAG.scheduled, this.commandCount, ...drive.drivenPorts().fill(PORT_UNKNOWN)];
    const flags = (drive.isSettling ? FLAG.settling : 0) | (this.hasTripped ? FLAG.watchdogTripped : 0);
    const ports = this.has('sensors') ? drive.sensedPorts() : drive.drivenPorts();
    return [this.sequence, flags, this.commandCount, ...ports];
  }

  /** `command` is the whole command block: a sequence number, then a port for each chain. */
  handleCommand(command: readonly number[]): Outcome {
    const [sequence = 0, ...ports] = command;
    return this.applyIfNew(sequence, ports, () => {
      this.lastCommand = command;
      this.moveTo(ports);
    });
  }

  handleScheduleCommand([sequence = 0, action, ...rest]: readonly number[]): Outcome {
    const { schedule } = this;
    const [checksum, ports] = [uint32Of(rest), rest.slice(2)];
    const table =
      action === ACTION.start || action === ACTION.amend ? schedule.decodeSpare(checksum) : undefined;
    if (!table && action !== ACTION.keepAlive) return 'refused';
    return this.applyIfNew(sequence, ports, () => {
      this.lastCommand = this.lastCommand.with(0, sequence);
      if (table) schedule.start(table, ports, { keepsPosition: action === ACTION.amend });
      else if (schedule.running?.checksum === checksum) schedule.steer(ports);
      else this.moveTo(ports.map(() => PORT_OFF));
    });
  }

  /**
   * The command that a second master writes. Half the time it uses our next sequence number, as another lensbeam
   * would.
   */
  secondMasterCommand({ chain, port }: Fault): number[] {
    const { random } = this.faults;
    const steps = random.chance(0.5) ? 0 : random.integer(1, LAST_SEQUENCE - ORDER_WINDOW - 2);
    const ports = this.lastCommand.slice(1);
    const movedChains = chain === undefined && port === undefined ? range(1, ports.length) : [chain ?? 1];
    for (const index of movedChains.map((number) => number - 1)) {
      const target = port ?? random.pick(range(0, this.size.ports).filter((other) => other !== ports[index]));
      if (ports.includes(target)) ports[ports.indexOf(target)] = PORT_OFF;
      ports[index] = target;
    }
    return [nextSequence(this.sequence + steps), ...ports];
  }

  private get sequence(): number {
    return this.lastCommand[0] ?? 0;
  }

  private applyIfNew(sequence: number, ports: readonly number[], apply: () => void): Outcome {
    if (sequence === 0 || !arePortsValid(ports, this.size.ports)) return 'refused';
    const window = this.has('ordered') ? ORDER_WINDOW : 0;
    if (this.sequence !== 0 && sequenceSteps(sequence, this.sequence) <= window) return 'ignored';
    this.commandCount = (this.commandCount + 1) & 0xffff;
    this.hasTripped = false;
    this.watchdog.feed();
    apply();
    return 'applied';
  }

  private moveTo(ports: readonly number[]): void {
    this.schedule.stop();
    this.drive.moveTo(ports);
  }

  private powerUp(): void {
    this.schedule.stop();
    this.schedule.spare.fill(0);
    this.lastCommand = new Array<number>(1 + this.settings.chains).fill(0);
    this.commandCount = 0;
    this.hasTripped = false;
    this.watchdog.reset();
    this.drive.cutPower();
  }

  private trip(): void {
    this.hasTripped = true;
    this.moveTo(new Array<number>(this.settings.chains).fill(PORT_OFF));
  }
}
