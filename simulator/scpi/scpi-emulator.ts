import type { Framing } from '../../firmware-protocol/frames.js';
import type { ByteStream } from '../../src/common/byte-stream.js';
import type { Clock } from '../../src/common/clock.js';
import { range } from '../../src/common/numbers.js';
import type { Instrument } from '../../src/matrix/drivers/scpi/settings.js';
import type { Connection, Protocol } from '../emulator/connection.js';
import { Emulator } from '../emulator/emulator.js';
import { RfSwitches, type RfSwitchSettings } from '../emulator/rf-switches.js';

const MAX_COMMAND_LENGTH = 1024;
const MAX_QUEUED_ERRORS = 20;

/** The ways in which real instruments depart from what the driver expects. */
export type InstrumentQuirk =
  /** An answer begins with its query, as in `SW1 0`. */
  | 'headers'
  /** An unknown query is answered with an error. */
  | 'answers_errors'
  /** An answer is sent only when the next one is ready. */
  | 'one_query_late'
  /** A 34945A's drive source is off, so that it moves nothing. */
  | 'drive_off';

const keyOf = (command: string): string => command.trim().toUpperCase();

/** An instrument that accepts only the commands that the site file defines. */
export class ScpiEmulator extends Emulator {
  readonly quirks = new Set<InstrumentQuirk>();
  private readonly switches: RfSwitches;
  private readonly errorQueue: string[] = [];
  private readonly heldAnswers = new WeakMap<Connection, string>();
  private readonly queries = new Map<string, () => string>();
  private readonly moves = new Map<string, () => void>();

  constructor(
    clock: Clock,
    private readonly instrument: Instrument,
    settings: RfSwitchSettings,
  ) {
    super(clock, settings);
    const { chains, identify, errors, driveSourceQueries } = instrument;
    this.switches = new RfSwitches(clock, this.staged, this.contacts, settings);
    if (identify !== undefined) {
      this.queries.set(
        keyOf(identify),
        () => `lensbeam,${this.staged.isActive('different_board') ? 'other' : 'emulator'},0,1`,
      );
    }
    if (errors !== undefined)
      this.queries.set(keyOf(errors), () => this.errorQueue.shift() ?? '+0,"No error"');
    for (const query of driveSourceQueries)
      this.queries.set(keyOf(query), () => (this.quirks.has('drive_off') ? 'OFF' : 'INT'));
    chains.forEach(({ query, setByPort }, index) => {
      this.queries.set(keyOf(query), () => this.positionOf(index));
      for (const [port, command] of setByPort) this.moves.set(keyOf(command), () => this.move(index, port));
    });
    this.staged.on(['restart', 'different_board'], () => this.powerUp());
    this.staged.on(['second_master'], (fault) => {
      const choices = chains.map(({ setByPort }) => setByPort.keys());
      for (const [index, port] of this.switches.secondMasterMoves(fault, choices))
        this.switches.drive(index, port);
    });
    this.powerUp();
  }

  override serve(stream: ByteStream, framing: Framing, onEnd?: () => void): void {
    const { greeting } = this.instrument;
    if (greeting !== '' && !this.openError()) stream.write(Buffer.from(greeting, 'latin1'));
    super.serve(stream, framing, onEnd);
  }

  protected protocol(): Protocol {
    const { terminator } = this.instrument;
    return (connection) => {
      let partialLine = '';
      return (bytes) => {
        const lines = (partialLine + bytes.toString('latin1')).split(terminator);
        partialLine = (lines.pop() ?? '').slice(-MAX_COMMAND_LENGTH);
        for (const line of lines) {
          if (connection.acceptsRequest(Buffer.from(line + terminator, 'latin1')))
            this.receive(connection, keyOf(line));
        }
      };
    };
  }

  private receive(connection: Connection, command: string): void {
    const { quirks, heldAnswers } = this;
    const reply = (answer: string): void => {
      const text = quirks.has('one_query_late') ? heldAnswers.get(connection) : answer;
      heldAnswers.set(connection, answer);
      if (text !== undefined) connection.reply(Buffer.from(text + this.instrument.terminator, 'latin1'));
    };
    const query = this.queries.get(command);
    if (query) return reply((quirks.has('headers') ? command.replace(/\?.*/, ' ') : '') + query());
    if (quirks.has('answers_errors') && command.includes('?'))
      return reply(`ERROR: unknown command ${command}`);
    this.staged.deliverCommand(() => {
      const move = this.staged.strikes('busy') ? undefined : this.moves.get(command);
      move?.();
      if (this.instrument.answersSet) reply(move ? '1' : '0');
    });
  }

  private move(index: number, port: number): void {
    if (!this.quirks.has('drive_off')) this.switches.drive(index, port);
    else if (this.errorQueue.length < MAX_QUEUED_ERRORS) this.errorQueue.push('-221,"Settings conflict"');
  }

  /** Without indicators, an instrument reports the commanded port, wherever the contacts really are. */
  private positionOf(index: number): string {
    const { sensors, answer, ports } = this.instrument;
    const port = (sensors ? this.switches.sensed() : this.switches.driven)[index] ?? 0;
    if (answer === 'port') return String(port);
    return range(1, ports)
      .map((each) => Number(each === port))
      .join(',');
  }

  /** A switch that cannot open starts on port 1. */
  private powerUp(): void {
    this.instrument.chains.forEach(({ setByPort }, index) =>
      this.switches.drive(index, setByPort.has(0) ? 0 : 1),
    );
  }
}
