import type { Beam } from '../../src/antenna/beam.js';
import { dbToPower } from '../../src/common/numbers.js';
import type { Contacts } from '../emulator/contacts.js';

export interface Transmitter {
  readonly switchId: string;
  readonly chain: number;
  readonly contacts: Contacts;
}

/**
 * The power that a user receives from one chain. It is the sum over the horn that the contacts are on, less the
 * insertion loss, and every other horn of that chain, less the isolation. `hornPowersMw` is the power from each of
 * `beams` without the switch.
 */
export function receivedMw(
  { switchId, chain, contacts }: Transmitter,
  beams: readonly Beam[],
  hornPowersMw: readonly number[],
): number {
  let totalMw = 0;
  beams.forEach((beam, index) => {
    if (beam.switch !== switchId || !beam.chains.includes(chain)) return;
    totalMw += (hornPowersMw[index] ?? 0) * dbToPower(contacts.transmissionDb(chain, beam.port));
  });
  return totalMw;
}
