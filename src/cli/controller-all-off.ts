import { codeOf, messageOf } from '../common/errors.js';
import { printNote } from './output.js';
import { clientFor, orderAlarms } from './remote.js';

/** Each list holds messages. The order is stored and confirmed if `unconfirmed` and `unstored` are both empty. */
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

/** The horns that are still out of service after a release. */
export type Release = Promise<readonly { horn: string }[]>;

export async function releaseAt(url: string): Release {
  const client = clientFor(url);
  const { outOfService, stored } = await client.releaseAllOff();
  if (!stored) for (const alarm of await orderAlarms(client)) printNote(alarm);
  return outOfService;
}
