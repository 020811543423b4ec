import { byteTimeMs } from '../../firmware-protocol/frames.js';
import type { BoardLayout } from '../../src/site/board-layout.js';
import { type Chip, CYCLES_PER_US } from './chip.js';

/** Bytes beyond this many are dropped, as in an adapter whose buffer is full. */
const MAX_WAITING_BYTES = 4096;
const MAX_FRAME_BYTES = 256;
/** A pause of this many characters ends a reply. */
const PAUSE_BYTES = 2;
const BAUD_TOLERANCE = 0.045;

/**
 * The serial line to a chip's UART, with real byte timing. It includes an RS-485 transceiver if the board has one.
 */
export class SerialLine {
  onReply: (frame: Buffer) => void = () => {};
  private readonly byteCycles: number;
  private freeCycle = 0;
  private waitingCount = 0;
  private reply: number[] = [];
  private sentCount = 0;

  constructor(
    private readonly chip: Chip,
    private readonly layout: BoardLayout,
    private readonly onViolation: (description: string) => void,
  ) {
    this.byteCycles = 1000 * CYCLES_PER_US * byteTimeMs(layout.serial.baud);
    chip.onSend = (byte) => this.receiveFromChip(byte);
  }

  /** Sends bytes from `cycle` on, or after those already queued. Returns the cycle at which the last byte ends. */
  send(bytes: Uint8Array, cycle = this.chip.cycle): number {
    const { chip } = this;
    this.freeCycle = Math.max(this.freeCycle, cycle, chip.cycle);
    for (const byte of bytes.subarray(0, MAX_WAITING_BYTES - this.waitingCount)) {
      this.waitingCount++;
      chip.at((this.freeCycle += this.byteCycles), () => {
        this.waitingCount--;
        if (!this.isDriverEnabled()) chip.uart.receive(byte);
      });
    }
    return this.freeCycle;
  }

  /** Undefined if the board has no transceiver. */
  private isDriverEnabled(): boolean | undefined {
    const pin = this.layout.driverEnablePin;
    return pin === undefined ? undefined : this.chip.isHigh(pin);
  }

  private receiveFromChip(byte: number): void {
    const { chip } = this;
    const { byteCycles } = chip.uart;
    const wasEnabled = this.isDriverEnabled();
    const number = ++this.sentCount;
    if (number === 1) this.checkSettings();
    // A receiver has sampled the whole byte by the middle of its stop bit.
    chip.at(chip.cycle + 0.95 * byteCycles, () => {
      if (wasEnabled !== false && this.isDriverEnabled() !== false) this.reply.push(byte);
      else this.onViolation('A byte was sent while the RS-485 driver was not enabled.');
      if (this.reply.length === MAX_FRAME_BYTES) this.endReply();
    });
    chip.at(chip.cycle + (1 + PAUSE_BYTES) * byteCycles, () => number === this.sentCount && this.endReply());
  }

  private endReply(): void {
    const frame = Buffer.from(this.reply);
    this.reply = [];
    if (frame.length > 0) this.onReply(frame);
  }

  private checkSettings(): void {
    const { baudRate, parityEnabled, parityOdd } = this.chip.uart;
    const { baud, parity } = this.layout.serial;
    const own = parityEnabled ? (parityOdd ? 'odd' : 'even') : 'none';
    if (own === parity && Math.abs(baudRate / baud - 1) <= BAUD_TOLERANCE) return;
    this.onViolation(
      `The image has ${baudRate} baud and parity ${own}, but the link has ${baud} and ${parity}.`,
    );
  }
}
