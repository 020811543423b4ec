import { describeException, hexWord } from '../../../../firmware-protocol/describe-frame.js';
import {
  exceptionOf,
  FUNCTION,
  readRequest,
  readWriteRequest,
  registersOf,
  writeRequest,
} from '../../../../firmware-protocol/frames.js';
import {
  type Block,
  type Capability,
  claims,
  decodeStatus,
  FLAG,
  type Identification,
  isSettling,
  nextSequence,
  PORT_OFF,
  REGISTERS,
  type Status,
  statusBlock,
} from '../../../../firmware-protocol/registers.js';
import { describeMisroute, formatList } from '../describe.js';
import { CheckFailure, type Expectation, mismatch } from '../results.js';
import type { RunClock } from '../run-clock.js';
import { Invariants, type SentCommand, type StatusRead } from './invariants.js';
import type { RawModbus } from './raw-modbus.js';

export interface Move extends SentCommand {
  readonly end: StatusRead;
}

/** The function that carries a command. */
export type CommandFunction = typeof FUNCTION.writeRegisters | typeof FUNCTION.readWriteRegisters;

/** A settled chain that reads wrong gets this long to arrive, which tells an early flag from a wrong route. */
const GRACE_MS = 500;

function whyNotShown({ sequence, before }: SentCommand, { sequence: shown, flags }: StatusRead): string {
  if (flags & FLAG.refused) return ' Flag bit 1 says that it was refused.';
  if (shown === 0) return before ? ' Did the board restart, or drop the high bits?' : '';
  if (shown === (sequence & 0xff)) return ' Only its low byte was kept.';
  if (shown === ((sequence & 0xff) << 8) + (sequence >> 8)) return ' Its bytes were swapped.';
  return shown > sequence ? ' A lower number counts too: 1 follows 65,535.' : '';
}

/** A lensbeam board, as seen through its registers. */
export class BoardClient {
  readonly chains: number;
  readonly ports: number;
  readonly invariants: Invariants;
  /** The number last used. */
  sequence = 0;
  /** The longest that a command took to show after its acknowledgement. */
  lagMs = 0;
  /** How long the latest move took. */
  moveMs = 0;
  private atRest: StatusRead | undefined;

  /** `limitMs` bounds every wait for the board to act. */
  constructor(
    readonly modbus: RawModbus,
    readonly identification: Identification,
    readonly limitMs: number,
  ) {
    this.chains = identification.chains;
    this.ports = identification.ports;
    this.invariants = new Invariants(modbus.line.trace);
  }

  get clock(): RunClock {
    return this.modbus.clock;
  }

  claims(capability: Capability): boolean {
    return claims(this.identification, capability);
  }

  allOff(): number[] {
    return new Array<number>(this.chains).fill(PORT_OFF);
  }

  takeSequence(): number {
    return (this.sequence = nextSequence(this.sequence));
  }

  /** Call before anything that may change the board's state without `send`. */
  forgetState(): void {
    this.atRest = undefined;
  }

  ask(pdu: Buffer): Promise<Buffer> {
    if (pdu[0] !== FUNCTION.readHoldingRegisters) this.forgetState();
    return this.modbus.ask(pdu);
  }

  /** As `ask`, for a request that must not get an exception. `what` begins the sentence if it does. */
  async askOrFail(pdu: Buffer, what: string): Promise<Buffer> {
    const reply = await this.ask(pdu);
    const exception = exceptionOf(reply);
    if (exception === undefined) return reply;
    const bytes = { part: reply, offset: 0, length: 2, meaning: 'This should be no exception.' };
    throw mismatch(`${what} got ${describeException(exception)}.`, { bytes });
  }

  async read({ address, length }: Block): Promise<number[]> {
    const what = `A read of ${length} at ${hexWord(address)}`;
    return registersOf(await this.askOrFail(readRequest(address, length), what));
  }

  async readStatus(): Promise<StatusRead> {
    const askedMs = this.clock.nowMs();
    const registers = await this.read(statusBlock(this.chains));
    return { ...decodeStatus(registers), askedMs, seenMs: this.clock.nowMs() };
  }

  /** Reads the status until `isDone` or until the time is up, and gives the last read. */
  async poll(isDone: (status: StatusRead) => boolean, limitMs = this.limitMs): Promise<StatusRead> {
    const startMs = this.clock.nowMs();
    for (let count = 0; ; count++) {
      const status = await this.readStatus();
      const elapsedMs = status.askedMs - startMs;
      if (isDone(status) || (count > 0 && elapsedMs >= limitMs)) return status;
      if (count > 0) await this.clock.pause(Math.max(0.5, elapsedMs / 50));
    }
  }

  commandPdu(values: readonly number[], functionCode: CommandFunction = FUNCTION.writeRegisters): Buffer {
    const { address } = REGISTERS.commandSequence;
    if (functionCode === FUNCTION.writeRegisters) return writeRequest(address, values);
    const read = statusBlock(this.chains);
    return readWriteRequest(read.address, read.length, address, values);
  }

  /** Sends a valid command, and waits until the board shows its number. */
  async send(ports: readonly number[], functionCode?: CommandFunction): Promise<SentCommand> {
    const sequence = this.takeSequence();
    const sent: SentCommand = { sequence, ports, sentMs: this.clock.nowMs(), before: this.atRest, reads: [] };
    const what = `The valid command ${sequence}, for ports ${formatList(ports)},`;
    const reply = await this.askOrFail(this.commandPdu([sequence, ...ports], functionCode), what);
    const ackMs = this.clock.nowMs();
    const status =
      functionCode === FUNCTION.readWriteRegisters
        ? { ...decodeStatus(registersOf(reply)), askedMs: sent.sentMs, seenMs: ackMs }
        : await this.poll((seen) => {
            if (seen.sequence !== sequence) this.lagMs = Math.max(this.lagMs, seen.seenMs - ackMs);
            return seen.sequence === sequence;
          });
    if (status.sequence === sequence) return { ...sent, reads: [status] };
    this.lagMs = 0;
    const why =
      functionCode === FUNCTION.readWriteRegisters
        ? ' Function 23 must write before it reads.'
        : whyNotShown(sent, status);
    throw mismatch(
      `Command ${sequence} was acknowledged, but 0x0200 reads ${status.sequence}.${why}`,
      showing(sequence),
    );
  }

  /** Reads on until the command has settled, wherever that leaves the chains. */
  async awaitSettled(sent: SentCommand): Promise<Move> {
    let settledMs = Infinity;
    const isOver = (status: StatusRead): boolean => {
      settledMs = isSettling(status) ? Infinity : Math.min(settledMs, status.askedMs);
      if (isSettling(status)) return false;
      return !describeMisroute(sent.ports, status.ports) || status.askedMs - settledMs >= GRACE_MS;
    };
    const take = (status: StatusRead): boolean => {
      if (status.sequence !== sent.sequence) {
        const why = status.sequence === 0 ? ' Did the board restart?' : '';
        throw mismatch(
          `0x0200 went from ${sent.sequence} to ${status.sequence} with no command.${why}`,
          showing(sent.sequence),
        );
      }
      sent.reads.push(status);
      return isOver(status);
    };
    const end = sent.reads.find(isOver) ?? (await this.poll(take));
    if (isSettling(end)) {
      const ports = formatList(sent.ports);
      throw new CheckFailure(
        `The settling flag is still set ${this.limitMs} ms after the command for ${ports}.`,
      );
    }
    this.atRest = end;
    if (sent.reads.some(isSettling)) this.moveMs = end.seenMs - sent.sentMs;
    this.invariants.review(sent);
    return { ...sent, end };
  }

  /** As `awaitSettled`, and the chains must end up where they were sent. */
  async expectArrival(sent: SentCommand): Promise<Move> {
    const move = await this.awaitSettled(sent);
    const misroute = describeMisroute(sent.ports, move.end.ports);
    if (misroute) throw mismatch(misroute, { ports: sent.ports });
    return move;
  }

  async route(ports: readonly number[], functionCode?: CommandFunction): Promise<Move> {
    return this.expectArrival(await this.send(ports, functionCode));
  }

  /** Long enough for a command to have shown, if the board were going to apply it. */
  reactionMs(): number {
    return 2 * this.lagMs + (this.claims('plainMemory') ? 20 : 0);
  }

  /** Watches the status for `forMs`. `what` names the thing that must have changed nothing. */
  async expectUnchanged(before: Status, what: string, forMs = this.reactionMs()): Promise<void> {
    const change = describeChange(
      before,
      await this.poll((status) => !!describeChange(before, status), forMs),
    );
    if (change) throw new CheckFailure(`${what} must change nothing, but ${change}.`);
  }
}

const showing = (value: number): Expectation => ({
  register: { address: REGISTERS.appliedSequence.address, value, name: 'sequence number' },
});

function describeChange(before: Status, after: Status): string | undefined {
  const flagsOf = ({ flags }: Status): number => flags & (FLAG.settling | FLAG.refused);
  const parts = [
    ['the ports', formatList(before.ports), formatList(after.ports)],
    ['the sequence', before.sequence, after.sequence],
    ['the counter', before.commandCount, after.commandCount],
    ['the flags', flagsOf(before), flagsOf(after)],
  ];
  const changes = parts.filter(([, from, to]) => from !== to);
  return changes.map(([name, from, to]) => `${name} went from ${from} to ${to}`).join(', and ') || undefined;
}
