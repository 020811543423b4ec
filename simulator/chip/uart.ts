import { AVRUSART, type CPU, usart0Config } from 'avr8js';
import { UNO } from '../../src/site/uno.js';

const { UCSRA, UCSRB, UDR } = usart0Config;
const RECEIVE_COMPLETE = 0x80;
const TRANSMIT_COMPLETE = 0x40;
const DATA_REGISTER_EMPTY = 0x20;
/** The depth of the chip's receive buffer. */
const FIFO_BYTES = 2;

/**
 * Extends avr8js's USART with the chip's receive buffer, and with status flags that survive a write to their
 * register.
 */
export class Uart extends AVRUSART {
  private readonly fifo: number[] = [];

  constructor(cpu: CPU) {
    super(cpu, usart0Config, UNO.clockHz);
    const [writeStatus, writeControl, read] = [
      cpu.writeHooks[UCSRA],
      cpu.writeHooks[UCSRB],
      cpu.readHooks[UDR],
    ];
    cpu.writeHooks[UCSRA] = (value, old, address, mask) => {
      writeStatus?.(value, old, address, mask);
      cpu.data[UCSRA] =
        (cpu.data[UCSRA] ?? 0) |
        (old & (RECEIVE_COMPLETE | DATA_REGISTER_EMPTY | (TRANSMIT_COMPLETE & ~value)));
      return true;
    };
    cpu.writeHooks[UCSRB] = (value, old, address, mask) => {
      writeControl?.(value, old, address, mask);
      this.presentNextByte();
      return true;
    };
    cpu.readHooks[UDR] = (address) => {
      const byte = read?.(address) ?? 0;
      this.fifo.shift();
      this.presentNextByte();
      return byte;
    };
  }

  get byteCycles(): number {
    const bits = 1 + this.bitsPerChar + Number(this.parityEnabled) + this.stopBits;
    return (bits * UNO.clockHz) / this.baudRate;
  }

  /** Delivers a byte whose stop bit has just ended. */
  receive(byte: number): void {
    if (this.rxEnable && this.fifo.length < FIFO_BYTES) this.fifo.push(byte);
    this.presentNextByte();
  }

  private presentNextByte(): void {
    if (this.fifo[0] !== undefined) this.writeByte(this.fifo[0], true);
  }
}
