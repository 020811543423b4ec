import { type Identification, PORT_OFF } from '../../../firmware-protocol/registers.js';
import { EmulatedSite } from '../../../simulator/emulated-site.js';
import { type Clock, systemClock } from '../../common/clock.js';
import { LensbeamError } from '../../common/errors.js';
import { addressOf, isBus } from '../../matrix/link/link-settings.js';
import { type OpenLink, refuseLink } from '../../matrix/link/open-link.js';
import type { Site, SiteSwitch } from '../../site/site.js';
import { CheckFailure, failureOf } from './check-failure.js';
import { type EmulatorControl, Equipment } from './equipment.js';
import { BoardClient } from './link/board-client.js';
import {
  identificationError,
  identify,
  listenForMaster,
  requireBackToBackReplies,
  secondMasterError,
  turnChainsOff,
  watchForMaster,
} from './link/board-session.js';
import { DrivenSwitch } from './link/driven-switch.js';
import { LendableLink } from './link/lendable-link.js';
import { disarmWatchdog } from './link/optional-registers.js';
import { NoReply, RawModbus } from './link/raw-modbus.js';
import { RunClock } from './run-clock.js';
import { isolateSwitch } from './switch-under-test.js';

export interface BenchOptions {
  readonly site: Site;
  readonly switchId?: string | undefined;
  readonly seed?: number | undefined;
  readonly signal?: AbortSignal | undefined;
  readonly clock?: Clock;
  /** Comes from `withBenchClaim`. Only the built-in emulator can do without it. */
  readonly openLink?: OpenLink | undefined;
}

const MIN_SETTLE_TIMEOUT_MS = 3000;
/** Longer than two heartbeats of a controller that has the default `lapseMs`. */
const MIN_WATCH_MS = 600;
const FAST_BAUD = 115_200;

/** One switch under test, and the equipment around it. The raw Modbus client and the real driver share its link. */
export class Bench {
  readonly clock: RunClock;
  readonly line: LendableLink;
  readonly equipment: Equipment;
  site: Site;
  entry: SiteSwitch;
  /** Set once a lensbeam board has been identified. Other drivers have no registers to access. */
  board: BoardClient | undefined;
  /** The port that each chain was last sent to. */
  wanted: readonly number[];
  protected driven: DrivenSwitch | undefined;
  private readonly emulated: EmulatedSite;

  /** `remoteEmulator` controls an emulator in another process, if that is what the link leads to. */
  constructor(options: BenchOptions, remoteEmulator?: EmulatorControl) {
    const { clock = systemClock, openLink = refuseLink, seed = 1 } = options;
    const { site, entry } = isolateSwitch(options.site, options.switchId);
    const { id, link } = entry;
    const emulated = new EmulatedSite(site, clock, { seed });
    const open = (): ReturnType<OpenLink> => (this.isBuiltIn ? emulated.connect(id) : openLink(link, id));
    this.site = site;
    this.entry = entry;
    this.emulated = emulated;
    this.clock = new RunClock(clock, options.signal);
    this.line = new LendableLink(open, { staysOpen: link.type === 'serial' });
    this.equipment = new Equipment(site, this.clock, emulated.emulator(id) ?? remoteEmulator);
    this.wanted = this.allOff();
  }

  get isBuiltIn(): boolean {
    return this.entry.link.type === 'emulator';
  }

  get hasRegisters(): boolean {
    return this.entry.driver === 'lensbeam';
  }

  allOff(): number[] {
    return new Array<number>(this.entry.chains).fill(PORT_OFF);
  }

  /** Identifies the board, and checks that no other master is driving it. It writes nothing. */
  async identify(): Promise<void> {
    const { link, confirmTimeoutMs } = this.entry;
    const modbus = new RawModbus(this.line, this.clock, {
      framing: isBus(link) ? 'rtu' : 'mbap',
      unit: link.unit,
      baud: link.type === 'serial' ? link.baud : FAST_BAUD,
      timeoutMs: link.timeoutMs,
    });
    await modbus.open();
    await listenForMaster(modbus, this.watchMs() / 2);
    const identification = await identify(modbus, (failure) => this.withEvidence(failure)).catch(
      (error: unknown) => {
        throw error instanceof NoReply ? this.noAnswerError(error) : error;
      },
    );
    const reason = identificationError(identification);
    if (reason) throw new CheckFailure(reason);
    await requireBackToBackReplies(modbus);
    const board = await this.createBoardClient(
      modbus,
      identification,
      Math.max(MIN_SETTLE_TIMEOUT_MS, confirmTimeoutMs),
    );
    await watchForMaster(board, this.watchMs());
    this.board = board;
  }

  noAnswerError({ message }: CheckFailure): LensbeamError {
    const { id, link } = this.entry;
    const subject = this.hasRegisters ? `Unit ${link.unit}` : `Switch ${id}`;
    return new LensbeamError(
      'no_answer',
      `${subject} on ${addressOf(link)} does not answer. ${message} Try lensbeam doctor.`,
    );
  }

  async driver(): Promise<DrivenSwitch> {
    if (this.driven) return this.driven;
    await this.board?.modbus.close();
    this.driven = new DrivenSwitch(this.entry, this.line, this.clock);
    await this.driven.start(this.wanted);
    return this.driven;
  }

  /** True if the driver saw a command that it did not send, and no staged fault explains it. */
  sawSecondMaster(): boolean {
    return !this.equipment.hasStagedFaults && this.driven?.raisedAlarms.has('second_master') === true;
  }

  /**
   * Throws if there is a second master. If that master uses the same sequence numbers as this run, the only sign of
   * it is a chain that moves without a command.
   */
  async checkForSecondMaster(): Promise<void> {
    if (this.sawSecondMaster())
      throw new CheckFailure('The switch took a command that this run did not send.');
    if (!this.board || !this.driven?.hasDrifted || this.equipment.hasStagedFaults) return;
    await this.ruleOutSecondMaster();
    await this.driver();
  }

  /** Stops the driver, and leaves the chains on their ports. */
  async release(): Promise<void> {
    const { driven } = this;
    this.driven = undefined;
    await driven?.stop(true);
    if (driven) await this.board?.modbus.close();
  }

  /** Call this after a failure. It throws if another controller is the cause. */
  async ruleOutSecondMaster(): Promise<void> {
    const { board } = this;
    if (!board && this.sawSecondMaster()) throw secondMasterError();
    if (!board || this.isBuiltIn || this.equipment.hasStagedFaults) return;
    await this.release();
    await failureOf(
      board.modbus
        .collectBytes()
        .then(() => board.modbus.waitUntilAnswering())
        .then(() => watchForMaster(board, this.watchMs())),
    );
  }

  /** Turns every chain off. Ctrl-C does not interrupt it, and every wait in it has a timeout. */
  async turnOff(): Promise<void> {
    const clock = new RunClock(this.clock.base);
    await this.equipment.clearFaults().catch(() => undefined);
    const { board } = this;
    if (!board) return this.turnOffByDriver(clock);
    await this.release();
    board.modbus.clock = clock;
    const attempt = async (): Promise<void> => {
      await board.modbus.reopen();
      await board.modbus.collectBytes(this.isBuiltIn ? 0 : undefined);
      await turnChainsOff(board);
      await disarmWatchdog(board);
    };
    if (await failureOf(attempt())) await board.modbus.close().then(attempt);
  }

  async close(): Promise<void> {
    await this.release();
    await this.line.close();
    this.emulated.close();
  }

  protected createBoardClient(
    modbus: RawModbus,
    identification: Identification,
    timeoutMs: number,
  ): Promise<BoardClient> {
    return Promise.resolve(new BoardClient(modbus, identification, timeoutMs));
  }

  /** A bench that records traffic attaches it to the failure here, before a retry adds more. */
  protected withEvidence(failure: CheckFailure): CheckFailure {
    return failure;
  }

  private async turnOffByDriver(clock: RunClock): Promise<void> {
    const driven = this.driven ?? new DrivenSwitch(this.entry, this.line, clock);
    const off = this.allOff();
    driven.clock = clock;
    await failureOf(this.driven ? driven.move(off) : driven.start(off));
    const alarms = driven.describeAlarms();
    this.driven = undefined;
    if (!(await driven.stop(false)))
      throw new CheckFailure(`The switch did not confirm that its chains are off.${alarms}`);
  }

  private watchMs(): number {
    return this.isBuiltIn ? 0 : Math.max(MIN_WATCH_MS, 0.3 * this.entry.lapseMs);
  }
}
