import type { ByteStream } from '../../common/byte-stream.js';
import type { Clock, Timer } from '../../common/clock.js';
import { messageOf } from '../../common/errors.js';
import type { Reply } from '../../contract/events.js';
import { isProblem } from '../../contract/problem.js';
import type { Report } from '../../contract/report.js';
import type { ReceiverEntry } from '../../site/receiver-schema.js';
import { NmeaDecoder, type NmeaFix } from '../../formats/tracks/nmea-decoder.js';

/** A receiver sends each fix as a burst of sentences. A pause this long ends the burst. */
const BURST_GAP_MS = 30;
/** A pulled cable closes no socket, so a long silence counts as a lost connection. */
const SILENCE_TIMEOUT_MS = 15_000;
const RETRY_MS = 500;
const MAX_LINE_CHARS = 1024;
/** gpsd greets each client, and then sends nothing until it is asked to. */
const GPSD_GREETING = /^\{"class": ?"VERSION"/;
const GPSD_WATCH = '?WATCH={"enable":true,"nmea":true};\n';
const GPSD_IS_SILENT = 'gpsd passes on no sentences. Check that it has the receiver, as with gpspipe -r.';

const ifKnown = (value: number): number | undefined => (Number.isNaN(value) ? undefined : value);

export interface ReceiverDependencies {
  readonly clock: Clock;
  open(): Promise<ByteStream>;
  report(report: Report): Promise<Reply>;
  /** Called when `alarmDetail` changes. */
  onChange(): void;
}

/** Reads one NMEA receiver, and reports each fix as its user's position. It keeps reconnecting after a failure. */
export class Receiver {
  /** A sentence that says why no fixes are getting through. */
  alarmDetail: string | undefined;
  private stream: ByteStream | undefined;
  private isStopped = false;
  private isGpsd = false;
  /** Whether an NMEA sentence has arrived since the connection opened or since the last fix. */
  private hasReceivedSentence = false;

  private readonly timers: { retry?: Timer; burst?: Timer; silence?: Timer; fix?: Timer } = {};

  constructor(
    readonly entry: ReceiverEntry,
    private readonly dependencies: ReceiverDependencies,
  ) {}

  async connect(): Promise<void> {
    try {
      const stream = await this.dependencies.open();
      if (this.isStopped) await stream.close();
      else this.listenTo(stream);
    } catch (error) {
      this.onConnectionLost(messageOf(error));
    }
  }

  stop(): Promise<void> {
    this.isStopped = true;
    return this.disconnect();
  }

  private listenTo(stream: ByteStream): void {
    const decoder = new NmeaDecoder((fix) => void this.reportFix(fix));
    let unfinished = '';
    this.stream = stream;
    this.isGpsd = false;
    this.restartFixTimer();
    this.restartSilenceTimer();
    stream.listen({
      onData: (bytes) => {
        const lines = (unfinished + bytes.toString('latin1')).split(/[\r\n]/);
        unfinished = lines.pop()?.slice(-MAX_LINE_CHARS) ?? '';
        for (const line of lines) {
          if (GPSD_GREETING.test(line) && !this.isGpsd) {
            this.isGpsd = true;
            stream.write(Buffer.from(GPSD_WATCH));
          }
          decoder.readLine(line);
          this.hasReceivedSentence ||= line.startsWith('$');
        }
        this.restart('burst', BURST_GAP_MS, () => decoder.flush());
        this.restartSilenceTimer();
      },
      onClose: (reason) => {
        decoder.flush();
        this.onConnectionLost(`The connection was lost: ${reason}.`);
      },
    });
  }

  private restartSilenceTimer(): void {
    this.restart('silence', SILENCE_TIMEOUT_MS, () =>
      this.onConnectionLost(
        this.isGpsd ? GPSD_IS_SILENT : `Nothing came for ${SILENCE_TIMEOUT_MS / 1000} s.`,
      ),
    );
  }

  private restartFixTimer(): void {
    this.hasReceivedSentence = false;
    this.restart('fix', SILENCE_TIMEOUT_MS, () => {
      const isGpsdSilent = this.isGpsd && !this.hasReceivedSentence;
      this.setAlarmDetail(
        isGpsdSilent
          ? GPSD_IS_SILENT
          : 'It sends no valid fix. Check its view of the sky, and the baud rate.',
      );
    });
  }

  /** The fix's GPS time is left out, because the fix is fresh and this machine's clock may differ from GPS time. */
  private async reportFix({ latitude, longitude, altitudeM, accuracyM }: NmeaFix): Promise<void> {
    const { user, heightM, priority, chain, ttlMs } = this.entry;
    this.restartFixTimer();
    const reply = await this.dependencies.report({
      user,
      latitude,
      longitude,
      heightM,
      priority,
      chain,
      ttlMs,
      altitudeM: ifKnown(altitudeM),
      accuracyM: this.entry.accuracyM ?? ifKnown(accuracyM),
    });
    // A switch that can't confirm has an alarm of its own.
    const isRefused = isProblem(reply) && reply.status < 500;
    if (this.stream) this.setAlarmDetail(isRefused ? reply.detail : undefined);
  }

  private onConnectionLost(reason: string): void {
    void this.disconnect();
    if (this.isStopped) return;
    this.setAlarmDetail(reason);
    this.restart('retry', RETRY_MS, () => void this.connect());
  }

  private async disconnect(): Promise<void> {
    const { stream } = this;
    this.stream = undefined;
    for (const timer of Object.values(this.timers)) timer.cancel();
    await stream?.close();
  }

  private restart(name: keyof Receiver['timers'], delayMs: number, action: () => void): void {
    this.timers[name]?.cancel();
    this.timers[name] = this.dependencies.clock.after(delayMs, action);
  }

  private setAlarmDetail(alarmDetail: string | undefined): void {
    if (alarmDetail === this.alarmDetail) return;
    this.alarmDetail = alarmDetail;
    this.dependencies.onChange();
  }
}
