import type { Clock } from '../../../common/clock.js';
import type { Link } from '../../link/link.js';
import { addressOf } from '../../link/link-settings.js';
import { SwitchError } from '../../switch-error.js';
import type { SwitchSettings } from '../../switch-settings.js';
import type { Explanation } from '../driver.js';
import { type Moves, noSuchPort, type Reading, type SetAndReadDevice } from '../set-and-read/device.js';
import { FreshReplies } from '../set-and-read/fresh-replies.js';
import {
  LineReader,
  MAX_QUOTE_LENGTH,
  parseIdentity,
  parsePort,
  parseQueuedError,
  noAnswerError,
} from './answers.js';
import { DRIVE_SOURCE_ADVICE } from './presets.js';
import { commandsOf, type Instrument, instrumentOf } from './settings.js';

/** A greeting is taken to be over after this much silence. */
const GREETING_QUIET_MS = 100;
/**
 * Each error takes a query, which delays the command. Any further errors are read after the next wrong read-back.
 */
const MAX_ERRORS_READ = 5;

/** Parses one line, or returns undefined to wait for the next line. */
type Parse<Answer> = (line: string) => Answer | undefined;

/** Ignores the failure of a query whose answer would only add detail to a message. */
const ignoreFailure = <Answer>(pending: Promise<Answer>): Promise<Answer | undefined> =>
  pending.catch((error: unknown) => {
    if (error instanceof SwitchError) return undefined;
    throw error;
  });

/** An instrument that takes one text command per line, over a socket or a serial port. */
export class Scpi implements SetAndReadDevice {
  readonly instrument: Instrument;
  private readonly fresh: FreshReplies;
  /** Every command that may be sent, so that its echo can be recognised. */
  private readonly commands: ReadonlySet<string>;

  /** `terminator` overrides the site file's, because `doctor` may have found that the instrument needs another. */
  constructor(
    settings: SwitchSettings,
    private readonly link: Link,
    clock: Clock,
    terminator?: string,
  ) {
    const instrument = instrumentOf(settings);
    this.instrument = { ...instrument, terminator: terminator ?? instrument.terminator };
    this.fresh = new FreshReplies(link, clock, settings.lapseMs);
    this.commands = new Set(
      commandsOf(instrument)
        .concat(instrument.identify ?? [], instrument.errors ?? [], instrument.driveSourceQueries)
        .map((text) => text.trim()),
    );
  }

  /** The instrument does its own break-before-make. */
  needsBreakBeforeMake(): boolean {
    return false;
  }

  async identify(isAfterOutage: boolean): Promise<string | undefined> {
    const { identify, greeting } = this.instrument;
    if (isAfterOutage && greeting !== '') await this.synchronise(GREETING_QUIET_MS);
    if (identify === undefined) return undefined;
    return this.fresh.read('name', (quietMs) => this.ask(identify, parseIdentity, quietMs));
  }

  isLosingReplies(): boolean {
    return this.fresh.isLosingReplies;
  }

  async read(): Promise<Reading> {
    const { instrument } = this;
    const parse: Parse<number | null> = (line) => parsePort(line, instrument);
    const ports: (number | null)[] = [];
    for (const { query } of instrument.chains) {
      ports.push(await this.fresh.read('digits', (quietMs) => this.ask(query, parse, quietMs)));
    }
    if (instrument.sensors) return { driven: ports, sensed: ports, disturbance: undefined };
    return { driven: ports, disturbance: ports.every((port) => port === 0) ? 'restart' : 'second_master' };
  }

  async set(moves: Moves): Promise<void> {
    const { chains, answersSet, terminator } = this.instrument;
    for (const [index, port] of moves) {
      const command = chains[index]?.setByPort.get(port);
      if (command === undefined) throw noSuchPort(index, port);
      // The answer confirms nothing. It is read only so that it is not mistaken for the answer to the next query.
      if (answersSet)
        await this.fresh.trackTimeout(
          'digits',
          this.ask(command, () => true, this.fresh.quietBeforeWriteMs('digits')),
        );
      else await this.link.send(Buffer.from(command + terminator, 'latin1'));
    }
    // The instrument runs commands in order, so the settling time can be counted from this answer.
    if (!answersSet && moves.size > 0) await this.synchronise(0);
  }

  async explainWrongRead(): Promise<Explanation> {
    const { errors, driveSourceQueries } = this.instrument;
    let newest: string | undefined;
    for (let count = 0; errors !== undefined && count < MAX_ERRORS_READ; count++) {
      // A late answer to this query could be mistaken for the answer to `identify`, so both have the same shape.
      const error = await ignoreFailure(
        this.fresh.trackTimeout('name', this.ask(errors, parseQueuedError, 0)),
      );
      if (!error) break;
      newest = error;
    }
    return {
      ...(newest && { detail: `${errors} gives ${newest}.` }),
      ...(driveSourceQueries.length > 0 && { advice: DRIVE_SOURCE_ADVICE }),
    };
  }

  /** Returns the first line received, whatever it contains. Only `doctor` uses this. */
  firstAnswerTo(query: string): Promise<string | undefined> {
    return ignoreFailure(this.link.open().then(() => this.ask(query, (line) => line, 0)));
  }

  private async synchronise(quietMs: number): Promise<void> {
    const query = this.instrument.chains[0]?.query ?? '';
    await this.fresh.readOnce('digits', () => this.ask(query, () => true, quietMs));
  }

  /** Sends a command and waits for its answer. Blank lines, echoes and lines that `parse` rejects are skipped. */
  private ask<Answer>(command: string, parse: Parse<Answer>, quietMs: number): Promise<Answer> {
    const { instrument, link } = this;
    const reader = new LineReader();
    let unparsed: string | undefined;
    const receive = (bytes: Buffer): Answer | undefined => {
      for (const line of reader.read(bytes).map((text) => text.replace(/^\0+/, '').trim())) {
        if (line === '') continue;
        const answer = this.commands.has(line) ? undefined : parse(line);
        if (answer !== undefined) return answer;
        // An answer with a response header can look like another command, so only this command's echo is left out
        // of the error.
        unparsed = line === command.trim() ? undefined : line;
      }
      return undefined;
    };
    return link.exchange({
      request: Buffer.from(command + instrument.terminator, 'latin1'),
      replyBytes: Math.max(MAX_QUOTE_LENGTH, 2 * instrument.ports),
      quietMs,
      receive,
      explainTimeout: () =>
        noAnswerError(command, unparsed ?? reader.partialLine, addressOf(link.settings), instrument),
    });
  }
}
