import type { Site, SiteSwitch } from '../../files/site/site.js';
import { openHardwareLink } from '../../matrix/link/hardware-link.js';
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
  const lock = async (entry: SiteSwitch): Promise<void> =>
    locks.take(entry.id, await lockNamesOf(site, entry));
  for (const entry of site.switches) {
    await lock(entry).catch((error: unknown) => {
      if (entry.link.type === 'emulator') return;
      locks.release();
      throw error;
    });
  }
  return {
    openLink: async (link, id) => {
      // A name may lead somewhere new by now, as when an adapter was plugged in again.
      for (const entry of site.switches) if (entry.id === id) await lock(entry);
      return openHardwareLink(link, id, { onProgramLog, locks: locks.socketsOf(id) });
    },
    release: () => locks.release(),
  };
}
