import type { Interval } from '../../../src/contract/history.js';
import { loadSite, defineSite } from '../../../src/formats/site/site-file.js';
import type { Site } from '../../../src/site/site.js';
import { packageFile } from '../../../src/common/package-files.js';
import { every } from '../../../src/common/clock.js';
import { Recorder } from '../../../src/storage/history/recorder.js';
import { startVirtualRig } from '../../../src/composition-root/rig.js';

export const board = (link = {}) =>
  defineSite({
    switches: [{ id: 'main', link: { type: 'emulator', settleMs: 5, ...link } }],
    panels: [{ id: 'north' }],
  });

export const shipped = (name: string) => loadSite(packageFile(`config/sites/${name}.yaml`));

/** Starts a recorder, and logs the emulator's real contact positions to compare it with. */
export async function startRecorder(site: Site = board(), seed = 1) {
  const { station, clock, emulated } = startVirtualRig(site, { seed });
  const emulator = emulated.emulator(site.switches[0]!.id)!;
  const log = [{ timeMs: -Infinity, ports: emulator.contacts.ports() }];
  emulator.contacts.onChange((ports) => log.push({ timeMs: clock.timeMs(), ports }));
  const recorder = new Recorder(station);
  const recorded = new Set<Interval>();
  const flush = () => recorder.takeBatch().intervals.forEach((interval) => recorded.add(interval));
  every(clock, 200, flush);
  await clock.advance(2000);
  const intervals = () => (flush(), [...recorded]);
  return {
    station,
    clock,
    emulator,
    intervals,
    onChain1: () => intervals().filter(({ chain, port }) => chain === 1 && port !== 0),
    point: (horn: string): Promise<any> =>
      clock.run(station.report({ user: 'ue', horn, chain: 1, ttlMs: 0 })),
    /** The intervals in which the contacts were elsewhere at some moment. */
    falseIntervals: () =>
      intervals().filter(({ chain, port, fromTimeMs, toTimeMs }) =>
        log.some(
          ({ timeMs, ports }, index) =>
            ports[chain - 1] !== port &&
            timeMs < toTimeMs &&
            (log[index + 1]?.timeMs ?? Infinity) > fromTimeMs,
        ),
      ),
  };
}

export const lengthMs = ({ fromTimeMs, toTimeMs }: Interval) => toTimeMs - fromTimeMs;
