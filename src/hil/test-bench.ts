import { type BoardSize, capabilitiesOf, type Identification } from '../../firmware-protocol/registers.js';
import { EmulatorControlClient } from '../../simulator/hosting/control-client.js';
import { range } from '../common/numbers.js';
import { Random } from '../common/random.js';
import { Bench, type BenchOptions } from '../lab/bench/bench.js';
import { CheckFailure } from '../lab/bench/check-failure.js';
import { resyncSequence } from '../lab/bench/link/board-session.js';
import { disarmWatchdog } from '../lab/bench/link/optional-registers.js';
import type { RawModbus } from '../lab/bench/link/raw-modbus.js';
import { DRIVER_SETTINGS } from '../matrix/drivers/settings.js';
import { addressOf, isBus } from '../matrix/link/link-settings.js';
import type { Site } from '../site/site.js';
import { lacksPort } from '../site/switch-checks.js';
import { CheckedBoard } from './conformance/checked-board.js';
import { Crosspoints } from './crosspoints.js';
import type { BoardInfo } from './results.js';
import { Trace } from './trace.js';

export interface TestBenchOptions extends BenchOptions {
  /** True if a link was given without a site file. The numbers of chains and ports then come from the board. */
  readonly isLinkOnly?: boolean;
  /** The control interface of an emulator in another process. */
  readonly controlUrl?: string | undefined;
  /** Called often, with a few words on the current activity. */
  readonly onProgress?: (activity: string) => void;
  /** Asks the operator a question. Resolves to the line that they typed, or to undefined if input has ended. */
  readonly askOperator?: (question: string) => Promise<string | undefined>;
}

/** What a plan is validated against. A size is Infinity until the board has reported it. */
export interface BenchResources {
  readonly site: Site;
  readonly chains: number;
  readonly ports: number;
  readonly commands: readonly string[];
  readonly canStageFaults: boolean;
}

/** The bench as a test plan needs it: with a trace of the traffic, and a record of each crosspoint. */
export class TestBench extends Bench {
  declare board: CheckedBoard | undefined;
  readonly trace: Trace;
  readonly random: Random;
  crosspoints: Crosspoints;
  boardInfo: BoardInfo;
  lastChain: number | undefined;
  lastMove: { readonly chain: number; readonly port: number; readonly elapsedMs: number } | undefined;

  constructor(readonly options: TestBenchOptions) {
    const { controlUrl, seed = 1 } = options;
    super(options, controlUrl === undefined ? undefined : new EmulatorControlClient(controlUrl));
    const { id, link, driver, chains, ports } = this.entry;
    const framing = DRIVER_SETTINGS[driver].protocol === 'text' ? 'text' : isBus(link) ? 'rtu' : 'mbap';
    const isSimulated = this.isBuiltIn || controlUrl !== undefined;
    this.trace = new Trace(this.clock.base, framing, this.entry);
    this.line.onTraffic = (direction, bytes) => this.trace.record(direction, bytes);
    this.random = new Random(seed);
    this.crosspoints = new Crosspoints(range(1, chains).map((chain) => this.portsOf(chain)));
    this.boardInfo = {
      switch: id,
      driver,
      link: addressOf(link),
      isSimulated,
      chains,
      ports,
      capabilities: [],
    };
  }

  resources(): BenchResources {
    const isSizeUnknown = this.hasRegisters && !this.board && !this.isBuiltIn;
    return {
      site: this.site,
      chains: isSizeUnknown && this.options.isLinkOnly ? Infinity : this.entry.chains,
      ports: isSizeUnknown ? Infinity : this.boardInfo.ports,
      commands: this.equipment.commandNames(),
      canStageFaults: this.equipment.emulator !== undefined,
    };
  }

  /** The ports of the horns that a chain reaches. Without a site file, these are all of the board's ports. */
  portsOf(chain: number): number[] {
    if (this.options.isLinkOnly) return range(1, this.entry.ports);
    const ports = this.site.beams.filter((beam) => beam.chains.includes(chain)).map((beam) => beam.port);
    return ports.sort((a, b) => a - b);
  }

  /** The Modbus units of the site's other switches on the same bus. */
  neighbourUnits(): number[] {
    const { id, link } = this.entry;
    return this.options.site.switches
      .filter((other) => other.id !== id && isBus(other.link) && addressOf(other.link) === addressOf(link))
      .map((other) => other.link.unit);
  }

  /** Stops the driver, so that the conformance checks can send raw frames. */
  async takeLinkFromDriver(board: CheckedBoard): Promise<void> {
    await this.release();
    await board.modbus.collectBytes(this.isBuiltIn ? 0 : undefined);
    await board.modbus.waitUntilAnswering();
    await disarmWatchdog(board);
    board.forgetState();
    await resyncSequence(board);
  }

  forgetAlarms(): void {
    this.driven?.raisedAlarms.clear();
  }

  override withEvidence({ message, frames, more }: CheckFailure): CheckFailure {
    return new CheckFailure(message, frames ?? this.trace.recent(more.expected));
  }

  protected override async createBoardClient(
    modbus: RawModbus,
    identification: Identification,
    timeoutMs: number,
  ): Promise<CheckedBoard> {
    const board = new CheckedBoard(modbus, identification, timeoutMs, this.trace);
    const { chains, ports } = board;
    const capabilities = capabilitiesOf(identification);
    this.boardInfo = { ...this.boardInfo, chains, ports, capabilities, ...(await board.readIdentity()) };
    if (this.options.isLinkOnly) this.resizeSite(board);
    const wiredPorts = (chain: number): number[] =>
      range(1, ports).filter((port) => !lacksPort(this.entry, chain, port));
    this.crosspoints = new Crosspoints(range(1, chains).map(wiredPorts));
    return board;
  }

  /** Fits the built-in panel to the board, leaving out the horns for which it has no port. */
  private resizeSite({ chains, ports }: BoardSize): void {
    const beams = this.site.beams
      .filter(({ port }) => port <= ports)
      .map((beam) => ({ ...beam, chains: range(1, chains) }));
    this.entry = { ...this.entry, chains, ports };
    this.site = { ...this.site, switches: [this.entry], beams };
    this.wanted = this.allOff();
  }
}
