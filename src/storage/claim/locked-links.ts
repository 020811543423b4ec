import type { Site, SiteSwitch } from '../../site/site.js';
import { openHardwareLink } from '../../matrix/link/hardware-link.js';
import { addressOf } from '../../matrix/link/link-settings.js';
import type { OnProgramLog, OpenLink } from '../../matrix/link/open-link.js';
import { type Holder, lockNamesOf, SwitchLocks } from './switch-locks.js';

/** Switches that no other process can drive until `release`, or until this one dies. */
export interface LockedLinks {
  readonly openLink: OpenLink;
  release(): void;
}

/** Throws `switch_taken`, with nothing sent, if another process holds one of the site's real switches. */
export async function lockLinks(
  site: Site,
  holder: Holder,
  onProgramLog?: OnProgramLog,
): Promise<LockedLinks> {
  const locks = new SwitchLocks(holder);
  const lock = async (entry: SiteSwitch): Promise<void> => {
    const names = await lockNamesOf(site, entry);
    // The device that this path pointed to before may now be another switch. A host keeps its old locks, because a
    // failed DNS look-up doesn't mean that it has moved.
    if (entry.link.type === 'serial') locks.releaseOthers(entry.id, names);
    await locks.take(entry.id, names);
  };
  for (const entry of site.switches) {
    await lock(entry).catch((error: unknown) => {
      if (entry.link.type === 'emulator') return;
      locks.release();
      throw error;
    });
  }
  return {
    openLink: async (link, id) => {
      // The address may resolve differently by now, for example after an adapter was plugged in again.
      for (const entry of site.switches) if (addressOf(entry.link) === addressOf(link)) await lock(entry);
      return openHardwareLink(link, id, { onProgramLog, locks: locks.socketsOf(id) });
    },
    release: () => locks.release(),
  };
}
