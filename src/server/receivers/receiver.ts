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
const SILENCE_MS = 15_000;
const RETRY_MS = 500;
const LONGEST_LINE_CHARS = 1024;
/** gpsd greets each client, and then sends nothing until it is asked to. */
const GPSD_GREETING = /^\{"class": ?"VERSION"/;
const GPSD_WATCH = '?WATCH={"enable":true,"nmea":true};\n';
const GPSD_IS_SILENT = 'gpsd passes on no sentences. Check that it has the receiver, as with gpspipe -r.';

const ifKnown = (value: number): number | undefined => (Number.isNaN(value) ? undefined : value);

export interface ReceiverParts {
  readonly clock: Clock;
  open(): Promise<ByteStream>;
  report(report: Report): Promise<Reply>;
  /** Called when `alarmDetail` changes. */
  onChange(): void;
}

/** Follows one NMEA receiver, and reports each of its fixes as its user's place. It reconnects without end. */
export class Receiver {
  /** A sentence that says why no fixes are getting through. */
  alarmDetail: string | undefined;
  private stream: ByteStream | undefined;
  private isStopped = false;
  private isGpsd = false;
  /** Since the connection was made, or the last fix came. */
  private hasHeardSentence = false;

  private readonly timers: { retry?: Timer; burst?: Timer; silence?: Timer; fix?: Timer } = {};

  constructor(
    readonly entry: ReceiverEntry,
    private readonly parts: ReceiverParts,
  ) {}

  async connect(): Promise<void> {
    try {
      const stream = await this.parts.open();
      if (this.isStopped) await stream.close();
      else this.listenTo(stream);
    } catch (error) {
      this.lose(messageOf(error));
    }
  }

  stop(): Promise<void> {
    this.isStopped = true;
    return this.hangUp();
  }

  private listenTo(stream: ByteStream): void {
    const decoder = new NmeaDecoder((fix) => void this.pass(fix));
    let unfinished = '';
    this.stream = stream;
    this.isGpsd = false;
    this.expectFix();
    this.expectBytes();
    stream.listen({
      onData: (bytes) => {
        const lines = (unfinished + bytes.toString('latin1')).split(/[\r\n]/);
        unfinished = lines.pop()?.slice(-LONGEST_LINE_CHARS) ?? '';
        for (const line of lines) {
          if (GPSD_GREETING.test(line) && !this.isGpsd) {
            this.isGpsd = true;
            stream.write(Buffer.from(GPSD_WATCH));
          }
          decoder.readLine(line);
          this.hasHeardSentence ||= line.startsWith('$');
        }
        this.restart('burst', BURST_GAP_MS, () => decoder.flush());
        this.expectBytes();
      },
      onClose: (reason) => {
        decoder.flush();
        this.lose(`The connection was lost: ${reason}.`);
      },
    });
  }

  private expectBytes(): void {
    this.restart('silence', SILENCE_MS, () =>
      this.lose(this.isGpsd ? GPSD_IS_SILENT : `Nothing came for ${SILENCE_MS / 1000} s.`),
    );
  }

  private expectFix(): void {
    this.hasHeardSentence = false;
    this.restart('fix', SILENCE_MS, () => {
      const isGpsdSilent = this.isGpsd && !this.hasHeardSentence;
      this.setAlarmDetail(
        isGpsdSilent
          ? GPSD_IS_SILENT
          : 'It sends no valid fix. Check its view of the sky, and the baud rate.',
      );
    });
  }

  /** The fix's own time is left out: it is only now arriving, and this machine's clock may differ from GPS. */
  private async pass({ latitude, longitude, altitudeM, accuracyM }: NmeaFix): Promise<void> {
    const { user, heightM, priority, chain, ttlMs } = this.entry;
    this.expectFix();
    const reply = await this.parts.report({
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

  private lose(reason: string): void {
    void this.hangUp();
    if (this.isStopped) return;
    this.setAlarmDetail(reason);
    this.restart('retry', RETRY_MS, () => void this.connect());
  }

  private async hangUp(): Promise<void> {
    const { stream } = this;
    this.stream = undefined;
    for (const timer of Object.values(this.timers)) timer.cancel();
    await stream?.close();
  }

  private restart(name: keyof Receiver['timers'], delayMs: number, action: () => void): void {
    this.timers[name]?.cancel();
    this.timers[name] = this.parts.clock.after(delayMs, action);
  }

  private setAlarmDetail(alarmDetail: string | undefined): void {
    if (alarmDetail === this.alarmDetail) return;
    this.alarmDetail = alarmDetail;
    this.parts.onChange();
  }
}
