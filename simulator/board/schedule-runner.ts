import {
  ADVANCE,
  type BoardSize,
  MAX_STEP_US,
  PORT_OFF,
  PORT_STEERED,
  SCHEDULE_MAGIC,
} from '../../firmware-protocol/registers.js';
import {
  type Advance,
  checksumOf,
  isTimed,
  isTriggered,
  uint32Of,
  stepLength,
  type Table,
  TABLE_HEADER_LENGTH,
  wordsOf,
} from '../../firmware-protocol/schedule.js';
import type { Clock, Timer } from '../../src/common/clock.js';
import { range } from '../../src/common/numbers.js';
import type { FaultInjector } from '../emulator/faults.js';
import type { SwitchDrive } from '../emulator/switch-drive.js';

export interface ScheduleSettings extends BoardSize {
  readonly settleMs?: number;
  /** The interval at which the emulator pulses its own trigger input. */
  readonly triggerPeriodMs?: number | undefined;
}

export interface LoadedTable extends Table {
  readonly checksum: number;
}

const MAX_STEPS = 256;
const MAX_TABLE_REGISTERS = 0x0800;
const INDEX_PIN_COUNT = 8;
const MIN_STEP_US = 10;
/** A virtual timer may fire early by a floating-point rounding error. */
const ROUNDING_MS = 1e-6;

export const arePortsValid = (ports: readonly number[], portCount: number): boolean =>
  ports.every((port, index) => port <= portCount && (port === PORT_OFF || ports.indexOf(port) === index));

/**
 * Steps through a table. In virtual time every step is exact. In real time, steps shorter than a timer tick are
 * skipped.
 */
export class ScheduleRunner {
  /** The spare table, as the registers from 0x0800 on. */
  readonly spare: number[];
  running: LoadedTable | undefined;
  private readonly stepCapacity: number;
  private readonly relayUs: number;
  private steeredPorts: readonly number[] = [];
  /** -1 until the first edge. */
  private position = -1;
  private index = 0;
  private stepEndMs = Infinity;
  private nextPulseMs = Infinity;
  private counters = { edges: 0, rounds: 0, ignoredEdges: 0 };
  private timer: Timer | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly faults: FaultInjector,
    private readonly drive: SwitchDrive,
    private readonly settings: ScheduleSettings,
  ) {
    const length = stepLength(settings.chains);
    this.stepCapacity = Math.min(MAX_STEPS, Math.floor((MAX_TABLE_REGISTERS - TABLE_HEADER_LENGTH) / length));
    this.spare = new Array<number>(TABLE_HEADER_LENGTH + this.stepCapacity * length).fill(0);
    this.relayUs = Math.round(1000 * (settings.settleMs ?? 0));
  }

  limits(): number[] {
    const advances = Object.values(ADVANCE).reduce((bits: number, bit) => bits | bit, 0);
    const openUs = Math.floor(this.relayUs / 2);
    const relayTimes = [openUs, this.relayUs - openUs].flatMap(wordsOf);
    return [SCHEDULE_MAGIC, this.stepCapacity, advances, INDEX_PIN_COUNT, MIN_STEP_US, ...relayTimes];
  }

  /** The schedule status registers, from `runningChecksum` on. */
  status(): number[] {
    this.catchUp();
    const { edges, rounds, ignoredEdges } = this.counters;
    return [this.running?.checksum ?? 0, edges, rounds, ignoredEdges].flatMap(wordsOf);
  }

  /** Decodes the spare table. Returns undefined if it is invalid or has another checksum. */
  decodeSpare(checksum: number): LoadedTable | undefined {
    const [code, stepCount = 0] = this.spare;
    const length = stepLength(this.settings.chains);
    const advance = (Object.keys(ADVANCE) as Advance[]).find((name) => ADVANCE[name] === code);
    const registers = this.spare.slice(0, TABLE_HEADER_LENGTH + stepCount * length);
    if (!advance || stepCount < 1 || stepCount > this.stepCapacity || checksumOf(registers) !== checksum)
      return undefined;
    const steps = range(0, stepCount - 1).map((index) => {
      const words = registers.slice(TABLE_HEADER_LENGTH + index * length).slice(0, length);
      const ports = words.slice(2);
      return {
        durationUs: uint32Of(words),
        ports: ports.every((port) => port === PORT_STEERED) ? undefined : ports,
      };
    });
    const table = { advance, steps, checksum };
    const minStepUs = Math.max(MIN_STEP_US, this.relayUs);
    const isValid = steps.every(
      ({ durationUs, ports = [] }, index) =>
        arePortsValid(ports, this.settings.ports) &&
        (!isTimed(table, index) || (durationUs >= minStepUs && durationUs <= MAX_STEP_US)),
    );
    return isValid ? table : undefined;
  }

  start(
    table: LoadedTable,
    steeredPorts: readonly number[],
    { keepsPosition }: { keepsPosition: boolean },
  ): void {
    this.catchUp();
    const isSameShape =
      table.advance === this.running?.advance && table.steps.length === this.running.steps.length;
    this.running = table;
    this.spare.fill(0);
    if (!keepsPosition || !isSameShape) this.rewind(table);
    this.steer(steeredPorts);
  }

  steer(steeredPorts: readonly number[]): void {
    this.steeredPorts = steeredPorts;
    this.catchUp();
  }

  /** The chains stay where they are. */
  stop(): void {
    this.timer?.cancel();
    this.running = undefined;
  }

  /** Simulates a rising edge on the trigger pin. */
  pulse(): void {
    this.catchUp();
    this.handleEdge(this.clock.monotonicMs());
    this.catchUp();
  }

  /** Puts a number on the index pins. */
  setIndex(index: number): void {
    if (index === this.index) return;
    this.index = index;
    if (this.running?.advance !== 'index') return;
    this.counters.edges++;
    this.enter(index, 0);
    this.catchUp();
  }

  private rewind({ advance }: Table): void {
    const nowMs = this.clock.monotonicMs();
    const periodMs = isTriggered({ advance }) ? this.settings.triggerPeriodMs : undefined;
    this.counters = { edges: 0, rounds: 0, ignoredEdges: 0 };
    this.nextPulseMs = periodMs ? (Math.floor(nowMs / periodMs) + 1) * periodMs : Infinity;
    this.enter({ timer: 0, index: this.index, edge: -1, frame: -1 }[advance], nowMs);
  }

  private enter(position: number, atMs: number): void {
    const { running } = this;
    const step = running?.steps[position];
    this.position = position;
    this.stepEndMs = step && isTimed(running, position) ? atMs + step.durationUs / 1000 : Infinity;
    if (position === 0) this.counters.rounds++;
  }

  private handleEdge(atMs: number): void {
    const { running, position } = this;
    if (!running || !isTriggered(running)) return;
    this.counters.edges++;
    if (running.advance === 'edge') this.enter((position + 1) % running.steps.length, atMs);
    else if (this.stepEndMs === Infinity) this.enter(0, atMs);
    else this.counters.ignoredEdges++;
  }

  private catchUp(): void {
    const { running, clock } = this;
    if (!running) return;
    const dueMs = (): number => Math.min(this.stepEndMs, this.nextPulseMs);
    while (dueMs() <= clock.monotonicMs() + ROUNDING_MS) {
      if (this.stepEndMs <= this.nextPulseMs) {
        this.enter((this.position + 1) % running.steps.length, this.stepEndMs);
      } else {
        if (!this.faults.isActive('no_trigger')) this.handleEdge(this.nextPulseMs);
        this.nextPulseMs += this.settings.triggerPeriodMs ?? Infinity;
      }
    }
    const step = running.steps[this.position];
    this.drive.moveTo(step ? (step.ports ?? this.steeredPorts) : this.steeredPorts.map(() => PORT_OFF));
    this.timer?.cancel();
    if (dueMs() < Infinity) this.timer = clock.after(dueMs() - clock.monotonicMs(), () => this.catchUp());
  }
}
