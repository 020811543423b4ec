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
  type Identification,
  nextSequence,
  PORT_OFF,
  REGISTERS,
  type Status,
  statusBlock,
} from '../../../../firmware-protocol/registers.js';
import { mismatch } from '../check-failure.js';
import type { RunClock } from '../run-clock.js';
import type { RawModbus } from './raw-modbus.js';

/** One read of the status block. The board sampled it at some moment between the two times. */
export interface StatusRead extends Status {
  readonly askedMs: number;
  readonly seenMs: number;
}

/** The Modbus function with which a command is written. */
export type CommandFunction = typeof FUNCTION.writeRegisters | typeof FUNCTION.readWriteRegisters;

/** Reads and writes the registers of a lensbeam board directly, without the driver. */
export class BoardClient {
  readonly chains: number;
  readonly ports: number;
  /** The sequence number that was used last. */
  sequence = 0;

  /** `timeoutMs` bounds every wait for the board to act. */
  constructor(
    readonly modbus: RawModbus,
    readonly identification: Identification,
    readonly timeoutMs: number,
  ) {
    this.chains = identification.chains;
    this.ports = identification.ports;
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

  ask(pdu: Buffer): Promise<Buffer> {
    return this.modbus.ask(pdu);
  }

  /** Like `ask`, but an exception reply is a failure. `what` is the subject of its message. */
  async askOrFail(pdu: Buffer, what: string): Promise<Buffer> {
    const reply = await this.ask(pdu);
    const exception = exceptionOf(reply);
    if (exception === undefined) return reply;
    const bytes = { part: reply, offset: 0, length: 2, meaning: 'This should not be an exception.' };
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

  /** Polls the status until `isDone` or until the timeout, and returns the last read. */
  async poll(isDone: (status: StatusRead) => boolean, timeoutMs = this.timeoutMs): Promise<StatusRead> {
    const startMs = this.clock.nowMs();
    for (let count = 0; ; count++) {
      const status = await this.readStatus();
      const elapsedMs = status.askedMs - startMs;
      if (isDone(status) || (count > 0 && elapsedMs >= timeoutMs)) return status;
      if (count > 0) await this.clock.pause(Math.max(0.5, elapsedMs / 50));
    }
  }

  commandPdu(values: readonly number[], functionCode: CommandFunction = FUNCTION.writeRegisters): Buffer {
    const { address } = REGISTERS.commandSequence;
    if (functionCode === FUNCTION.writeRegisters) return writeRequest(address, values);
    const read = statusBlock(this.chains);
    return readWriteRequest(read.address, read.length, address, values);
  }
}
