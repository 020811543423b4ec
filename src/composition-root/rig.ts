import { EmulatedSite } from '../../simulator/emulated-site.js';
import type { Clock } from '../common/clock.js';
import { VirtualClock } from '../common/virtual-clock.js';
import { Station } from '../controller/station.js';
import type { Site } from '../site/site.js';
import { type OpenLink, refuseLink } from '../matrix/link/open-link.js';

/** A station with its switches: real ones, and an emulator for each link of type `emulator`. */
export interface Rig<RigClock extends Clock = Clock> {
  readonly station: Station;
  readonly emulated: EmulatedSite;
  readonly clock: RigClock;
}

/** Nothing is touched until `station.start()`. For real switches, `openLink` must come from a claim. */
export function assembleRig<RigClock extends Clock>(
  site: Site,
  clock: RigClock,
  { seed = 1, openLink = refuseLink }: { seed?: number | undefined; openLink?: OpenLink | undefined } = {},
): Rig<RigClock> {
  const emulated = new EmulatedSite(site, clock, { seed });
  const station = new Station(site, {
    clock,
    openLink: (link, id) => (link.type === 'emulator' ? emulated.connect(id) : openLink(link, id)),
  });
  return { station, emulated, clock };
}

/** Returns the switches that did not confirm that their chains are off. */
export async function stopRig({ station, emulated }: Rig): Promise<string[]> {
  const unconfirmed = await station.stop();
  emulated.close();
  return unconfirmed;
}

/** The same site with an emulator in place of every real switch, so that no hardware can be reached. */
export function onEmulators(site: Site): Site {
  const standIn = { type: 'emulator', unit: 1, settleMs: 0, minimal: false } as const;
  const switches = site.switches.map((entry) =>
    entry.link.type === 'emulator' ? entry : { ...entry, link: standIn },
  );
  return { ...site, switches };
}

/** A started station in virtual time. Await its reports through `clock.run`, which moves time on. */
export function startVirtualRig(
  site: Site,
  { seed, startTimeMs }: { seed?: number; startTimeMs?: number } = {},
): Rig<VirtualClock> {
  const rig = assembleRig(onEmulators(site), new VirtualClock(startTimeMs), { seed });
  rig.station.start();
  return rig;
}
