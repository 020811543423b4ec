import { PORT_UNKNOWN } from '../../../../firmware-protocol/registers.js';
import { createMatrices } from '../../../matrix/create-matrices.js';
import type { SwitchEvent, SwitchMatrix } from '../../../matrix/switch-matrix.js';
import { firstReadTimeoutMs } from '../../../matrix/switch-settings.js';
import type { SiteSwitch } from '../../../site/site.js';
import { CheckFailure } from '../check-failure.js';
import type { RunClock } from '../run-clock.js';
import type { LendableLink } from './lendable-link.js';

/** A confirmation can lapse without an event, so waits also poll at this interval. */
const RECHECK_MS = 10;

/** The ports that were read back after a command, and the time that the move took. */
export interface MoveResult {
  readonly ports: readonly number[];
  readonly elapsedMs: number;
  /** The chains' ports at each read during the move. */
  readonly intermediatePorts: readonly (readonly number[])[];
}

/** A switch of any kind, operated through the same driver that the controller uses. */
export class DrivenSwitch {
  /** The alarms raised since this was last cleared, with their details. */
  readonly raisedAlarms = new Map<string, string>();
  /** True once a chain has left its port without being commanded to. */
  hasDrifted = false;
  private readonly activeAlarms = new Map<string, string>();
  private readonly matrix: SwitchMatrix;
  private sentCount = 0;
  private revocationCount = 0;
  /** The value of `sentCount` at the latest read-back. */
  private readBackCount = 0;
  private onEvent: ((event: SwitchEvent) => void) | undefined;
  private endPause: (() => void) | undefined;

  constructor(
    private readonly entry: SiteSwitch,
    line: LendableLink,
    public clock: RunClock,
  ) {
    const [matrix] = createMatrices([entry], { clock: clock.base, openLink: () => line.borrow() }).values();
    this.matrix = matrix as SwitchMatrix;
  }

  /** Waits for the first read-back. */
  async start(ports: readonly number[]): Promise<void> {
    this.matrix.setPlan(ports);
    this.matrix.start((events) => events.forEach((event) => this.handleEvent(event)));
    const timeoutMs = firstReadTimeoutMs(this.entry);
    // A silent board may still be booting, but a driver program that has failed is not worth waiting for.
    const hasFailed = (): boolean => this.entry.link.type === 'program' && this.activeAlarms.has('link_down');
    await this.until(() => this.readBackCount > 0 || hasFailed(), timeoutMs);
    if (this.readBackCount > 0) return;
    throw hasFailed() ? new CheckFailure(this.describeAlarms().trim()) : this.timeoutFailure(timeoutMs);
  }

  /** Resolves to false if the chains were to be turned off and the switch did not confirm it. */
  stop(hold: boolean): Promise<boolean> {
    return this.matrix.stop({ hold });
  }

  /** Undefined unless the chain is confirmed now. */
  portOf(chain: number): number | undefined {
    return this.matrix.confirmation(chain)?.port;
  }

  /** The port on which the chain was last read back, whether or not it is confirmed. */
  lastReadPort(chain: number): number {
    return this.portOf(chain) ?? this.matrix.snapshot.strayPorts[chain - 1] ?? PORT_UNKNOWN;
  }

  hasAlarm(code: string): boolean {
    return this.activeAlarms.has(code) || this.raisedAlarms.has(code);
  }

  /** The active alarms, as sentences to append. */
  describeAlarms(): string {
    return [...this.activeAlarms.values()].map((detail) => ` ${detail}`).join('');
  }

  /** Returns a predicate that becomes true once a command sent after this call has been read back. */
  watchForReadBack(): () => boolean {
    const { sentCount } = this;
    return () => this.readBackCount > sentCount;
  }

  /** Resolves to false on a timeout. */
  async until(isMet: () => boolean, timeoutMs: number): Promise<boolean> {
    const endMs = this.clock.nowMs() + timeoutMs;
    while (!isMet()) {
      const remainingMs = endMs - this.clock.nowMs();
      if (remainingMs <= 0) return false;
      await this.clock.pause(
        Math.min(remainingMs, RECHECK_MS),
        new Promise((resolve) => (this.endPause = resolve)),
      );
    }
    return true;
  }

  async move(ports: readonly number[], timeoutMs = this.entry.confirmTimeoutMs): Promise<MoveResult> {
    const read = (): number[] => ports.map((_, index) => this.lastReadPort(index + 1));
    const hasArrived = (): boolean => ports.every((port, index) => this.portOf(index + 1) === port);
    const isReadBack = this.watchForReadBack();
    const intermediatePorts: number[][] = [];
    let sentMs: number | undefined;
    let elapsedMs: number | undefined;
    this.onEvent = (event) => {
      if (event.kind === 'sending') sentMs ??= this.clock.nowMs();
      if (event.kind === 'readBack' && hasArrived())
        elapsedMs ??= this.clock.nowMs() - (sentMs ?? this.clock.nowMs());
      if (event.kind === 'revoked' && event.cause === 'wrong_port') {
        intermediatePorts.push(ports.with(event.chain - 1, this.lastReadPort(event.chain)));
      }
    };
    this.matrix.setPlan(ports);
    const isDone = await this.until(hasArrived, timeoutMs).finally(() => (this.onEvent = undefined));
    if (!isDone && !isReadBack()) throw this.timeoutFailure(timeoutMs);
    return { ports: read(), elapsedMs: elapsedMs ?? 0, intermediatePorts };
  }

  /**
   * Returns the result of `work`. Fails unless the chains stayed confirmed from before it started until after it
   * ended.
   */
  async whileConfirmed<T>(ports: readonly number[], work: () => Promise<T>): Promise<T> {
    const { revocationCount } = this;
    const holds = (): boolean =>
      this.revocationCount === revocationCount &&
      ports.every((port, index) => this.portOf(index + 1) === port);
    if (holds()) {
      const result = await work();
      const isReadBack = this.watchForReadBack();
      this.matrix.refresh();
      if ((await this.until(isReadBack, this.entry.confirmTimeoutMs)) && holds()) return result;
    }
    throw new CheckFailure(`The route did not stay confirmed.${this.describeAlarms()}`);
  }

  private timeoutFailure(timeoutMs: number): CheckFailure {
    return new CheckFailure(`The switch confirmed nothing within ${timeoutMs} ms.${this.describeAlarms()}`);
  }

  private handleEvent(event: SwitchEvent): void {
    if (event.kind === 'sending') this.sentCount++;
    if (event.kind === 'readBack') this.readBackCount = this.sentCount;
    if (event.kind === 'revoked') this.revocationCount++;
    if (event.kind === 'alarmEnded') this.activeAlarms.delete(event.code);
    if (event.kind === 'alarm')
      for (const alarms of [this.activeAlarms, this.raisedAlarms]) alarms.set(event.code, event.detail);
    if (event.kind === 'revoked' && event.cause === 'wrong_port' && !this.onEvent) this.hasDrifted = true;
    this.onEvent?.(event);
    this.endPause?.();
  }
}
