import type { ByteStream } from '../../../common/byte-stream.js';
import type { Clock } from '../../../common/clock.js';
import { messageOf } from '../../../common/errors.js';
import {
  JsonLinesClient,
  ProgramError,
  type ProgramReply,
  type ProgramRequest,
} from '../../../common/json-lines.js';
import { clamp } from '../../../common/numbers.js';
import type { Connection } from '../../link/link.js';
import { SwitchError } from '../../switch-error.js';
import type { SwitchSettings } from '../../switch-settings.js';
import { offPortsOf } from '../set-and-read/settings.js';
import { programOf } from './settings.js';

const RESTART_BACKOFF_MS = { min: 100, max: 5000 };
/** After a program has been answering for this long, the restart backoff is reset to zero. */
const STABLE_RUN_MS = 2000;

export const PROGRAM_ADVICE = {
  cannot_start: "Check program.command. It runs with no shell, in the site file's folder.",
  program_ended: "Read the program's standard error, which is in the log.",
  program_silent:
    'Flush standard output after each reply. For a slow program, raise program.timeoutMs or program.startTimeoutMs.',
  program_garbled:
    'Print only replies, as docs/drivers.md gives them. Anything else belongs on standard error.',
  program_refused: "Check the switch, and read the program's standard error, which is in the log.",
};

const switchErrorFrom = ({ code, message }: ProgramError): SwitchError =>
  new SwitchError(code === 'program_refused' ? 'refused' : 'link_down', message, PROGRAM_ADVICE[code]);

const notRunning = (): SwitchError =>
  new SwitchError('link_down', 'The program is not running.', PROGRAM_ADVICE.program_ended);

/** `offPorts` lets the program park the chains by itself if lensbeam dies. */
export const setRequest = (settings: SwitchSettings, ports: readonly number[]): ProgramRequest => ({
  do: 'set',
  ports,
  ...(settings.parkPort !== undefined && { offPorts: offPortsOf(settings) }),
});

/** Keeps one process of a driver program running. Its promises reject with a `SwitchError`. */
export class ProgramLink implements Connection {
  /** The times of the running process's first and latest replies. Undefined until it has replied. */
  private replyTimes: { readonly firstMs: number; lastMs: number } | undefined;
  private client: JsonLinesClient | undefined;
  private readonly lossListeners: ((error: SwitchError) => void)[] = [];
  private failure: SwitchError | undefined;
  private backoffMs = 0;
  private restartMs = -Infinity;
  private isUrgent = false;
  private isClosed = false;
  private endBackoff: (() => void) | undefined;

  constructor(
    private readonly settings: SwitchSettings,
    private readonly clock: Clock,
    private readonly start: () => Promise<ByteStream>,
  ) {}

  get isOpen(): boolean {
    return this.replyTimes !== undefined;
  }

  /** Resolves at the program's first reply, so that its start-up time never counts against a command. */
  async open(): Promise<void> {
    if (this.isOpen) return;
    // The old process must be dead first, because two must never drive the switch at once.
    await this.client?.close();
    await this.waitToRestart();
    const { settings } = this;
    // An urgent start turns off before it reads. Otherwise a program that crashes on reads could never obey a
    // safety order.
    const first = this.isUrgent ? setRequest(settings, offPortsOf(settings)) : { do: 'read' };
    this.isUrgent = false;
    const stream = await this.startStream();
    const client = new JsonLinesClient(stream, this.clock, 'The program', (error) =>
      this.fail(switchErrorFrom(error)),
    );
    this.client = client;
    this.failure = undefined;
    if (this.isClosed) await client.close();
    await client.ask(first, programOf(settings).startTimeoutMs).catch((error: ProgramError) => {
      // An error reply still shows that the program is running, and it may be able to turn the chains off.
      if (error.code !== 'program_refused') throw switchErrorFrom(error);
    });
    this.recordReply();
  }

  /** `parse` throws a `ProgramError` for an invalid reply, which ends the program. */
  async ask<T>(request: ProgramRequest, parse: (reply: ProgramReply) => T): Promise<T> {
    if (!this.client || !this.isOpen) throw this.failure ?? notRunning();
    try {
      const result = parse(await this.client.ask(request, programOf(this.settings).timeoutMs));
      this.recordReply();
      return result;
    } catch (thrown) {
      if (!(thrown instanceof ProgramError)) throw thrown;
      const error = switchErrorFrom(thrown);
      if (error.code === 'link_down') this.fail(error);
      throw error;
    }
  }

  onLoss(listener: (error: SwitchError) => void): void {
    this.lossListeners.push(listener);
  }

  /**
   * Skips the restart backoff. This stays in force until the next start, because a hung program fails only later.
   */
  skipBackoff(): void {
    this.isUrgent = true;
    this.endBackoff?.();
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.failure ??= notRunning();
    this.replyTimes = undefined;
    this.skipBackoff();
    await this.client?.close();
  }

  private async waitToRestart(): Promise<void> {
    const remainingMs = this.restartMs - this.clock.monotonicMs();
    if (remainingMs <= 0 || this.isUrgent) return;
    await new Promise<void>((resolve) => {
      const timer = this.clock.after(remainingMs, resolve);
      this.endBackoff = () => (timer.cancel(), resolve());
    });
  }

  private async startStream(): Promise<ByteStream> {
    if (this.isClosed) throw notRunning();
    try {
      return await this.start();
    } catch (error) {
      this.scheduleRestart();
      throw new SwitchError('link_down', messageOf(error), PROGRAM_ADVICE.cannot_start);
    }
  }

  private recordReply(): void {
    // Invalid output may have arrived in the same chunk as the reply, and already ended the program.
    if (this.failure) throw this.failure;
    const nowMs = this.clock.monotonicMs();
    this.replyTimes ??= { firstMs: nowMs, lastMs: nowMs };
    this.replyTimes.lastMs = nowMs;
  }

  private fail(error: SwitchError): void {
    if (this.failure) return;
    this.failure = error;
    void this.client?.close();
    this.scheduleRestart();
    this.replyTimes = undefined;
    for (const listener of this.lossListeners) listener(error);
  }

  private scheduleRestart(): void {
    const { replyTimes } = this;
    if (replyTimes && replyTimes.lastMs - replyTimes.firstMs >= STABLE_RUN_MS) this.backoffMs = 0;
    this.restartMs = this.clock.monotonicMs() + this.backoffMs;
    this.backoffMs = clamp(2 * this.backoffMs, RESTART_BACKOFF_MS.min, RESTART_BACKOFF_MS.max);
  }
}
