import { isDeepStrictEqual } from 'node:util';
import { type Clock, sleep } from '../../../common/clock.js';
import { SwitchError } from '../../switch-error.js';
import type { SwitchSettings } from '../../switch-settings.js';
import {
  type Command,
  type Driver,
  type Explanation,
  notSettled,
  type PortsRead,
  type ReadBack,
} from '../driver.js';
import type { Moves, Reading, SetAndReadDevice } from './device.js';
import { isTransient } from './fresh-replies.js';
import { type Goal, nextMoves } from './safe-moves.js';
import { offPortsOf } from './settings.js';

const POLL_PERIOD_MS = 10;
/** A move that starts within this time of a read reuses that read. */
const READ_REUSE_MS = 2;
const MAX_LOST_WRITES = 2;
/**
 * After this many tries, a failing move is retried only at the slow rate, because each try may pulse a relay coil.
 */
const MAX_FAST_TRIES = 3;
const SLOW_RETRY_PERIOD_MS = 2000;

interface Attempt {
  readonly port: number;
  readonly count: number;
  readonly lastMs: number;
}

const DISTURBANCES = {
  restart: (): SwitchError =>
    new SwitchError('restart', 'The switch went back to its power-up state.', 'Check its power supply.'),
  second_master: (): SwitchError =>
    new SwitchError(
      'second_master',
      'The switch moved without a command from this controller.',
      'Stop any other controller, script or PLC that sets it, and check its power supply.',
    ),
};

const instrumentChanged = (identity: string): SwitchError =>
  new SwitchError(
    'board_changed',
    `The instrument now calls itself "${identity}".`,
    'If nobody replaced it or its firmware, check that the link leads to the right one.',
  );

/**
 * Drives any switch that can only be set and read. It reads, writes only what differs, waits `settleMs` and reads
 * again. A heartbeat therefore writes nothing, and neither does the retry of a write that lost only its reply.
 */
export class SetAndReadDriver implements Driver {
  private readonly offPorts: readonly number[];
  private identity: string | undefined;
  private identifiedMs = -Infinity;
  private settledMs = -Infinity;
  /** When the last command ended with a reading. */
  private readEndMs = -Infinity;
  /** When the last read of a move began. */
  private readStartMs = -Infinity;
  /** The last reading, unless something has been written since. */
  private lastReading: Reading | undefined;
  /** The device's explanation of a wrong read-back. It is kept until a read-back is correct. */
  private explanation: Explanation | undefined;
  /** For each chain, the latest move that no read has confirmed yet. */
  private readonly attempts = new Map<number, Attempt>();

  constructor(
    private readonly settings: SwitchSettings,
    private readonly device: SetAndReadDevice,
    private readonly clock: Clock,
  ) {
    this.offPorts = offPortsOf(settings);
  }

  /** The identity is read twice per `lapseMs`, so that a swapped instrument is noticed within that time. */
  isPrepared(): boolean {
    return this.clock.monotonicMs() - this.identifiedMs < this.settings.lapseMs / 2;
  }

  async prepare(isAfterOutage: boolean): Promise<void> {
    if (isAfterOutage) this.attempts.clear();
    this.identifiedMs = -Infinity;
    const before = this.identity;
    this.identity = await this.device.identify(isAfterOutage);
    this.identifiedMs = this.clock.monotonicMs();
    if (before !== undefined && before !== this.identity) throw instrumentChanged(this.identity ?? '');
  }

  async apply(command: Command): Promise<ReadBack> {
    const { offPorts } = this;
    const goal = { offPorts, ports: offPorts.map((offPort, index) => command.ports[index] || offPort) };
    const { reading, heldUntilMs } = command.isHeartbeat
      ? { reading: await this.heartbeat(goal), heldUntilMs: undefined }
      : await this.readAndMove(goal, command);
    this.readEndMs = this.clock.monotonicMs();
    return { ...(await this.readBackOf(reading, goal, command)), heldUntilMs };
  }

  release(): Promise<void> {
    return Promise.resolve();
  }

  private async heartbeat(goal: Goal): Promise<Reading> {
    const reading = (this.lastReading = await this.device.read());
    const hasMoved = reading.driven.some((port, index) => port !== goal.ports[index]);
    if (hasMoved && reading.disturbance) throw DISTURBANCES[reading.disturbance]();
    return reading;
  }

  private async readAndMove(
    goal: Goal,
    command: Command,
  ): Promise<{ reading: Reading; heldUntilMs: number | undefined }> {
    const { lastReading } = this;
    // Reads are slow on a line that loses replies, so an older reading is reused there to keep the latency down.
    const maxAgeMs = this.device.isLosingReplies?.() ? this.settings.lapseMs / 4 : READ_REUSE_MS;
    const isRecent = lastReading && this.clock.monotonicMs() - this.readEndMs < maxAgeMs;
    const before = isRecent ? lastReading : await this.readSettled(goal, command);
    // Like a heartbeat, an unchanged reading before a move shows that the routes have held since the previous
    // reading.
    const heldUntilMs = !isRecent && isDeepStrictEqual(before, lastReading) ? this.readStartMs : undefined;
    return { reading: await this.move(before, goal, command), heldUntilMs };
  }

  private async move(before: Reading, goal: Goal, command: Command): Promise<Reading> {
    const tried = new Set<string>();
    let reading = before;
    let expected: PortsRead = [];
    for (let lostWriteCount = 0; ;) {
      const { driven } = reading;
      const due = new Map(
        [...nextMoves(goal, reading, this.device)].filter(
          ([index, port]) => !tried.has(`${index}:${port}`) && this.mayTry(index, port),
        ),
      );
      // A chain that reached its goal without our write may still be moving, so it also gets a settling time.
      const hasUnexpectedArrival = goal.ports.some(
        (port, index) => port === driven[index] && port !== expected[index],
      );
      if (due.size === 0 && !hasUnexpectedArrival) return reading;
      if (command.isOverdue()) throw notSettled(this.settings.confirmTimeoutMs);
      expected = driven;
      try {
        await this.set(due, command);
        expected = driven.map((port, index) => due.get(index) ?? port);
        for (const [index, port] of due) tried.add(`${index}:${port}`);
      } catch (error) {
        // After a lost frame, the next reading shows what is still to be written.
        if (!isTransient(error) || ++lostWriteCount > MAX_LOST_WRITES) throw error;
      }
      reading = await this.awaitContacts(due, goal, command);
    }
  }

  private mayTry(index: number, port: number): boolean {
    const last = this.attempts.get(index);
    if (last?.port !== port || last.count < MAX_FAST_TRIES) return true;
    return this.clock.monotonicMs() - last.lastMs >= SLOW_RETRY_PERIOD_MS;
  }

  private async set(moves: Moves, command: Command): Promise<void> {
    this.lastReading = undefined;
    try {
      await this.device.set(moves, () => command.isOverdue());
    } finally {
      // A write that got no reply may still have been carried out.
      this.settledMs = this.clock.monotonicMs() + (this.settings.settleMs ?? 0);
    }
    for (const [index, port] of moves) {
      const last = this.attempts.get(index);
      const count = last?.port === port ? last.count + 1 : 1;
      this.attempts.set(index, { port, count, lastMs: this.clock.monotonicMs() });
    }
  }

  /** Keeps polling for a limited time while the indicators show that a chain has not closed yet. */
  private async awaitContacts(moves: Moves, goal: Goal, command: Command): Promise<Reading> {
    const { confirmTimeoutMs, lapseMs } = this.settings;
    const deadlineMs = this.settledMs + Math.min(confirmTimeoutMs, lapseMs) / 4;
    for (;;) {
      const reading = await this.readSettled(goal, command);
      const isStillMoving = [...moves].some(
        ([index, port]) => port !== 0 && reading.sensed && !reading.sensed[index],
      );
      if (!isStillMoving || command.isOverdue() || this.clock.monotonicMs() >= deadlineMs) return reading;
      await sleep(this.clock, POLL_PERIOD_MS);
    }
  }

  private async readSettled(goal: Goal, command: Command): Promise<Reading> {
    const remainingMs = this.settledMs - this.clock.monotonicMs();
    if (remainingMs > 0) await sleep(this.clock, remainingMs);
    this.readStartMs = this.clock.monotonicMs();
    const reading = (this.lastReading = await this.device.read());
    for (const [index, { port }] of this.attempts)
      if (reading.driven[index] === port) this.attempts.delete(index);
    command.onUnconfirmedRead(this.portsOf(reading, goal));
    return reading;
  }

  private async readBackOf(reading: Reading, goal: Goal, command: Command): Promise<ReadBack> {
    const ports = this.portsOf(reading, goal);
    if (ports.every((port, index) => port === command.ports[index])) this.explanation = undefined;
    else if (!command.isOverdue())
      this.explanation = { ...this.explanation, ...(await this.device.explainWrongRead?.()) };
    return { ports, confirmedBy: reading.sensed ? 'sensor' : 'readback', explanation: this.explanation };
  }

  /** A chain counts as being on its goal port only if its outputs and its indicators both say so. */
  private portsOf({ driven, sensed = driven }: Reading, goal: Goal): PortsRead {
    return sensed.map((port, index) => {
      if (port === goal.ports[index] && port !== driven[index]) return null;
      if (port === this.offPorts[index]) return 0;
      return port === 0 ? null : port;
    });
  }
}
