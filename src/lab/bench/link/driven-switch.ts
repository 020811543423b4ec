import { PORT_UNKNOWN } from '../../../../firmware-protocol/registers.js';
import { createMatrices } from '../../../matrix/create-matrices.js';
import type { SwitchEvent, SwitchMatrix } from '../../../matrix/switch-matrix.js';
import { startLimitMs } from '../../../matrix/switch-settings.js';
import type { SiteSwitch } from '../../../site/site.js';
import { CheckFailure } from '../check-failure.js';
import type { RunClock } from '../run-clock.js';
import type { LendableLink } from './lendable-link.js';

/** A confirmation can lapse with no event to say so. */
const RECHECK_MS = 10;

/** Where a command left the chains. */
export interface MoveResult {
  readonly ports: readonly number[];
  readonly elapsedMs: number;
  /** The chains' ports at each read during the move. */
  readonly portsOnTheWay: readonly (readonly number[])[];
}

/** A switch of any kind, behind the controller's own driver. */
export class DrivenSwitch {
  /** The alarms raised since this was last cleared, with their details. */
  readonly raised = new Map<string, string>();
  /** A chain left its port while no move was asked for. */
  hasDrifted = false;
  private readonly open = new Map<string, string>();
  private readonly matrix: SwitchMatrix;
  private sentCount = 0;
  private revocationCount = 0;
  /** `sentCount` as it was at the latest read-back. */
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
    this.matrix.want(ports);
    this.matrix.start((events) => events.forEach((event) => this.take(event)));
    const limitMs = startLimitMs(this.entry);
    // A board may still be booting, but a program that has failed has said why.
    const hasFailed = (): boolean => this.entry.link.type === 'program' && this.open.has('link_down');
    await this.until(() => this.readBackCount > 0 || hasFailed(), limitMs);
    if (this.readBackCount > 0) return;
    throw hasFailed() ? new CheckFailure(this.describeAlarms().trim()) : this.silence(limitMs);
  }

  /** Gives false if the chains were to turn off, and the switch did not confirm it. */
  stop(hold: boolean): Promise<boolean> {
    return this.matrix.stop({ hold });
  }

  /** Undefined unless the chain is confirmed now. */
  portOf(chain: number): number | undefined {
    return this.matrix.confirmation(chain)?.port;
  }

  /** Where the chain was last read, confirmed or not. */
  readOf(chain: number): number {
    return this.portOf(chain) ?? this.matrix.snapshot.strayPorts[chain - 1] ?? PORT_UNKNOWN;
  }

  hasAlarm(code: string): boolean {
    return this.open.has(code) || this.raised.has(code);
  }

  /** The open alarms, as sentences to append. */
  describeAlarms(): string {
    return [...this.open.values()].map((detail) => ` ${detail}`).join('');
  }

  /** Gives a test for whether a command sent after this call has been read back. */
  freshReadTest(): () => boolean {
    const { sentCount } = this;
    return () => this.readBackCount > sentCount;
  }

  /** Gives false if the time ran out first. */
  async until(isMet: () => boolean, limitMs: number): Promise<boolean> {
    const endMs = this.clock.nowMs() + limitMs;
    while (!isMet()) {
      const leftMs = endMs - this.clock.nowMs();
      if (leftMs <= 0) return false;
      await this.clock.pause(
        Math.min(leftMs, RECHECK_MS),
        new Promise((resolve) => (this.endPause = resolve)),
      );
    }
    return true;
  }

  async move(ports: readonly number[], limitMs = this.entry.confirmTimeoutMs): Promise<MoveResult> {
    const read = (): number[] => ports.map((_, index) => this.readOf(index + 1));
    const hasArrived = (): boolean => ports.every((port, index) => this.portOf(index + 1) === port);
    const isReadBack = this.freshReadTest();
    const portsOnTheWay: number[][] = [];
    let sentMs: number | undefined;
    let elapsedMs: number | undefined;
    this.onEvent = (event) => {
      if (event.kind === 'sending') sentMs ??= this.clock.nowMs();
      if (event.kind === 'readBack' && hasArrived())
        elapsedMs ??= this.clock.nowMs() - (sentMs ?? this.clock.nowMs());
      if (event.kind === 'revoked' && event.cause === 'wrong_port') {
        portsOnTheWay.push(ports.with(event.chain - 1, this.readOf(event.chain)));
      }
    };
    this.matrix.want(ports);
    const isDone = await this.until(hasArrived, limitMs).finally(() => (this.onEvent = undefined));
    if (!isDone && !isReadBack()) throw this.silence(limitMs);
    return { ports: read(), elapsedMs: elapsedMs ?? 0, portsOnTheWay };
  }

  /** What `work` gives, if the chains were confirmed before it, after it, and without a break in between. */
  async whileConfirmed<T>(ports: readonly number[], work: () => Promise<T>): Promise<T> {
    const { revocationCount } = this;
    const holds = (): boolean =>
      this.revocationCount === revocationCount &&
      ports.every((port, index) => this.portOf(index + 1) === port);
    if (holds()) {
      const result = await work();
      const isReadBack = this.freshReadTest();
      // Port 0 gives up no command, so this only brings the next read-back forward.
      this.matrix.interrupt(0);
      if ((await this.until(isReadBack, this.entry.confirmTimeoutMs)) && holds()) return result;
    }
    throw new CheckFailure(`The route did not stay confirmed.${this.describeAlarms()}`);
  }

  private silence(limitMs: number): CheckFailure {
    return new CheckFailure(`The switch confirmed nothing within ${limitMs} ms.${this.describeAlarms()}`);
  }

  private take(event: SwitchEvent): void {
    if (event.kind === 'sending') this.sentCount++;
    if (event.kind === 'readBack') this.readBackCount = this.sentCount;
    if (event.kind === 'revoked') this.revocationCount++;
    if (event.kind === 'alarmEnded') this.open.delete(event.code);
    if (event.kind === 'alarm')
      for (const alarms of [this.open, this.raised]) alarms.set(event.code, event.detail);
    if (event.kind === 'revoked' && event.cause === 'wrong_port' && !this.onEvent) this.hasDrifted = true;
    this.onEvent?.(event);
    this.endPause?.();
  }
}
