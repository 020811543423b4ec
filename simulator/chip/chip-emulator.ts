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
/** The most that is run before the host's bytes get a turn. */
const LONGEST_SLICE_MS = 10;
/** A chip that falls further behind the clock than this gives that time up. */
const MAX_LAG_MS = 100;
const GATEWAY = { timeoutMs: 100, mostWaiting: 16 };
const PULSE_US = 2;
const MAX_MISUSES = 100;

/** What only the image could do, or what has no meaning on pins. */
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
  /** The emulator makes a pulse on the trigger pin this often. */
  readonly triggerPeriodMs?: number | undefined;
  readonly onMisuse?: (description: string) => void;
}

/** A real image on a simulated Uno, which keeps pace with the clock as far as the machine allows. */
export class ChipEmulator extends Emulator {
  readonly chip: Chip;
  readonly line: SerialLine;
  /** What the image did that would harm or fail on a real board, each once. */
  readonly misuses = new Set<string>();
  private readonly pacer: Timer;
  private originMs: number;
  private readonly gatewayQueue: { readonly connection: Connection; readonly request: Request }[] = [];

  constructor(
    clock: Clock,
    flash: Uint8Array,
    private readonly layout: BoardLayout,
    { seed, onMisuse, triggerPeriodMs }: ChipSettings = {},
  ) {
    super(clock, { chains: layout.chains.length, ports: layout.portCount, seed });
    if (layout.type !== 'uno') {
      throw new LensbeamError(
        'not_an_uno',
        `Only an Uno can be simulated, and switch ${layout.id} is another board.`,
      );
    }
    const noteMisuse = (description: string): void => {
      if (this.misuses.has(description) || this.misuses.size >= MAX_MISUSES) return;
      this.misuses.add(description);
      onMisuse?.(description);
    };
    this.chip = new Chip(flash);
    this.line = new SerialLine(this.chip, layout, noteMisuse);
    new PinSwitches(this.chip, layout, this.staged, this.contacts, noteMisuse);
    this.staged.on(['restart'], (fault) => this.chip.reset(CYCLES_PER_MS * delayMsOf(fault)));
    if (triggerPeriodMs) this.pulseEvery(CYCLES_PER_MS * triggerPeriodMs, 1);
    this.originMs = clock.monotonicMs();
    this.pacer = every(clock, SLICE_MS, () => {
      this.chip.runUntil(Math.min(this.dueCycle(), this.chip.cycle + LONGEST_SLICE_MS * CYCLES_PER_MS));
    });
  }

  /** A rising edge on the trigger pin, now. */
  pulse(): void {
    const { chip, layout } = this;
    const pin = layout.triggerPin;
    if (pin === undefined) return;
    chip.setOutside(pin, true);
    chip.at(chip.cycle + PULSE_US * CYCLES_PER_US, () => chip.setOutside(pin, false));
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

  /** Where the chip would be if it kept up. Bytes are sent for then, so that their silences stay as long. */
  private dueCycle(): number {
    const nowMs = this.clock.monotonicMs();
    this.originMs = Math.max(this.originMs, nowMs - MAX_LAG_MS - this.chip.cycle / CYCLES_PER_MS);
    return (nowMs - this.originMs) * CYCLES_PER_MS;
  }

  /** Modbus TCP reaches the chip as through a gateway: one request at a time. */
  private enqueue(connection: Connection, request: Request): void {
    if (!connection.acceptsRequest(request.bytes) || this.gatewayQueue.length >= GATEWAY.mostWaiting) return;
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
