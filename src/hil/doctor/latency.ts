import { byteTimeMs } from '../../../firmware-protocol/frames.js';
import type { LinkCandidate, Ping } from '../../matrix/drivers/doctor.js';
import type { SwitchDiagnosis } from './diagnosis.js';
import { latencyTimerOf } from './serial-devices.js';

/** The default period of an FTDI adapter's latency timer, which delays received bytes. */
const DEFAULT_TIMER_MS = 16;
const HARMLESS_TIMER_MS = 2;

/** Checks whether a USB adapter delays replies. Linux reports the timer; elsewhere the timing is only a hint. */
export function checkLatency(
  link: LinkCandidate,
  { request, replyBytes }: Ping,
  replyMs: number,
  root?: string,
): Pick<SwitchDiagnosis, 'notes' | 'findings'> {
  if (link.type !== 'serial') return { notes: [], findings: [] };
  const timer = latencyTimerOf(link.path, root);
  if (timer && timer.latencyMs > HARMLESS_TIMER_MS) {
    const detail = `The adapter holds each reply for up to ${timer.latencyMs} ms, though lensbeam asked for low latency.`;
    const advice = `As root, write 1 to ${timer.file}. A udev rule can do so each time that it is plugged in.`;
    return { notes: [], findings: [{ code: 'latency_timer', detail, advice }] };
  }
  const excessMs = replyMs - (request.length + replyBytes) * byteTimeMs(link.baud);
  const hint =
    "Replies come late enough for an FTDI adapter's 16 ms latency timer. If it is one, set that to 1 ms.";
  const isSuspect = !timer && excessMs > DEFAULT_TIMER_MS / 2 && excessMs < 1.5 * DEFAULT_TIMER_MS;
  return { notes: isSuspect ? [hint] : [], findings: [] };
}
