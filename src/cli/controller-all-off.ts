import { codeOf, messageOf } from '../common/errors.js';
import { clientFor, orderAlarms } from './remote.js';

/** Each list holds sentences. With all but the first empty, the order is stored and read back. */
export interface OffOutcome {
  readonly notes: string[];
  readonly unconfirmed: string[];
  readonly unstored: string[];
}

export const emulatedNote = (id: string): string =>
  `Switch ${id} is emulated, so no real switch was turned off there.`;

/** Throws if the controller did not take the order. */
export async function allOffAt(url: string): Promise<OffOutcome> {
  const client = clientFor(url);
  const unconfirmed: string[] = [];
  const answer = await client.turnAllOff({ confirm: true }).catch((error: unknown) => {
    if (codeOf(error) !== 'not_confirmed') throw error;
    unconfirmed.push(messageOf(error));
  });
  const { switches } = await client.site().catch(() => ({ switches: [] }));
  const alarms = answer?.stored ? [] : await orderAlarms(client);
  return {
    notes: switches.filter(({ linkType }) => linkType === 'emulator').map(({ id }) => emulatedNote(id)),
    unconfirmed,
    unstored:
      answer && !answer.stored && alarms.length === 0 ? [`${url} did not say that it is stored.`] : alarms,
  };
}
