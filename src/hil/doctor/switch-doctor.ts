import { hexBytes } from '../../../firmware-protocol/describe-frame.js';
import type { Clock } from '../../common/clock.js';
import { clamp } from '../../common/numbers.js';
import { lineDriverOf } from '../../matrix/drivers/create-driver.js';
import type { LinkCandidate, Pinger } from '../../matrix/drivers/doctor.js';
import { DRIVER_SETTINGS } from '../../matrix/drivers/settings.js';
import { addressOf, isBus } from '../../matrix/link/link-settings.js';
import type { OpenLink } from '../../matrix/link/open-link.js';
import type { SiteSwitch } from '../../site/site.js';
import type { Finding, SwitchDiagnosis } from './diagnosis.js';
import {
  modbusRounds,
  otherFraming,
  type Round,
  textRounds,
  wrongSettingFindings,
} from './link-candidates.js';
import { explainOpenError } from './open-errors.js';
import { type PingReply, Probe } from './probe.js';
import { checkRespondingSwitch } from './responding-switch.js';
import { search, type SearchResult } from './search.js';

const FIRST_LISTEN_MS = 300;
const SECOND_LISTEN_MS = 1200;
const SERIAL_PING_WAIT_MS = 1000;
/** Opening the port can reset an Arduino, which then ignores requests for 3 s. The last ping comes after that. */
const SERIAL_PINGS = 4;
/** A Modbus TCP server could take two RTU frames together for a write. An instrument may answer one query late. */
const NETWORK_PINGS = { modbus: 1, text: 2 };
const NETWORK_WAIT_MS = { min: 2000, max: 5000 };
const QUOTED_BYTES = 16;

export interface DoctorOptions {
  readonly clock: Clock;
  readonly openLink: OpenLink;
  /** The folder that contains /sys. Tests replace it. */
  readonly root?: string;
  readonly onProgress?: ((sentence: string) => void) | undefined;
}

/** State that is shared by the diagnoses of all switches on one line. */
export interface SharedLineState {
  readonly units: readonly number[];
  wasSearched: boolean;
}

const quote = (bytes: Buffer): string => hexBytes(bytes.subarray(0, QUOTED_BYTES));

const isModbus = ({ driver }: SiteSwitch): boolean => DRIVER_SETTINGS[driver].protocol === 'modbus';

function describeLink(entry: SiteSwitch): string {
  const { link } = entry;
  if (link.type === 'emulator') return addressOf(link);
  const detail = link.type === 'serial' ? `${link.baud} baud, parity ${link.parity}` : link.type;
  return [addressOf(link), detail, ...(isModbus(entry) ? [`unit ${link.unit}`] : [])].join(', ');
}

/** Diagnoses one switch. It sends only reads, and every step has a timeout. */
export class SwitchDoctor {
  private readonly notes: string[] = [];
  private readonly findings: Finding[] = [];
  private readonly given: LinkCandidate;
  private readonly pingFor: Pinger;

  constructor(
    private readonly entry: SiteSwitch,
    private readonly line: SharedLineState,
    private readonly options: DoctorOptions,
  ) {
    const { doctor } = lineDriverOf(entry);
    this.given = { ...entry.link, terminator: doctor.terminatorOf?.(entry) };
    this.pingFor = doctor.pinger(entry);
  }

  async run(): Promise<SwitchDiagnosis> {
    const probe = await this.openOrExplain(this.given);
    const isSilent = probe && (await this.tryLink(probe, this.given)) === 'silent';
    if (isSilent && (await this.tryFallbackPing()) === 'silent') await this.explainSilence(probe);
    const { entry, notes, findings } = this;
    return { id: entry.id, driver: entry.driver, link: describeLink(entry), notes, findings };
  }

  private open(candidate: LinkCandidate): Promise<Probe> {
    return Probe.open(() => this.options.openLink(candidate, this.entry.id), this.options.clock);
  }

  private async openOrExplain(link: LinkCandidate): Promise<Probe | undefined> {
    try {
      return await this.open(link);
    } catch (error) {
      this.findings.push(await explainOpenError(error, link));
      return undefined;
    }
  }

  private async tryFallbackPing(): Promise<'done' | 'silent'> {
    const pingFor = lineDriverOf(this.entry).doctor.fallbackPinger?.(this.entry);
    const probe = pingFor && (await this.open(this.given).catch(() => undefined));
    return probe ? this.tryLink(probe, this.given, pingFor) : 'silent';
  }

  private async tryLink(
    probe: Probe,
    link: LinkCandidate,
    pingFor = this.pingFor,
  ): Promise<'done' | 'silent'> {
    try {
      if (await this.isInUse(probe, link)) return 'done';
      const answer = await this.firstPing(probe, link, pingFor);
      if (!answer) return 'silent';
      const { clock, root } = this.options;
      const target = { settings: this.entry, link, pingFor, root, missedFirstPing: answer.missedFirstPing };
      const { notes, findings } = await checkRespondingSwitch(target, probe, clock, answer.tookMs);
      this.notes.push(...notes);
      this.findings.push(...findings);
      if (probe.hasEchoed)
        this.reportEcho('lensbeam copes with that, but other programs take an echo for a reply.');
      return 'done';
    } finally {
      await probe.close();
    }
  }

  /**
   * True if unsolicited bytes keep arriving. A boot message soon ends, but another master's traffic does not, and
   * must not be disturbed.
   */
  private async isInUse(probe: Probe, link: LinkCandidate): Promise<boolean> {
    const isText = !isModbus(this.entry);
    if (!isBus(link) && !isText) return false;
    if (!(await probe.listen(FIRST_LISTEN_MS)) || isText) return false;
    if (!(await probe.listen(SECOND_LISTEN_MS)) || !(await probe.listen(SECOND_LISTEN_MS))) return false;
    this.findings.push({
      code: 'line_in_use',
      detail: `Unsolicited bytes keep arriving: ${quote(probe.received)}.`,
      advice: 'Stop any other master, and any debug output on this port. If it is noise, fit bias resistors.',
    });
    return true;
  }

  private async firstPing(
    probe: Probe,
    link: LinkCandidate,
    pingFor: Pinger,
  ): Promise<(PingReply & { missedFirstPing: boolean }) | undefined> {
    const isSerial = link.type === 'serial';
    const waitMs = isSerial
      ? SERIAL_PING_WAIT_MS
      : clamp(link.timeoutMs ?? 0, NETWORK_WAIT_MS.min, NETWORK_WAIT_MS.max);
    const tries = isSerial ? SERIAL_PINGS : NETWORK_PINGS[isModbus(this.entry) ? 'modbus' : 'text'];
    for (let count = 0; count < tries; count++) {
      const answer = await probe.ask(link, pingFor(link), waitMs);
      // A slow device has yet to answer the later pings, so wait for those replies to pass.
      if (answer && count > 0) await probe.listen(count * waitMs + FIRST_LISTEN_MS);
      if (answer) return { ...answer, missedFirstPing: count > 0 };
    }
    return undefined;
  }

  private async explainSilence(first: Probe): Promise<void> {
    const result = await this.searchOnce();
    if (result?.found) {
      this.findings.push(...wrongSettingFindings(this.given, result.found));
      const probe = await this.openOrExplain(result.found);
      if (probe) await this.tryLink(probe, result.found);
      if (this.findings.length > 0) return;
      const detail = 'The first reads got no reply, though later ones did.';
      this.findings.push({
        code: 'lost_replies',
        detail,
        advice: 'Check the cable and the power, and try again.',
      });
      return;
    }
    if (first.hasEchoed) this.reportEcho('An echo alone may also mean that transmit is wired to receive.');
    this.findings.push(this.noReplyFinding(first, result));
  }

  /** Searches only once per line. Otherwise a site with many dead switches would take very long. */
  private async searchOnce(): Promise<SearchResult | undefined> {
    if (this.line.wasSearched) return undefined;
    this.line.wasSearched = true;
    const { given, pingFor } = this;
    this.options.onProgress?.(`No reply from switch ${this.entry.id}. Trying other settings for up to 20 s.`);
    const reframed = otherFraming(given);
    const first: Round[] = reframed ? [[reframed], [given]] : [];
    const rounds = isModbus(this.entry)
      ? [...first, ...modbusRounds(given, this.line.units)]
      : textRounds(given);
    return search(rounds, { clock: this.options.clock, open: (candidate) => this.open(candidate), pingFor });
  }

  private noReplyFinding({ received, lossReason }: Probe, result: SearchResult | undefined): Finding {
    const isSerial = this.given.type === 'serial';
    const isText = !isModbus(this.entry);
    const varied = isText ? 'terminators' : 'units';
    const tried = isSerial ? `baud rates, parities and ${varied}` : varied;
    const otherDevices = [...new Set(result?.otherDevices.map(({ unit }) => unit))];
    const sentences = [
      `No reply from the switch on ${addressOf(this.given)}.`,
      result && `Other ${tried} were tried${result.hasTimedOut ? ' until time ran out' : ''}.`,
      otherDevices.length > 0 && `Something else answers as unit ${otherDevices.slice(0, 8).join(', ')}.`,
      received.length > 0 && `The bytes that came back are not a valid reply: ${quote(received)}.`,
      lossReason && `The link was lost: ${lossReason}.`,
    ];
    const advice = isSerial
      ? 'Check the power and the wiring: try A and B, or transmit and receive, the other way round.'
      : `Check that this port is the device's ${isText ? 'command' : 'Modbus'} port, and that it accepts another client.`;
    return { code: 'no_reply', detail: sentences.filter(Boolean).join(' '), advice };
  }

  private reportEcho(remark: string): void {
    this.findings.push({
      code: 'echo',
      detail: 'Each request comes back as an echo.',
      advice: `Turn the echo off in the adapter or the device. ${remark}`,
    });
  }
}
