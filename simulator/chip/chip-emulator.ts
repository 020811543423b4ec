import {
  frameGapMs,
  type Framing,
  MBAP_HEADER_BYTES,
  unwrapRtu,
  wrapMbap,
  wrapRtu,
} from '../../firmware-protocol/frames.js';
import { type Clock, every, type Timer } from '../../src/common/clock.js';
import { LensbeamError } from '../../src/common/errors.js';
import type { Fault, FaultKind } from '../../src/contract/faults.js';
import type { BoardLayout } from '../../src/site/board-layout.js';
import type { Connection, Protocol } from '../emulator/connection.js';
import { Emulator } from '../emulator/emulator.js';
import { delayMsOf } from '../emulator/faults.js';
import { mbapReader, type Request } from '../emulator/request-readers.js';
import { Chip, CYCLES_PER_US } from './chip.js';
import { PinSwitches } from './pin-switches.js';
import { SerialLine } from './serial-line.js';

const CYCLES_PER_MS = 1000 * CYCLES_PER_US;
const SLICE_MS = 1;
/** The longest that the chip is simulated before the event loop can deliver the host's bytes. */
const MAX_SLICE_MS = 10;
/** If the simulation falls further behind the clock than this, the excess time is dropped. */
const MAX_LAG_MS = 100;
const GATEWAY = { timeoutMs: 100, maxQueued: 16 };
const PULSE_US = 2;
const MAX_VIOLATIONS = 100;

/** These faults would need the firmware's cooperation, or have no meaning at the level of pins. */
const UNSUPPORTED_FAULTS = new Set<FaultKind>([
  'wrong_unit',
  'busy',
  'late_command',
  'second_master',
  'exception_lookalike',
  'slow_switch',
  'different_board',
]);

export interface ChipSettings {
  readonly seed?: number;
  /** The interval at which the emulator pulses the trigger pin. */
  readonly triggerPeriodMs?: number | undefined;
  readonly onViolation?: (description: string) => void;
}

/** Runs a firmware image on a simulated Uno, in real time as far as the machine allows. */
export class ChipEmulator extends Emulator {
  readonly chip: Chip;
  readonly line: SerialLine;
  /** Each distinct thing that the firmware did that would fail or do harm on a real board. */
  readonly violations = new Set<string>();
  private readonly pacer: Timer;
  private originMs: number;
  private readonly gatewayQueue: { readonly connection: Connection; readonly request: Request }[] = [];

  constructor(
    clock: Clock,
    flash: Uint8Array,
    private readonly layout: BoardLayout,
    { seed, onViolation, triggerPeriodMs }: ChipSettings = {},
  ) {
    super(clock, { chains: layout.chains.length, ports: layout.portCount, seed });
    if (layout.type !== 'uno') {
      throw new LensbeamError(
        'not_an_uno',
        `Only an Uno can be simulated, and switch ${layout.id} is another board.`,
      );
    }
    const recordViolation = (description: string): void => {
      if (this.violations.has(description) || this.violations.size >= MAX_VIOLATIONS) return;
      this.violations.add(description);
      onViolation?.(description);
    };
    this.chip = new Chip(flash);
    this.line = new SerialLine(this.chip, layout, recordViolation);
    new PinSwitches(this.chip, layout, this.staged, this.contacts, recordViolation);
    this.staged.on(['restart'], (fault) => this.chip.reset(CYCLES_PER_MS * delayMsOf(fault)));
    if (triggerPeriodMs) this.pulseEvery(CYCLES_PER_MS * triggerPeriodMs, 1);
    this.originMs = clock.monotonicMs();
    this.pacer = every(clock, SLICE_MS, () => {
      this.chip.runUntil(Math.min(this.dueCycle(), this.chip.cycle + MAX_SLICE_MS * CYCLES_PER_MS));
    });
  }

  /** Sends one pulse to the trigger pin. */
  pulse(): void {
    const { chip, layout } = this;
    const pin = layout.triggerPin;
    if (pin === undefined) return;
    chip.setExternalLevel(pin, true);
    chip.at(chip.cycle + PULSE_US * CYCLES_PER_US, () => chip.setExternalLevel(pin, false));
  }

  override stage(fault: Fault): void {
    if (UNSUPPORTED_FAULTS.has(fault.kind)) {
      throw new LensbeamError('bad_fault', `The fault ${fault.kind} can't be staged on a real image.`);
    }
    super.stage(fault);
  }

  override close(): void {
    this.pacer.cancel();
    super.close();
  }

  protected protocol(framing: Framing): Protocol {
    return (connection) => {
      if (framing === 'mbap') {
        return mbapReader(
          (request) => this.enqueue(connection, request),
          () => connection.close(),
        );
      }
      return (bytes) => {
        if (!connection.acceptsRequest(bytes)) return;
        this.line.onReply = (frame) => connection.reply(frame);
        this.line.send(bytes, this.dueCycle());
      };
    };
  }

  private pulseEvery(periodCycles: number, count: number): void {
    this.chip.at(count * periodCycles, () => {
      if (!this.staged.isActive('no_trigger')) this.pulse();
      this.pulseEvery(periodCycles, count + 1);
    });
  }

  /**
   * The cycle that the chip would have reached in real time. Bytes are scheduled for it, which preserves the gaps
   * between them.
   */
  private dueCycle(): number {
    const nowMs = this.clock.monotonicMs();
    this.originMs = Math.max(this.originMs, nowMs - MAX_LAG_MS - this.chip.cycle / CYCLES_PER_MS);
    return (nowMs - this.originMs) * CYCLES_PER_MS;
  }

  /** Modbus TCP requests reach the chip one at a time, as they would through a serial gateway. */
  private enqueue(connection: Connection, request: Request): void {
    if (!connection.acceptsRequest(request.bytes) || this.gatewayQueue.length >= GATEWAY.maxQueued) return;
    if (this.gatewayQueue.push({ connection, request }) === 1) this.forward(this.dueCycle());
  }

  private forward(cycle: number): void {
    const { chip, line, gatewayQueue, layout } = this;
    const [first] = gatewayQueue;
    if (!first) return;
    const { unit, pdu, transactionId = 0 } = first.request;
    const finish = (): void => {
      if (gatewayQueue[0] !== first) return;
      gatewayQueue.shift();
      line.onReply = () => {};
      this.forward(chip.cycle + frameGapMs(layout.serial.baud) * CYCLES_PER_MS);
    };
    line.onReply = (frame) => {
      const reply = unwrapRtu(frame);
      if (reply) first.connection.reply(wrapMbap(transactionId, unit, reply.pdu), MBAP_HEADER_BYTES);
      finish();
    };
    chip.at(line.send(wrapRtu(unit, pdu), cycle) + GATEWAY.timeoutMs * CYCLES_PER_MS, finish);
  }
}
