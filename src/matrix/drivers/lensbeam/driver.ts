import { isDeepStrictEqual } from 'node:util';
import { EXCEPTION } from '../../../../firmware-protocol/frames.js';
import {
  type Block,
  claims,
  decodeIdentification,
  decodeStatus,
  FLAG,
  type Identification,
  IDENTIFICATION_BLOCK,
  isSettling,
  PORT_OFF,
  PORT_UNKNOWN,
  REGISTERS,
  type Status,
  statusBlock,
} from '../../../../firmware-protocol/registers.js';
import {
  decodeScheduleStatus,
  SCHEDULE_STATUS_BLOCK,
  type ScheduleStatus,
} from '../../../../firmware-protocol/schedule.js';
import { type Clock, sleep } from '../../../common/clock.js';
import type { Link } from '../../link/link.js';
import { isBus } from '../../link/link-settings.js';
import { ModbusClient, ModbusException } from '../../link/modbus-client.js';
import { SwitchError } from '../../switch-error.js';
import type { ScheduleTable } from '../../switch-matrix.js';
import type { SwitchSettings } from '../../switch-settings.js';
import { type Command, type Driver, notSettled, type PortsRead, type ReadBack } from '../driver.js';
import { boardChanged, incompatibilityOf, lacksRegisters, notApplied } from './errors.js';
import { notRunning, readScheduleLimits, TableLoader } from './schedules.js';
import { CommandSequence } from './sequence.js';

const POLL_PERIOD_MS = 2;
const MAX_WATCHDOG_MS = 0xffff;

type Outcome = Pick<ReadBack, 'ports' | 'heldUntilMs' | 'counters'>;

interface Session {
  readonly board: Identification;
  readonly sequence: CommandSequence;
  readonly loader: TableLoader;
  hasFunction23: boolean;
  hasWatchdog: boolean;
}

/** Where a kind of command is written, and where its outcome is read. */
interface Channel<Read extends Status> {
  readonly address: number;
  /** The registers between the sequence number and the ports. */
  readonly head: readonly number[];
  readonly status: Block;
  decode(registers: readonly number[]): Read;
  /** Whether a read that doesn't show this command may revoke earlier confirmations. */
  mayContradict(read: Read): boolean;
}

/** The device has no such function, register or value. */
const isIllegal = (error: unknown): error is ModbusException =>
  error instanceof ModbusException && error.exception <= EXCEPTION.illegalValue;

/** Drives a board that follows firmware-protocol/. Only a status with a command's sequence number confirms it. */
export class LensbeamDriver implements Driver {
  private readonly client: ModbusClient;
  private session: Session | undefined;
  private identifiedMs = -Infinity;
  private needsIdentifying = true;
  private isWatchdogArmed = false;

  constructor(
    private readonly settings: SwitchSettings,
    private readonly link: Link,
    private readonly clock: Clock,
  ) {
    this.client = new ModbusClient(link);
    // A reply to an earlier process may still be on its way, and RTU has no way to tell it from a fresh one.
    if (isBus(link.settings)) link.requireFirstSilence(settings.lapseMs);
  }

  isPrepared(table?: ScheduleTable): boolean {
    return (
      !this.needsIdentifying &&
      !this.needsArming() &&
      (!table || this.session?.loader.isLoaded(table) === true)
    );
  }

  async prepare(isAfterOutage: boolean, table?: ScheduleTable): Promise<void> {
    if (isAfterOutage) this.forgetBoardState();
    if (this.needsIdentifying) await this.identify();
    const { session } = this;
    if (!session) return;
    if (this.needsArming()) await this.armWatchdog(session);
    if (table && !session.loader.isLoaded(table)) await session.loader.loadMore(table);
  }

  async apply(command: Command): Promise<ReadBack> {
    const { session } = this;
    if (!session) throw new Error('The board must be prepared before it is commanded.');
    try {
      const { ports, heldUntilMs, counters } = await (command.table
        ? this.runTable(session, command)
        : this.route(session, command));
      // The board is identified twice in each lapseMs, so that a swapped board is noticed within that time.
      this.needsIdentifying = this.clock.monotonicMs() - this.identifiedMs >= this.settings.lapseMs / 2;
      const confirmedBy = claims(session.board, 'sensors') ? 'sensor' : 'readback';
      // Schedules need the watchdog, because nothing else stops a table after the controller has died.
      const scheduleLimits = session.hasWatchdog && this.watchdogMs() > 0 ? session.loader.limits : null;
      return { ports, heldUntilMs, counters, confirmedBy, scheduleLimits };
    } catch (error) {
      if (error instanceof ModbusException && !error.isTransient) this.forgetBoardState();
      throw error;
    }
  }

  async release(): Promise<void> {
    if (this.session?.hasWatchdog) await this.client.writeRegisters(REGISTERS.watchdogTimeoutMs.address, [0]);
  }

  private async route(session: Session, command: Command): Promise<Outcome> {
    // A restart or a second master since the last read would show in the board's count of commands.
    const heldUntilMs = this.clock.monotonicMs();
    session.loader.forget();
    const status = await this.send(session, command, {
      address: REGISTERS.commandSequence.address,
      head: [],
      status: statusBlock(session.board.chains),
      decode: decodeStatus,
      mayContradict: () => true,
    });
    return { ports: this.portsOf(status), heldUntilMs };
  }

  private async runTable(session: Session, command: Command): Promise<Outcome> {
    const { loader } = session;
    const isRunning = ({ flags, checksum }: ScheduleStatus): boolean =>
      (flags & FLAG.scheduled) !== 0 && loader.hasChecksum(checksum);
    const status = await this.send(session, command, {
      address: REGISTERS.scheduleSequence.address,
      head: loader.actionAndChecksum(),
      status: SCHEDULE_STATUS_BLOCK,
      decode: decodeScheduleStatus,
      mayContradict: (read) => !isRunning(read),
    }).catch((error: unknown) => {
      if (error instanceof ModbusException && error.exception >= EXCEPTION.illegalValue && !error.isTransient)
        loader.noteStartAnswered();
      throw error;
    });
    loader.noteStartAnswered();
    if (isRunning(status)) return { ports: [], counters: status.counters };
    loader.forget();
    command.onUnconfirmedRead([]);
    throw notRunning();
  }

  private async send<Read extends Status>(
    session: Session,
    command: Command,
    channel: Channel<Read>,
  ): Promise<Read> {
    const status = await this.awaitSettled(
      session,
      command,
      channel,
      await this.write(session, command.ports, channel),
    );
    // The board may have restarted between the arming and this first command, which disarms the watchdog.
    if (status.commandCount === 1) this.isWatchdogArmed = false;
    return status;
  }

  private forgetBoardState(): void {
    this.needsIdentifying = true;
    this.isWatchdogArmed = false;
  }

  private needsArming(): boolean {
    return !this.isWatchdogArmed && this.session?.hasWatchdog === true;
  }

  private async armWatchdog(session: Session): Promise<void> {
    try {
      await this.client.writeRegisters(REGISTERS.watchdogTimeoutMs.address, [this.watchdogMs()]);
      this.isWatchdogArmed = true;
    } catch (error) {
      if (!isIllegal(error)) throw error;
      // A board that claims a watchdog and has none can still switch.
      session.hasWatchdog = false;
    }
  }

  /** Longer than a confirmation lasts and than any gap between commands. It is 0 if that doesn't fit the register. */
  private watchdogMs(): number {
    const neededMs = Math.ceil(2 * this.settings.lapseMs + this.settings.confirmTimeoutMs);
    return neededMs <= MAX_WATCHDOG_MS ? neededMs : 0;
  }

  private async identify(): Promise<void> {
    const known = this.session;
    const sequence = known?.sequence ?? (await this.readFirstSequence());
    let board = decodeIdentification(await this.readRequired(IDENTIFICATION_BLOCK));
    // On RTU a late status reply can be mistaken for an identification, so a changed one is read again.
    if (known && !isDeepStrictEqual(board, known.board)) {
      board = decodeIdentification(await this.readRequired(IDENTIFICATION_BLOCK));
    }
    const incompatibility = incompatibilityOf(board, this.settings, this.link.settings);
    if (incompatibility) throw incompatibility;
    const isSameBoard = known && isDeepStrictEqual(board, known.board);
    const limits = isSameBoard ? null : await readScheduleLimits(this.client, board);
    this.identifiedMs = this.clock.monotonicMs();
    this.needsIdentifying = false;
    if (isSameBoard) return;
    const hasFunction23 = claims(board, 'function23') && !claims(board, 'plainMemory');
    const loader = new TableLoader(this.client, board, limits);
    this.session = { board, sequence, loader, hasFunction23, hasWatchdog: claims(board, 'watchdog') };
    this.isWatchdogArmed = false;
    if (known) throw boardChanged();
  }

  private async readFirstSequence(): Promise<CommandSequence> {
    const [applied = 0] = await this.readRequired(REGISTERS.appliedSequence);
    return new CommandSequence(applied);
  }

  /** Reads registers that every board has. */
  private async readRequired(block: Block): Promise<number[]> {
    try {
      return await this.client.readHoldingRegisters(block);
    } catch (error) {
      throw isIllegal(error) ? lacksRegisters(this.link.settings, error.exception) : error;
    }
  }

  /** Also returns the status, if function 23 can read it in the same exchange. */
  private async write<Read extends Status>(
    session: Session,
    ports: readonly number[],
    channel: Channel<Read>,
  ): Promise<Read | undefined> {
    const { address, head } = channel;
    const block = [session.sequence.next(), ...head, ...ports];
    while (block.length <= head.length + session.board.chains) block.push(PORT_OFF);
    if (!session.hasFunction23) return void (await this.client.writeRegisters(address, block));
    try {
      return channel.decode(await this.client.writeAndReadRegisters(address, block, channel.status));
    } catch (error) {
      // The board has function 23, but a gateway in front of it may not.
      if (error instanceof ModbusException && error.exception === EXCEPTION.illegalFunction) {
        session.hasFunction23 = false;
      }
      throw error;
    }
  }

  private async awaitSettled<Read extends Status>(
    session: Session,
    command: Command,
    channel: Channel<Read>,
    first: Read | undefined,
  ): Promise<Read> {
    const { sequence } = session;
    const { confirmTimeoutMs } = this.settings;
    let readMs = this.clock.monotonicMs();
    let applyByMs = readMs + confirmTimeoutMs / 4;
    // Whether the latest read showed our sequence number. A late command or a second master can overwrite it.
    let wasOurs = false;
    for (let read = first ?? (await this.readStatus(channel)); ; read = await this.readStatus(channel)) {
      if (!(read instanceof SwitchError)) {
        this.throwIfDisturbed(sequence, read);
        const isOurs = sequence.isCurrent(read);
        const isSettled = !isSettling(read);
        if (isOurs && isSettled) return read;
        const isLateReply = isBus(this.link.settings) && sequence.isStale(read);
        if (!isLateReply && channel.mayContradict(read)) command.onUnconfirmedRead(this.portsOf(read));
        if (isOurs) applyByMs = readMs + confirmTimeoutMs / 4;
        wasOurs = isOurs;
      }
      if (command.isOverdue() || (!wasOurs && this.clock.monotonicMs() >= applyByMs)) {
        if (read instanceof SwitchError) throw read;
        throw wasOurs ? notSettled(confirmTimeoutMs) : notApplied((read.flags & FLAG.refused) !== 0);
      }
      const waitMs = readMs + POLL_PERIOD_MS - this.clock.monotonicMs();
      if (waitMs > 0) await sleep(this.clock, waitMs);
      readMs = this.clock.monotonicMs();
    }
  }

  /** A failed read doesn't mean that the command was lost, so a retryable error is returned and not thrown. */
  private async readStatus<Read extends Status>(channel: Channel<Read>): Promise<Read | SwitchError> {
    try {
      return channel.decode(await this.client.readHoldingRegisters(channel.status));
    } catch (error) {
      const isFinal = !this.link.isOpen || (error instanceof ModbusException && !error.isTransient);
      if (isFinal || !(error instanceof SwitchError)) throw error;
      return error;
    }
  }

  private throwIfDisturbed(sequence: CommandSequence, status: Status): void {
    const disturbance = sequence.review(status);
    if (!disturbance) return;
    this.forgetBoardState();
    throw disturbance;
  }

  private portsOf(status: Status): PortsRead {
    return status.ports.slice(0, this.settings.chains).map((port) => (port === PORT_UNKNOWN ? null : port));
  }
}
