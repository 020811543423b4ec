import {
  crc16,
  exceptionReply,
  type Framing,
  mbapFrameLength,
  registersOf,
  registersReply,
  wrapMbap,
  wrapRtu,
} from '../../../firmware-protocol/frames.js';
import { type ByteStream, memoryPipe } from '../../../src/common/byte-stream.js';
import type { Clock, Timer } from '../../../src/common/clock.js';

export const [FUNCTION_23, SENSORS, PLAIN_MEMORY, ORDERED] = [1, 2, 4, 8];
export const UNKNOWN = 0xffff;

export const DEFAULTS = {
  chains: 2,
  ports: 8,
  capabilities: 0,
  unit: 1,
  /** The time that a contact takes to open, and to close. */
  breakMs: 5,
  makeMs: 5,
  replyMs: 0.7,
  scanMs: 10,
  ignoresRepeat: false,
  badValueException: 4,
  /** The state in which an earlier controller left the board. */
  sequence: 0,
  counter: 0,
  routed: [] as number[],
};

export type TestBoardSettings = Partial<typeof DEFAULTS>;

/**
 * A correct board that shares no logic with the emulator. Its methods are small, so that a test can replace one of
 * them with a faulty version.
 */
export class TestBoard {
  readonly settings: typeof DEFAULTS;
  sequence: number;
  counter: number;
  isRefused = false;
  block: number[];
  targets: number[];
  contacts: number[];
  readonly opening = new Map<number, Timer>();
  readonly closing = new Map<number, Timer | undefined>();
  /** Only on a plain memory board. */
  readonly memory = new Map<number, number>();
  scanned = '';

  constructor(
    readonly clock: Clock,
    settings: TestBoardSettings,
  ) {
    this.settings = { ...DEFAULTS, ...settings };
    this.sequence = this.settings.sequence;
    this.counter = this.settings.counter;
    this.targets = Array.from(
      { length: this.settings.chains },
      (_, index) => this.settings.routed[index] ?? 0,
    );
    this.contacts = [...this.targets];
    this.block = [this.sequence, ...this.targets];
    this.scanned = this.block.join();
    if (!this.has(PLAIN_MEMORY)) return;
    this.store(0, this.identification());
    this.store(0x100, this.block);
    this.store(0x200, this.status());
    const loop = () => {
      this.scan();
      clock.after(this.settings.scanMs, loop);
    };
    clock.after(this.settings.scanMs, loop);
  }

  has(capability: number) {
    return (this.settings.capabilities & capability) !== 0;
  }

  connect(framing: Framing): ByteStream {
    const [near, far] = memoryPipe(this.clock);
    const send = (frame?: Buffer) => frame && this.clock.after(this.settings.replyMs, () => far.write(frame));
    let unread: Buffer = Buffer.alloc(0);
    far.listen({
      onClose: () => this.onDisconnect(),
      onData: (bytes) => {
        if (framing === 'rtu') return void send(this.onRtu(bytes));
        unread = this.takeMbap(Buffer.concat([unread, bytes]), send);
      },
    });
    return near;
  }

  onDisconnect() {}

  /** Returns the bytes that are not yet a whole frame. */
  takeMbap(bytes: Buffer, send: (frame?: Buffer) => void): Buffer {
    const length = mbapFrameLength(bytes);
    if (typeof length !== 'number' || bytes.length < length) return bytes;
    send(this.onMbap(bytes.subarray(0, length)));
    return this.takeMbap(bytes.subarray(length), send);
  }

  onMbap(frame: Buffer) {
    const pdu = frame[6] === 0 ? undefined : this.answer(frame.subarray(7));
    return pdu && wrapMbap(frame.readUInt16BE(0), frame[6]!, pdu);
  }

  isIntact(frame: Buffer) {
    return crc16(frame) === 0;
  }

  isAddressed(unit: number) {
    return unit === this.settings.unit || unit === 0;
  }

  onRtu(frame: Buffer) {
    if (!this.isIntact(frame) || !this.isAddressed(frame[0]!)) return undefined;
    const pdu = this.answer(frame.subarray(1, -2));
    return pdu && frame[0] !== 0 ? wrapRtu(frame[0]!, pdu) : undefined;
  }

  answer(pdu: Buffer): Buffer | undefined {
    const code = pdu[0]!;
    const [address = 0, count = 0, writeAddress = 0, writeCount = 0] = registersOf(pdu, 1);
    const read = () => {
      const values = this.read(address, count);
      return values ? registersReply(code, values) : exceptionReply(code, 2);
    };
    if (code !== 3 && code !== 16 && !(code === 23 && this.has(FUNCTION_23))) return exceptionReply(code, 1);
    if (count < 1 || count > 125) return exceptionReply(code, 3);
    if (code === 3) return read();
    const values = registersOf(pdu, code === 16 ? 6 : 10);
    if (values.length !== (code === 16 ? count : writeCount)) return exceptionReply(code, 3);
    if (code === 23 && !this.read(address, count)) return exceptionReply(code, 2);
    const exception = this.write(code === 16 ? address : writeAddress, values);
    if (exception) return exceptionReply(code, exception);
    return code === 16 ? pdu.subarray(0, 5) : read();
  }

  identification() {
    return [0x4c42, 1, this.settings.chains, this.settings.ports, this.settings.capabilities];
  }

  isSettling() {
    return this.opening.size + this.closing.size > 0;
  }

  portOf(index: number) {
    if (!this.has(SENSORS)) return this.targets[index]!;
    const port = this.contacts[index]!;
    return port === 0 && this.targets[index] !== 0 && !this.isSettling() ? UNKNOWN : port;
  }

  status() {
    const flags = Number(this.isSettling()) + 2 * Number(this.isRefused);
    return [this.sequence, flags, this.counter, ...this.targets.map((_, index) => this.portOf(index))];
  }

  blocks(): [address: number, values: number[]][] {
    return [
      [0, this.identification()],
      [0x100, this.block],
      [0x200, this.status()],
    ];
  }

  read(address: number, count: number): number[] | undefined {
    if (this.has(PLAIN_MEMORY))
      return Array.from({ length: count }, (_, at) => this.memory.get(address + at) ?? 0);
    const block = this.blocks().find(
      ([start, { length }]) => address >= start && address + count <= start + length,
    );
    return block?.[1].slice(address - block[0], address - block[0] + count);
  }

  store(address: number, values: number[]) {
    values.forEach((value, at) => this.memory.set(address + at, value));
  }

  /** Returns the exception code, or 0. */
  write(address: number, values: number[]): number {
    if (!this.has(PLAIN_MEMORY)) {
      return address === 0x100 && values.length === this.block.length ? this.command(values) : 2;
    }
    this.store(address, values);
    return 0;
  }

  scan() {
    const values = this.read(0x100, this.block.length)!;
    if (values.join() !== this.scanned) this.noteOutcome(this.command(values));
    this.scanned = values.join();
    this.store(0x200, this.status());
  }

  noteOutcome(exception: number) {
    this.isRefused = exception !== 0;
  }

  isInRange: (port: number, index: number) => boolean = (port) => port <= this.settings.ports;

  isShared(ports: number[]) {
    return ports.some((port, index) => port !== 0 && ports.indexOf(port) !== index);
  }

  isValid([sequence, ...ports]: number[]) {
    return (
      sequence !== 0 && ports.every((port, index) => this.isInRange(port, index)) && !this.isShared(ports)
    );
  }

  isIgnored(sequence: number) {
    const behind = (this.sequence - sequence + 65_535) % 65_535;
    if (this.sequence === 0) return false;
    return this.has(ORDERED) ? behind <= 255 : behind === 0 && this.settings.ignoresRepeat;
  }

  command(values: number[]): number {
    if (!this.isValid(values)) return this.refuse(values);
    if (!this.isIgnored(values[0]!)) this.apply(values);
    return 0;
  }

  refuse: (values: number[]) => number = () => this.settings.badValueException;

  apply(values: number[]) {
    this.block = values;
    this.sequence = values[0]!;
    this.count();
    this.moveTo(values.slice(1));
  }

  count() {
    this.counter = (this.counter + 1) & 0xffff;
  }

  mustMove(index: number, ports: number[]) {
    return ports[index] !== this.targets[index];
  }

  moveTo(ports: number[]) {
    const moving = [...ports.keys()].filter((index) => this.mustMove(index, ports));
    this.targets = ports;
    for (const index of moving) this.open(index);
  }

  open(index: number) {
    this.opening.get(index)?.cancel();
    for (const [other, timer] of this.closing) {
      timer?.cancel();
      this.closing.set(other, undefined);
    }
    this.closing.delete(index);
    const opened = () => {
      this.opening.delete(index);
      this.contacts[index] = 0;
      if (this.targets[index] !== 0) this.closing.set(index, undefined);
      if (this.opening.size === 0) for (const other of [...this.closing.keys()]) this.close(other);
    };
    this.opening.delete(index);
    if (this.settings.breakMs === 0) opened();
    else this.opening.set(index, this.clock.after(this.settings.breakMs, opened));
  }

  close(index: number) {
    const closed = () => {
      this.closing.delete(index);
      this.contacts[index] = this.landing(index, this.targets[index]!);
    };
    if (this.settings.makeMs === 0) closed();
    else this.closing.set(index, this.clock.after(this.settings.makeMs, closed));
  }

  /** Where a contact that is driven to `port` ends up. */
  landing(_index: number, port: number) {
    return port;
  }
}
