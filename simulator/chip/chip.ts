import * as avr from 'avr8js';
import TinyQueue from 'tinyqueue';
import { UNO, unoPin, type UnoRegister } from '../../src/site/uno.js';
import { Uart } from './uart.js';

export const CYCLES_PER_US = UNO.clockHz / 1e6;

const SLEEP_OPCODE = 0x9588;
/** The sleep mode control register, whose lowest bit allows sleep. */
const SMCR = 0x53;
/** RAM is filled with this byte, because real RAM doesn't power up as zeros and firmware must not rely on that. */
const UNUSED_RAM = 0xa5;
const SENSE = { change: 1, falling: 2, rising: 3 };
const TIMERS = [avr.timer0Config, avr.timer1Config, avr.timer2Config];
/**
 * While the chip sleeps, time advances in strides of this length. Timers 0 and 2 may wake it this much too late.
 */
const SLEEP_STRIDE_CYCLES = 16 * CYCLES_PER_US;

interface ChipEvent {
  readonly cycle: number;
  readonly order: number;
  readonly action: () => void;
}

interface Core {
  readonly cpu: avr.CPU;
  readonly uart: Uart;
  readonly registers: Readonly<Record<UnoRegister, avr.AVRIOPort>>;
  isAsleep: boolean;
}

/**
 * An Uno's ATmega328P, with its pins, timers and UART. Time is counted in CPU cycles, and continues across resets.
 */
export class Chip {
  /** Called at the start of each byte that the firmware sends. */
  onSend: (byte: number) => void = () => {};
  private core: Core;
  private readonly events = new TinyQueue<ChipEvent>([], (a, b) => a.cycle - b.cycle || a.order - b.order);
  private eventCount = 0;
  private stopCycle = 0;
  private startCycle = 0;
  private readonly externalLevels = new Map<number, boolean>();
  private readonly pinListeners: (() => void)[] = [];

  constructor(private readonly flash: Uint8Array) {
    this.core = this.newCore(0);
  }

  get cycle(): number {
    return this.core.cpu.cycles;
  }

  get uart(): Uart {
    return this.core.uart;
  }

  /** The pins float until the program starts, as they do while a bootloader waits. */
  reset(holdCycles = 0): void {
    this.core = this.newCore(this.cycle);
    this.startCycle = this.cycle + holdCycles;
    for (const [pin, isHigh] of this.externalLevels) this.setExternalLevel(pin, isHigh);
    for (const listener of this.pinListeners) listener();
  }

  /** Sets the level that a pull resistor or an input signal gives a pin while the chip doesn't drive it. */
  setExternalLevel(pin: number, isHigh: boolean): void {
    const { register, bit } = unoPin(pin);
    if (isHigh !== this.isHigh(pin)) this.flagEdge(pin, isHigh);
    this.externalLevels.set(pin, isHigh);
    this.core.registers[register].setPin(bit, isHigh);
  }

  isHigh(pin: number): boolean {
    const { register, bit } = unoPin(pin);
    const state = this.core.registers[register].pinState(bit);
    if (state === avr.PinState.High || state === avr.PinState.Low) return state === avr.PinState.High;
    return this.externalLevels.get(pin) ?? state === avr.PinState.InputPullUp;
  }

  /** Called for each write that changes a register's pins. */
  onPinChange(listener: () => void): void {
    this.pinListeners.push(listener);
  }

  /** Runs the action at the first instruction boundary at or after `cycle`. */
  at(cycle: number, action: () => void): void {
    this.events.push({ cycle, order: this.eventCount++, action });
    this.stopCycle = Math.min(this.stopCycle, cycle);
  }

  /** The peak stack use since the reset, estimated from the RAM that still holds its fill byte. */
  peakStackBytes(): number {
    const ram = Buffer.from(this.core.cpu.data.subarray(-UNO.ramBytes));
    const untouched = Buffer.alloc(32, UNUSED_RAM);
    const at = ram.lastIndexOf(untouched);
    return at < 0 ? ram.length : ram.length - at - untouched.length;
  }

  runUntil(endCycle: number): void {
    while (this.cycle < endCycle) {
      this.stopCycle = Math.min(endCycle, this.events.peek()?.cycle ?? Infinity);
      const { cpu } = this.core;
      if (cpu.cycles < this.startCycle) cpu.cycles = Math.ceil(Math.min(this.stopCycle, this.startCycle));
      else if (this.core.isAsleep) this.sleep();
      else this.execute();
      while ((this.events.peek()?.cycle ?? Infinity) <= this.cycle) this.events.pop()?.action();
    }
  }

  /**
   * A real chip sets the interrupt flag for an edge on pin 2 or 3 even while that interrupt is masked. avr8js
   * doesn't.
   */
  private flagEdge(pin: number, isRising: boolean): void {
    const source = avr.portDConfig.externalInterrupts[pin];
    if (!source) return;
    const { cpu } = this.core;
    const sense = (cpu.readData(source.EICR) >> source.iscOffset) & 3;
    const isSensed = sense === SENSE.change || sense === (isRising ? SENSE.rising : SENSE.falling);
    if (isSensed) cpu.data[source.EIFR] = cpu.readData(source.EIFR) | (1 << source.index);
  }

  private execute(): void {
    const { cpu } = this.core;
    const { progMem } = cpu;
    while (cpu.cycles < this.stopCycle) {
      if (progMem[cpu.pc] === SLEEP_OPCODE && cpu.readData(SMCR) & 1) {
        avr.avrInstruction(cpu);
        this.core.isAsleep = true;
        return;
      }
      avr.avrInstruction(cpu);
      cpu.tick();
    }
  }

  /** avr8js doesn't model sleep. Skipping the sleeping cycles lets an idle board keep up on a busy machine. */
  private sleep(): void {
    const { cpu } = this.core;
    const { pc } = cpu;
    const strideCycles = cpu.readData(avr.timer1Config.TIMSK) ? 1 : SLEEP_STRIDE_CYCLES;
    cpu.tick();
    while (cpu.pc === pc && cpu.cycles < this.stopCycle) {
      cpu.cycles = Math.min(Math.ceil(this.stopCycle), cpu.cycles + strideCycles);
      // Each tick handles only one timer's event.
      for (let timer = 0; timer < TIMERS.length; timer++) cpu.tick();
    }
    this.core.isAsleep = cpu.pc === pc;
  }

  private newCore(cycle: number): Core {
    const cpu = new avr.CPU(new Uint16Array(this.flash.slice().buffer), UNO.ramBytes);
    cpu.cycles = cycle;
    cpu.data.fill(UNUSED_RAM, cpu.data.length - UNO.ramBytes);
    const registers = {
      B: new avr.AVRIOPort(cpu, avr.portBConfig),
      C: new avr.AVRIOPort(cpu, avr.portCConfig),
      D: new avr.AVRIOPort(cpu, avr.portDConfig),
    };
    for (const register of Object.values(registers)) {
      register.addListener(() => this.pinListeners.forEach((listener) => listener()));
    }
    for (const config of TIMERS) new avr.AVRTimer(cpu, config);
    const uart = new Uart(cpu);
    uart.onByteTransmit = (byte) => this.onSend(byte);
    return { cpu, uart, registers, isAsleep: false };
  }
}
