import { defineSite } from '../../src/formats/site/site-file.js';
import { startVirtualRig } from '../../src/composition-root/rig.js';

/** The middle of each default beam of a panel that faces north. */
export const AZIMUTH_OF = { H1: -43.5, H2: -29.1, H3: -14.5, H4: 0, H5: 14.5, H6: 29.1, H7: 43.5 };

/** A station in virtual time, with one switch `main`. `wiring` is that switch's keys. */
export async function virtualSite({
  wiring = {},
  site = {},
  panels = [{ id: 'north' }],
  tracking,
}: any = {}) {
  const rig = startVirtualRig(defineSite({ site, switches: [{ id: 'main', ...wiring }], panels, tracking }));
  const { station, clock } = rig;
  const events: any[] = [];
  station.events$.subscribe((event) => events.push(event));
  const emulator = rig.emulated.emulator('main')!;
  const report = (body: object): Promise<any> => clock.run(station.report(body));
  await clock.advance(500);
  return {
    ...rig,
    emulator,
    events,
    report,
    /** A user in the middle of a horn's beam, who never expires. */
    place: (user: string, horn: keyof typeof AZIMUTH_OF, more = {}) =>
      report({ user, azimuthDeg: AZIMUTH_OF[horn], ttlMs: 0, ...more }),
    /** Where the emulated contacts are, once what is on its way has arrived. */
    contacts: async () => (await clock.advance(0), emulator.contacts.ports()),
    user: (id: string): any => station.state().users.find(({ user }) => user === id),
  };
}
