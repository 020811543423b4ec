import { capabilitiesOf } from '../../../firmware-protocol/registers.js';
import { EmulatedSite } from '../../../simulator/emulated-site.js';
import { EmulatorControlClient } from '../../../simulator/hosting/control-client.js';
import { type Clock, systemClock } from '../../common/clock.js';
import { LensbeamError } from '../../common/errors.js';
import { range } from '../../common/numbers.js';
import { Random } from '../../common/random.js';
import type { Site, SiteSwitch } from '../../site/site.js';
import { lacksPort } from '../../site/switch-checks.js';
import { DRIVER_SETTINGS } from '../../matrix/drivers/settings.js';
import { addressOf, isBus } from '../../matrix/link/link-settings.js';
import { type OpenLink, refuseLink } from '../../matrix/link/open-link.js';
import { Crosspoints } from './crosspoints.js';
import { Equipment } from './equipment.js';
import { BoardClient } from './link/board-client.js';
import {
  identify,
  listenForMaster,
  requireSecondAnswer,
  resyncSequence,
  secondMaster,
  turnChainsOff,
  watchForMaster,
  whyNotWritable,
} from './link/board-session.js';
import { DrivenSwitch } from './link/driven-switch.js';
import { disarmWatchdog, readIdentity } from './link/optional-registers.js';
import { NoReply, RawModbus } from './link/raw-modbus.js';
import { Trace } from './link/trace.js';
import { TracedLine } from './link/traced-line.js';
import { type BoardFacts, CheckFailure, failureOf } from './results.js';
import { RunClock } from './run-clock.js';
import { siteWithOnly, sizedToBoard } from './switch-under-test.js';

export interface BenchOptions {
  readonly site: Site;
  /** Only a link was given, and no site file. The numbers of chains and ports then come from the board. */
  readonly isLinkOnly?: boolean;
  readonly switchId?: string | undefined;
  readonly seed?: number | undefined;
  /** The control interface of an emulator in another process. */
  readonly controlUrl?: string | undefined;
  readonly signal?: AbortSignal | undefined;
  readonly clock?: Clock;
  /** For any switch but the built-in emulator, from `withBenchClaim`. */
  readonly openLink?: OpenLink | undefined;
  /** Called often, with a few words on what is being done. */
  readonly onProgress?: (activity: string) => void;
  /** Puts a question to the operator, and gives the line that they typed. Undefined if nobody is there. */
  readonly askOperator?: (question: string) => Promise<string | undefined>;
}

/** What a plan may count on. Sizes are Infinity while the board has not yet been asked. */
export interface BenchResources {
  readonly site: Site;
  readonly chains: number;
  readonly ports: number;
  readonly commands: readonly string[];
  readonly canStageFaults: boolean;
}

const MIN_SETTLE_LIMIT_MS = 3000;
/** Over two heartbeats of a controller with the default `lapseMs`. */
const MIN_WATCH_MS = 600;
const FAST_BAUD = 115_200;

/** One switch under test. The register checks and the real driver take turns on its link. */
export class Bench {
  readonly clock: RunClock;
  readonly line: TracedLine;
  readonly equipment: Equipment;
  readonly random: Random;
  site: Site;
  entry: SiteSwitch;
  crosspoints: Crosspoints;
  facts: BoardFacts;
  /** Only for the lensbeam driver, once the board has been identified. */
  board: BoardClient | undefined;
  /** Where the plan's steps have sent the chains. */
  wanted: readonly number[] = [];
  lastChain: number | undefined;
  lastMove: { readonly chain: number; readonly port: number; readonly elapsedMs: number } | undefined;
  private driven: DrivenSwitch | undefined;
  private readonly emulated: EmulatedSite;

  constructor(readonly options: BenchOptions) {
    const { clock = systemClock, openLink = refuseLink, seed = 1 } = options;
    const { site, entry } = siteWithOnly(options.site, options.switchId);
    const { id, link, driver, chains, ports } = entry;
    const emulated = new EmulatedSite(site, clock, { seed });
    const isBuiltIn = link.type === 'emulator';
    const isSimulated = isBuiltIn || options.controlUrl !== undefined;
    const trace = new Trace(
      clock,
      DRIVER_SETTINGS[driver].protocol === 'text' ? 'text' : isBus(link) ? 'rtu' : 'mbap',
      entry,
    );
    const open = (): ReturnType<OpenLink> => (isBuiltIn ? emulated.connect(id) : openLink(link, id));
    this.site = site;
    this.entry = entry;
    this.emulated = emulated;
    this.clock = new RunClock(clock, options.signal);
    this.random = new Random(seed);
    this.line = new TracedLine(open, trace, link.type === 'serial');
    const remote =
      options.controlUrl === undefined ? undefined : new EmulatorControlClient(options.controlUrl);
    this.equipment = new Equipment(site, this.clock, emulated.emulator(id) ?? remote);
    this.crosspoints = new Crosspoints(range(1, chains).map((chain) => this.portsOf(chain)));
    this.wanted = this.crosspoints.allOff();
    this.facts = { switch: id, driver, link: addressOf(link), isSimulated, chains, ports, capabilities: [] };
  }

  get isBuiltIn(): boolean {
    return this.entry.link.type === 'emulator';
  }

  get hasRegisters(): boolean {
    return this.entry.driver === 'lensbeam';
  }

  resources(): BenchResources {
    const isUnsized = this.hasRegisters && !this.board && !this.isBuiltIn;
    return {
      site: this.site,
      chains: isUnsized && this.options.isLinkOnly ? Infinity : this.entry.chains,
      ports: isUnsized ? Infinity : this.facts.ports,
      commands: this.equipment.commandNames(),
      canStageFaults: this.equipment.emulator !== undefined,
    };
  }

  /** The ports of a chain's horns; with no site file, all that the board has. */
  portsOf(chain: number): number[] {
    if (this.options.isLinkOnly) return range(1, this.entry.ports);
    const ports = this.site.beams.filter((beam) => beam.chains.includes(chain)).map((beam) => beam.port);
    return ports.sort((a, b) => a - b);
  }

  /** Finds out what is on the link, and that nobody else is driving it. It only reads. */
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
    const identification = await identify(modbus).catch((error: unknown) => {
      throw error instanceof NoReply ? this.noAnswerError(error) : error;
    });
    const reason = whyNotWritable(identification);
    if (reason) throw new CheckFailure(reason);
    await requireSecondAnswer(modbus);
    const board = new BoardClient(modbus, identification, Math.max(MIN_SETTLE_LIMIT_MS, confirmTimeoutMs));
    const { chains, ports } = board;
    const capabilities = capabilitiesOf(identification);
    this.facts = { ...this.facts, chains, ports, capabilities, ...(await readIdentity(board)) };
    await watchForMaster(board, this.watchMs());
    if (this.options.isLinkOnly)
      ({ site: this.site, entry: this.entry } = sizedToBoard(this.site, this.entry, board));
    const wiredPorts = (chain: number): number[] =>
      range(1, ports).filter((port) => !lacksPort(this.entry, chain, port));
    this.crosspoints = new Crosspoints(range(1, chains).map(wiredPorts));
    this.wanted = range(1, this.entry.chains).map(() => 0);
    this.board = board;
  }

  noAnswerError({ message }: CheckFailure): LensbeamError {
    const { link, switch: id } = this.facts;
    const subject = this.hasRegisters ? `Unit ${this.entry.link.unit}` : `Switch ${id}`;
    return new LensbeamError(
      'no_answer',
      `${subject} on ${link} does not answer. ${message} Try lensbeam doctor.`,
    );
  }

  /** Takes the link from the driver, for the checks that send raw frames. */
  async takeLinkFromDriver(board: BoardClient): Promise<void> {
    await this.release();
    await board.modbus.collectBytes(this.isBuiltIn ? 0 : undefined);
    await board.modbus.waitUntilAnswering();
    await disarmWatchdog(board);
    await resyncSequence(board);
  }

  async driver(): Promise<DrivenSwitch> {
    if (this.driven) return this.driven;
    await this.board?.modbus.close();
    this.driven = new DrivenSwitch(this.entry, this.line, this.clock);
    await this.driven.start(this.wanted);
    return this.driven;
  }

  forgetAlarms(): void {
    this.driven?.raised.clear();
  }

  /** The driver saw a command that it did not send, and the plan did not stage one. */
  sawSecondMaster(): boolean {
    return !this.equipment.hasStagedFaults && this.driven?.raised.has('second_master') === true;
  }

  /**
   * Throws if there is a second master. If it uses our sequence numbers, the only sign is a chain that moves
   * by itself.
   */
  async checkForSecondMaster(): Promise<void> {
    if (this.sawSecondMaster())
      throw new CheckFailure('The switch took a command that this run did not send.');
    if (!this.board || !this.driven?.hasDrifted || this.equipment.hasStagedFaults) return;
    await this.ruleOutSecondMaster();
    await this.driver();
  }

  /** Frees the link, and leaves the chains where they are. */
  async release(): Promise<void> {
    const { driven } = this;
    this.driven = undefined;
    await driven?.stop(true);
    if (driven) await this.board?.modbus.close();
  }

  /** After a failure: throws if another controller caused it. */
  async ruleOutSecondMaster(): Promise<void> {
    const { board } = this;
    if (!board && this.sawSecondMaster()) throw secondMaster();
    if (!board || this.isBuiltIn || this.equipment.hasStagedFaults) return;
    await this.release();
    await failureOf(
      board.modbus
        .collectBytes()
        .then(() => board.modbus.waitUntilAnswering())
        .then(() => watchForMaster(board, this.watchMs())),
    );
  }

  /** Turns every chain off. Ctrl-C does not interrupt it, and it is bounded in time. */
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

  private async turnOffByDriver(clock: RunClock): Promise<void> {
    const driven = this.driven ?? new DrivenSwitch(this.entry, this.line, clock);
    const off = this.crosspoints.allOff();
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
