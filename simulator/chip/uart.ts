import { AVRUSART, type CPU, usart0Config } from 'avr8js';
import { UNO } from '../../src/site/uno.js';

const { UCSRA, UCSRB, UDR } = usart0Config;
const RECEIVED = 0x80;
const ALL_SENT = 0x40;
const CAN_SEND = 0x20;
/** Bytes that the chip holds for a program that is slow to read them. */
const FIFO_BYTES = 2;

/** avr8js's USART, with the chip's receive buffer, and with flags that outlast a write to their register. */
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
      cpu.data[UCSRA] = (cpu.data[UCSRA] ?? 0) | (old & (RECEIVED | CAN_SEND | (ALL_SENT & ~value)));
      return true;
    };
    cpu.writeHooks[UCSRB] = (value, old, address, mask) => {
      writeControl?.(value, old, address, mask);
      this.showFirst();
      return true;
    };
    cpu.readHooks[UDR] = (address) => {
      const byte = read?.(address) ?? 0;
      this.fifo.shift();
      this.showFirst();
      return byte;
    };
  }

  get byteCycles(): number {
    const bits = 1 + this.bitsPerChar + Number(this.parityEnabled) + this.stopBits;
    return (bits * UNO.clockHz) / this.baudRate;
  }

  /** A byte whose stop bit has just ended. */
  receive(byte: number): void {
    if (this.rxEnable && this.fifo.length < FIFO_BYTES) this.fifo.push(byte);
    this.showFirst();
  }

  private showFirst(): void {
    if (this.fifo[0] !== undefined) this.writeByte(this.fifo[0], true);
  }
}
