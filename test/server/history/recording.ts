import { onTestFinished } from 'vitest';
import { VirtualClock } from '../../../src/common/virtual-clock.js';
import { eventsQuerySchema, intervalsQuerySchema } from '../../../src/contract/history.js';
import { defineSite } from '../../../src/formats/site/site-file.js';
import { History } from '../../../src/server/history/history.js';
import { Metrics } from '../../../src/server/metrics/metrics.js';
import { claimSwitches } from '../../../src/storage/claim/claim-switches.js';
import { OrderKeeper } from '../../../src/storage/orders/order-keeper.js';
import { assembleRig, stopRig } from '../../../src/composition-root/rig.js';
import { scratchFolder } from '../../support/scratch.js';

export const DAY_MS = 86_400_000;
export const NEW_YEAR_MS = Date.UTC(2026, 0, 1);

/** One run of a controller in virtual time, with its real worker and database. */
export async function startRun({
  folder = scratchFolder(),
  timeMs = NEW_YEAR_MS,
  settings = {},
  site = {},
} = {}) {
  const switches = [{ id: 'main', link: { type: 'emulator' as const, settleMs: 2 } }];
  const rig = assembleRig(
    defineSite({ history: settings, switches, panels: [{ id: 'north' }], ...site }),
    new VirtualClock(timeMs),
  );
  const { station, clock } = rig;
  const claim = await claimSwitches(station.site, { command: 'a test' }, { dataDir: folder });
  const orders = new OrderKeeper(station, claim.storage, claim.found);
  const history = new History(station, claim.storage.folder, new Metrics());
  await orders.start();
  await history.onModuleInit();
  station.start();
  let stopped: Promise<void> | undefined;
  const shutDown = async () => {
    await clock.run(stopRig(rig));
    await history.onModuleDestroy();
    await orders.stop();
    claim.release();
  };
  const stop = () => (stopped ??= shutDown());
  onTestFinished(stop);
  await clock.advance(100);
  return {
    ...rig,
    folder,
    history,
    stop,
    emulator: rig.emulated.emulator('main')!,
    point: (horn: string): Promise<any> =>
      clock.run(station.report({ user: 'ue', horn, chain: 1, ttlMs: 0 })),
    events: async (query = {}): Promise<any[]> =>
      (await history.query('events', eventsQuerySchema.parse({ limit: 10_000, ...query }))).events,
    /** The intervals of chain 1. */
    intervals: async (query = {}) =>
      (await history.query('intervals', intervalsQuerySchema.parse(query))).intervals.filter(
        ({ chain }) => chain === 1,
      ),
  };
}
