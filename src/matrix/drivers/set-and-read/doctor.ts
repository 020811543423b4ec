import { SwitchError } from '../../switch-error.js';
import type { SwitchSettings } from '../../switch-settings.js';
import { describePorts, type DeviceReport, withRetries, type WorkingLink } from '../doctor.js';
import type { SetAndReadDevice } from './device.js';

const MAX_TRIES = 2;

export async function inspectDevice(
  device: Omit<SetAndReadDevice, 'set'>,
  { settleMs = 0, chains }: SwitchSettings,
  { link, requestCount, replyMs }: WorkingLink,
): Promise<DeviceReport> {
  // A link closes itself after invalid replies. It is reopened first, so that the reported error is the real cause.
  const readWithRetries = <T>(read: () => Promise<T>): Promise<T> =>
    withRetries(() => link.open().then(read), MAX_TRIES);
  try {
    const identity = await readWithRetries(() => device.identify(false));
    const countBefore = requestCount();
    const { driven, sensed } = await readWithRetries(() => device.read());
    const readMs = (requestCount() - countBefore) * replyMs;
    const stepCount = Array.from({ length: chains }).some((_, index) => device.needsBreakBeforeMake(index))
      ? 2
      : 1;
    const source = sensed
      ? 'Its position indicators are read.'
      : 'It has no indicators, so only its settings are read.';
    return {
      notes: [...(identity ? [`It calls itself ${identity}.`] : []), source, describePorts(sensed ?? driven)],
      confirmMs: readMs + stepCount * (replyMs + settleMs + readMs),
    };
  } catch (error) {
    if (!(error instanceof SwitchError)) throw error;
    return { code: 'bad_answer', error };
  }
}
