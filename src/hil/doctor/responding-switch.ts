import { type Clock, within } from '../../common/clock.js';
import { quantile, round } from '../../common/numbers.js';
import { lineDriverOf } from '../../matrix/drivers/create-driver.js';
import type { DeviceReport, LinkCandidate, Pinger } from '../../matrix/drivers/doctor.js';
import { replyTimeoutMs } from '../../matrix/link/link-settings.js';
import { SharedLine } from '../../matrix/link/shared-line.js';
import type { SiteSwitch } from '../../site/site.js';
import type { Finding, SwitchDiagnosis } from './diagnosis.js';
import { checkLatency } from './latency.js';
import type { Probe } from './probe.js';

const MAX_SAMPLES = 20;
const MIN_SAMPLES = 2;
const SAMPLING_MS = 3000;
/** Some devices miss a request that follows their reply closely, and the controller learns to wait for them. */
const SAMPLE_GAP_MS = 25;
const WAIT_MARGIN_MS = 400;
const READ_TIMEOUT_MS = 10_000;

export interface RespondingSwitch {
  readonly settings: SiteSwitch;
  readonly link: LinkCandidate;
  readonly pingFor: Pinger;
  readonly missedFirstPing: boolean;
  readonly root: string | undefined;
}

const roundedUp = (ms: number): number => 50 * Math.ceil(ms / 50);

/** Measures the round-trip time of several pings. A lost reply gives undefined. */
async function sample(
  { link, pingFor }: RespondingSwitch,
  probe: Probe,
  clock: Clock,
  waitMs: number,
): Promise<(number | undefined)[]> {
  const endMs = clock.monotonicMs() + SAMPLING_MS;
  const samples: (number | undefined)[] = [];
  while (samples.length < MIN_SAMPLES || (samples.length < MAX_SAMPLES && clock.monotonicMs() < endMs)) {
    await probe.listen(SAMPLE_GAP_MS);
    samples.push((await probe.ask(link, pingFor(link), waitMs))?.tookMs);
  }
  return samples;
}

async function readDevice(
  { settings, link: given, missedFirstPing }: RespondingSwitch,
  probe: Probe,
  clock: Clock,
  replyMs: number,
): Promise<DeviceReport> {
  const longTimeout = { ...given, timeoutMs: 2 * replyMs + WAIT_MARGIN_MS };
  let requestCount = 0;
  probe.link.onTraffic = (direction) => {
    if (direction === 'request') requestCount++;
  };
  const link = new SharedLine(longTimeout, clock, () => Promise.resolve(probe.link.lend())).join(longTimeout);
  await link.open();
  const working = {
    link,
    candidate: given,
    clock,
    replyMs,
    missedFirstPing,
    requestCount: () => requestCount,
  };
  const report = await within(
    clock,
    READ_TIMEOUT_MS,
    lineDriverOf(settings).doctor.readDevice(settings, working),
  );
  await link.close();
  return report ?? { notes: ['It was too slow to be read in full.'], confirmMs: replyMs * requestCount };
}

function lostReplies(lostCount: number, count: number, { type }: LinkCandidate): Finding {
  const advice =
    type === 'serial'
      ? 'Check the termination, the bias resistors and the ground, and that no two devices share a unit. Or lower the baud rate.'
      : 'Check the network, the line behind any gateway, and that no other program is using the device.';
  return { code: 'lost_replies', detail: `${lostCount} of ${count} reads got no good reply.`, advice };
}

function* slownessFindings(
  { settings, link, pingFor }: RespondingSwitch,
  replyMs: number,
  confirmMs: number,
): Generator<Finding> {
  const { request, replyBytes } = pingFor(link);
  const timeoutMs = replyTimeoutMs(link, request.length + replyBytes);
  if (replyMs >= timeoutMs) {
    yield {
      code: 'timeout_too_short',
      detail: `A reply takes ${round(replyMs, 0)} ms, and lensbeam waits ${round(timeoutMs, 0)} ms for one.`,
      advice: `Set link.timeoutMs (--timeout-ms) to ${roundedUp(2 * replyMs)}.`,
    };
  }
  yield* tooSlowFindings(settings, confirmMs);
}

export function* tooSlowFindings(settings: SiteSwitch, confirmMs: number): Generator<Finding> {
  const short = (['lapseMs', 'confirmTimeoutMs'] as const).filter((key) => settings[key] <= 2 * confirmMs);
  if (short.length === 0) return;
  const limits = short.map((key) => `${key} (${settings[key]})`).join(' and ');
  yield {
    code: 'too_slow',
    detail: `The switch is too slow for ${limits}: it takes at least ${round(confirmMs, 0)} ms to confirm a move.`,
    advice: `Set the switch's ${short.join(' and ')} to ${roundedUp(3 * confirmMs)} or more.`,
  };
}

/** Times and reads a switch whose first answer took at most `firstReplyMs`. */
export async function checkRespondingSwitch(
  target: RespondingSwitch,
  probe: Probe,
  clock: Clock,
  firstReplyMs: number,
): Promise<Pick<SwitchDiagnosis, 'notes' | 'findings'>> {
  const samples = await sample(target, probe, clock, 1.5 * firstReplyMs + WAIT_MARGIN_MS);
  const timesMs = samples.filter((tookMs) => tookMs !== undefined);
  const lostCount = samples.length - timesMs.length;
  // The controller copes with a rare loss.
  const findings = lostCount > 1 ? [lostReplies(lostCount, samples.length, target.link)] : [];
  if (timesMs.length === 0) return { notes: [], findings };
  const replyMs = quantile(timesMs, 0.5);
  const timing = `It answered ${timesMs.length} of ${samples.length} reads, in ${round(replyMs, 1)} ms (median).`;
  const report = await readDevice(target, probe, clock, replyMs);
  if ('error' in report) {
    const { code, error } = report;
    return {
      notes: [timing],
      findings: [...findings, { code, detail: error.message, advice: error.advice }],
    };
  }
  // Reads cannot time a board's relays, but the site file gives the settling time of an emulated board.
  const { driver, link } = target.settings;
  const settleMs = driver === 'lensbeam' && link.type === 'emulator' ? link.settleMs : 0;
  findings.push(...slownessFindings(target, replyMs, report.confirmMs + settleMs));
  const latency = checkLatency(target.link, target.pingFor(target.link), replyMs, target.root);
  return { notes: [timing, ...latency.notes, ...report.notes], findings: [...findings, ...latency.findings] };
}
