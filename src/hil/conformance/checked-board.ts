import { FUNCTION, registersOf } from '../../../firmware-protocol/frames.js';
import {
  decodeIdentity,
  decodeStatus,
  FLAG,
  type Identification,
  type Identity,
  IDENTITY_BLOCK,
  isSettling,
  REGISTERS,
  type Status,
} from '../../../firmware-protocol/registers.js';
import { CheckFailure, type Expectation, mismatch } from '../../lab/bench/check-failure.js';
import { describeMisroute, formatList } from '../../lab/bench/describe-ports.js';
import { BoardClient, type CommandFunction, type StatusRead } from '../../lab/bench/link/board-client.js';
import { readOptional } from '../../lab/bench/link/optional-registers.js';
import type { RawModbus } from '../../lab/bench/link/raw-modbus.js';
import type { Trace } from '../trace.js';
import { Invariants, type SentCommand } from './invariants.js';

export interface Move extends SentCommand {
  readonly end: StatusRead;
}

/** Extra time for a chain that reads wrong after settling. It tells a flag that cleared early from a wrong route. */
const GRACE_MS = 500;

function sequenceMismatchHint(
  { sequence, before }: SentCommand,
  { sequence: shown, flags }: StatusRead,
): string {
  if (flags & FLAG.refused) return ' Flag bit 1 says that it was refused.';
  if (shown === 0) return before ? ' Did the board restart, or truncate the number?' : '';
  if (shown === (sequence & 0xff)) return ' Only its low byte was kept.';
  if (shown === ((sequence & 0xff) << 8) + (sequence >> 8)) return ' Its bytes were swapped.';
  return shown > sequence ? ' A lower number must be accepted too: 1 follows 65,535.' : '';
}

/** A board client that checks how the board handles each command. The conformance checks are written with it. */
export class CheckedBoard extends BoardClient {
  readonly invariants: Invariants;
  /** The longest delay seen between a command's acknowledgement and its number appearing in the status. */
  lagMs = 0;
  /** How long the latest move took. */
  moveMs = 0;
  private settledStatus: StatusRead | undefined;

  constructor(modbus: RawModbus, identification: Identification, timeoutMs: number, trace: Trace) {
    super(modbus, identification, timeoutMs);
    this.invariants = new Invariants(trace);
  }

  /** Call this before anything other than `ask` that may change the board's state. */
  forgetState(): void {
    this.settledStatus = undefined;
  }

  override ask(pdu: Buffer): Promise<Buffer> {
    if (pdu[0] !== FUNCTION.readHoldingRegisters) this.forgetState();
    return super.ask(pdu);
  }

  /** Undefined unless the board claims `identity` and has filled it in. */
  async readIdentity(): Promise<Identity | undefined> {
    const registers = await readOptional(this, 'identity', IDENTITY_BLOCK);
    return registers?.some((word) => word !== 0) ? decodeIdentity(registers) : undefined;
  }

  /** Sends a valid command, and waits until the status shows its sequence number. */
  async send(ports: readonly number[], functionCode?: CommandFunction): Promise<SentCommand> {
    const sequence = this.takeSequence();
    const sent: SentCommand = {
      sequence,
      ports,
      sentMs: this.clock.nowMs(),
      before: this.settledStatus,
      reads: [],
    };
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
        : sequenceMismatchHint(sent, status);
    throw mismatch(
      `Command ${sequence} was acknowledged, but 0x0200 reads ${status.sequence}.${why}`,
      showing(sequence),
    );
  }

  /** Polls until the command has settled, whichever ports the chains end up on. */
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
        `The settling flag is still set ${this.timeoutMs} ms after the command for ${ports}.`,
      );
    }
    this.settledStatus = end;
    if (sent.reads.some(isSettling)) this.moveMs = end.seenMs - sent.sentMs;
    this.invariants.review(sent);
    return { ...sent, end };
  }

  /** Like `awaitSettled`, but fails unless the chains end up on the commanded ports. */
  async expectArrival(sent: SentCommand): Promise<Move> {
    const move = await this.awaitSettled(sent);
    const misroute = describeMisroute(sent.ports, move.end.ports);
    if (misroute) throw mismatch(misroute, { ports: sent.ports });
    return move;
  }

  async route(ports: readonly number[], functionCode?: CommandFunction): Promise<Move> {
    return this.expectArrival(await this.send(ports, functionCode));
  }

  /** The time within which the status would show a command, if the board were going to apply it. */
  reactionMs(): number {
    return 2 * this.lagMs + (this.claims('plainMemory') ? 20 : 0);
  }

  /** Fails if the status changes within `forMs`. `what` names the action that must have had no effect. */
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
