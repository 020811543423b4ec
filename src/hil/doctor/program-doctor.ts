import type { Clock } from '../../common/clock.js';
import { quantile, round } from '../../common/numbers.js';
import { describePorts } from '../../matrix/drivers/doctor.js';
import { ProgramDevice } from '../../matrix/drivers/program/device.js';
import { PROGRAM_ADVICE, ProgramLink } from '../../matrix/drivers/program/link.js';
import { addressOf } from '../../matrix/link/link-settings.js';
import { SwitchError } from '../../matrix/switch-error.js';
import type { SiteSwitch } from '../../site/site.js';
import type { Finding, SwitchDiagnosis } from './diagnosis.js';
import { tooSlowFindings } from './responding-switch.js';
import type { DoctorOptions } from './switch-doctor.js';

const READ_COUNT = 5;
/** A move takes a read, a set and another read. */
const REQUESTS_PER_MOVE = 3;

function findingOf({ message: detail, advice }: SwitchError): Finding {
  if (advice === PROGRAM_ADVICE.cannot_start) return { code: 'cannot_open', detail, advice };
  const isSilent = advice === PROGRAM_ADVICE.program_silent || advice === PROGRAM_ADVICE.program_ended;
  return { code: isSilent ? 'no_reply' : 'bad_answer', detail, advice };
}

async function timed<T>(clock: Clock, work: () => Promise<T>): Promise<{ result: T; tookMs: number }> {
  const startMs = clock.monotonicMs();
  return { result: await work(), tookMs: clock.monotonicMs() - startMs };
}

/** Starts a copy of a driver program, and sends it nothing but reads. */
export async function diagnoseProgram(
  entry: SiteSwitch,
  { clock, openLink }: DoctorOptions,
): Promise<SwitchDiagnosis> {
  const link = new ProgramLink(entry, clock, () => openLink(entry.link, entry.id));
  const device = new ProgramDevice(entry, link);
  const notes: string[] = [];
  const findings: Finding[] = [];
  try {
    notes.push(`It started in ${round((await timed(clock, () => link.open())).tookMs, 0)} ms.`);
    const reads = [];
    while (reads.length < READ_COUNT) reads.push(await timed(clock, () => device.read()));
    const replyMs = quantile(
      reads.map(({ tookMs }) => tookMs),
      0.5,
    );
    notes.push(
      `It answered ${READ_COUNT} reads, in ${round(replyMs, 1)} ms (median).`,
      device.isSensed ? 'It senses the contacts.' : 'It does not sense the contacts.',
      describePorts(reads.at(-1)?.result.sensed ?? []),
    );
    findings.push(...tooSlowFindings(entry, REQUESTS_PER_MOVE * replyMs + entry.settleMs));
  } catch (error) {
    if (!(error instanceof SwitchError)) throw error;
    findings.push(findingOf(error));
  } finally {
    await link.close();
  }
  return { id: entry.id, driver: entry.driver, link: addressOf(entry.link), notes, findings };
}
